"""What each way to build an oracle would take, predicted without building it."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache

from ...model.expansion import expand, expansion_size, support
from ...model.oracle import OracleSpec
from ...model.polynomial import Polynomial, flattened
from ...search.marking import coarse_oracle
from ..phase.paper import ancillas_for_degree
from ..program import T_PER_ROTATION, Goal
from .arithmetic import Adders
from .plan import plan_register

COMPUTING_METHODS = ("value_register", "arithmetic")

EXACT_BITS = 40
"""The widest register that is not worth rounding for."""

_MAX_MULTIPLIED_OUT = 300_000

_FEW_ANDS, _WORTH_QUBITS = 200, 3
"""By default, adders get more ancillas than the first only if they cut the gates by this factor."""

_SIMULABLE = 32
"""A circuit of at most so many qubits is not widened by default, whatever that would save."""


class MethodError(ValueError):
    """A method that was asked for by name cannot build this gate."""

    def __init__(self, message: str, method: str = "auto") -> None:
        super().__init__(message)
        self.method = method


def too_few_ancillas(method: str, needed: int, offered: int) -> MethodError:
    return MethodError(
        f"The method {method!r} needs {needed} clean ancillas here, but has {offered}. Raise "
        "num_clean_ancillas, add that many idle qubits to the circuit, or use the method 'auto'.",
        method,
    )


def phase_polynomial(spec: OracleSpec) -> Polynomial:
    """The oracle's phase, expanded."""
    return expand(spec) * (math.pi * spec.scale)


def expansion_cost(spec: OracleSpec) -> float:
    """About the CX gates of the expanded oracle; infinite if it is too large to expand."""
    terms = expansion_size(spec)
    return math.inf if terms is None else min(2 * terms, 1 << len(support(spec)))


def paper_ancillas(spec: OracleSpec) -> int:
    """Enough ancillas for the method ``paper``, without expanding."""
    degree = len(support(spec))
    if not spec.clip and not spec.binding:
        degree = min(degree, int(spec.degree_in_f) * spec.objective.degree)
    return ancillas_for_degree(degree)


@lru_cache(maxsize=8)
def adders_for(spec: OracleSpec, goal: Goal) -> Adders | None:
    plan = plan_register(spec)
    return None if plan is None else Adders(spec, plan, goal)


def needed_ancillas(spec: OracleSpec, method: str, metric: str = "two_qubit") -> float:
    """Ancillas with which a method computes f, and ``auto`` can. Infinite if none will do."""
    plan = plan_register(spec)
    if plan is None or method not in ("auto", *COMPUTING_METHODS):
        return math.inf
    if method != "arithmetic" and math.isfinite(plan.cost):
        return plan.ancillas
    adders = None if method == "value_register" else adders_for(spec, Goal(metric))
    return math.inf if adders is None else adders.least_ancillas


def least_ancillas(spec: OracleSpec) -> int:
    """Ancillas with which ``auto`` builds the oracle, or 0 if no number will do."""
    needed = needed_ancillas(spec, "auto") if math.isinf(expansion_cost(spec)) else 0
    return 0 if math.isinf(needed) else int(needed)


def predicted_costs(spec: OracleSpec, goal: Goal, ancillas: float) -> dict[str, float]:
    """About the cost of the expansion and of each method that computes f; infinite for none."""
    rotation = T_PER_ROTATION if goal.t_count else 1
    # An expanded threshold is a product of signs, which Toffoli gates make with one ancilla.
    signs = spec.is_threshold and spec.scale % 1 == 0 and ancillas > 0 and goal.t_count
    costs = dict.fromkeys(COMPUTING_METHODS, math.inf)
    costs["expansion"] = expansion_cost(spec) * (1 if signs else rotation)
    plan, adders = plan_register(spec), adders_for(spec, goal) if ancillas else None
    if plan is not None and plan.ancillas <= ancillas:
        costs["value_register"] = plan.cost * (0.3 if goal.metric == "depth" else rotation)
    if adders is not None:
        costs["arithmetic"] = adders.predicted_cost(min(ancillas, adders.ample_ancillas))
    return costs


def default_ancillas(spec: OracleSpec, method: str, goal: Goal) -> int:
    """The ancillas to offer where there is no limit. Not all of them need be used.

    Two-qubit gates count on devices and simulators that are short of qubits, so there ``auto``
    takes hundreds of ancillas only where the few of the value register are several times dearer.
    """
    if method == "paper":
        return paper_ancillas(spec)
    plan, adders = plan_register(spec), adders_for(spec, goal)
    frugal = goal.metric == "two_qubit"
    few = max(plan.ample_ancillas if plan else 0, 1 if frugal else spec.num_vars, 1)
    if adders is None or method not in ("auto", "arithmetic"):
        return few
    if frugal and method == "auto":
        least = min(predicted_costs(spec, goal, few).values())
        simulable = spec.num_vars + few <= _SIMULABLE and math.isfinite(least)
        gain = least / max(adders.predicted_cost(adders.ample_ancillas), 1)
        if simulable or (adders.ands > _FEW_ANDS and gain <= _WORTH_QUBITS):
            return few
    return adders.ample_ancillas


def default_bits(spec: OracleSpec) -> int:
    """A register width at which the rounding error is near 1/4000 of the range of f, or less."""
    parts = [spec.objective, *(constraint.polynomial for constraint in spec.constraints)]
    return max(part.size for part in parts).bit_length() + 10


@lru_cache(maxsize=16)
def computable(
    spec: OracleSpec, method: str = "auto", ancillas: float | None = None
) -> tuple[OracleSpec, float]:
    """The oracle, rounded if no register could hold it, and the most by which that moves f.

    Rounding inside a product takes a wide register, so only the adders gain by it. Where they
    cannot be used, the monomials are rounded.
    """
    plan = plan_register(spec)
    if plan is not None and plan.width <= EXACT_BITS:
        return spec, 0.0
    coarse, error = _rounded(spec)
    f = spec.objective
    if f.parts and f.expanded_size <= _MAX_MULTIPLIED_OUT and method != "arithmetic":
        short = ancillas is not None and needed_ancillas(coarse, "arithmetic") > ancillas
        if short or method == "value_register":
            coarse, error = _rounded(replace(spec, objective=flattened(f)), f.resolution)
    return coarse, error


def _rounded(spec: OracleSpec, drift: float = 0.0) -> tuple[OracleSpec, float]:
    """Round to the default bits, or else to the most that have a plan, found by bisection."""
    found, fits, fails = (spec, drift), 0, default_bits(spec) + 1
    bits = fails - 1
    while fails - fits > 1:
        coarse, error = coarse_oracle(spec, bits)
        if plan_register(coarse) is None:
            fails = bits
        else:
            found, fits = (coarse, error + drift), bits
        bits = (fits + fails) // 2
    return found


def oracle_cost(
    spec: OracleSpec, metric: str = "two_qubit", ancillas: float | None = None
) -> float:
    """About the oracle's cost in a metric, once rounded. Infinite if it cannot be built.

    ``ancillas`` is the most at hand, and None stands for those that an estimate would take.
    """
    spec, goal = computable(spec, "auto", ancillas)[0], Goal(metric)
    offered = default_ancillas(spec, "auto", goal) if ancillas is None else ancillas
    return min(predicted_costs(spec, goal, offered).values())
