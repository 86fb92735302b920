"""Plots of the probability of the optimum, against the exponent or the iterations."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..model.limits import whole_number
from ..primitives.amplitudes import amplitude_polynomial, power_sums
from .canvas import BEST, PLAIN, Axes, Figure, after, finish, new_axes
from .landscape import Landscape


def plot_success_by_exponent(
    problem: Any,
    *,
    bounds: tuple[float, float] | None = None,
    exponents: Iterable[int] | None = None,
    iterations: int | None = None,
    ax: Axes | None = None,
) -> Figure:
    """The exact probability of measuring an optimum, against the exponent n.

    Args:
        problem: As for :func:`plot_oracle`, like ``bounds``.
        exponents: By default, from 1 to where the second-best point is no longer marked.
        iterations: By default those of :func:`~qiskit_qsera.qsera_circuit`.
        ax: The axes to draw on. By default those of a new figure.

    Returns:
        The figure.

    Raises:
        ValueError: If the problem is too large to plot, or an option is out of range.
    """
    landscape = Landscape.of(problem, bounds)
    iterations = landscape.iterations(iterations)
    if exponents is None:
        exponents = _default_exponents(landscape)
    powers = sorted({whole_number(exponent, "Each exponent", 1) for exponent in exponents})
    if not powers:
        raise ValueError("exponents is empty. Give at least one, or leave it out.")
    chances = [
        _success(replace(landscape, spec=replace(landscape.spec, exponent=n)), [iterations])[0]
        for n in powers
    ]
    ax = ax or new_axes()
    if powers[-1] > 100 * powers[0]:
        ax.set_xscale("log")
    else:
        ax.locator_params(axis="x", integer=True)
    return _curve(ax, landscape, powers, chances, "Exponent n", after(iterations))


def plot_success_by_iterations(
    problem: Any,
    *,
    bounds: tuple[float, float] | None = None,
    exponent: float | None = None,
    max_iterations: int | None = None,
    ax: Axes | None = None,
) -> Figure:
    """The exact probability of measuring an optimum, against the iterations m.

    Args:
        problem: As for :func:`plot_oracle`, like ``bounds`` and ``exponent``.
        max_iterations: By default about twice those of :func:`~qiskit_qsera.qsera_circuit`,
            which a dashed line marks. Past 200, that many are spread over the range.
        ax: The axes to draw on. By default those of a new figure.

    Returns:
        The figure.

    Raises:
        ValueError: If the problem is too large to plot, or an option is out of range.
    """
    landscape = Landscape.of(problem, bounds, exponent)
    last = landscape.last_iteration(max_iterations)
    counts = np.unique(np.linspace(0, last, 201).round().astype(int)).tolist()
    chances = _success(landscape, counts)
    ax = ax or new_axes()
    landscape.mark_default(ax, last)
    title = f"With exponent {landscape.exponent_label}"
    return _curve(ax, landscape, counts, chances, "Iterations m", title)


def _success(landscape: Landscape, iterations: Sequence[int]) -> list[float]:
    """The probability of all optima together, after each of some ascending iterations."""
    phases = landscape.phases()
    moving = phases[np.abs(phases) > 1e-13]
    sums = np.full(iterations[-1] + 1, len(phases) - len(moving), dtype=complex)
    if len(moving):
        sums += power_sums(moving, iterations[-1])
    powers = np.exp(1j * phases[landscape.optimal.argmax()] * np.arange(len(sums)))
    optima = int(landscape.optimal.sum())
    return [
        optima * abs(amplitude_polynomial(sums[: m + 1]) @ powers[: m + 1]) ** 2 for m in iterations
    ]


def _default_exponents(landscape: Landscape) -> list[int]:
    """Exponents up to where g ** n has all but vanished for the best point that is no optimum."""
    g = np.abs(landscape.spec.g(landscape.f))
    rivals = g[landscape.feasible & ~landscape.optimal & (g < 1)]
    last = min(max(5 / (1 - rivals.max(initial=0.0)), 100), 1e7)
    if (largest := g[landscape.feasible].max()) > 1 + 1e-9:
        last = min(last, max(10 / math.log(largest), 2))  # Past that, phases look random.
    return np.geomspace(1, last, 32).round().astype(int).tolist()


def _curve(
    ax: Axes, landscape: Landscape, x: list[int], chances: list[float], xlabel: str, title: str
) -> Figure:
    peak = int(np.argmax(np.round(chances, 12)))
    ax.plot(x, chances, color=PLAIN, marker="o" if len(x) <= 40 else None, markersize=3)
    label = f"highest, {chances[peak]:.3g} at {x[peak]:,}"
    ax.plot(x[peak], chances[peak], "D", color=BEST, label=label)
    ax.set_ylim(bottom=0)
    return finish(ax, xlabel=xlabel, ylabel=f"Probability of the {landscape.goal}", title=title)
