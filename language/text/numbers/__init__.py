"""Numbers, between digits and words."""
