"""Portfolio selection, from prices or moments to a problem and back to holdings."""

from ..moved import forward_old_modules
from .portfolio.assets import Assets
from .portfolio.holdings import Holdings
from .portfolio.objectives import MeanVariance, Tracking
from .portfolio.rules import Group, Lots
from .portfolio.selection import Portfolio

__all__ = ["Assets", "Group", "Holdings", "Lots", "MeanVariance", "Portfolio", "Tracking"]

forward_old_modules(__name__)
