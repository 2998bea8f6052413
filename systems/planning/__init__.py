"""Where each aircraft should be: the center, the slots and the virtual leaders."""
