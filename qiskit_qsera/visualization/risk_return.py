"""Portfolios in the plane of volatility and return."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .canvas import BEST, PALE, PLAIN, Axes, Figure, finish, new_axes, short_label

if TYPE_CHECKING:
    from ..applications import Holdings, Portfolio

_MAX_POINTS = 3000
_MAX_NAMES = 40
_MAX_RANKED = 9


def plot_risk_return(
    portfolio: Portfolio,
    result: Any = None,
    *,
    runners_up: Iterable[Holdings] = (),
    ax: Axes | None = None,
) -> Figure:
    """Volatility against return for the assets, feasible portfolios and any benchmark.

    Past 3,000 portfolios it shows a fixed random sample. The chosen assets are named in bold, and
    of up to 40 assets, the others too where there is room. The best portfolios often lie close
    together, so with runners-up a close-up beside the plot numbers them and lists their assets.

    Args:
        portfolio: The :class:`~qiskit_qsera.applications.Portfolio`.
        result: The choice to mark: anything that ``portfolio.interpret`` takes.
        runners_up: More holdings to mark, such as those of ``portfolio.runners_up``.
        ax: The Matplotlib axes to draw on. By default, those of a new figure.

    Returns:
        The figure.

    Raises:
        TypeError: If the first argument is no portfolio.
        ImportError: Without the ``plot`` extra.
    """
    if not hasattr(portfolio, "survey"):
        raise TypeError(f"A {type(portfolio).__name__} is no Portfolio. Pass that first.")
    assets = portfolio.assets
    chosen = None if result is None else portfolio.interpret(result)
    others = [portfolio.interpret(holdings) for holdings in runners_up]
    weights, complete = portfolio.survey(_MAX_POINTS)
    makes_room = ax is None and bool(others)
    ax = ax or new_axes(size=(9.6 if makes_room else 6.4, 4.6))
    if makes_room:  # The right third is for the close-up.
        ax.figure.canvas.figure.set_layout_engine("constrained", rect=(0, 0, 2 / 3, 1))
    variances = np.sum(weights @ assets.covariance * weights, axis=1)
    few = len(weights) <= 100
    ax.scatter(
        np.sqrt(np.maximum(variances, 0)),
        weights @ assets.expected_returns,
        s=24 if few else 8,
        color=PLAIN if few else PALE,
        linewidths=0,
        label="feasible portfolios" if complete else "sample of feasible portfolios",
    )
    volatilities = np.sqrt(np.maximum(np.diag(assets.covariance), 0))
    singles = np.column_stack([volatilities, assets.expected_returns])
    ax.scatter(singles[:, 0], singles[:, 1], s=40, fc="none", ec="black", label="assets")
    if others:
        risks, returns = [o.volatility for o in others], [o.expected_return for o in others]
        ax.scatter(risks, returns, s=50, marker="D", color="white", ec=BEST, label="runners-up")
    if chosen is not None:
        held = short_label(", ".join(chosen.assets) or "cash", 44)
        label = f"{'chosen' if chosen.feasible else 'infeasible'}: {held}"
        x, y = chosen.volatility, chosen.expected_return
        ax.scatter(x, y, s=60, marker="D", color=BEST, label=label)
    if assets.benchmark is not None:
        y, x = assets.benchmark
        ax.scatter(x, y, s=70, marker="x", color="black", label="benchmark")
    ax.margins(0.1)
    bold = set(chosen.assets[:_MAX_NAMES] if chosen else ())
    named = sorted(zip(assets.names, singles, strict=True), key=lambda item: item[0] not in bold)
    named = named if len(assets) <= _MAX_NAMES else named[: len(bold)]
    if not weights.any(axis=1).all():
        named.append(("no assets", np.zeros(2)))
    marks = [(h.volatility, h.expected_return) for h in (chosen, *others) if h is not None]
    _name_points(ax, named, bold, [*singles, *marks, (assets.benchmark or (0, 0))[::-1]])
    _in_percent(ax)
    if others:
        ranked = others if chosen is None else [chosen, *others]
        _close_up(ax, ranked[:_MAX_RANKED]).set_in_layout(not makes_room)
    return finish(ax, xlabel="Volatility", ylabel="Expected return")


def _in_percent(ax: Axes) -> None:
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(lambda value, _: f"{round(100 * value, 8) + 0.0:g}%")


def _close_up(ax: Axes, ranked: Sequence[Holdings]) -> Axes:
    """Draw the best few on axes of their own, each with its rank, and list them below."""
    close = ax.inset_axes((1.14, 0.48, 0.4, 0.46))
    for rank, holdings in enumerate(ranked, 1):
        lots = [f"{count} " for count in holdings.lots or ()] or [""] * len(holdings.assets)
        held = short_label(", ".join(map(str.__add__, lots, holdings.assets)) or "cash", 36)
        x, y, color = holdings.volatility, holdings.expected_return, PLAIN if rank > 1 else BEST
        close.plot(x, y, marker=f"${rank}$", markersize=9, color=color, ls="", label=held)
    close.margins(0.25)
    close.locator_params(nbins=3)
    close.tick_params(labelsize="small")
    close.set_title("The best few", fontsize="small")
    close.legend(loc="upper left", bbox_to_anchor=(-0.2, -0.15), fontsize="small", frameon=False)
    _in_percent(close)
    return close


def _name_points(
    ax: Axes, named: Sequence[tuple[str, np.ndarray]], bold: set[str], marks: Sequence[Any]
) -> None:
    """Put each name at the side of its point where it covers the fewest marks and other names."""
    from matplotlib.transforms import Bbox

    ax.autoscale_view()
    scale = 72 / ax.figure.dpi
    taken = [Bbox.from_bounds(x - 3, y - 3, 6, 6) for x, y in ax.transData.transform(marks) * scale]
    for name, point in named:
        x, y = ax.transData.transform(point) * scale
        text = short_label(name, 16)
        width, height = 6.0 * len(text), 8.0
        sides = itertools.product((-height / 2, 4, -height - 4), (5, -width - 5, -width / 2))
        boxes = [Bbox.from_bounds(x + dx, y + dy, width, height) for dy, dx in sides]
        box = min(boxes, key=lambda candidate: candidate.count_overlaps(taken))
        if name not in bold and box.count_overlaps(taken[len(marks) :]):
            continue
        taken.append(box)
        offset = (box.x0 + width / 2 - x, box.y0 + height / 2 - y)
        ax.annotate(
            text,
            tuple(point),
            offset,
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=8,
            weight="bold" if name in bold else None,
        )
