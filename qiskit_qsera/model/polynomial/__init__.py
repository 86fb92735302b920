"""Polynomials in binary variables, kept in the form in which they were written."""

from .building import conjunction, parity, substituted, tally, widened
from .core import (
    Polynomial,
    add_up,
    as_bits,
    as_polynomial,
    flattened,
    from_table,
    of_terms,
)

__all__ = [
    "Polynomial",
    "add_up",
    "as_bits",
    "as_polynomial",
    "conjunction",
    "flattened",
    "from_table",
    "of_terms",
    "parity",
    "substituted",
    "tally",
    "widened",
]
