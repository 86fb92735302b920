"""A portfolio's mandate as a ``QuadraticProgram``."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from .mandate import Limit, Mandate
from .objectives import MeanVariance

if TYPE_CHECKING:
    from qiskit_optimization import QuadraticProgram


def build_program(mandate: Mandate) -> QuadraticProgram:
    """One variable an asset, and then a slack variable for each soft inequality."""
    from qiskit_optimization import QuadraticProgram

    objective = _quadratic_objective(mandate)
    program = QuadraticProgram("portfolio")
    for name, most in zip(mandate.assets.names, mandate.most.tolist(), strict=True):
        if most == 1:
            program.binary_var(name)
        else:
            program.integer_var(0, most, name)
    # A constraint keeps the width that the program had when it was added.
    for limit in mandate.limits:
        if limit.needs_slack:
            program.integer_var(0, int(limit.upper - limit.lower), f"{limit.name}@slack")
    size, width = len(mandate.assets), program.get_num_vars()
    scale = mandate.amounts / mandate.divisors[0]
    constant, linear, quadratic = 0.0, np.zeros(width), np.zeros((width, width))
    linear[:size] = objective.return_weight * mandate.assets.expected_returns * scale
    risk = mandate.assets.covariance * np.outer(scale, scale)
    quadratic[:size, :size] = (objective.return_weight - 1) * risk
    for limit in mandate.limits:
        if limit.penalty is None:
            _constrain(program, limit)
            continue
        row = np.pad(limit.coefficients, (0, width - size))
        if limit.needs_slack:
            row[program.variables_index[f"{limit.name}@slack"]] = -1
        constant -= limit.penalty * limit.lower**2
        linear += 2 * limit.penalty * limit.lower * row
        quadratic -= limit.penalty * np.outer(row, row)
    program.maximize(constant, linear, quadratic)
    for index, point in enumerate(np.array(mandate.excluded, dtype=float)):
        name, bound = f"excluded{index}", 1 - float(point @ point)
        if mandate.most.max() == 1:
            program.linear_constraint(dict(enumerate(1 - 2 * point)), ">=", bound, name)
        else:
            squares = {(asset, asset): 1.0 for asset in range(size)}
            program.quadratic_constraint(dict(enumerate(-2 * point)), squares, ">=", bound, name)
    return program


def _quadratic_objective(mandate: Mandate) -> MeanVariance:
    if not isinstance(mandate.objective, MeanVariance):
        cause = type(mandate.objective).__name__
    elif mandate.max_turnover is not None:
        cause = "A limit on turnover"
    elif max(mandate.objective.factors) > 2:
        cause = "A skewness or kurtosis term"
    elif len(mandate.divisors) > 1:
        cause = "Equal weighting of a count that varies"
    elif any(lim.counts and (lim.coefficients * mandate.most).max() > 1 for lim in mandate.limits):
        cause = "Counting the assets that have any lots"
    elif any(limit.needs_slack and not limit.counts for limit in mandate.limits):
        cause = "A soft limit on weight"
    else:
        return mandate.objective
    raise ValueError(
        f"{cause} does not fit a QuadraticProgram. "
        "Pass the portfolio itself to QSERAOptimizer, or use to_problem()."
    )


def _constrain(program: QuadraticProgram, limit: Limit) -> None:
    row = dict(enumerate(limit.coefficients.tolist()))
    if limit.lower == limit.upper:
        program.linear_constraint(row, "==", limit.lower, limit.name)
        return
    if limit.lower > (0 if limit.counts else -math.inf):
        program.linear_constraint(row, ">=", limit.lower, f"{limit.name}_lower")
    if limit.upper < math.inf:
        program.linear_constraint(row, "<=", limit.upper, f"{limit.name}_upper")
