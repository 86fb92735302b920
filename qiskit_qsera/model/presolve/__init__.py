"""Taking variables and values out of a model before the search.

A ``Reducer`` does the work on a formulation: it tightens bounds, and replaces variables by their
definitions. ``encoding.in_bits`` uses it to give every variable finitely many values, and
``presolve`` to take out the bits that a search does not need. They use the constraints and the
direction in which the objective pushes a variable, never the objective's value at a point.
"""

from .reduction import Presolved, presolve

__all__ = ["Presolved", "presolve"]
