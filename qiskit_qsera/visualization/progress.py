"""The plot of a search's best value against its oracle calls."""

from __future__ import annotations

from ..algorithms.result import QSERAResult
from .canvas import BEST, FAINT, PLAIN, Axes, Figure, finish, new_axes


def plot_progress(result: QSERAResult, *, ax: Axes | None = None) -> Figure:
    """The best feasible value so far, against the oracle calls spent.

    The flat stretch at the end is the cost of ruling out a better point. The axis of calls is
    logarithmic past 100 of them.

    Args:
        result: What :meth:`QSERAOptimizer.solve <qiskit_qsera.QSERAOptimizer.solve>` returned.
        ax: The axes to draw on. By default those of a new figure.

    Returns:
        The figure.

    Raises:
        TypeError: If ``result`` has no history of rounds.
    """
    if not hasattr(result, "history"):
        raise TypeError(
            f"A {type(result).__name__} has no history of rounds. "
            "Pass the result of QSERAOptimizer.solve."
        )
    ax = ax or new_axes()
    rounds = [(r.oracle_calls, r.fval) for r in result.history if r.fval is not None]
    if rounds:
        calls, values = zip(*rounds, strict=True)
        better = [i for i, value in enumerate(values) if i == 0 or value != values[i - 1]]
        ax.plot(calls, values, drawstyle="steps-post", color=PLAIN)
        ax.plot([calls[i] for i in better], [values[i] for i in better], "o", color=PLAIN)
        label = f"best, {values[-1]:.6g} after {calls[better[-1]]:,} calls"
        ax.plot([calls[better[-1]]], [values[-1]], "D", color=BEST, markersize=8, label=label)
    else:
        ax.text(0.5, 0.5, "No feasible point was found", ha="center", transform=ax.transAxes)
        ax.set_yticks([])
    total = result.oracle_calls
    ax.axvline(total, color=FAINT, linestyle="--", label=f"stopped after {total:,} calls")
    if total > 100:
        ax.set_xscale("symlog", linthresh=1, linscale=0.3)
        ax.set_xlim(-0.3, 1.5 * total)
    else:
        ax.locator_params(axis="x", integer=True)
        ax.set_xlim(-0.03 * max(total, 1), 1.05 * max(total, 1))
    return finish(ax, xlabel="Oracle calls", ylabel="Best objective so far")
