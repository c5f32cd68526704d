"""What the user asserted, and whether a program meets it."""
