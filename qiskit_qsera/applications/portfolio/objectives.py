"""The objectives of a portfolio: mean-variance, Sharpe ratio, CVaR and tracking."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from ...model.limits import real_number
from ...model.versioned import Versioned, set_fields


@dataclass(frozen=True, kw_only=True)
class MeanVariance(Versioned):
    """Maximise ``return_weight * mean - (1 - return_weight) * variance`` of the return.

    Args:
        return_weight: From 0, for the least risk, to 1, for the most return.
        skewness_weight: Adds this times the third central moment.
        kurtosis_weight: Subtracts this times the fourth central moment.

    The higher moments are those of one period times ``periods_per_year``, like the mean and the
    variance. They are not divided by a power of the volatility, and need assets with a history.

    >>> MeanVariance(return_weight=0.1).return_weight
    0.1
    """

    return_weight: float = 0.5
    skewness_weight: float = 0.0
    kurtosis_weight: float = 0.0

    def __post_init__(self) -> None:
        _check_weights(self)
        if self.return_weight > 1:
            raise ValueError(f"return_weight must be from 0 to 1, not {self.return_weight:g}.")

    @property
    def factors(self) -> dict[int, float]:
        """The factor of each moment that counts, by its order.

        :meta private:
        """
        factors = {
            1: self.return_weight,
            2: self.return_weight - 1,
            3: self.skewness_weight,
            4: -self.kurtosis_weight,
        }
        return {order: factor for order, factor in factors.items() if factor}


@dataclass(frozen=True, kw_only=True)
class Tracking(Versioned):
    """Minimise the distance from the return and the variance of the assets' benchmark.

    For N assets at equal weight this is the quartic objective of the QSERA paper, whose weights
    are the defaults::

        return_weight * (N * (mean - benchmark_return)) ** 2
            + variance_weight * (N ** 2 * (variance - benchmark_volatility ** 2)) ** 2

    Where the count may vary, the powers of N favour fewer assets. With :class:`Lots`, N is 1.
    It matches two numbers only. To follow the benchmark day by day, use :class:`TrackingError`.

    >>> Tracking()
    Tracking(return_weight=0.95, variance_weight=0.049)
    """

    return_weight: float = 0.95
    variance_weight: float = 0.049

    def __post_init__(self) -> None:
        _check_weights(self)
        if not self.return_weight and not self.variance_weight:
            raise ValueError("Both weights are zero, so nothing is tracked. Raise one of them.")

    def distance(self, mean: Any, variance: Any) -> Any:
        """The objective, as a number or a polynomial, from how far both moments are off.

        :meta private:
        """
        return self.return_weight * mean**2 + self.variance_weight * variance**2


@dataclass(frozen=True)
class TrackingError(Versioned):
    """Minimise the standard deviation of the return less the benchmark's, scaled to a year.

    The assets need a history, with the benchmark as a column or as prices of its own.

    >>> TrackingError()
    TrackingError()
    """


@dataclass(frozen=True)
class Sharpe(Versioned):
    """Maximise the Sharpe ratio, ``(mean - risk_free) / volatility``.

    Args:
        risk_free: The return of a riskless asset in a year, with 0.02 for 2%.

    >>> Sharpe(risk_free=0.02)
    Sharpe(risk_free=0.02)
    """

    risk_free: float = 0.0

    def __post_init__(self) -> None:
        set_fields(self, risk_free=real_number(self.risk_free, "risk_free"))


@dataclass(frozen=True)
class CVaR(Versioned):
    """Minimise the conditional value at risk: the mean loss in the worst periods of the history.

    It is the loss of one period, such as a day, and is not scaled to a year.

    Args:
        level: With 0.95, the worst 5% of the periods count, rounded up to a whole number.

    >>> CVaR(level=0.99)
    CVaR(level=0.99)
    """

    level: float = 0.95

    def __post_init__(self) -> None:
        if not 0 <= (level := real_number(self.level, "level")) < 1:
            raise ValueError(f"level must be from 0 to below 1, with 0.95 for 95%, not {level:g}.")
        set_fields(self, level=level)

    def worst_periods(self, periods: int) -> int:
        """How many of some periods count.

        :meta private:
        """
        return max(math.ceil(round((1 - self.level) * periods, 9)), 1)


Objective = MeanVariance | Tracking | TrackingError | Sharpe | CVaR


def _check_weights(objective: MeanVariance | Tracking) -> None:
    for name, value in list(vars(objective).items()):
        weight = real_number(value, name)
        if weight < 0:
            raise ValueError(f"{name} must be zero or more, not {weight:g}.")
        set_fields(objective, **{name: weight})
