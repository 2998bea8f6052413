"""Arithmetic that the blocks share. It runs on floats, on AutoDiffXd and compiled."""
