"""A portfolio's rules as plain arrays, from which its problem, program and values all follow."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...model.stored import Stored
from ..prices.table import positions, quoted
from .assets import Assets
from .moments import moment
from .objectives import MeanVariance, Tracking
from .rules import Group, Lots

_ROUNDING = 1e-12


@dataclass(frozen=True)
class Limit(Stored):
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
        return self.penalty is not None and self.lower < self.upper

    def violation(self, units: np.ndarray) -> float:
        parts = self.coefficients * (units > 0 if self.counts else units)
        total = math.fsum(parts)
        distance = max(self.lower - total, total - self.upper)
        return distance if distance > _ROUNDING * np.abs(parts).sum() else 0.0


@dataclass(frozen=True)
class Mandate(Stored):
    """Whole numbers of units of each asset, with an objective and limits.

    Attributes:
        most: The most units of each asset.
        amounts: The position that one unit gives.
        divisors: The numbers that positions may be divided by to give weights. That is the
            count, but the search chooses among them if the count, ``limits[0]``, is soft.
        has_lots: Whether the units are lots. If not, they are assets at equal weight.
    """

    assets: Assets
    objective: MeanVariance | Tracking
    most: np.ndarray
    amounts: np.ndarray
    divisors: range
    has_lots: bool
    limits: tuple[Limit, ...]
    excluded: tuple[tuple[int, ...], ...] = ()

    @property
    def sense(self) -> str:
        return "min" if isinstance(self.objective, Tracking) else "max"

    def weights(self, units: np.ndarray) -> np.ndarray:
        """The shares of the capital, for one point or for a point a row."""
        if self.has_lots:
            return units * self.amounts
        return units / np.maximum(units.sum(axis=-1, keepdims=True), 1)

    def is_feasible(self, units: np.ndarray) -> bool:
        hard = (limit for limit in self.limits if limit.penalty is None)
        return tuple(units) not in self.excluded and not any(h.violation(units) for h in hard)

    def value(self, units: np.ndarray) -> float:
        """The problem's objective, at the best setting of the bits that belong to no asset."""
        held = units * self.amounts
        chooses = len(self.divisors) > 1
        penalties = sum(
            limit.penalty * limit.violation(units) ** 2
            for limit in self.limits[chooses:]
            if limit.penalty
        )
        count = int(units.sum())
        if isinstance(self.objective, Tracking):
            assert self.assets.benchmark is not None
            mean, volatility = np.multiply(self.assets.benchmark, 1 if self.has_lots else count)
            distance = self.objective.distance(
                moment(self.assets, 1, held) - mean, moment(self.assets, 2, held) - volatility**2
            )
            return float(distance + penalties)
        factors = self.objective.factors
        parts = {order: factors[order] * moment(self.assets, order, held) for order in factors}

        def reward(divisor: int) -> float:
            return sum(part / divisor**order for order, part in parts.items())

        if chooses and (penalty := self.limits[0].penalty):
            return max(reward(c) - penalty * (count - c) ** 2 for c in self.divisors) - penalties
        return reward(min(max(count, self.divisors[0]), self.divisors[-1])) - penalties


def build_mandate(
    assets: Assets,
    objective: MeanVariance | Tracking,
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
    elif count is not None and isinstance(objective, MeanVariance):
        divisors = range(count[0], count[1] + 1)
    for index, group in enumerate(groups):
        members = np.zeros(len(assets))
        members[positions(group.assets, assets.names)] = 1
        limits += _group_limits(f"group{index}", group, members, amounts if lots else None)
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
        upper = len(group.assets) if group.at_most is None else group.at_most
        upper = min(upper, len(group.assets))
        yield Limit(name, members, group.at_least, upper, group.penalty, counts=True)
    for side, share in (("min", group.min_weight), ("max", group.max_weight)):
        if share is None:
            continue
        # At equal weights, members / held <= share is linear once multiplied out.
        row, bound = (
            (members - share, 0.0) if lot_weights is None else (members * lot_weights, share)
        )
        lower, upper_bound = (bound, math.inf) if side == "min" else (-math.inf, bound)
        yield Limit(f"{name}_{side}_weight", row, lower, upper_bound, group.penalty)
