"""Choices that depend on a coupling map."""
