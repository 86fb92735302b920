"""Plots of the amplitudes of a search's state, iteration by iteration."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..model.limits import real_number
from .canvas import BEST, FAINT, PLAIN, Axes, Figure, after, finish, new_axes
from .landscape import Landscape

_MAX_VARIABLES = 12


def plot_amplitudes(
    problem: Any,
    *,
    bounds: tuple[float, float] | None = None,
    exponent: float | None = None,
    iterations: float | None = None,
    ax: Axes | None = None,
) -> Figure:
    """The amplitude of each point, and their mean, about which the diffuser reflects them.

    Amplitudes are real if the oracle only flips signs. If not, crosses show the imaginary parts.

    Args:
        problem: As for :func:`plot_oracle`, like ``bounds`` and ``exponent``, of up to 12 bits.
        iterations: By default those of :func:`~qiskit_qsera.qsera_circuit`. A half stops after the
            oracle: 0.5 is the state before the first diffuser.
        ax: The axes to draw on. By default those of a new figure.

    Returns:
        The figure.

    Raises:
        ValueError: If the problem is too large to plot, or an option is out of range.
    """
    landscape = Landscape.of(problem, bounds, exponent, max_variables=_MAX_VARIABLES)
    half = iterations is not None and real_number(iterations, "iterations") % 1 == 0.5
    whole = landscape.iterations(iterations - 0.5 if half and iterations else iterations)
    state = next(itertools.islice(_states(landscape), whole, None))
    title = after(whole) if whole else "Uniform state"
    if half:
        state = state * np.exp(1j * landscape.phases())
        title = f"{title} and the oracle" if whole else "After the oracle"
    ax = ax or new_axes()
    z, best, size = np.arange(len(state)), landscape.optimal, 4 if len(state) <= 64 else 2
    ax.axhline(state.real.mean(), color=FAINT, linestyle="--", linewidth=1, label="mean")
    ax.plot(z[~best], state.real[~best], "o", color=PLAIN, markersize=size, label="others")
    ax.plot(z[best], state.real[best], "D", color=BEST, markersize=6, label=landscape.goal)
    if np.abs(state.imag).max() > 1e-9:
        ax.plot(z, state.imag, "x", color="black", markersize=size, label="imaginary parts")
    ax.update_datalim([(0, 0)])
    ax.locator_params(axis="x", integer=True)
    return finish(ax, xlabel="Point z", ylabel="Amplitude", title=title)


def plot_amplitudes_by_iterations(
    problem: Any,
    *,
    bounds: tuple[float, float] | None = None,
    exponent: float | None = None,
    max_iterations: int | None = None,
    ax: Axes | None = None,
) -> Figure:
    """The amplitude of an optimum and the mean of all others, against the iterations m.

    Dotted lines show any imaginary parts.

    Args:
        problem: As for :func:`plot_amplitudes`, like ``bounds`` and ``exponent``.
        max_iterations: As for :func:`plot_success_by_iterations`.
        ax: The axes to draw on. By default those of a new figure.

    Returns:
        The figure.

    Raises:
        ValueError: If the problem is too large to plot, or an option is out of range.
    """
    landscape = Landscape.of(problem, bounds, exponent, max_variables=_MAX_VARIABLES)
    last = landscape.last_iteration(max_iterations)
    masks = {landscape.goal: landscape.optimal, "others": ~landscape.optimal}
    masks = {label: mask for label, mask in masks.items() if mask.any()}
    states = itertools.islice(_states(landscape), last + 1)
    curves = np.transpose([[state[mask].mean() for mask in masks.values()] for state in states])
    ax = ax or new_axes()
    landscape.mark_default(ax, last)
    for label, curve, color in zip(masks, curves, (BEST, PLAIN), strict=False):
        marker = "o" if last <= 40 else None
        ax.plot(curve.real, color=color, marker=marker, markersize=3, label=label)
        if np.abs(curve.imag).max() > 1e-9:
            ax.plot(curve.imag, ":", color=color, label=f"{label}, imaginary part")
    return finish(ax, xlabel="Iterations m", ylabel="Amplitude")


def _states(landscape: Landscape) -> Iterator[np.ndarray]:
    """The state after 0, 1, 2 and more iterations."""
    oracle = np.exp(1j * landscape.phases())
    state = np.full(len(oracle), len(oracle) ** -0.5, dtype=complex)
    while True:
        yield state
        state = oracle * state
        state = 2 * state.mean() - state
