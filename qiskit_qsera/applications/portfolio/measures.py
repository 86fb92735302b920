"""Computing the return, the risk and the objective of one choice of holdings."""

from __future__ import annotations

import math

import numpy as np

from .assets import Assets
from .holdings import Holdings
from .mandate import Mandate
from .objectives import CVaR, MeanVariance, Sharpe, Tracking


def holdings_of(mandate: Mandate, units: np.ndarray) -> Holdings:
    """The holdings with so many units of each asset."""
    assets, objective, history = mandate.assets, mandate.objective, mandate.assets.history
    weights, held = mandate.weights(units), np.flatnonzero(units)
    mean, volatility = _moment(assets, 1, weights), math.sqrt(max(_moment(assets, 2, weights), 0.0))
    excess = mean - (objective.risk_free if isinstance(objective, Sharpe) else 0.0)
    cvar = tracking_error = None
    if history is not None:
        returns = history.returns @ weights
        tail = objective if isinstance(objective, CVaR) else CVaR()
        cvar = -float(np.sort(returns)[: tail.worst_periods(len(returns))].mean())
        if history.benchmark is not None:
            spread = np.var(returns - history.benchmark, ddof=1)
            tracking_error = math.sqrt(spread * history.periods_per_year)
    penalties = sum(penalty * limit.violation(units) ** 2 for penalty, limit in mandate.soft_limits)
    if isinstance(objective, MeanVariance):
        value = _reward(mandate, objective, units) - penalties
    elif isinstance(objective, Tracking):
        value = _distance(mandate, objective, units) + penalties
    elif isinstance(objective, Sharpe):
        gain = excess - penalties
        value = gain / volatility if volatility else math.copysign(math.inf, gain) if gain else 0.0
    elif isinstance(objective, CVaR):
        value = (cvar or 0.0) + penalties
    else:
        value = math.sqrt((tracking_error or 0.0) ** 2 + penalties)
    return Holdings(
        assets=tuple(assets.names[asset] for asset in held),
        weights=tuple(weights[held].tolist()),
        lots=tuple(units[held].tolist()) if mandate.has_lots else None,
        expected_return=mean,
        volatility=volatility,
        value=float(value),
        feasible=mandate.is_feasible(units),
        sharpe=excess / volatility if volatility else None,
        tracking_error=tracking_error,
        cvar=cvar,
        turnover=mandate.turnover(units),
    )


def _moment(assets: Assets, order: int, positions: np.ndarray) -> float:
    """The mean return of some positions for order 1, and otherwise the central moment."""
    if order == 1:
        return float(assets.expected_returns @ positions)
    if order == 2:
        return float(positions @ assets.covariance @ positions)
    assert assets.history is not None
    returns = assets.history.returns @ positions
    return float(assets.history.periods_per_year * np.mean((returns - returns.mean()) ** order))


def _distance(mandate: Mandate, objective: Tracking, units: np.ndarray) -> float:
    assets, positions = mandate.assets, units * mandate.amounts
    assert assets.benchmark is not None
    mean, volatility = np.multiply(assets.benchmark, 1 if mandate.has_lots else units.sum())
    misses = _moment(assets, 1, positions) - mean, _moment(assets, 2, positions) - volatility**2
    return objective.distance(*misses)


def _reward(mandate: Mandate, objective: MeanVariance, units: np.ndarray) -> float:
    positions, count, divisors = units * mandate.amounts, int(units.sum()), mandate.divisors
    parts = {k: c * _moment(mandate.assets, k, positions) for k, c in objective.factors.items()}

    def reward(divisor: int) -> float:
        return sum(part / divisor**order for order, part in parts.items())

    if penalty := mandate.range_penalty:
        return max(reward(aim) - penalty * (count - aim) ** 2 for aim in divisors)
    return reward(min(max(count, divisors[0]), divisors[-1]))
