"""The entry points of synthesis, and the cache behind them."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, partial
from typing import Any

from qiskit import QuantumCircuit

from ..model.limits import TooLargeError, whole_number
from ..model.oracle import OracleSpec
from ..model.polynomial import Polynomial, as_polynomial
from ..model.polynomial.caching import cache_by_form
from .device.auto import cheapest_once_routed
from .device.coupling import Coupling, fits, routed_cost
from .oracle.auto import least_cost, oracle_programs
from .oracle.costs import COMPUTING_METHODS, MethodError, least_ancillas, too_few_ancillas
from .phase.forms import phase_of
from .phase.paper import ancillas_for_degree, paper_program
from .program import Goal, Program, check_metric
from .start.reflection import Reflection, Start, reflection_program, start_program

PHASE_METHODS = ("auto", "paper", "parity", "shared_and")
ORACLE_METHODS = (*PHASE_METHODS, *COMPUTING_METHODS)
UNCOMPUTATIONS = ("unitary", "measure")

_MAX_ROUTED = 60_000
"""The most two-qubit gates that are routed on trial, to choose among an oracle's methods."""

_BUDGETS = (*range(8), *(round(2 ** (k / 3)) for k in range(9, 60)))
"""The numbers of ancillas among which the metric ``volume`` chooses."""

Description = Polynomial | OracleSpec | Reflection | Start


def synth_phase_polynomial(
    polynomial: Polynomial | Mapping[Any, float],
    *,
    method: str = "auto",
    num_clean_ancillas: int = 0,
    metric: str = "two_qubit",
) -> QuantumCircuit:
    """A circuit for ``|z> -> exp(i p(z)) |z>``, exact with its global phase.

    The variables come first, then the ancillas that it uses. Those start and end in ``|0>``.

    Args:
        polynomial: The phase p, or a dict of its terms.
        method: ``"auto"``, ``"paper"``, ``"parity"`` or ``"shared_and"``.
        num_clean_ancillas: The most ancillas to use.
        metric: What to keep low: ``"two_qubit"`` gates, their ``"depth"``, the ``"t_count"``, or
            the ``"volume"``, which is qubits times T gates.

    Returns:
        The circuit, of standard gates.

    Raises:
        ValueError: If an option is unknown, or the method needs more ancillas.

    >>> synth_phase_polynomial({(0, 1, 2, 3, 4, 5): 0.5}, num_clean_ancillas=1).count_ops()["cx"]
    24
    """
    method = check_method(method, PHASE_METHODS)
    ancillas = whole_number(num_clean_ancillas, "num_clean_ancillas")
    return synthesise(as_polynomial(polynomial), method, ancillas, check_metric(metric))


def synth_oracle(
    oracle: Any,
    *,
    method: str = "auto",
    num_clean_ancillas: int = 0,
    metric: str = "two_qubit",
    uncompute: str = "unitary",
) -> QuantumCircuit:
    """A circuit for a :class:`~qiskit_qsera.QSERAOracleGate`, exact with its global phase.

    The variables come first, then the ancillas that it uses. Those start and end in ``|0>``.

    Args:
        oracle: The gate.
        method: ``"value_register"`` or ``"arithmetic"``, which compute f into ancillas; a method
            of :func:`synth_phase_polynomial`, which expands the oracle; or ``"auto"``.
        num_clean_ancillas: The most ancillas to use.
        metric: What to keep low: ``"two_qubit"`` gates, their ``"depth"``, the ``"t_count"``, or
            the ``"volume"``, which is qubits times T gates.
        uncompute: With ``"measure"``, each AND is undone by a measurement and a conditional
            Clifford gate, which halves its T gates. The outcomes go to a register ``uncompute``.

    Returns:
        The circuit, of standard gates.

    Raises:
        TypeError: If the oracle is not a ``QSERAOracleGate``.
        ValueError: If an option is unknown, or the oracle has no circuit with these ancillas.
    """
    spec = getattr(oracle, "description", None)
    if not isinstance(spec, OracleSpec):
        raise TypeError(
            f"The oracle must be a QSERAOracleGate, not a {type(oracle).__name__}. "
            "For a polynomial, use synth_phase_polynomial."
        )
    method = check_method(method, ORACLE_METHODS)
    ancillas = whole_number(num_clean_ancillas, "num_clean_ancillas")
    goal = checked_goal(metric, uncompute)
    ancillas = _ancillas_to_use(spec, method, ancillas, metric, goal)
    return _circuit(spec, method, ancillas, goal, None).copy()


def checked_goal(metric: str, uncompute: str) -> Goal:
    """The goal for a user's options."""
    if uncompute not in UNCOMPUTATIONS:
        raise ValueError(f"uncompute must be 'unitary' or 'measure', not {uncompute!r}.")
    return Goal(check_metric(metric), measured=uncompute == "measure")


def check_method(method: str, known: Sequence[str]) -> str:
    """A user's method, or an error that lists the known ones."""
    if method not in known:
        raise ValueError(f"Unknown method {method!r}. Choose one of: {', '.join(known)}.")
    return method


def synthesise(
    description: Description,
    method: str = "auto",
    ancillas: int = 0,
    metric: str = "two_qubit",
    coupling: Coupling | None = None,
) -> QuantumCircuit:
    """The circuit of a gate's description. A gate that comes again is not synthesised again."""
    ancillas = _ancillas_to_use(description, method, ancillas, metric, Goal(metric))
    return _circuit(description, method, ancillas, Goal(metric), coupling).copy()


@cache_by_form
def _ancillas_to_use(
    description: Description, method: str, offered: int, metric: str, goal: Goal
) -> int:
    """All that are offered, except with the metric ``volume``, which counts them as a cost."""
    if metric != "volume":
        return offered
    built = partial(build, description, method, goal=goal)
    return least_volume(built, description, method, offered, goal)


def least_volume(
    built: Callable[[int], Program], description: Description, method: str, most: int, goal: Goal
) -> int:
    """The number of ancillas with which a program has the least qubits times T gates.

    Fewer ancillas never save T gates. So a budget need not be built if it would lose even with
    the T gates of a larger one, or with a fraction of its predicted T gates.
    """
    spec = description if isinstance(description, OracleSpec) else None
    least = least_ancillas(spec, method) if spec else 0
    widest = built(most)
    num_vars, most = widest.num_vars, widest.num_ancillas
    costs: dict[int, float] = {most: goal.cost(widest)[0]}
    best = widest.width * costs[most], most
    budgets = [budget for budget in _BUDGETS if least <= budget < most]
    # The best width is seldom far from twice the variables.
    for budget in sorted(budgets, key=lambda budget: abs(math.log((budget + 1) / (num_vars + 1)))):
        bound = max(cost for known, cost in costs.items() if known > budget)
        if (num_vars + budget) * bound > best[0]:
            continue
        if spec and (num_vars + budget) * least_cost(spec, method, budget, goal) > best[0]:
            continue
        try:
            program = built(budget)
        except (MethodError, TooLargeError):
            costs[budget] = math.inf
            continue
        costs[budget] = goal.cost(program)[0]
        best = min(best, (program.width * costs[budget], budget))
    return best[1]


@cache_by_form
def _circuit(
    description: Description, method: str, ancillas: int, goal: Goal, coupling: Coupling | None
) -> QuantumCircuit:
    program = build(description, method, ancillas, goal, coupling)
    return goal.as_run(program).to_circuit()


def ancillas_for(description: Description, method: str, offered: int, metric: str) -> int:
    """How many of the offered ancillas synthesis would use."""
    if not isinstance(description, OracleSpec):
        return synthesise(description, method, offered, metric).num_ancillas
    goal = Goal(metric)
    program = build(
        description, method, _ancillas_to_use(description, method, offered, metric, goal), goal
    )
    return program.num_ancillas


@lru_cache(maxsize=4)
def build_oracle(
    spec: OracleSpec, method: str, ancillas: int, goal: Goal, coupling: Coupling | None
) -> tuple[str, Program]:
    """The way in which an oracle is built, and its gates, which are shared and must not change."""
    found = oracle_programs(
        spec, method, ancillas, goal, lambda p: build(p, method, ancillas, goal, coupling)
    )
    ways = sorted(found, key=lambda way: goal.cost(found[way]))
    if coupling is not None and not goal.t_count:
        bound = 3 * goal.cost(found[ways[0]])[0]
        near = [w for w in ways if goal.cost(found[w])[0] <= bound and fits(found[w], coupling)]
        if len(near) > 1 and sum(found[way].two_qubit_gates() for way in near) <= _MAX_ROUTED:
            ways = sorted(near, key=lambda way: routed_cost(found[way], coupling, goal))
    return ways[0], found[ways[0]]


def build(
    description: Description,
    method: str,
    ancillas: int,
    goal: Goal,
    coupling: Coupling | None = None,
) -> Program:
    """The gates of any description."""
    if isinstance(description, Start):
        return start_program(description, ancillas, goal)
    if isinstance(description, Reflection):
        return reflection_program(description, ancillas, goal)
    if isinstance(description, OracleSpec):
        return build_oracle(description, method, ancillas, goal, coupling)[1]
    if method == "paper":
        if (needed := ancillas_for_degree(description.degree)) > ancillas:
            raise too_few_ancillas(method, needed, ancillas)
        return paper_program(description)
    return cheapest_once_routed(phase_of(description), ancillas, goal, coupling, method)
