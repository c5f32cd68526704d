"""Pictures of the heap: text, Graphviz and the viewer window."""
