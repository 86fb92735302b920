"""A point of a portfolio problem, in an investor's terms."""

from __future__ import annotations

from dataclasses import dataclass

from ...model.stored import Stored


@dataclass(frozen=True, kw_only=True)
class Holdings(Stored):
    """One choice of assets, as :meth:`Portfolio.interpret` gives it.

    Attributes:
        assets: The names of the assets held, in the order of the data.
        weights: Their shares of the capital. With lots, what is missing from 1 is cash.
        lots: The lots held of each, or None at equal weights.
        expected_return: The expected return of the capital at those weights.
        volatility: Its standard deviation.
        value: The objective, with the penalties of any soft limits that are broken.
        feasible: Whether every hard limit holds.
    """

    assets: tuple[str, ...]
    weights: tuple[float, ...]
    lots: tuple[int, ...] | None
    expected_return: float
    volatility: float
    value: float
    feasible: bool
