"""Systems and wires, to and from a Diagram."""
