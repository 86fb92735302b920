"""What a circuit measures."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..model.limits import whole_number
from ..primitives.amplitudes import probabilities
from .canvas import BEST, FAINT, PLAIN, finish, new_axes, plain
from .landscape import Landscape

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def plot_probabilities(
    problem: Any,
    *,
    bounds: tuple[float, float] | None = None,
    exponent: float | None = None,
    iterations: int | None = None,
    top: int = 16,
    ax: Axes | None = None,
) -> Figure:
    """The exact probability of each outcome of the QSERA circuit, with qubit 0 on the right.

    Args:
        problem: As for :func:`plot_oracle`, like ``bounds`` and ``exponent``. Given a result
            instead, this shows each point's share of the measurements that its search made.
        iterations: By default those of :func:`~qiskit_qsera.qsera_circuit`.
        top: The most outcomes to show. If there are more, these are the likeliest, among them
            always an optimum, and the title gives their total.
    """
    top = whole_number(top, "top", 1)
    if hasattr(problem, "samples"):
        if (bounds, exponent, iterations) != (None, None, None):
            raise ValueError("A result is already measured. Leave out the oracle's options.")
        return _plot_result(problem, top, ax)
    landscape = Landscape.of(problem, bounds, exponent)
    iterations = landscape.iterations(iterations)
    chances = probabilities(landscape.phases(), iterations)
    shown = _likeliest(chances, landscape.optimal, top)
    return _bars(
        ax,
        [format(z, f"0{landscape.spec.num_vars}b") for z in shown],
        chances[shown],
        {landscape.goal: landscape.optimal[shown], "infeasible": ~landscape.feasible[shown]},
        f"After {iterations:,} iteration{'s' * (iterations != 1)}",
        "Probability",
        len(chances),
    )


def _plot_result(result: Any, top: int, ax: Axes | None) -> Figure:
    samples = result.samples
    if result.x is None or not samples:
        raise ValueError("The result has no measured points to plot. Check its status.")
    shares = np.array([sample.probability for sample in samples])
    infeasible = np.array([sample.status.name == "INFEASIBLE" for sample in samples])
    best = np.array([np.array_equal(sample.x, result.x) for sample in samples]) & ~infeasible
    shown = _likeliest(shares, best, top)
    points = np.array([samples[index].x for index in shown])
    if np.isin(points, (0, 1)).all():
        labels = ["".join(str(int(bit)) for bit in point[::-1]) for point in points]
    else:
        pairs = (zip(result.variable_names, point, strict=True) for point in points)
        labels = [plain(", ".join(f"{n}={v:g}" for n, v in p if v) or "all 0") for p in pairs]
    kinds = {"best found": best[shown], "infeasible": infeasible[shown]}
    return _bars(ax, labels, shares[shown], kinds, "Measured", "Share of shots", len(samples))


def _likeliest(chances: np.ndarray, best: np.ndarray, top: int) -> np.ndarray:
    if len(chances) <= top:
        return np.arange(len(chances))
    shown = np.flatnonzero(chances >= np.partition(chances, -top)[-top])
    shown = shown[np.argsort(-chances[shown], kind="stable")[:top]]
    if best.any() and not best[shown].any():
        shown[-1] = best.argmax()
    return shown


def _bars(
    ax: Axes | None,
    labels: list[str],
    heights: np.ndarray,
    kinds: dict[str, np.ndarray],
    title: str,
    quantity: str,
    total: int,
) -> Figure:
    """Bars that stand if their labels are short, and otherwise lie."""
    standing = max(map(len, labels)) <= 6
    if ax is None:
        ax = new_axes(size=(6.4, 4.0 if standing else min(max(3.0, 1 + len(labels) / 5), 20.0)))
    places = np.arange(len(labels))
    draw = ax.bar if standing else ax.barh
    others = ~np.any(list(kinds.values()), axis=0)
    for (label, mask), color in zip(
        {**kinds, "": others}.items(), (BEST, FAINT, PLAIN), strict=True
    ):
        if mask.any():
            bars = draw(places[mask], heights[mask], color=color, label=label)
            if not standing:
                ax.bar_label(bars, fmt="%.3g", padding=2, fontsize="small")
    if len(labels) < total:
        title += f": {len(labels)} of {total:,} outcomes, {100 * heights.sum():.3g}% in all"
    ax.set_title(title, fontsize="medium" if len(labels) < total else "large")
    if standing:
        ax.set_xticks(places, labels, rotation=90, family="monospace")
        return finish(ax, xlabel="Outcome", ylabel=quantity)
    ax.set_yticks(places, labels, family="monospace", fontsize="small")
    limits = {"xlim": (0, 1.6 * heights.max()), "ylim": (len(labels) - 0.4, -0.6)}
    return finish(ax, legend="lower right", xlabel=quantity, **limits)
