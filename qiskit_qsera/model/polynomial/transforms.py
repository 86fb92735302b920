"""Fast transforms between a table of 2^K values and coefficients, both indexed by bit masks."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

EPS = float(np.finfo(float).eps)

_FEW = 8
"""Monomials that never cost more than a table."""


def _halves(table: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each bit, views of the entries where it is 0 and where it is 1."""
    for bit in range(len(table).bit_length() - 1):
        pairs = table.reshape(-1, 2, 1 << bit)
        yield pairs[:, 0], pairs[:, 1]


def all_points(variables: Sequence[int]) -> np.ndarray:
    """The points of a table over ``variables``, one a row, with all other variables 0."""
    indices = np.arange(1 << len(variables))
    points = np.zeros((len(indices), max(variables, default=-1) + 1), dtype=bool, order="F")
    for bit, variable in enumerate(variables):
        points[:, variable] = indices >> bit & 1
    return points


def zeta(table: np.ndarray) -> np.ndarray:
    """Turn monomial coefficients into values, in place."""
    for off, on in _halves(table):
        on += off
    return table


def moebius(values: np.ndarray) -> np.ndarray:
    """The monomial coefficients of a table, with mere rounding noise set to zero.

    A table of Python's integers gives exact coefficients.
    """
    exact = np.array(values, dtype=object if values.dtype == object else float)
    for off, on in _halves(exact):
        on -= off
    if exact.dtype == object or (not (values % 1).any() and np.abs(exact).sum() < 2.0**53):
        return exact

    def error(coefficients: np.ndarray) -> float:
        return float(np.abs(zeta(coefficients.copy()) - values).max())

    # A coefficient under its own rounding error is usually a true zero. Many small true ones can
    # add up, though, so the pruning stands only if it still reproduces the table.
    noise = EPS * zeta(np.abs(values).astype(float))
    allowed = max(2 * error(exact), 256 * EPS * float(np.abs(values).max()))
    for factor in (8, 0.5):
        pruned = np.where(np.abs(exact) > factor * noise, exact, 0.0)
        if error(pruned) <= allowed:
            return pruned
    return exact


def noise(values: np.ndarray) -> float:
    """About the rounding error of computed values. Huge ones, which are penalties, do not count."""
    sizes = np.abs(values.astype(float))
    sizes = sizes[np.isfinite(sizes)]
    fractional = sizes[sizes % 1 > 0]
    return 32 * EPS * min(float(np.median(fractional)), 1e3) if len(fractional) else 0.0


def few_monomials(values: np.ndarray) -> np.ndarray | None:
    """:func:`moebius`, if few coefficients are not 0 and their rounding hides no difference."""
    if values.dtype == object or not np.isfinite(values).all():
        return None
    coefficients = moebius(values)
    size = np.abs(coefficients).sum()
    if np.count_nonzero(coefficients) > max(_FEW, len(values) // 2) or size >= 2.0**53:
        return None
    error = np.abs(zeta(coefficients.copy()) - values).max() + 8 * EPS * size * (values % 1).any()
    gaps = np.diff(np.unique(values))
    return None if (gaps[gaps > noise(values)] < 1e6 * error).any() else coefficients


def walsh(values: np.ndarray) -> np.ndarray:
    """The w with ``values[z] = sum(w[s] * (-1) ** popcount(s & z))``."""
    table = np.array(values, dtype=float)
    for off, on in _halves(table):
        off[...], on[...] = (off + on) / 2, (off - on) / 2
    return table


def by_subset(table: np.ndarray, labels: Sequence[int]) -> dict[tuple[int, ...], float]:
    """The entries that are not zero, each under the labels of the set bits of its index."""

    def power_set(items: Sequence[int]) -> list[tuple[int, ...]]:
        sets: list[tuple[int, ...]] = [()]
        for item in items:
            sets += [(*known, item) for known in sets]
        return sets

    # The subsets of each half of the labels are listed once, and then only joined.
    half, masks = len(labels) // 2, np.flatnonzero(table)
    low, high = power_set(labels[:half]), power_set(labels[half:])
    keys = (low[mask % len(low)] + high[mask >> half] for mask in masks.tolist())
    return dict(zip(keys, table[masks].tolist(), strict=True))
