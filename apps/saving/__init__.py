"""Writes a whole folder: the data, and the pages and figures that are drawn from it."""
