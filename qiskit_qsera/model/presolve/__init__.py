"""What the constraints alone say about the variables, before any search.

``encoding`` takes a formulation to a problem, and ``reduction`` takes the bits out of a problem
that the search does not need. Both get their bounds from ``bounds``. Neither uses the objective to
rule a point out.
"""

from .reduction import Presolved, presolve

__all__ = ["Presolved", "presolve"]
