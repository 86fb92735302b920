"""Polynomials in binary variables, kept in the form in which they were written."""

from .building import as_ratio, comparison, conjunction, largest, lookup, parity, ratio, widened
from .core import Polynomial, add_up, as_bits, as_polynomial, flattened, from_table, of_terms
from .nonalgebraic import Comparison, Largest, Ratio, Table
from .parts import Conjunction, Parity, Part, Product

__all__ = [
    "Comparison",
    "Conjunction",
    "Largest",
    "Parity",
    "Part",
    "Polynomial",
    "Product",
    "Ratio",
    "Table",
    "add_up",
    "as_bits",
    "as_polynomial",
    "as_ratio",
    "comparison",
    "conjunction",
    "flattened",
    "from_table",
    "largest",
    "lookup",
    "of_terms",
    "parity",
    "ratio",
    "widened",
]
