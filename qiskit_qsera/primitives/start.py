"""The distribution of a search's start state, and draws from it."""

from __future__ import annotations

import math

import numpy as np

from ..model.space import Space
from ..model.space.bias import Bias
from .packing import packed, unpacked


def start_points(
    space: Space, bias: Bias | None, count: int, rng: np.random.Generator
) -> np.ndarray:
    """Measurements of the start state, with one row for each variable."""
    return bias.draw(space, count, rng) if bias else space.random_points(count, rng)


def point_weights(space: Space, bias: Bias | None, words: np.ndarray) -> np.ndarray:
    """The probability of each packed point in the start state."""
    if bias is None:
        return np.full(len(words), 1 / space.size)
    return weights_by_distance(space, bias)[distances(words, bias)]


def draw_among(
    space: Space, bias: Bias | None, words: np.ndarray, count: int, rng: np.random.Generator
) -> np.ndarray:
    """Draws from the start state, given that they are among some packed points.

    It draws a distance from the centre, and then a point at that distance uniformly.
    """
    own = distances(words, bias) if bias else np.zeros(len(words), dtype=np.intp)
    weights = np.bincount(own, point_weights(space, bias, words))
    drawn, chosen = choice(weights, rng.random(count)), np.empty(count, dtype=np.intp)
    for distance, shots in zip(*np.unique(drawn, return_counts=True), strict=True):
        chosen[drawn == distance] = rng.choice(np.flatnonzero(own == distance), shots)
    return unpacked(words[chosen], space.num_vars)


def weights_by_distance(space: Space, bias: Bias) -> np.ndarray:
    """The probability of one point in a biased start state, by its distance from the centre."""
    at_centre = bias.log_odds @ np.array(bias.centre, dtype=bool) - bias.log_total(space)
    steps = np.arange(space.num_vars + 1) * math.log(bias.flip / (1 - bias.flip))
    # No point of the space lies at a distance whose weight would pass 1.
    return np.exp(np.minimum(at_centre + steps, 0))


def distances(words: np.ndarray, bias: Bias) -> np.ndarray:
    """In how many variables each packed point differs from the centre of a bias."""
    centre, counted = packed(np.array([(bool(bit), bit is not None) for bit in bias.centre]))
    return np.bitwise_count((words ^ centre) & counted).sum(axis=1, dtype=np.intp)


def choice(weights: np.ndarray, quantiles: np.ndarray) -> np.ndarray:
    """The indices at these quantiles of a distribution that need not be normalised."""
    cumulative = np.cumsum(weights)
    return cumulative.searchsorted(quantiles * cumulative[-1], side="right")
