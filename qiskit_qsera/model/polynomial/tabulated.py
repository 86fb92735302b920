"""Whether a list of all values of a function has a short and accurate form in monomials."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .exact import LAST_WHOLE_FLOAT
from .monomials import Monomials
from .transforms import EPS, by_subset, moebius, zeta

_FEW = 8
"""Monomials that are never dearer than a table."""


def noise(values: np.ndarray) -> float:
    """About the rounding error of computed values. Huge ones, which are penalties, do not count."""
    sizes = np.abs(values.astype(float))
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    if not (sizes % 1).any():
        return 0.0
    return 32 * EPS * float(np.median(sizes[sizes % 1 > 0]).clip(max=1e3))


def few_monomials(values: np.ndarray, variables: Sequence[int]) -> Monomials | None:
    """The monomials of a table, if they are few and their rounding hides no difference in it."""
    if values.dtype == object or not np.isfinite(values).all():
        return None
    coefficients = moebius(values)
    size = np.abs(coefficients).sum()
    if np.count_nonzero(coefficients) > max(_FEW, len(values) // 2) or size >= LAST_WHOLE_FLOAT:
        return None
    error = np.abs(zeta(coefficients.copy()) - values).max() + 8 * EPS * size * (values % 1).any()
    gaps = np.diff(np.unique(values))
    if (gaps[gaps > noise(values)] < 1e6 * error).any():
        return None
    return Monomials(by_subset(coefficients, variables))
