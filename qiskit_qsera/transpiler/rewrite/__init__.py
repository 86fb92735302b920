"""Rewrites of a list of steps that keep its unitary. ``pipeline.py`` has their order."""
