"""What each way to build an oracle would take, predicted without building it."""

from __future__ import annotations

import math
from functools import lru_cache

from ...model.expansion import expand, expansion_size, support
from ...model.oracle import OracleSpec
from ...model.polynomial import Polynomial
from ..phase.paper import ancillas_for_degree
from ..program import Goal
from .arithmetic import ArithmeticOracle
from .registers import registers_for

COMPUTING_METHODS = ("value_register", "arithmetic")

_TWO_QUBIT = Goal()

_REGISTER_DEPTH = 0.3
"""The layers of a value register for each of its two-qubit gates."""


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


def expansion_cost(spec: OracleSpec, goal: Goal = _TWO_QUBIT, ancillas: float = 0) -> float:
    """About the cost of the expanded oracle; infinite if it is too large to expand."""
    if (terms := expansion_size(spec)) is None:
        return math.inf
    # An expanded threshold is a product of signs, which Toffoli gates make with one ancilla.
    signs = spec.is_threshold and spec.scale % 1 == 0 and ancillas > 0
    return (1 if signs else goal.rotation_weight) * min(2 * terms, 1 << len(support(spec)))


def paper_ancillas(spec: OracleSpec) -> int:
    """Enough ancillas for the method ``paper``, without expanding."""
    degree = len(support(spec))
    if not spec.clip and not spec.binding:
        degree = min(degree, int(spec.degree_in_f) * spec.objective.degree)
    return ancillas_for_degree(degree)


@lru_cache(maxsize=8)
def adders_for(spec: OracleSpec, goal: Goal) -> ArithmeticOracle | None:
    """The builder of the method ``arithmetic``, shared so that its drafts are made once."""
    registers = registers_for(spec)
    return None if registers is None else ArithmeticOracle(spec, registers, goal)


def needed_ancillas(spec: OracleSpec, method: str, goal: Goal = _TWO_QUBIT) -> float:
    """Ancillas with which a method computes f, and ``auto`` can. Infinite if none will do."""
    registers = registers_for(spec)
    if registers is None or method not in ("auto", *COMPUTING_METHODS):
        return math.inf
    if method != "arithmetic" and math.isfinite(registers.cost):
        return registers.ancillas
    adders = None if method == "value_register" else adders_for(spec, goal)
    return math.inf if adders is None else adders.least_ancillas


def least_ancillas(spec: OracleSpec, method: str = "auto") -> int:
    """Ancillas with which a method builds the oracle, or 0 if no number will do."""
    if method == "paper":
        return paper_ancillas(spec)
    expands = method not in COMPUTING_METHODS and math.isfinite(expansion_cost(spec))
    needed = 0 if expands else needed_ancillas(spec, method)
    return 0 if math.isinf(needed) else int(needed)


def predicted_costs(spec: OracleSpec, goal: Goal, ancillas: float) -> dict[str, float]:
    """About the cost of the expansion and of each method that computes f; infinite for none."""
    costs = dict.fromkeys(COMPUTING_METHODS, math.inf)
    costs["expansion"] = expansion_cost(spec, goal, ancillas)
    registers, adders = registers_for(spec), adders_for(spec, goal) if ancillas else None
    if registers is not None and registers.ancillas <= ancillas:
        each = _REGISTER_DEPTH if goal.metric == "depth" else goal.rotation_weight
        costs["value_register"] = each * registers.cost
    if adders is not None:
        costs["arithmetic"] = adders.predicted_cost(min(ancillas, adders.ample_ancillas))
    return costs


def ample_register_ancillas(spec: OracleSpec) -> int:
    """The ancillas past which the method ``value_register`` gains little, or 0 if it has none."""
    registers = registers_for(spec)
    return registers.ample_ancillas if registers else 0
