"""What further qubits buy."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from ..algorithms.resources import ResourceEstimate, estimate_resources
from ..model.limits import TooLargeError
from ..synthesis.oracle.choice import MethodError
from ..translators.convert import to_problem
from .canvas import BEST, FAINT, PLAIN, finish, new_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_BUDGETS = 10
_AMPLE = 10**9
_COLOURS = {"arithmetic": PLAIN, "value_register": BEST, "expansion": "black"}
_LABELS = {"two_qubit": "Two-qubit gates", "depth": "Two-qubit depth", "t_count": "T gates"}


def plot_resources(
    problem: Any, *, metric: str = "t_count", uncompute: str = "unitary", ax: Axes | None = None
) -> Figure:
    """The cost of a whole search against its qubits, from the fewest to the most that help.

    Each point is an :func:`~qiskit_qsera.estimate_resources`, coloured by the method that won.
    T gates include the rotations.

    Args:
        problem: Anything that :func:`~qiskit_qsera.to_problem` takes.
        metric: ``"t_count"``, ``"two_qubit"`` or ``"depth"``.
        uncompute: ``"unitary"`` or ``"measure"``.
        ax: The axes to draw on.
    """
    problem = to_problem(problem)

    def estimate(ancillas: int, method: str = "auto") -> ResourceEstimate:
        return estimate_resources(
            problem, method=method, num_clean_ancillas=ancillas, metric=metric, uncompute=uncompute
        )

    def cost(found: ResourceEstimate) -> float:
        each = {"two_qubit": found.two_qubit_gates, "depth": found.two_qubit_depth}
        return float(min(found.oracle_calls * each.get(metric, found.t_count), 10**300))

    estimates = [estimate(_AMPLE)]
    most, budget = estimates[0].num_ancillas, 1
    while budget < most and len(estimates) == 1:
        # Below what the adders need, a wide oracle would be expanded, which can take minutes.
        with suppress(MethodError, TooLargeError):
            estimates.append(estimate(budget, "arithmetic"))
        budget += 1 + budget // 4
    if budget < most:
        budgets = np.geomspace(budget, most, _BUDGETS)[:-1]
        estimates += map(estimate, sorted(set(budgets.astype(int).tolist())))
    front: list[ResourceEstimate] = []
    for found in sorted(estimates, key=lambda found: (found.num_qubits, cost(found))):
        if not front or cost(found) < cost(front[-1]):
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
