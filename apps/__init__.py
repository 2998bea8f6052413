"""What a person runs or looks at."""
