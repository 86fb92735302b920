"""Moved to ``coupling.py``."""

from .coupling import fits, routed_cost

__all__ = ["fits", "routed_cost"]
