"""JSBSim's six-degree-of-freedom F-16, and its inner loop."""
