"""A portfolio's model as polynomials in bits."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...model.penalty import soften
from ...model.polynomial import Polynomial, add_up, widened
from ...model.problem import Constraint, Problem
from ...model.variables import Variable, declare
from .model import Model
from .moments import moment_polynomial
from .objectives import Tracking


def build_problem(model: Model) -> Problem:
    """The assets' bits come first, then those of a count that varies, then any slack."""
    domains = zip(model.assets.names, model.most.tolist(), strict=True)
    variables = tuple(declare({name: range(most + 1) for name, most in domains}).values())
    asset_bits = variables[-1].bits.stop
    divisor = Variable("count", model.divisors, asset_bits)
    width = divisor.bits.stop
    units = [variable.polynomial(width) for variable in variables]
    objective = widened(_objective(model, variables, units, divisor), width)
    hard, soft = [], []
    for index, limit in enumerate(model.limits):
        parts = [_is_held(variable, width) for variable in variables] if limit.counts else units
        total = add_up((c * part for c, part in zip(limit.coefficients, parts, strict=True)), width)
        constraint = Constraint(total, limit.lower, limit.upper)
        if index == 0 and divisor.bits:
            constraint = Constraint(total - divisor.polynomial(width), 0, 0)
        if limit.penalty is None:
            hard.append(constraint)
        else:
            soft.append((constraint, limit.penalty))
    for point in model.excluded:
        squares = ((unit - value) ** 2 for unit, value in zip(units, point, strict=True))
        hard.append(Constraint(add_up(squares, width), lower=1))
    problem = Problem(objective, sense=model.sense, constraints=hard, encoding=variables)
    return soften(problem, soft) if soft else problem


def _objective(
    model: Model, variables: Sequence[Variable], units: Sequence[Polynomial], divisor: Variable
) -> Polynomial:
    owners = np.array([asset for asset, v in enumerate(variables) for _ in v.weights])
    amounts = model.amounts[owners] * [weight for v in variables for weight in v.weights]

    def moment(order: int) -> Polynomial:
        return moment_polynomial(model.assets, order, owners, amounts)

    if isinstance(model.objective, Tracking):
        assert model.assets.benchmark is not None
        scale = 1.0 if model.has_lots else add_up(units)
        return model.objective.distance(moment(1), moment(2), scale, model.assets.benchmark)
    # Dividing by the count is no polynomial in the assets' bits, but it is one in the count's.
    counts = np.array(divisor.domain, dtype=float)[divisor.positions()]
    parts = []
    for order, factor in sorted(model.objective.factors.items(), reverse=True):
        share = Polynomial.from_values(factor / counts**order)
        parts.append(moment(order) * widened(share, divisor.bits.stop, divisor.first_bit))
    return add_up(parts)


def _is_held(variable: Variable, width: int) -> Polynomial:
    """1 if any bit of the variable is set."""
    one = Polynomial({(): 1.0}, width)
    return 1 - math.prod((1 - Polynomial({(bit,): 1.0}) for bit in variable.bits), start=one)
