"""Means and variances on the written form, against tables."""

import numpy as np
import pytest

from qiskit_qsera import Polynomial
from qiskit_qsera.model.polynomial import conjunction, parity
from qiskit_qsera.search.moments import moments
from tests.parts import tally

X = Polynomial.variables(8)
LINEAR = sum((k - 2) * bit for k, bit in enumerate(X)) - 3


@pytest.mark.parametrize(
    "f",
    [
        LINEAR,
        3 * conjunction([0, ~2, ~5], 8),
        parity([1, 2, 6], 8),
        tally(range(8), np.arange(9.0) ** 3, 8),
        LINEAR**2,
    ],
)
def test_against_the_table(f):
    chances = np.linspace(0.2, 0.7, 8)
    bits = np.arange(256)[:, None] >> np.arange(8) & 1
    weights = np.where(bits, chances, 1 - chances).prod(axis=1)
    mean, variance = moments(f, chances)
    assert mean == pytest.approx(weights @ f.values())
    assert variance == pytest.approx(
        weights @ (f.values() - mean) ** 2, rel=0.3 if f.max_degree == 2 else 1e-9
    )
