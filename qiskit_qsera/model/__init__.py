"""Polynomials, problems and the map from an objective to an oracle phase. Internal."""

from ..moved import forward_old_modules

forward_old_modules(__name__)
