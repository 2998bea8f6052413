"""Compiled mode: many blocks as one LeafSystem."""
