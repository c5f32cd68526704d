"""Proof-guided repair: the edits and the runs as one Boolean formula, solved by z3."""
