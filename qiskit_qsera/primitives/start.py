"""The distribution of a search's start state, and draws from it."""

from __future__ import annotations

import math

import numpy as np

from ..model.space import Space
from ..model.space.bias import Bias


def start_points(
    space: Space, bias: Bias | None, count: int, rng: np.random.Generator
) -> np.ndarray:
    """Measurements of the start state, with one row for each variable."""
    return bias.draw(space, count, rng) if bias else space.random_points(count, rng)


def start_weights(space: Space, bias: Bias | None) -> np.ndarray:
    """The probability of one point in the start state, by its distance from the centre."""
    if bias is None:
        return np.array([1 / space.size])
    at_centre = bias.log_odds @ np.array(bias.centre, dtype=bool) - bias.log_total(space)
    steps = np.arange(space.num_vars + 1) * math.log(bias.flip / (1 - bias.flip))
    # No point of the space lies at a distance whose weight would pass 1.
    return np.exp(np.minimum(at_centre + steps, 0))


def choice(weights: np.ndarray, quantiles: np.ndarray) -> np.ndarray:
    """The indices at these quantiles of a distribution that need not be normalised."""
    cumulative = np.cumsum(weights)
    return cumulative.searchsorted(quantiles * cumulative[-1], side="right")
