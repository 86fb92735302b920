"""The cost of a search against its qubits, and the parts of that cost."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..algorithms.estimate import ResourceEstimate
from ..algorithms.resources import estimate_resources
from ..synthesis.oracle.costs import ancillas_to_compute
from ..synthesis.program import Goal, check_metric
from ..translators.convert import to_problem
from .canvas import BEST, FAINT, PLAIN, Axes, Figure, finish, new_axes

_BUDGETS = 10
_AMPLE = 10**9
_COLOURS = {"arithmetic": PLAIN, "value_register": BEST, "expansion": "black"}
_LABELS = {
    "two_qubit": "Two-qubit gates",
    "depth": "Two-qubit depth",
    "t_count": "T gates",
    "volume": "Qubits times T gates",
}


def plot_resources(
    problem: Any, *, metric: str = "t_count", uncompute: str = "unitary", ax: Axes | None = None
) -> Figure:
    """The cost of a whole search against its qubits, from the fewest to the most that help.

    Each point is an :func:`~qiskit_qsera.estimate_resources`, coloured by the method that won.
    T gates include the rotations. Given an estimate, it draws the ``breakdown`` of that instead.

    Args:
        problem: Anything that :func:`~qiskit_qsera.to_problem` takes, or an estimate.
        metric: ``"t_count"``, ``"volume"``, ``"two_qubit"`` or ``"depth"``. A breakdown shows T
            gates for the first two, and two-qubit gates for the others.
        uncompute: ``"unitary"`` or ``"measure"``. An estimate has its own.
        ax: The axes to draw on.

    Returns:
        The figure.

    Raises:
        ValueError: As :func:`~qiskit_qsera.estimate_resources` does.
    """
    gates = Goal(check_metric(metric)).metric
    if isinstance(problem, ResourceEstimate):
        return _plot_breakdown(problem, gates == "t_count", ax or new_axes())
    problem = to_problem(problem)

    def estimate(ancillas: int) -> ResourceEstimate:
        return estimate_resources(
            problem, num_clean_ancillas=ancillas, metric=gates, uncompute=uncompute
        )

    def cost(found: ResourceEstimate) -> float:
        each = {"two_qubit": found.two_qubit_gates, "depth": found.two_qubit_depth}
        each["volume"] = found.num_qubits * found.t_count
        return float(min(found.oracle_calls * each.get(metric, found.t_count), 10**300))

    estimates = [estimate(_AMPLE)]
    # With fewer ancillas than computing f takes, the oracle would be coarser, or slow to expand.
    least = ancillas_to_compute(estimates[0].oracle.description, "auto")
    most = estimates[0].num_ancillas
    if math.isfinite(least) and 0 < least < most:
        budgets = np.geomspace(least, most, _BUDGETS)[:-1]
        estimates += map(estimate, sorted(set(np.rint(budgets).astype(int).tolist())))
    front: list[ResourceEstimate] = []
    for found in sorted(estimates, key=lambda found: (found.num_qubits, cost(found))):
        if not front or metric == "volume" or cost(found) < cost(front[-1]):
            front.append(found)

    ax = ax or new_axes()
    qubits, costs = [found.num_qubits for found in front], [cost(found) for found in front]
    ax.plot(qubits, costs, drawstyle="steps-post", color=FAINT)
    for method, colour in _COLOURS.items():
        if points := [(f.num_qubits, cost(f)) for f in front if f.method == method]:
            ax.plot(*zip(*points, strict=True), "o", color=colour, label=method)
    if qubits[-1] > 8 * qubits[0]:
        ax.set_xscale("log", base=2)
        ax.xaxis.set_major_formatter("{x:,.0f}")
    else:
        ax.locator_params(axis="x", integer=True)
    if costs[-1] > 0:
        ax.set_yscale("log")
    return finish(ax, xlabel="Logical qubits", ylabel=f"{_LABELS[metric]} of a search")


def _plot_breakdown(estimate: ResourceEstimate, t_gates: bool, ax: Axes) -> Figure:
    name = "t_count" if t_gates else "two_qubit_gates"
    counts = {part: own[name] for part, own in estimate.breakdown.items()}
    ax.bar_label(
        ax.barh(list(counts), list(counts.values()), color=PLAIN), fmt="{:,.0f}", padding=3
    )
    ax.invert_yaxis()
    ax.margins(x=0.12)
    return finish(ax, xlabel=f"{_LABELS['t_count' if t_gates else 'two_qubit']} of one iteration")
