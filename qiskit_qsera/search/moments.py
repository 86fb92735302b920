"""Estimates of the mean and the variance of a polynomial of independent random bits."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ..model.polynomial import Conjunction, Parity, Part, Polynomial, Product
from ..model.polynomial.transforms import all_points

_SAMPLES = 512


def moments(f: Polynomial, chances: Sequence[float]) -> tuple[float, float]:
    """The mean, and the variance of the linear trend of the monomials plus that of each part."""
    means, slopes = [], defaultdict[int, float](float)
    for key, c in f.plain.items():
        means.append(c * math.prod(chances[v] for v in key))
        for variable in key:
            slopes[variable] += c * math.prod(chances[v] for v in key if v != variable)
    variance = sum(s * s * chances[v] * (1 - chances[v]) for v, s in slopes.items())
    for part, c in f.parts.items():
        mean, square = _raw_moments(part, chances)
        means.append(c * mean)
        variance += c * c * max(square - mean * mean, 0.0)
    return math.fsum(means), variance


def _raw_moments(part: Part, chances: Sequence[float]) -> tuple[float, float]:
    """The means of a part and of its square.

    A factor of a product counts as normally distributed. Other parts are listed or sampled.
    """
    if isinstance(part, Conjunction):
        mean = math.prod(chances[v] if v >= 0 else 1 - chances[~v] for v in part.literals)
        return mean, mean
    if isinstance(part, Parity):
        mean = (1 - math.prod(1 - 2 * chances[v] for v in part.variables)) / 2
        return mean, mean
    if not isinstance(part, Product):
        ones = np.asarray(chances[: max(part.support, default=-1) + 1])
        if 1 << len(part.support) <= _SAMPLES:
            points = all_points(part.support)
            weights = np.where(points, ones, 1 - ones)[:, list(part.support)].prod(axis=1)
        else:
            points = np.random.default_rng(0).random((_SAMPLES, len(ones))) < ones
            weights = np.full(_SAMPLES, 1 / _SAMPLES)
        values = part.at_points(points)
        return float(weights @ values), float(weights @ np.square(values))
    mean = square = 1.0
    for factor, power in part.factors:
        centre, variance = moments(factor, chances)
        powers = [1.0, centre]
        for n in range(1, 2 * power):
            powers.append(centre * powers[n] + n * variance * powers[n - 1])
        mean, square = mean * powers[power], square * powers[2 * power]
    return mean, square
