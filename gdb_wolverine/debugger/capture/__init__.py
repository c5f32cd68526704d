"""Reading a stopped process into a Snapshot."""
