"""The viewer window: a page in the user's browser, and the local server behind it."""
