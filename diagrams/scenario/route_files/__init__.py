"""Reads a ground station's mission or a recorded track into a scenario's `navigation` section."""
