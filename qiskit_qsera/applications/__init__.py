"""Portfolio selection, from prices or moments to a problem and back to holdings."""

from ..moved import forward_old_modules
from .portfolio.assets import Assets
from .portfolio.holdings import Holdings
from .portfolio.objectives import CVaR, MeanVariance, Sharpe, Tracking, TrackingError
from .portfolio.rules import Group, Lots
from .portfolio.selection import Portfolio

__all__ = [
    "Assets",
    "CVaR",
    "Group",
    "Holdings",
    "Lots",
    "MeanVariance",
    "Portfolio",
    "Sharpe",
    "Tracking",
    "TrackingError",
]

forward_old_modules(__name__)
