"""What the aircraft share: the weather and their wakes."""
