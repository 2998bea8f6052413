"""The places in a formation, and the blocks that can fill them by name."""
