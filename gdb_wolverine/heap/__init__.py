"""C types, immutable heap snapshots, and the shapes that they hold."""
