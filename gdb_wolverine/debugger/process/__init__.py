"""Changing the live process: calls into it, checkpoints of it, and hot patches."""
