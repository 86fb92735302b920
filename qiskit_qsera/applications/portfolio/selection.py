"""The choice of a portfolio, as a problem for the optimizer."""

from __future__ import annotations

import copy
import math
import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ...model.limits import whole_number
from ...model.problem import Problem
from ...model.stored import Stored, set_fields
from ..prices.sources import real_array
from ..prices.table import positions, quoted
from .assets import Assets
from .holdings import Holdings
from .mandate import build_mandate
from .modelling import build_problem
from .moments import moment
from .objectives import MeanVariance, Tracking
from .quadratic_program import build_program
from .rules import Group, Lots, optional_penalty
from .survey import survey

if TYPE_CHECKING:
    from qiskit_optimization import QuadraticProgram

    from ...algorithms.optimizer import QSERAOptimizer


class Portfolio(Stored):
    """Which assets to hold, at equal weights or in whole lots. It does not change once built.

    Args:
        assets: The assets to choose from.
        objective: :class:`MeanVariance` with its defaults, if none is given.
        count: How many assets to hold: a number, or the fewest and the most. By default any.
        count_penalty: Makes the count soft: d assets too few or too many worsen the objective by
            ``count_penalty * d ** 2``. :class:`MeanVariance` then gives each asset 1/c of the
            capital, where c is an allowed count and d is measured from it.
        lots: Whole lots under a budget, in place of equal weights.
        groups: Limits for groups of assets.

    Pass it to ``QSERAOptimizer.solve``, and the result to :meth:`interpret`.

    >>> assets = Assets([0.05, 0.01, 0.03], np.diag([0.16, 0.01, 0.04]), names=["A", "B", "C"])
    >>> holdings = Portfolio(assets, count=2).interpret([0, 1, 1])
    >>> holdings.assets, round(holdings.expected_return, 4), round(holdings.volatility, 4)
    (('B', 'C'), 0.02, 0.1118)
    """

    _renamed: ClassVar = {"_model": "_mandate"}

    def __init__(
        self,
        assets: Assets,
        *,
        objective: MeanVariance | Tracking | None = None,
        count: int | tuple[int, int] | None = None,
        count_penalty: float | None = None,
        lots: Lots | None = None,
        groups: Iterable[Group] = (),
    ) -> None:
        objective = MeanVariance() if objective is None else objective
        groups = (groups,) if isinstance(groups, Group) else tuple(groups)
        _expect(assets, Assets, "assets", "Assets.from_prices(data)")
        _expect(objective, MeanVariance | Tracking, "objective", "MeanVariance() or Tracking()")
        _expect(lots, Lots | None, "lots", "Lots(budget)")
        for group in groups:
            _expect(group, Group, "A group", "Group(names, at_most=2)")
        _check_data(assets, objective)
        if count is None and count_penalty is not None:
            raise ValueError("count_penalty needs a count. Give one, or leave the penalty out.")
        if count is None and lots is None:
            count = (1, len(assets))
        counts = None if count is None else _counts(count, len(assets), 0 if lots else 1)
        count_penalty = optional_penalty(count_penalty, "count_penalty")
        self._mandate = build_mandate(assets, objective, counts, count_penalty, lots, groups)

    @property
    def assets(self) -> Assets:
        """The assets to choose from."""
        return self._mandate.assets

    @property
    def objective(self) -> MeanVariance | Tracking:
        """What is maximised or minimised."""
        return self._mandate.objective

    def to_problem(self) -> Problem:
        """The problem, with a variable for each asset: whether it is held, or its lots."""
        return build_problem(self._mandate)

    def to_quadratic_program(self) -> QuadraticProgram:
        """The same problem for the solvers of qiskit-optimization.

        Raises:
            ValueError: If it is not quadratic: with tracking, higher moments, equal weights of a
                count that varies, or a count of assets that are held in several lots.
        """
        return build_program(self._mandate)

    def interpret(self, result: Any) -> Holdings:
        """The holdings of a result, of one of its samples, or of a point.

        A point is a number for each asset, or a dict of them in which missing assets are 0.
        """
        mandate = self._mandate
        units = self._units(result)
        weights = mandate.weights(units)
        held = np.flatnonzero(units)
        return Holdings(
            assets=tuple(self.assets.names[asset] for asset in held),
            weights=tuple(weights[held].tolist()),
            lots=tuple(units[held].tolist()) if mandate.has_lots else None,
            expected_return=moment(self.assets, 1, weights),
            volatility=math.sqrt(max(moment(self.assets, 2, weights), 0.0)),
            value=mandate.value(units),
            feasible=mandate.is_feasible(units),
        )

    def excluding(self, *results: Any) -> Portfolio:
        """This portfolio with a hard constraint against each of some results or holdings."""
        points = (*self._mandate.excluded, *(tuple(self._units(r).tolist()) for r in results))
        portfolio = copy.copy(self)
        set_fields(
            portfolio, _mandate=replace(self._mandate, excluded=tuple(dict.fromkeys(points)))
        )
        return portfolio

    def runners_up(
        self, result: Any, optimizer: QSERAOptimizer, *, number: int = 2
    ) -> tuple[Holdings, ...]:
        """The best holdings other than a result's, best first.

        They take one search, and are as sure as the optimizer's answers are; a search that stops
        short of that gives a warning. There are fewer than ``number`` if no more are feasible.

        A result's own ``samples`` are only the points that its search happened to measure, unless
        it was solved with ``num_best``.
        """
        if not (number := whole_number(number, "number")):
            return ()
        remaining = self.excluding(result)
        answer = optimizer.solve(remaining.to_problem(), num_best=number)
        if answer.status.name == "FAILURE":
            warnings.warn(
                f"The search for runners-up ended on {answer.stop_reason!r}, so better holdings "
                "may have been missed.",
                stacklevel=2,
            )
        found = map(remaining.interpret, answer.samples[:number])
        return tuple(holdings for holdings in found if holdings.feasible)

    def survey(self, size: int) -> tuple[np.ndarray, bool]:
        """For plots, the weights of up to ``size`` feasible points, and whether those are all.

        :meta private:
        """
        return survey(self._mandate, size)

    def _units(self, result: Any) -> np.ndarray:
        names = self.assets.names
        if isinstance(result, Holdings):
            result = dict(zip(result.assets, result.lots or [1] * len(result.assets), strict=True))
        if hasattr(result, "keys"):
            result = {str(name): value for name, value in result.items()}
            positions(result, names)
            result = [result.get(name, 0) for name in names]
        point = getattr(result, "x", result)
        if point is None:
            raise ValueError("The result has no point, so nothing is held. Check its status.")
        units = real_array(point, "The point")
        slacks = sum(limit.needs_slack for limit in self._mandate.limits)
        if units.shape not in ((len(names),), (len(names) + slacks,)):
            raise ValueError(
                f"The point has shape {units.shape}, but there are {len(names)} assets. "
                "Pass a result of this portfolio."
            )
        units = units[: len(names)]
        whole = np.rint(units)
        valid = np.isclose(units, whole, atol=1e-6) & (whole >= 0) & (whole <= self._mandate.most)
        if not valid.all():
            asset = int(valid.argmin())
            raise ValueError(
                f"{quoted(names[asset])} cannot be {units[asset]:g}. "
                f"Give a whole number from 0 to {self._mandate.most[asset]}."
            )
        return whole.astype(int)

    def __repr__(self) -> str:
        return f"<Portfolio of {len(self.assets)} assets: {self.objective!r}>"


def _expect(value: Any, kind: Any, name: str, example: str) -> None:
    if not isinstance(value, kind):
        raise TypeError(f"{name} is a {type(value).__name__}. Write it as {example}.")


def _check_data(assets: Assets, objective: MeanVariance | Tracking) -> None:
    if isinstance(objective, Tracking):
        if assets.benchmark is None:
            raise ValueError("Tracking needs a benchmark. Give one when you build the assets.")
    elif max(objective.factors) > 2 and assets.history is None:
        raise ValueError(
            "Skewness and kurtosis need a history of returns. "
            "Build the assets with Assets.from_prices or Assets.from_returns."
        )


def _counts(count: Any, available: int, minimum: int) -> tuple[int, int]:
    pair = tuple(count) if isinstance(count, tuple | list) else (count, count)
    if len(pair) != 2:
        raise ValueError(f"count must be a number, or the fewest and the most, not {count!r}.")
    fewest, most = (whole_number(value, "count", minimum) for value in pair)
    if fewest > most:
        raise ValueError(f"count runs from {fewest} down to {most}. Put the fewest first.")
    if most > available:
        raise ValueError(
            f"{most} assets are asked for, but there are only {available}. "
            f"Lower the count to {available} or less."
        )
    return fewest, most
