"""A portfolio's mandate as a ``Model``."""

from __future__ import annotations

import functools
import itertools
import math
import operator
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...model.functions import Holds
from ...model.limits import MAX_TERMS, TooLargeError
from ...modelling.expressions import Condition, Expression, as_expression
from ...modelling.functions import (
    linear,
    maximum,
    quotient,
    sum_largest,
    table_entry,
    variable_label,
)
from ...modelling.model import Model
from .mandate import TURNOVER_TOLERANCE, Limit, Mandate
from .objectives import CVaR, MeanVariance, Sharpe, Tracking, TrackingError

_MAX_MONOMIALS = 250_000


def build_model(mandate: Mandate) -> Model:
    """A model with one variable for each asset, which has the asset's name."""
    model = Model()
    units = [
        model.binary(name) if most == 1 else model.integer(name, upper=most)
        for name, most in zip(mandate.assets.names, mandate.most.tolist(), strict=True)
    ]
    formulas = _Formulas(mandate, units)
    for limit in mandate.limits:
        if limit.penalty is None:
            row = Holds((formulas.total(limit).terms,), limit.lower, limit.upper)
            model.add(Condition((row,)), limit.name)
    if mandate.max_turnover is not None:
        model.add(formulas.turnover_holds(mandate.max_turnover), "turnover")
    for index, point in enumerate(mandate.excluded):
        same = (unit == value for unit, value in zip(units, point, strict=True))
        model.add(~functools.reduce(operator.and_, same), f"excluded{index}")
    (model.minimize if mandate.sense == "min" else model.maximize)(formulas.objective())
    return model


class _Formulas:
    """A mandate's objective and limits, as expressions in the units held.

    A position is the units times their amount. With lots that is the asset's weight; without, the
    weight is the position over the count.
    """

    def __init__(self, mandate: Mandate, units: Sequence[Expression]) -> None:
        self.mandate, self.assets, self.units = mandate, mandate.assets, units
        self.bits = sum(most.bit_length() for most in mandate.most.tolist())
        self.count = linear(np.ones(len(units)), units)

    def total(self, limit: Limit) -> Expression:
        """The sum that a limit bounds."""
        if not limit.counts:
            return linear(limit.coefficients, self.units)
        members = zip(limit.coefficients, self.units, self.mandate.most, strict=True)
        return Expression(*(unit != 0 for member, unit, most in members if member and most))

    def penalties(self) -> Expression:
        squares = []
        for penalty, limit in self.mandate.soft_limits:
            total, ends = self.total(limit), ((-1, limit.lower), (1, limit.upper))
            misses = [sign * (total - end) for sign, end in ends if math.isfinite(end)]
            miss = misses[0] if limit.lower == limit.upper else maximum(0, *misses)
            squares.append(penalty * miss**2)
        return Expression(*squares)

    def over_count(self, power: int) -> Expression:
        """1 / count ** power, which turns a moment of the positions into that of the weights."""
        counts = self.mandate.divisors
        if len(counts) == 1:
            return as_expression(counts[0] ** -power)
        clipped = np.clip(np.arange(len(self.units) + 1.0), counts[0], counts[-1])
        return table_entry((clipped**-power).tolist(), self.count)

    def moment(self, order: int) -> Expression:
        """The mean return of the positions for order 1, and otherwise the central moment."""
        amounts, history = self.mandate.amounts, self.assets.history
        if order == 1:
            return linear(self.assets.expected_returns * amounts, self.units)
        if order == 2:
            return self._quadratic_form(self.assets.covariance * np.outer(amounts, amounts))
        assert history is not None
        deviations = (history.returns - history.returns.mean(axis=0)) * amounts
        scale, size = history.periods_per_year / len(deviations), len(deviations) * self.bits
        # For a long history of few assets, multiplying out is shorter than a power a period.
        if math.comb(self.bits + order - 1, order) <= min(8 * size, _MAX_MONOMIALS):
            return self._symmetric_form(
                order, lambda at: scale * deviations[:, at].prod(axis=1) @ deviations[:, at[-1] :]
            )
        self._check_terms(size, f"Skewness or kurtosis over {len(deviations):,} periods")
        return scale * Expression(*(linear(period, self.units) ** order for period in deviations))

    def _quadratic_form(self, matrix: np.ndarray) -> Expression:
        self._check_terms(math.comb(self.bits + 1, 2), "The variance")
        return self._symmetric_form(2, lambda at: matrix[at[0], at[0] :])

    def _symmetric_form(self, order: int, row: Callable[[tuple[int, ...]], Any]) -> Expression:
        """The polynomial of a symmetric tensor in the units.

        ``row`` takes all indices but the last, ascending, and gives the entries for each last
        index that keeps them so.
        """
        labels, terms = list(map(variable_label, self.units)), {}
        for first in itertools.combinations_with_replacement(range(len(labels)), order - 1):
            for last, entry in enumerate(row(first).tolist(), first[-1]):
                indices = (*first, last)
                repeats = math.prod(map(math.factorial, Counter(indices).values()))
                terms[tuple(labels[k] for k in indices)] = math.factorial(order) / repeats * entry
        return Expression({key: c for key, c in terms.items() if c})

    def _check_terms(self, count: int, name: str) -> None:
        if count > MAX_TERMS:
            raise TooLargeError(
                f"{name} in {self.bits:,} bits has {count:,} terms: the limit is {MAX_TERMS:,}. "
                "Use fewer assets, lots or dates."
            )

    def turnover_holds(self, limit: float) -> Condition:
        mandate, most = self.mandate, 2 * (limit + TURNOVER_TOLERANCE)
        assert mandate.current is not None
        if not mandate.has_lots and len(counts := mandate.counts) == 1:
            # A weight has two values, so its change is linear.
            changes = np.abs(1 / counts[0] - mandate.current) - mandate.current
            return linear(changes, self.units) <= most - mandate.current.sum()
        scale = 1 if mandate.has_lots else maximum(self.count, 1)
        assets = zip(mandate.amounts, self.units, mandate.current, strict=True)
        moves = (abs(a * unit - now * scale) if now else a * unit for a, unit, now in assets)
        return Expression(*moves) <= most * scale

    def objective(self) -> Expression:
        objective = self.mandate.objective
        if isinstance(objective, MeanVariance):
            return self._mean_variance(objective)
        if isinstance(objective, Tracking):
            return self._tracking(objective) + self.penalties()
        if isinstance(objective, CVaR):
            return self._cvar(objective) + self.penalties()
        if isinstance(objective, Sharpe):
            return self._sharpe(objective)
        assert isinstance(objective, TrackingError)
        return self._tracking_error()

    def _mean_variance(self, objective: MeanVariance) -> Expression:
        parts = {order: factor * self.moment(order) for order, factor in objective.factors.items()}
        if (penalty := self.mandate.range_penalty) is None:
            reward = Expression(*(part * self.over_count(order) for order, part in parts.items()))
            return reward - self.penalties()
        rewards = (
            sum(part / aim**order for order, part in parts.items())
            - penalty * (self.count - aim) ** 2
            for aim in self.mandate.divisors
        )
        return maximum(rewards) - self.penalties()

    def _tracking(self, objective: Tracking) -> Expression:
        assert self.assets.benchmark is not None
        mean, volatility = self.assets.benchmark
        if self.mandate.has_lots:
            return objective.distance(self.moment(1) - mean, self.moment(2) - volatility**2)
        # The benchmark joins the coefficients, so that each square is of one plain sum.
        variance = self._quadratic_form(self.assets.covariance - volatility**2)
        return objective.distance(self.moment(1) - mean * self.count, variance)

    def _cvar(self, objective: CVaR) -> Expression:
        assert self.assets.history is not None
        losses = -self.assets.history.returns * self.mandate.amounts
        self._check_terms(len(losses) * self.bits, f"The CVaR over {len(losses):,} periods")
        worst = objective.worst_periods(len(losses))
        total = sum_largest((linear(period, self.units) for period in losses), worst)
        return total / worst * self.over_count(1)

    def _sharpe(self, objective: Sharpe) -> Expression:
        # At equal weights, the count cancels.
        scale = 1 if self.mandate.has_lots else self.count
        excess = self.moment(1) - objective.risk_free * scale - self.penalties() * scale
        amounts = self.mandate.amounts
        least = _least_variance(self.assets.covariance * np.outer(amounts, amounts))
        return quotient(excess, self.moment(2), root=True, least=least)

    def _tracking_error(self) -> Expression:
        history, amounts = self.assets.history, self.mandate.amounts
        assert history is not None and history.benchmark is not None
        year, benchmark = history.periods_per_year, history.benchmark
        if self.mandate.has_lots:
            joint = year * np.cov(history.returns * amounts, benchmark, rowvar=False)
            variance = self.moment(2) - linear(2 * joint[-1, :-1], self.units) + joint[-1, -1]
            least = _least_variance(joint)
        else:
            excess = year * np.atleast_2d(np.cov(history.returns.T - benchmark))
            variance = self._quadratic_form(excess) * self.over_count(2)
            least = _least_variance(excess) / self.mandate.divisors[-1] ** 2
        square = variance + self.penalties()
        # The square root, as x / sqrt(x)
        return quotient(square, square, root=True, least=least)


def _least_variance(covariance: np.ndarray) -> float:
    """A lower bound of the variance of whole units that are not all 0. It is above 0."""
    eigenvalues = np.linalg.eigvalsh(covariance)
    return float(max(0.999 * eigenvalues[0], 1e-14 * eigenvalues[-1], 1e-30))
