"""What is worked out from a scenario before it flies: geometry, checks and advice. No Drake."""
