"""The scenario format: reading, layering and checking. Imports neither Drake nor numba."""
