"""The class ``Portfolio``: assets, an objective and limits, as a problem for the optimizer."""

from __future__ import annotations

import copy
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ...model.limits import real_number, whole_number
from ...model.problem import Problem
from ...model.versioned import Versioned, set_fields
from ...modelling.model import Model
from ...translators.convert import to_problem
from ..checks import as_names, positions, quoted, real_array
from .assets import Assets
from .feasible import feasible_weights
from .holdings import Holdings
from .mandate import build_mandate
from .measures import holdings_of
from .modelling import build_model
from .objectives import CVaR, MeanVariance, Objective, Tracking, TrackingError
from .quadratic_program import build_program
from .rules import Group, Lots, optional_penalty

if TYPE_CHECKING:
    from qiskit_optimization import QuadraticProgram

    from ...algorithms.optimizer import QSERAOptimizer


class Portfolio(Versioned):
    """Which assets to hold, at equal weights or in whole lots. It does not change once built.

    Args:
        assets: The assets to choose from.
        objective: :class:`MeanVariance`, which is the default, :class:`Sharpe`, :class:`CVaR`,
            :class:`TrackingError` or :class:`Tracking`.
        count: How many assets to hold: a number, or the fewest and the most. By default any.
        count_penalty: Makes the count soft: d assets too few or too many worsen the objective by
            ``count_penalty * d ** 2``. :class:`MeanVariance` then gives each asset 1/c of the
            capital, where c is an allowed count and d is measured from it.
        lots: Whole lots under a budget, in place of equal weights.
        groups: Limits for groups of assets.
        current: What is held now: names at equal weights, a dict or a series of weights by name,
            or :class:`Holdings`.
        max_turnover: The most by which the weights may move from ``current``, as half the sum of
            their changes. Replacing two of five assets is 0.4.

    Raises:
        TypeError: If an argument is not of its class.
        ValueError: If a limit cannot be meant, or the assets lack what the objective needs.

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
        objective: Objective | None = None,
        count: int | tuple[int, int] | None = None,
        count_penalty: float | None = None,
        lots: Lots | None = None,
        groups: Iterable[Group] = (),
        current: Iterable[str] | Mapping[str, float] | Holdings | None = None,
        max_turnover: float | None = None,
    ) -> None:
        objective = MeanVariance() if objective is None else objective
        groups = (groups,) if isinstance(groups, Group) else tuple(groups)
        _expect(assets, Assets, "assets", "Assets.from_prices(data)")
        _expect(objective, Objective, "objective", "MeanVariance(), Sharpe() or the like")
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
        if max_turnover is not None and current is None:
            raise ValueError("max_turnover needs the holdings to start from. Give them as current.")
        if max_turnover is not None and not 0 <= real_number(max_turnover, "max_turnover") <= 1:
            raise ValueError(
                f"max_turnover must be from 0 to 1, with 0.4 for 40%, not {max_turnover}."
            )
        mandate = build_mandate(assets, objective, counts, count_penalty, lots, groups)
        weights = None if current is None else _current_weights(current, assets)
        self._mandate = replace(mandate, current=weights, max_turnover=max_turnover)

    @property
    def assets(self) -> Assets:
        """The assets to choose from."""
        return self._mandate.assets

    @property
    def objective(self) -> Objective:
        """What is maximised or minimised."""
        return self._mandate.objective

    def to_model(self) -> Model:
        """A new :class:`~qiskit_qsera.Model` of the portfolio, to add variables and constraints to.

        Returns:
            A model in which ``model[name]`` is whether that asset is held, or its lots.
            :meth:`interpret` takes its result.

        Raises:
            ValueError: If the objective would have more terms than the limit.
        """
        return build_model(self._mandate)

    def to_problem(self) -> Problem:
        """The portfolio as polynomials in bits.

        Returns:
            A problem with a variable for each asset: whether it is held, or its lots.

        Raises:
            ValueError: As for :meth:`to_model`.
        """
        return to_problem(self.to_model())

    def to_quadratic_program(self) -> QuadraticProgram:
        """The same problem for the solvers of qiskit-optimization.

        Returns:
            A program with a variable for each asset, and one for each soft inequality.

        Raises:
            ValueError: If it is not quadratic: with another objective than mean and variance,
                a limit on turnover, equal weights of a count that varies, or a count of assets
                that are held in several lots.
        """
        return build_program(self._mandate)

    def interpret(self, result: Any) -> Holdings:
        """What a result means in assets, weights and risk.

        Args:
            result: A result of the portfolio or of its model, one of its samples, or a point. A
                point is a number for each asset, or a dict of them in which missing assets are 0.

        Returns:
            The holdings. Their ``value`` and ``feasible`` know only the portfolio's own rules.

        Raises:
            ValueError: If it has no point, or is not of these assets.
        """
        return holdings_of(self._mandate, self._units(result))

    def excluding(self, *results: Any) -> Portfolio:
        """Rule out some holdings.

        Args:
            results: Anything that :meth:`interpret` takes.

        Returns:
            A copy of the portfolio, with a hard constraint against each.

        Raises:
            ValueError: As for :meth:`interpret`.
        """
        points = (*self._mandate.excluded, *(tuple(self._units(r).tolist()) for r in results))
        portfolio, excluded = copy.copy(self), tuple(dict.fromkeys(points))
        set_fields(portfolio, _mandate=replace(self._mandate, excluded=excluded))
        return portfolio

    def runners_up(
        self, result: Any, optimizer: QSERAOptimizer, *, number: int = 2
    ) -> tuple[Holdings, ...]:
        """Search for the best holdings other than a result's.

        They take one search, and are as sure as the optimizer's answers are; a search that stops
        short of that gives a warning.

        A result's own ``samples`` are only the points that its search happened to measure, unless
        it was solved with ``num_best``.

        Args:
            result: Anything that :meth:`interpret` takes.
            optimizer: What runs the search.
            number: How many to find.

        Returns:
            The holdings, best first. There are fewer than ``number`` if no more are feasible.

        Raises:
            ValueError: As for :meth:`interpret`.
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
        return feasible_weights(self._mandate, size)

    def _units(self, result: Any) -> np.ndarray:
        """The units of each asset in anything that :meth:`interpret` takes."""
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
        # The QuadraticProgram's slack variables, and any that a user added, follow the assets.
        slacks = sum(limit.needs_slack for limit in self._mandate.limits)
        leading = tuple(getattr(result, "variable_names", names))[: len(names)]
        is_longer = units.ndim == 1 and len(units) > len(names)
        extended = point is not result and is_longer and leading == names
        if not extended and units.shape not in ((len(names),), (len(names) + slacks,)):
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


def _check_data(assets: Assets, objective: Objective) -> None:
    history = assets.history
    if isinstance(objective, Tracking) and assets.benchmark is None:
        raise ValueError("Tracking needs a benchmark. Give one when you build the assets.")
    if isinstance(objective, TrackingError) and (history is None or history.benchmark is None):
        raise ValueError(
            "TrackingError needs the benchmark's history. Build the assets with Assets.from_prices "
            "or Assets.from_returns, with a column, a file or a series as the benchmark."
        )
    higher = isinstance(objective, MeanVariance) and max(objective.factors) > 2
    if history is None and (higher or isinstance(objective, CVaR)):
        raise ValueError(
            "CVaR, skewness and kurtosis need a history of returns. "
            "Build the assets with Assets.from_prices or Assets.from_returns."
        )


def _current_weights(current: Any, assets: Assets) -> np.ndarray:
    if isinstance(current, Holdings):
        current = dict(zip(current.assets, current.weights, strict=True))
    if not hasattr(current, "keys"):
        held = current if isinstance(current, str) else list(current)
        current = {name: 1 / len(held) for name in as_names(held, "current")} if held else {}
    names = as_names(current.keys(), "current") if len(current) else ()
    weights, given = np.zeros(len(assets)), [weight for _, weight in current.items()]
    weights[positions(names, assets.names)] = real_array(given, "The current weights")
    if not (weights >= 0).all() or weights.sum() > 1.01:
        raise ValueError(
            f"The current weights must be 0 or more with a sum of up to 1, not {weights.sum():g}. "
            "Give each as a share of the capital, with 0.2 for 20%."
        )
    return weights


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
