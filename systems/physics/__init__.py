"""The airframe, the air, and the point mass's equations of motion."""
