"""What each way to build an oracle would take, predicted without building it."""

from __future__ import annotations

import math
from functools import lru_cache

from ...model.expansion import expansion_size, support
from ...model.oracle import OracleSpec
from ..phase.paper import ancillas_for_degree
from ..program import Goal
from .arithmetic import ArithmeticOracle
from .registers import registers_for
from .value_register import ValueRegisterOracle

_TWO_QUBIT = Goal()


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


@lru_cache(maxsize=8)
def adders_for(spec: OracleSpec, goal: Goal) -> ArithmeticOracle | None:
    """The builder of the method ``arithmetic``, shared so that it builds each circuit once."""
    registers = registers_for(spec)
    return None if registers is None else ArithmeticOracle(spec, registers, goal)


@lru_cache(maxsize=8)
def _value_register_for(spec: OracleSpec, goal: Goal) -> ValueRegisterOracle | None:
    registers = registers_for(spec)
    return None if registers is None else ValueRegisterOracle(spec, registers, goal)


BUILDERS = {"value_register": _value_register_for, "arithmetic": adders_for}
"""For each method that computes f, what predicts and builds an oracle, if it has registers."""

COMPUTING_METHODS = tuple(BUILDERS)


def ample_register_ancillas(spec: OracleSpec) -> int:
    """The ancillas past which the method ``value_register`` gains little, or 0 if it has none."""
    builder = _value_register_for(spec, _TWO_QUBIT)
    return builder.ample_ancillas if builder else 0


def expansion_cost(spec: OracleSpec, goal: Goal = _TWO_QUBIT, ancillas: float = 0) -> float:
    """About the cost of the expanded oracle; infinite if it is too large to expand."""
    if (terms := expansion_size(spec)) is None:
        return math.inf
    # An expanded threshold is a product of signs, which Toffoli gates make with one ancilla.
    signs = spec.is_threshold and spec.scale % 1 == 0 and ancillas > 0
    return (1 if signs else goal.rotation_weight) * min(2 * terms, 1 << len(support(spec)))


def predicted_costs(spec: OracleSpec, goal: Goal, ancillas: float) -> dict[str, float]:
    """About the cost of each method that computes f and of the expansion; infinite for none."""
    costs = {}
    for method in COMPUTING_METHODS:
        # Adders take long to set up, and need an ancilla.
        builder = BUILDERS[method](spec, goal) if ancillas or method != "arithmetic" else None
        costs[method] = builder.predicted_cost(ancillas) if builder else math.inf
    return costs | {"expansion": expansion_cost(spec, goal, ancillas)}


def paper_ancillas(spec: OracleSpec) -> int:
    """Enough ancillas for the method ``paper``, without expanding."""
    degree = len(support(spec))
    if not spec.clip and not spec.binding:
        degree = min(degree, int(spec.degree_in_f) * spec.objective.degree)
    return ancillas_for_degree(degree)


def ancillas_to_compute(spec: OracleSpec, method: str, goal: Goal = _TWO_QUBIT) -> float:
    """Ancillas with which a method computes f, or ``auto`` can. Infinite if none will do."""
    for way in COMPUTING_METHODS:
        builder = BUILDERS[way](spec, goal) if method in (way, "auto") else None
        if builder and math.isfinite(builder.least_ancillas):
            return builder.least_ancillas
    return math.inf


def least_ancillas(spec: OracleSpec, method: str = "auto") -> int:
    """Ancillas with which a method builds the oracle, or 0 if no number will do."""
    if method == "paper":
        return paper_ancillas(spec)
    expands = method not in COMPUTING_METHODS and math.isfinite(expansion_cost(spec))
    needed = 0 if expands else ancillas_to_compute(spec, method)
    return 0 if math.isinf(needed) else int(needed)
