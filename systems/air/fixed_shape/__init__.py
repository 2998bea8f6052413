"""The `lifting_line` and `vortex_pair` wakes, whose cross flow does not change with age."""
