"""What the constraints alone say about the variables, before any search."""
