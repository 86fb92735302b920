"""Moments of the return of positions, as numbers and as expressions of a model."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ...model.limits import MAX_TERMS, TooLargeError
from ...modelling.expressions import Expression
from ...modelling.functions import linear, variable_label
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


def moment_expression(
    assets: Assets, order: int, amounts: np.ndarray, units: Sequence[Expression], bits: int
) -> Expression:
    """:func:`moment` of the positions ``amounts * units``, where the units take so many bits."""
    if order == 1:
        return linear(assets.expected_returns * amounts, units)
    if order == 2:
        return quadratic_form(assets.covariance * np.outer(amounts, amounts), units, bits)
    deviations, scale = _deviations(assets)
    deviations, size = deviations * amounts, len(deviations) * bits
    # A long history of few assets has fewer monomials than the powers of its periods have terms.
    if math.comb(bits + order - 1, order) > min(8 * size, _MAX_MONOMIALS):
        _check_terms(size, f"Skewness or kurtosis over {len(deviations):,} periods", bits)
        return scale * Expression(*(linear(period, units) ** order for period in deviations))
    parts = []
    for prefix in itertools.combinations_with_replacement(range(len(units)), order - 2):
        rest = deviations[:, prefix[-1] :]
        matrix = scale * (rest.T * deviations[:, prefix].prod(axis=1)) @ rest
        parts.append(_symmetric_terms(prefix, matrix, units))
    return Expression(*parts)


def quadratic_form(matrix: np.ndarray, units: Sequence[Expression], bits: int) -> Expression:
    """``units @ matrix @ units`` for a symmetric matrix, where the units take so many bits."""
    _check_terms(math.comb(bits + 1, 2), "The variance", bits)
    return _symmetric_terms((), matrix, units)


def _check_terms(count: int, name: str, bits: int) -> None:
    if count > MAX_TERMS:
        raise TooLargeError(
            f"{name} in {bits:,} bits has {count:,} terms: the limit is {MAX_TERMS:,}. "
            "Use fewer assets, lots or dates."
        )


def _deviations(assets: Assets) -> tuple[np.ndarray, float]:
    """Returns less their means, and what turns a sum over them into a mean times a year."""
    history = assets.history
    assert history is not None
    returns = history.returns
    return returns - returns.mean(axis=0), history.periods_per_year / len(returns)


def _symmetric_terms(
    prefix: tuple[int, ...], matrix: np.ndarray, units: Sequence[Expression]
) -> Expression:
    """The terms of a symmetric tensor whose sorted indices start with ``prefix``."""
    labels, terms = list(map(variable_label, units)), {}
    first, orderings = prefix[-1] if prefix else 0, math.factorial(len(prefix) + 2)
    for i, row in enumerate(matrix.tolist()):
        for j in range(i, len(row)):
            indices = (*prefix, first + i, first + j)
            repeats = math.prod(map(math.factorial, Counter(indices).values()))
            if row[j]:
                terms[tuple(labels[k] for k in indices)] = orderings / repeats * row[j]
    return Expression(terms)
