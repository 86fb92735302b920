"""qiskit-optimization's ``QuadraticProgram``, and opt-mapper's problems, which extend its form."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from ..model.formulation import MAX_BOUND, Formulation, Interval, Key, Row, row_of_relation
from ..model.functions import add_term
from ..model.variables import BINARY, SPIN


def from_quadratic_program(program: Any) -> Formulation:
    """The program with its variables' names and order, and all constraints hard."""
    names = [variable.name for variable in program.variables]
    constraints = (
        *program.linear_constraints,
        *program.quadratic_constraints,
        *getattr(program, "higher_order_constraints", ()),
    )
    rows = [row_of_relation(_terms(c, names), c.sense.name, c.rhs, c.name) for c in constraints]
    # substitute_variables drops a constraint that it has made impossible, and says so here.
    if program.status.name == "INFEASIBLE":
        rows.append(Row({}, lower=1))
    return Formulation(
        {variable.name: _values(variable) for variable in program.variables},
        {(): program.objective.constant, **_terms(program.objective, names)},
        rows,
        "max" if program.objective.sense.name == "MAXIMIZE" else "min",
    )


def bounded_values(lower: float, upper: float, *, integer: bool) -> Interval | range:
    """A variable's values. Whole bounds make a range, which always keeps its bits in a problem."""
    if integer and -MAX_BOUND < lower <= upper < MAX_BOUND and lower % 1 == upper % 1 == 0:
        return range(int(lower), int(upper) + 1)
    return Interval(lower, upper, integer)


def _values(variable: Any) -> Interval | Sequence[float]:
    kind, lower, upper = variable.vartype.name, variable.lowerbound, variable.upperbound
    if kind == "SPIN":
        return [spin for spin in SPIN if lower <= spin <= upper]
    # substitute_variables leaves the upper bound -0.0 on a free y when it puts in 1 - y.
    if kind == "BINARY" and lower == upper == 0 and math.copysign(1, upper) < 0:
        return BINARY
    return bounded_values(lower, upper, integer=kind != "CONTINUOUS")


def _terms(part: Any, names: Sequence[str]) -> dict[Key, float]:
    """The terms of an objective or of a constraint's left side, without a constant."""
    terms: dict[Key, float] = {(names[k],): c for k, c in part.linear.to_dict().items()}
    products = [part.quadratic] if hasattr(part, "quadratic") else []
    for expression in (*products, *getattr(part, "higher_order", {}).values()):
        for indices, coefficient in expression.to_dict().items():
            add_term(terms, tuple(names[index] for index in indices), coefficient)
    return terms
