"""The amplitudes of Grover's search with any diagonal oracle, without iterating over states.

Let a state's oracle eigenvalue be w = exp(i phase). One iteration maps its amplitude a to
``2 mean(w a) - w a``. After m of them, a is a polynomial of degree m in w, the same for all states,
whose coefficients depend only on the moments mean(w ** k). Both the moments and the polynomial are
evaluated on a fine grid of phases, with a Taylor series for each state's offset from the grid, so
the cost is states + m ** 2 and not states * m. The series is cut below rounding error.
"""

from __future__ import annotations

import numpy as np

from ..model.deadline import check_deadline

_ORDER = 9
_POINTS_PER_ITERATION = 32


def _on_grid(phases: np.ndarray, degree: int) -> tuple[int, np.ndarray, np.ndarray]:
    """The size of the grid, and each phase's grid point and offset from it."""
    size = 1 << (_POINTS_PER_ITERATION * (degree + 1)).bit_length()
    steps = phases * (size / (2 * np.pi))
    nearest = np.rint(steps)
    steps -= nearest
    steps *= 2 * np.pi / size
    return size, np.fmod(nearest, size).astype(np.int64) & (size - 1), steps


def power_sums(
    phases: np.ndarray, iterations: int, weights: np.ndarray | None = None
) -> np.ndarray:
    """The sums of w ** k for k up to ``iterations``. They add up across parts of a space.

    With the start state's probabilities as ``weights``, the amplitudes that follow from the sums
    are the factors by which the iterations multiply those of the start state.
    """
    size, points, offsets = _on_grid(phases, iterations)
    k = np.arange(iterations + 1)
    sums = np.zeros(iterations + 1, dtype=complex)
    factor = np.ones(iterations + 1, dtype=complex)
    weights = np.ones(len(phases)) if weights is None else weights.copy()
    for order in range(1, _ORDER + 1):
        sums += factor * np.fft.rfft(np.bincount(points, weights, size))[: iterations + 1].conj()
        factor *= 1j * k / order
        weights *= offsets
    return sums


def amplitude_polynomial(sums: np.ndarray) -> np.ndarray:
    """The coefficients of the final amplitude, from the power sums of the whole space."""
    iterations, count = len(sums) - 1, sums[0].real
    # In the variable -w, each iteration only puts a new coefficient in front of the others.
    signs = (-1.0) ** np.arange(iterations + 1)
    moments = -signs[1:] * sums[1:] / count
    coefficients = np.zeros(iterations + 1, dtype=complex)
    coefficients[-1] = count**-0.5
    for done in range(1, iterations + 1):
        check_deadline()
        coefficients[-done - 1] = 2 * np.dot(coefficients[-done:], moments[:done])
    return signs * coefficients


def state_probabilities(phases: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
    """The probability of each state with one of these phases."""
    size, points, offsets = _on_grid(phases, len(coefficients) - 1)
    series = [coefficients]
    for order in range(1, _ORDER):
        series.append(series[-1] * 1j * np.arange(len(coefficients)) / order)
    real, imaginary = np.zeros((2, len(phases)))
    for term in reversed(series):
        on_grid = np.fft.ifft(term, size, norm="forward")
        for total, part in ((real, on_grid.real), (imaginary, on_grid.imag)):
            total *= offsets
            total += part.take(points)
    return real * real + imaginary * imaginary


def probabilities(phases: np.ndarray, iterations: int) -> np.ndarray:
    """The outcome distribution of a search over states with these oracle phases."""
    return state_probabilities(phases, amplitude_polynomial(power_sums(phases, iterations)))
