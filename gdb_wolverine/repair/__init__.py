"""The search for a patch, and its ranking."""
