"""The set of points over which a search spreads its amplitude, built from constraints alone."""

from .blocks import Block
from .product import Space

__all__ = ["Block", "Space"]
