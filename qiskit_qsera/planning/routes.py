"""Chooses how to build an oracle on a machine, from predicted costs. It builds nothing.

A *route* is a method, its ancillas and a rounding. Of those that fit, the cheapest search wins.
An oracle is rounded more coarsely than its threshold needs only if nothing finer fits, and then
pays for the points that it marks by mistake.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from ..model.limits import MAX_MULTIPLIED_OUT
from ..model.oracle import DEFAULT_PHASE_ERROR, OracleSpec
from ..model.polynomial import flattened
from ..model.rounding import DEFAULT_PRECISION, round_oracle
from ..model.space import Space
from ..search.marking import MAX_EXCLUDED
from ..search.moments import moments
from ..synthesis.oracle.costs import (
    COMPUTING_METHODS,
    adders_for,
    ample_register_ancillas,
    ancillas_to_compute,
    expansion_cost,
    paper_ancillas,
    predicted_costs,
)
from ..synthesis.oracle.registers import registers_for
from ..synthesis.program import Goal
from .machine import Machine

_FEWEST_BITS, _MOST_BITS = 5, 64
"""The widths among which a register is narrowed to fit a machine."""

_REFINED_PRECISION, _REFINED_QUBITS = 256, 4
"""A refinement divides the rounding error by the first, and widens a simulation by the second."""

_QUICK_QUBITS = 18
"""On a simulator, rounding is no finer than keeps the circuit this narrow, if it can be."""

_EXPANSION_ANCILLAS = 4
"""More save an expansion few two-qubit gates, and take long to plan for."""

_FEW_ANDS, _WORTH_QUBITS = 200, 3
"""By default, adders get more ancillas than the first only if they cut the gates by this factor."""

_SIMULABLE_QUBITS = 32
"""A circuit of at most so many qubits is not widened by default, whatever that would save."""

_WORTH_PHASE_ERROR = 4
"""At a finite exponent the exact gate is kept unless it is this many times dearer."""


@dataclass(frozen=True)
class Route:
    """One way to build an oracle."""

    spec: OracleSpec
    """The oracle as it is built: rounded, or with a phase error."""
    method: str
    """The method that is predicted to win: one that computes f, or ``"expansion"``."""
    ancillas: int
    """The ancillas that synthesis is offered."""
    cost: float
    """Its predicted cost in the machine's metric, or infinity if it does not fit."""
    rounded: bool = False
    """Whether f or a constraint is rounded."""
    error_bound: float = 0.0
    """The most by which rounding moves f at the threshold."""
    near_ties: float = 1.0
    """About how many points it cannot tell from the best, if it is rounded coarsely to fit."""

    @property
    def usable(self) -> bool:
        """Whether it fits, and is fine enough for a search to end."""
        return math.isfinite(self.cost) and self.near_ties <= MAX_EXCLUDED

    @property
    def effective_cost(self) -> float:
        """Its cost, scaled by the further calls that a search takes to find each near tie."""
        return self.cost * math.sqrt(self.near_ties)


def best_route(
    exact: OracleSpec, space: Space, machine: Machine, method: str, refinement: int = 0
) -> Route:
    """The route with the cheapest search. If none fits, its cost is infinite."""

    def rank(route: Route) -> tuple[bool, float, bool]:
        cost, expands = route.effective_cost, route.method == "expansion"
        if machine.simulated and not expands:
            cost *= 2.0 ** min(route.ancillas, _MOST_BITS)
        if route.spec.phase_error:
            cost *= _WORTH_PHASE_ERROR
        # Rounding f moves a phase that depends on it, by more than any error that is reported.
        inexact = route.error_bound > 0 and not (exact.is_threshold or route.spec.phase_error)
        return inexact or not route.usable, cost, expands

    routes = [] if method in COMPUTING_METHODS else [expanded_route(exact, machine, method)]
    if method in ("auto", *COMPUTING_METHODS):
        routes += _computing_routes(exact, space, machine, method, refinement)
    return min(routes, key=rank)


def expanded_route(spec: OracleSpec, machine: Machine, method: str) -> Route:
    """The route that expands the oracle as it is."""
    if method == "paper":
        wanted = paper_ancillas(spec)
    elif machine.simulated:
        wanted = _EXPANSION_ANCILLAS if method == "shared_and" else 0
    else:
        wanted = _EXPANSION_ANCILLAS if machine.metric == "two_qubit" else 2 * spec.num_vars
    ancillas = wanted if machine.ancillas is None else min(wanted, machine.ancillas)
    return Route(spec, "expansion", ancillas, expansion_cost(spec, machine.goal, ancillas))


def _computing_routes(
    exact: OracleSpec, space: Space, machine: Machine, method: str, refinement: int
) -> Iterator[Route]:
    """The routes that compute f: with a phase error, and without unless that is far dearer."""
    precision, machines = DEFAULT_PRECISION / _REFINED_PRECISION**refinement, [machine]
    if machine.simulated and machine.ancillas is not None:
        quick = max(_QUICK_QUBITS + _REFINED_QUBITS * refinement - exact.num_vars, 0)
        machines.insert(0, replace(machine, ancillas=min(machine.ancillas, quick)))

    def fitted(spec: OracleSpec) -> Route:
        for narrow in machines:
            if (route := _finest_route(spec, space, narrow, method, precision)).usable:
                break
        return route

    if not exact.is_threshold:
        yield (near := fitted(exact.with_phase_error(DEFAULT_PHASE_ERROR)))
        if machine.metric == "volume" and near.usable:
            # This metric narrows the circuit afterwards, which must not change the choice of gate.
            near = _finest_route(
                near.spec, space, replace(machine, ancillas=None), method, precision
            )
        registers, weight = registers_for(exact), machine.goal.rotation_weight
        least = math.inf if registers is None else weight * registers.diagonal_cost
        if least > _WORTH_PHASE_ERROR * near.cost and not machine.simulated:
            return
    yield fitted(exact)


def _finest_route(
    spec: OracleSpec, space: Space, machine: Machine, method: str, precision: float
) -> Route:
    """The route that computes f as precisely as is wanted, or else as precisely as fits."""
    f, float_error = spec.objective, 0.0

    def within(bits: int | None) -> Route:
        rounded, error, precise = round_oracle(spec, space, precision=precision, max_bits=bits)
        return replace(
            _computing_route(rounded, machine, method),
            rounded=bool(float_error) or rounded != spec.without_ratio(everywhere=False),
            error_bound=error + float_error,
            near_ties=1.0 if precise else _near_ties(spec, space, error),
        )

    found = within(None)
    # Rounding inside a product takes a wide register, so only the adders gain by it.
    too_wide = math.isinf(found.cost) or (found.error_bound and found.method != "arithmetic")
    small = f.parts and f.expands_quickly and f.expanded_size <= MAX_MULTIPLIED_OUT
    if too_wide and small and method != "arithmetic":
        float_error = f.resolution
        slack = None if spec.tolerance is None else spec.tolerance + float_error
        spec = replace(spec, objective=flattened(f), tolerance=slack)
        found = within(None)
    # If it does not fit, bisect for the widest register that does.
    fits, fails = _FEWEST_BITS - 1, _MOST_BITS + 1 if math.isinf(found.cost) else 0
    while fails - fits > 1:
        bits = (fits + fails) // 2
        if math.isfinite((route := within(bits)).cost):
            found, fits = route, bits
        else:
            fails = bits
    return found


def _computing_route(spec: OracleSpec, machine: Machine, method: str) -> Route:
    """The cheaper of the methods that compute f, for the oracle as it is."""
    goal, ancillas = machine.goal, machine.ancillas
    if ancillas is None:
        ancillas = _default_ancillas(spec, method, goal)
    elif machine.simulated:
        ancillas = int(min(ancillas, ancillas_to_compute(spec, method, goal)))
    costs = predicted_costs(spec, goal, ancillas)
    way = min(COMPUTING_METHODS, key=costs.__getitem__) if method == "auto" else method
    return Route(spec, way, ancillas, costs[way])


def _few_ancillas(spec: OracleSpec, goal: Goal) -> int:
    """Enough for the value register, and for trees of ANDs where the metric gains by them."""
    for_trees = 1 if goal.metric == "two_qubit" else spec.num_vars
    return max(ample_register_ancillas(spec), for_trees, 1)


def _default_ancillas(spec: OracleSpec, method: str, goal: Goal) -> int:
    """The ancillas to offer where there is no limit.

    Two-qubit gates count on devices and simulators that are short of qubits, so there ``auto``
    takes hundreds of ancillas only where the few of the value register are several times dearer.
    """
    adders, few = adders_for(spec, goal), _few_ancillas(spec, goal)
    if adders is None or method == "value_register":
        return few
    if goal.metric == "two_qubit" and method == "auto":
        least = min(predicted_costs(spec, goal, few).values())
        simulable = spec.num_vars + few <= _SIMULABLE_QUBITS and math.isfinite(least)
        gain = least / max(adders.predicted_cost(adders.ample_ancillas), 1)
        if simulable or (adders.ands > _FEW_ANDS and gain <= _WORTH_QUBITS):
            return few
    return adders.ample_ancillas


def _near_ties(spec: OracleSpec, space: Space, error: float) -> float:
    """About how many points lie within an error of the best, were f normally distributed."""
    deviation = math.sqrt(moments(spec.objective, space.chances)[1])
    best = math.sqrt(2 * math.log(max(space.size, 1)))
    shift = min(error / deviation, best) if deviation else 0.0
    return math.exp(min(best * shift - shift**2 / 2, 700))
