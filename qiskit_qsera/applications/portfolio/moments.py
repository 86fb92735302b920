"""Moments of the return of positions, as numbers and as polynomials in bits."""

from __future__ import annotations

import itertools
import math
from collections import Counter, defaultdict

import numpy as np

from ...model.limits import MAX_TERMS, TooLargeError
from ...model.polynomial import Polynomial, of_terms
from .assets import Assets


def moment(assets: Assets, order: int, positions: np.ndarray) -> float:
    """The mean for order 1, and otherwise the central moment."""
    if order == 1:
        return float(assets.expected_returns @ positions)
    if order == 2:
        return float(positions @ assets.covariance @ positions)
    deviations, scale = _deviations(assets)
    return float(scale * np.sum((deviations @ positions) ** order))


def moment_polynomial(
    assets: Assets, order: int, owners: np.ndarray, amounts: np.ndarray
) -> Polynomial:
    """:func:`moment` where bit b adds ``amounts[b]`` to the position in asset ``owners[b]``."""
    width = len(owners)
    if (size := math.comb(width + order - 1, order)) > MAX_TERMS:
        raise TooLargeError(
            f"The moment of order {order} in {width:,} bits has {size:,} terms: the limit is "
            f"{MAX_TERMS:,}. Use fewer assets or lots."
        )
    if order == 1:
        means = assets.expected_returns[owners] * amounts
        return Polynomial({(bit,): mean for bit, mean in enumerate(means.tolist())}, width)
    terms: dict[tuple[int, ...], float] = defaultdict(float)
    if order == 2:
        _add_terms(
            terms, (), assets.covariance[np.ix_(owners, owners)] * np.outer(amounts, amounts)
        )
        return of_terms(terms, width)
    deviations, scale = _deviations(assets)
    deviations = deviations[:, owners] * amounts
    for prefix in itertools.combinations_with_replacement(range(width), order - 2):
        rest = deviations[:, prefix[-1] :]
        _add_terms(terms, prefix, scale * (rest.T * deviations[:, prefix].prod(axis=1)) @ rest)
    return of_terms(terms, width)


def _deviations(assets: Assets) -> tuple[np.ndarray, float]:
    """Returns less their means, and what turns a sum over them into a mean times a year."""
    history = assets.history
    assert history is not None
    returns = history.returns
    return returns - returns.mean(axis=0), history.periods_per_year / len(returns)


def _add_terms(
    terms: dict[tuple[int, ...], float], prefix: tuple[int, ...], matrix: np.ndarray
) -> None:
    """Add the entries of a symmetric tensor whose sorted indices start with ``prefix``."""
    first = prefix[-1] if prefix else 0
    orderings = math.factorial(len(prefix) + 2)
    for i, row in enumerate(matrix.tolist()):
        for j in range(i, len(row)):
            counts = Counter((*prefix, first + i, first + j))
            repeats = math.prod(map(math.factorial, counts.values()))
            terms[tuple(counts)] += orderings / repeats * row[j]
