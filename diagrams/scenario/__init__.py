"""The scenario format: reading, layering and the model. Imports neither Drake nor numba."""
