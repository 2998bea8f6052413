"""A flight in 3-D, through Meshcat."""
