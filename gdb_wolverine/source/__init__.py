"""C text to IR with exact spans, and edits back to C text."""
