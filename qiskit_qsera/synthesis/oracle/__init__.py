"""Oracles that compute f into ancillas, compare, and uncompute."""
