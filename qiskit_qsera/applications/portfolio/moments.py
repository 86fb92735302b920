"""Moments of the return of positions, as numbers and as polynomials in bits."""

from __future__ import annotations

import itertools
import math
from collections import Counter, defaultdict

import numpy as np

from ...model.limits import MAX_TERMS, TooLargeError
from ...model.polynomial import Polynomial, add_up, of_terms
from .assets import Assets

_MAX_MONOMIALS = 250_000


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
    if order == 1:
        return _linear(assets.expected_returns[owners] * amounts)
    terms: dict[tuple[int, ...], float] = defaultdict(float)
    if order == 2:
        if (size := math.comb(width + 1, 2)) > MAX_TERMS:
            raise TooLargeError(
                f"The variance in {width:,} bits has {size:,} terms: the limit is {MAX_TERMS:,}. "
                "Use fewer assets or lots."
            )
        _add_terms(
            terms, (), assets.covariance[np.ix_(owners, owners)] * np.outer(amounts, amounts)
        )
        return of_terms(terms, width)
    deviations, scale = _deviations(assets)
    deviations = deviations[:, owners] * amounts
    # A long history of few assets has fewer monomials than the powers of its periods have terms.
    if math.comb(width + order - 1, order) > min(deviations.size * 8, _MAX_MONOMIALS):
        if deviations.size > MAX_TERMS:
            raise TooLargeError(
                f"Skewness and kurtosis over {len(deviations):,} periods and {width:,} bits take "
                f"{deviations.size:,} terms: the limit is {MAX_TERMS:,}. Use fewer dates or assets."
            )
        return scale * add_up((_linear(period) ** order for period in deviations), width)
    for prefix in itertools.combinations_with_replacement(range(width), order - 2):
        rest = deviations[:, prefix[-1] :]
        _add_terms(terms, prefix, scale * (rest.T * deviations[:, prefix].prod(axis=1)) @ rest)
    return of_terms(terms, width)


def _linear(weights: np.ndarray) -> Polynomial:
    return of_terms({(bit,): weight for bit, weight in enumerate(weights.tolist())}, len(weights))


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
