"""Circuits that prepare the points of a search space. Start at ``reflection.py``."""
