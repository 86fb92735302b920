"""The plot of an objective f, its rescaling g and the oracle's phase."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .canvas import BEST, FAINT, PLAIN, Axes, Figure, finish, new_axes
from .landscape import Landscape

_COLUMNS = 256


def plot_oracle(
    problem: Any,
    *,
    bounds: tuple[float, float] | None = None,
    exponent: float | None = None,
    ax: Axes | Sequence[Axes] | None = None,
) -> Figure:
    """The objective f, its rescaling g and the oracle's u = g ** n, side by side.

    Past 8 variables, each stroke spans the values of a run of neighbouring points, so that no
    peak is lost.

    Args:
        problem: A :class:`~qiskit_qsera.QSERAOracleGate`, or anything that the optimizer solves,
            of up to 24 bits.
        bounds: By default the gate's, or else the true range of f over the feasible points.
        exponent: By default the gate's, or else 24.
        ax: Three axes, or one to divide into three.

    Returns:
        The figure.

    Raises:
        ValueError: If the problem has more than 24 bits, or ``ax`` has neither one axes nor three.
    """
    landscape = Landscape.of(problem, bounds, exponent)
    spec, f = landscape.spec, landscape.f
    axes = _three_axes(ax)
    power = landscape.exponent_label
    panels = {"Objective f": f, "Rescaled g": spec.g(f), f"Oracle u, n = {power}": landscape.u()}
    best = np.flatnonzero(landscape.optimal)
    best = best[:: -(-len(best) // _COLUMNS)]
    for panel, (title, values) in zip(axes, panels.items(), strict=True):
        _draw(panel, values, ~landscape.feasible, FAINT, "infeasible")
        _draw(panel, values, landscape.feasible, PLAIN, "feasible")
        panel.plot(best, values[best], "D", color=BEST, markersize=6, label=landscape.goal)
        low, high = values[landscape.feasible].min(), values[landscape.feasible].max()
        if np.ptp(values) > 3 * (high - low) > 0:  # Infeasible points would flatten the others.
            panel.set_ylim(low - (high - low) / 2, high + (high - low) / 2)
        panel.locator_params(axis="x", integer=True, nbins=5 if len(f) <= 64 else 2)
        figure = finish(panel, legend=None, title=title, xlabel="Point z")
    handles, labels = axes[2].get_legend_handles_labels()
    shown = slice(-1 if landscape.feasible.all() else 0, None)
    low, high = axes[2].get_ylim()
    # The legend gets a strip of its own above u = 1, where the optimum lies.
    axes[2].set_ylim(low, high + (0.4 if landscape.feasible.all() else 0.55) * (high - low))
    axes[2].set_yticks([tick for tick in axes[2].get_yticks() if low <= tick <= high])
    axes[2].legend(handles[shown], labels[shown], loc="upper right", fontsize="small")
    return figure


def _three_axes(ax: Any) -> list[Axes]:
    if ax is None:
        return list(new_axes(3, (10.0, 3.4)))
    if hasattr(ax, "inset_axes"):
        ax.set_axis_off()
        return [ax.inset_axes((0.37 * column, 0.0, 0.26, 1.0)) for column in range(3)]
    if np.size(ax) != 3:
        raise ValueError(f"ax has {np.size(ax)} axes. Give three, or one to divide into three.")
    return list(np.ravel(ax))


def _draw(ax: Axes, values: np.ndarray, mask: np.ndarray, color: str, label: str) -> None:
    """The least and the greatest of the masked values in each of a few runs of points."""
    if not mask.any():
        return
    runs = np.where(mask, values, np.nan).reshape(min(len(values), _COLUMNS), -1)
    z = np.arange(len(runs)) * runs.shape[1] + (runs.shape[1] - 1) / 2
    low, high = np.fmin.reduce(runs, axis=1), np.fmax.reduce(runs, axis=1)
    size = 5 if len(values) <= 64 else 3 if len(values) <= _COLUMNS else 1.5
    if runs.shape[1] > 1:
        ax.vlines(z, low, high, color=color, linewidth=1)
        z, high = np.tile(z, 2), np.concatenate([low, high])
    ax.plot(z, high, "o", color=color, markersize=size, label=label)
