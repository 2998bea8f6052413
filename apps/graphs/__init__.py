"""Block diagrams, read from a real Diagram and drawn by Graphviz."""
