"""A circuit as a list of steps, the form that the rewrites work on. Start at ``step.py``."""
