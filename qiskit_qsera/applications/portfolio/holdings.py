"""The class ``Holdings``: the assets, weights, return and risk of one portfolio."""

from __future__ import annotations

from dataclasses import dataclass

from ...model.versioned import Versioned


@dataclass(frozen=True, kw_only=True)
class Holdings(Versioned):
    """One choice of assets, as :meth:`Portfolio.interpret` gives it.

    Attributes:
        assets: The names of the assets held, in the order of the data.
        weights: Their shares of the capital. With lots, what is missing from 1 is cash.
        lots: The lots held of each, or None at equal weights.
        expected_return: The expected return of the capital at those weights.
        volatility: Its standard deviation.
        value: The objective, with the penalties of any soft limits that are broken.
        feasible: Whether every hard limit holds.
        sharpe: The Sharpe ratio, with the objective's risk-free return or else with none. It is
            None if there is no risk.
        tracking_error: As for :class:`TrackingError`, or None without a benchmark's history.
        cvar: As for :class:`CVaR`, at the objective's level or else at 95%. None without a history.
        turnover: Half the sum of the changes in weight, or None without ``current`` holdings.

    >>> from qiskit_qsera.applications import Assets, Portfolio
    >>> assets = Assets([0.06, 0.02], [[0.04, 0], [0, 0.01]], names=["A", "B"])
    >>> holdings = Portfolio(assets, current=["A", "B"]).interpret({"A": 1})
    >>> holdings.weights, round(holdings.sharpe, 6), holdings.turnover
    ((1.0,), 0.3, 0.5)
    """

    assets: tuple[str, ...]
    weights: tuple[float, ...]
    lots: tuple[int, ...] | None
    expected_return: float
    volatility: float
    value: float
    feasible: bool
    sharpe: float | None = None
    tracking_error: float | None = None
    cvar: float | None = None
    turnover: float | None = None
