"""From a Diagram to a result."""
