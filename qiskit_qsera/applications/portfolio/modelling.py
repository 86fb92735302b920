"""A portfolio's mandate as polynomials in bits."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...model.penalty import soften
from ...model.polynomial import Polynomial, add_up, conjunction, flattened, tally, widened
from ...model.problem import Constraint, Problem
from ...model.variables import Variable, declare
from .mandate import Mandate
from .moments import moment_polynomial
from .objectives import MeanVariance


def build_problem(mandate: Mandate) -> Problem:
    """The assets' bits come first. Only soft limits add others."""
    domains = zip(mandate.assets.names, mandate.most.tolist(), strict=True)
    variables = tuple(declare({name: range(most + 1) for name, most in domains}).values())
    # A soft count may be missed, so the search also chooses the allowed count to aim at.
    aims = mandate.divisors if mandate.limits[0].penalty else range(1)
    aim = Variable("count", aims, variables[-1].bits.stop)
    width = aim.bits.stop
    units = [variable.polynomial(width) for variable in variables]
    hard, soft = [], []
    for index, limit in enumerate(mandate.limits):
        parts = [_is_held(variable, width) for variable in variables] if limit.counts else units
        total = add_up((c * part for c, part in zip(limit.coefficients, parts, strict=True)), width)
        constraint = Constraint(total, limit.lower, limit.upper, tolerance=0)
        if index == 0 and aim.bits:
            constraint = Constraint(total - aim.polynomial(width), 0, 0)
        if limit.penalty is None:
            hard.append(constraint)
        else:
            soft.append((constraint, limit.penalty))
    for point in mandate.excluded:
        squares = ((unit - value) ** 2 for unit, value in zip(units, point, strict=True))
        hard.append(Constraint(flattened(add_up(squares, width)), lower=1))
    problem = Problem(
        widened(_objective(mandate, variables, aim), width),
        sense=mandate.sense,
        constraints=hard,
        encoding=variables,
        helpers=(aim,) if aim.bits else (),
    )
    return soften(problem, soft) if soft else problem


def _objective(mandate: Mandate, variables: Sequence[Variable], aim: Variable) -> Polynomial:
    owners = np.array([asset for asset, v in enumerate(variables) for _ in v.weights])
    amounts = mandate.amounts[owners] * [weight for v in variables for weight in v.weights]
    bits = range(len(owners))

    def moment(order: int) -> Polynomial:
        return moment_polynomial(mandate.assets, order, owners, amounts)

    def over_count(order: int) -> Polynomial:
        if aim.bits:
            counts = np.array(aim.domain, dtype=float)[aim.positions()]
            return widened(Polynomial.from_values(counts**-order), aim.bits.stop, aim.first_bit)
        counts = np.clip(np.arange(len(bits) + 1.0), mandate.divisors[0], mandate.divisors[-1])
        return tally(bits, counts**-order, len(bits))

    if isinstance(mandate.objective, MeanVariance):
        factors = mandate.objective.factors
        return add_up(factors[order] * (moment(order) * over_count(order)) for order in factors)
    assert mandate.assets.benchmark is not None
    mean, volatility = mandate.assets.benchmark
    # The benchmark joins the coefficients, so that each square is of one plain sum.
    scale = Polynomial({(): 1.0} if mandate.has_lots else {(bit,): 1.0 for bit in bits})
    return mandate.objective.distance(
        moment(1) - mean * scale, moment(2) - volatility**2 * flattened(scale**2)
    )


def _is_held(variable: Variable, width: int) -> Polynomial:
    """1 if any bit of the variable is set."""
    return 1 - conjunction((~bit for bit in variable.bits), width)
