"""The mandate of a portfolio: its assets, its objective and its limits, as plain arrays."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...model.versioned import Versioned
from ..checks import positions, quoted
from .assets import Assets
from .objectives import MeanVariance, Objective, Sharpe, Tracking
from .rules import Group, Lots

_ROUNDING = 1e-12

TURNOVER_TOLERANCE = 1e-9
"""By how much rounding may take the turnover past its limit."""


@dataclass(frozen=True)
class Limit(Versioned):
    """Bounds on a weighted sum over the assets.

    The sum is of the units held, or if ``counts``, of 1 for each asset with any.
    """

    name: str
    coefficients: np.ndarray
    lower: float = -math.inf
    upper: float = math.inf
    penalty: float | None = None
    counts: bool = False

    @property
    def needs_slack(self) -> bool:
        """Whether it is a soft inequality, which takes a variable in a QuadraticProgram."""
        return self.penalty is not None and self.lower < self.upper

    def violation(self, units: np.ndarray) -> float:
        parts = self.coefficients * (units > 0 if self.counts else units)
        total = math.fsum(parts)
        distance = max(self.lower - total, total - self.upper)
        return distance if distance > _ROUNDING * np.abs(parts).sum() else 0.0


@dataclass(frozen=True)
class Mandate(Versioned):
    """Whole numbers of units of each asset, with an objective and limits.

    Attributes:
        most: The most units of each asset.
        amounts: The position that one unit gives.
        divisors: The numbers that positions may be divided by to give weights: the allowed counts
            at equal weights, and otherwise only 1.
        has_lots: Whether the units are lots. If not, they are assets at equal weight.
        limits: Hard and soft ones. The count, if there is one, is the first.
        excluded: Points that are ruled out.
        current: The weights that are held now.
    """

    assets: Assets
    objective: Objective
    most: np.ndarray
    amounts: np.ndarray
    divisors: range
    has_lots: bool
    limits: tuple[Limit, ...]
    excluded: tuple[tuple[int, ...], ...] = ()
    current: np.ndarray | None = None
    max_turnover: float | None = None

    @property
    def sense(self) -> str:
        return "max" if isinstance(self.objective, MeanVariance | Sharpe) else "min"

    @property
    def counts(self) -> range:
        """The numbers of assets that may be held."""
        count = self.limits[0]
        if count.name == "count" and count.penalty is None:
            return range(int(count.lower), int(count.upper) + 1)
        return range(len(self.assets) + 1)

    @property
    def range_penalty(self) -> float | None:
        """The penalty of a soft range of counts under :class:`MeanVariance`.

        That objective takes the best of the allowed counts, and applies this penalty itself.
        """
        is_range = isinstance(self.objective, MeanVariance) and len(self.divisors) > 1
        return self.limits[0].penalty if is_range else None

    @property
    def soft_limits(self) -> list[tuple[float, Limit]]:
        """The limits whose penalties are added to the objective, each after its penalty."""
        limits = self.limits[1:] if self.range_penalty else self.limits
        return [(limit.penalty, limit) for limit in limits if limit.penalty]

    def weights(self, units: np.ndarray) -> np.ndarray:
        """The shares of the capital, for one point or for a point a row."""
        if self.has_lots:
            return units * self.amounts
        return units / np.maximum(units.sum(axis=-1, keepdims=True), 1)

    def turnover(self, units: np.ndarray) -> float | None:
        if self.current is None:
            return None
        return float(np.abs(self.weights(units) - self.current).sum() / 2)

    def is_feasible(self, units: np.ndarray) -> bool:
        most = math.inf if self.max_turnover is None else self.max_turnover + TURNOVER_TOLERANCE
        hard = (limit for limit in self.limits if limit.penalty is None)
        allowed = tuple(units) not in self.excluded and (self.turnover(units) or 0) <= most
        return allowed and not any(limit.violation(units) for limit in hard)


def build_mandate(
    assets: Assets,
    objective: Objective,
    count: tuple[int, int] | None,
    count_penalty: float | None,
    lots: Lots | None,
    groups: Sequence[Group],
) -> Mandate:
    """The mandate of checked arguments. Without lots there is a count."""
    ones = np.ones(len(assets))
    most, amounts, divisors = ones.astype(int), ones, range(1, 2)
    limits = [] if count is None else [Limit("count", ones, *count, count_penalty, counts=True)]
    if lots is not None:
        costs, most = _costs(assets, lots)
        amounts = costs / lots.budget
        if lots.penalty:
            limits.append(Limit("budget", amounts, 1.0, 1.0, lots.penalty))
        else:
            limits.append(Limit("budget", costs, upper=lots.budget))
        if lots.min_spend:
            limits.append(Limit("min_spend", costs, lower=lots.min_spend))
    elif count is not None and not isinstance(objective, Tracking):
        any_count = count_penalty is not None and not isinstance(objective, MeanVariance)
        divisors = range(1, len(assets) + 1) if any_count else range(count[0], count[1] + 1)
    for index, group in enumerate(groups):
        members = np.zeros(len(assets))
        members[positions(group.assets, assets.names)] = 1
        limits += _group_limits(f"group{index}", group, members, amounts if lots else None)
    may_be_empty = count is None or count_penalty is not None or not count[0]
    needs_assets = lots is None and not isinstance(objective, MeanVariance | Tracking)
    if may_be_empty and (needs_assets or isinstance(objective, Sharpe)):
        limits.append(Limit("invested", ones, lower=1, counts=True))
    return Mandate(assets, objective, most, amounts, divisors, lots is not None, tuple(limits))


def _costs(assets: Assets, lots: Lots) -> tuple[np.ndarray, np.ndarray]:
    """The cost of a lot of each asset, and the most lots of it."""
    if assets.prices is None:
        raise ValueError(
            "Lots need prices. Build the assets with Assets.from_prices, or give Assets prices."
        )
    costs = assets.prices * _by_asset(lots.size, "size", assets)
    most = np.floor(lots.budget / costs * (1 + _ROUNDING))
    if lots.at_most is not None:
        cap = _by_asset(lots.at_most, "at_most", assets)
        most = cap if lots.penalty else np.minimum(most, cap)
    if not most.any():
        raise ValueError(
            f"No lot can be bought: the budget is {lots.budget:g}, and the cheapest lot costs "
            f"{costs.min():g}. Raise the budget or at_most, or lower the size."
        )
    if most.max() > 2**40:
        raise ValueError("The budget buys over 2^40 lots of one asset. Raise size, or set at_most.")
    return costs, most.astype(int)


def _by_asset(value: Any, name: str, assets: Assets) -> np.ndarray:
    if not isinstance(value, Mapping):
        return np.full(len(assets), float(value))
    positions(value, assets.names)
    for asset in assets.names:
        if asset not in value:
            raise ValueError(f"The lots' {name} leaves out {quoted(asset)}. Give every asset's.")
    return np.array([value[asset] for asset in assets.names], dtype=float)


def _group_limits(
    name: str, group: Group, members: np.ndarray, lot_weights: np.ndarray | None
) -> Iterator[Limit]:
    if group.at_least or group.at_most is not None:
        upper = min(len(group.assets), math.inf if group.at_most is None else group.at_most)
        yield Limit(name, members, group.at_least, upper, group.penalty, counts=True)
    for side, share in (("min", group.min_weight), ("max", group.max_weight)):
        if share is None:
            continue
        # At equal weights, members / held <= share is linear once multiplied out.
        row, bound = members - share, 0.0
        if lot_weights is not None:
            row, bound = members * lot_weights, share
        bounds = (bound, math.inf) if side == "min" else (-math.inf, bound)
        yield Limit(f"{name}_{side}_weight", row, *bounds, group.penalty)
