"""Listing or sampling feasible portfolios, for plots. No search uses them."""

from __future__ import annotations

import itertools
import math

import numpy as np

from .mandate import Mandate


def feasible_weights(mandate: Mandate, size: int) -> tuple[np.ndarray, bool]:
    """The weights of all feasible points, or past ``size`` of a fixed sample; and which it is."""
    width, sizes = len(mandate.assets), mandate.counts
    if mandate.has_lots:
        complete = math.prod(most + 1 for most in mandate.most.tolist()) <= size
    else:
        complete = sum(math.comb(width, held) for held in sizes) <= size
    if not complete:
        points = _sample(mandate, sizes, size)
    elif mandate.has_lots:
        points = np.array(list(itertools.product(*(range(most + 1) for most in mandate.most))))
    else:
        subsets = (s for held in sizes for s in itertools.combinations(range(width), held))
        points = np.array([np.isin(range(width), subset) for subset in subsets])
    return mandate.weights(points[[mandate.is_feasible(point) for point in points]]), complete


def _sample(mandate: Mandate, sizes: range, size: int) -> np.ndarray:
    """Random sets of assets of allowed sizes; with lots, the budget is split among them."""
    rng = np.random.default_rng(0)
    shape = (size, len(mandate.assets))
    points = rng.random(shape).argsort(axis=1) < rng.choice(sizes, (size, 1))
    if mandate.has_lots:
        shares = points * rng.exponential(size=shape)
        lots = shares / np.maximum(shares.sum(axis=1, keepdims=True), 1e-9) / mandate.amounts
        points = np.minimum(lots + rng.random(shape) / 2, mandate.most)
    return np.unique(points.astype(int), axis=0)
