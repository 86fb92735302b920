"""Taking variables and values out of a model before the search.

A ``Reducer`` holds a formulation while its bounds are tightened and its variables are replaced by
their definitions. It is used twice: ``encoding.in_bits`` does what it must to give every variable
finitely many values, and ``presolve`` takes out the bits that a search does not need. Both use the
constraints and the direction in which the objective pushes a variable, never its value at a point.
"""

from .reduction import Presolved, presolve

__all__ = ["Presolved", "presolve"]
