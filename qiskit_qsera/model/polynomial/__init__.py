"""Polynomials in binary variables, kept in the form in which they were written."""

from ..monomials import Monomial, subsets_up_to
from .building import conjunction, parity, substituted, tally, widened
from .core import (
    Polynomial,
    add_up,
    as_bits,
    as_polynomial,
    flattened,
    from_table,
    of_terms,
    to_table,
)

__all__ = [
    "Monomial",
    "Polynomial",
    "add_up",
    "as_bits",
    "as_polynomial",
    "conjunction",
    "flattened",
    "from_table",
    "of_terms",
    "parity",
    "subsets_up_to",
    "substituted",
    "tally",
    "to_table",
    "widened",
]
