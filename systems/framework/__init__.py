"""All that is about Drake, and nothing about aircraft."""
