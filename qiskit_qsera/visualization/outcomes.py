"""The plot of a circuit's outcomes: exact probabilities, or the points of a result."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..model.limits import whole_number
from ..primitives.amplitudes import probabilities
from .canvas import BEST, FAINT, PLAIN, Axes, Figure, after, finish, new_axes, short_label
from .landscape import Landscape

_SHORT_LABEL, _LONG_LABEL, _LONGEST_LABEL = 6, 40, 50


class _Shown(NamedTuple):
    """The outcomes that a plot shows, of ``total`` in all. ``goal`` is what the best are called."""

    labels: list[str]
    shares: np.ndarray
    best: np.ndarray
    infeasible: np.ndarray
    goal: str
    total: int

    def kinds(self) -> list[tuple[str, np.ndarray, str]]:
        """The label, members and colour of the best, the infeasible and all other points."""
        kinds = [(self.goal, self.best, BEST), ("infeasible", self.infeasible, FAINT)]
        kinds.append(("", ~(self.best | self.infeasible), PLAIN))
        return [kind for kind in kinds if kind[1].any()]


def plot_probabilities(
    problem: Any,
    *,
    bounds: tuple[float, float] | None = None,
    exponent: float | None = None,
    iterations: int | None = None,
    top: int = 16,
    ax: Axes | None = None,
) -> Figure:
    """The exact probability of each outcome of the QSERA circuit.

    Outcomes of up to 6 bits are written as bit strings, with qubit 0 on the right, and longer ones
    by the variables that are not 0. Where those are too many, the label is the bit string, or for
    variables that are not binary, the list of all values.

    Args:
        problem: As for :func:`plot_oracle`, like ``bounds`` and ``exponent``. Given the result of
            a single circuit instead, this shows each point's share of the shots. An adaptive
            search measures most points just once, so for its result this shows the best points
            with their values, and their shares beside them if those differ.
        iterations: By default those of :func:`~qiskit_qsera.qsera_circuit`.
        top: The most outcomes to show. If there are more, these are the likeliest, among them
            always an optimum, and the title gives their total.
        ax: The axes to draw on. By default those of a new figure.

    Returns:
        The figure.

    Raises:
        ValueError: If the problem is too large to plot, or the result has no measured points.
    """
    top = whole_number(top, "top", 1)
    if hasattr(problem, "samples"):
        if (bounds, exponent, iterations) != (None, None, None):
            raise ValueError("A result is already measured. Leave out the oracle's options.")
        return _plot_result(problem, top, ax)
    landscape = Landscape.of(problem, bounds, exponent)
    iterations = landscape.iterations(iterations)
    chances = probabilities(landscape.phases(), iterations)
    at = _likeliest(chances, landscape.optimal, top)
    points = at[:, None] >> np.arange(landscape.spec.num_vars) & 1
    names: Sequence[str] = [f"x{bit}" for bit in range(landscape.spec.num_vars)]
    if (stated := landscape.problem) and len(names) > _SHORT_LABEL:
        points, names = np.array(list(map(stated.decode, points))), stated.variable_names
    labels, best, feasible = _labels(points, names), landscape.optimal[at], landscape.feasible[at]
    shown = _Shown(labels, chances[at], best, ~feasible, landscape.goal, len(chances))
    return _bars(ax, shown, after(iterations), "Probability")


def _plot_result(result: Any, top: int, ax: Axes | None) -> Figure:
    samples = result.samples
    if result.x is None or not samples:
        raise ValueError("The result has no measured points to plot. Check its status.")
    shares = np.array([sample.probability for sample in samples])
    infeasible = np.array([sample.status.name == "INFEASIBLE" for sample in samples])
    best = np.array([np.array_equal(sample.x, result.x) for sample in samples]) & ~infeasible
    # Shares tell something only where one circuit amplified them, and not among plain draws.
    adaptive = getattr(result, "oracle_calls", None) == 0 or (
        getattr(result, "rounds", 1) > 1 and result.stop_reason != "single_circuit"
    )
    at = np.arange(min(top, len(samples))) if adaptive else _likeliest(shares, best, top)
    labels = _labels(np.array([samples[index].x for index in at]), result.variable_names)
    shown = _Shown(labels, shares[at], best[at], infeasible[at], "best found", len(samples))
    if adaptive:
        return _ranking(ax, shown, np.array([samples[index].fval for index in at]))
    return _bars(ax, shown, "Measured", "Share of shots")


def _labels(points: np.ndarray, names: Sequence[str]) -> list[str]:
    """The variables of each point that are not 0, or all values if they are few or say more."""
    binary = np.isin(points, (0, 1)).all()
    lists = [
        ", ".join(n if binary else f"{n}={v:g}" for n, v in zip(names, point, strict=True) if v)
        for point in points
    ]
    if binary and (
        len(names) <= _SHORT_LABEL or max(map(len, lists)) > max(len(names), _LONG_LABEL)
    ):
        return ["".join(str(int(bit)) for bit in point[::-1]) for point in points]
    if max(map(len, lists)) > _LONG_LABEL and not binary:
        values = [f"[{' '.join(f'{value + 0.0:g}' for value in point)}]" for point in points]
        lists = min(lists, values, key=lambda labels: max(map(len, labels)))
    return [short_label(text or "all 0", _LONGEST_LABEL) for text in lists]


def _labelled_rows(ax: Axes | None, labels: list[str]) -> Axes:
    ax = ax or new_axes(size=(6.4, min(max(3.0, 1 + len(labels) / 5), 20.0)))
    ax.set_yticks(range(len(labels)), labels, family="monospace", fontsize="small")
    ax.set_ylim(len(labels) - 0.4, -0.6)
    return ax


def _ranking(ax: Axes | None, shown: _Shown, values: np.ndarray) -> Figure:
    """A row for each point, with a mark at its value."""
    labels = shown.labels
    ax = _labelled_rows(ax, labels)
    for label, mask, color in shown.kinds():
        marker = "D" if color == BEST else "o"
        ax.plot(values[mask], np.flatnonzero(mask), marker, color=color, label=label)
    ax.grid(axis="y", color=FAINT, linewidth=0.4)
    ax.locator_params(axis="x", nbins=4)
    written = [f"{share:.1%}" for share in shown.shares]
    if len(set(written)) > 1:
        right = ax.secondary_yaxis("right", ylabel="Share of shots")
        right.set_yticks(range(len(labels)), written, fontsize="small")
    ax.set_title(f"The best {len(labels)} of {shown.total:,} points measured", fontsize="medium")
    corner = "lower right" if values[0] > values[-1] else "lower left"  # Below the best is empty.
    return finish(ax, legend=corner, xlabel="Objective")


def _likeliest(chances: np.ndarray, best: np.ndarray, top: int) -> np.ndarray:
    """The indices of the ``top`` likeliest outcomes, with one of the best among them."""
    if len(chances) <= top:
        return np.arange(len(chances))
    shown = np.flatnonzero(chances >= np.partition(chances, -top)[-top])
    shown = shown[np.argsort(-chances[shown], kind="stable")[:top]]
    if best.any() and not best[shown].any():
        shown[-1] = best.argmax()
    return shown


def _bars(ax: Axes | None, shown: _Shown, title: str, quantity: str) -> Figure:
    """Bars that are upright if their labels are short, and otherwise horizontal."""
    labels, heights, total = shown.labels, shown.shares, shown.total
    upright = max(map(len, labels)) <= _SHORT_LABEL
    ax = (ax or new_axes()) if upright else _labelled_rows(ax, labels)
    places = np.arange(len(labels))
    draw = ax.bar if upright else ax.barh
    for label, mask, color in shown.kinds():
        bars = draw(places[mask], heights[mask], color=color, label=label)
        if not upright:
            ax.bar_label(bars, fmt="%.3g", padding=2, fontsize="small")
    if len(labels) < total:
        title += f": {len(labels)} of {total:,} outcomes, {100 * heights.sum():.3g}% in all"
    ax.set_title(title, fontsize="medium" if len(labels) < total else "large")
    if upright:
        ax.set_xticks(places, labels, rotation=90, family="monospace")
        return finish(ax, xlabel="Outcome", ylabel=quantity)
    return finish(ax, legend="lower right", xlabel=quantity, xlim=(0, 1.25 * heights.max()))
