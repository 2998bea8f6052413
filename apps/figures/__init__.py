"""The figures of a flight and of a comparison."""
