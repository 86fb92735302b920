"""Choosing between an oracle's expansion and its value register."""

from __future__ import annotations

import math

from ...model.expansion import expand, expansion_size, support
from ...model.lattice import find_lattice
from ...model.limits import MAX_EXPANSION_VARIABLES, TooLargeError
from ...model.oracle import OracleSpec
from ...model.polynomial import Polynomial
from ..phase.paper import ancillas_for_degree
from ..program import T_PER_ROTATION
from .plan import MAX_GRADED_WIDTH, RegisterPlan, plan_register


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


def least_ancillas(spec: OracleSpec) -> int:
    """The fewest ancillas with which ``auto`` builds the oracle, or 0 if no number will do."""
    plan = plan_register(spec)
    return plan.ancillas if plan is not None and math.isinf(expansion_cost(spec)) else 0


def oracle_cost(
    spec: OracleSpec, metric: str = "two_qubit", ancillas: float | None = None
) -> float:
    """About the oracle's cost in a metric, without building it. Infinite if it cannot be built.

    ``ancillas`` is the most at hand, and None stands for those that an estimate would take.
    """
    plan = plan_register(spec)
    fits = plan is not None and (ancillas is None or plan.ancillas <= ancillas)
    gates = min(plan.cost if plan is not None and fits else math.inf, expansion_cost(spec))
    return gates * (T_PER_ROTATION if metric == "t_count" else 1)


def paper_ancillas(spec: OracleSpec) -> int:
    """Enough ancillas for the method ``paper``, without expanding."""
    degree = len(support(spec))
    if not spec.clip and not spec.binding:
        degree = min(degree, int(spec.degree_in_f) * spec.objective.degree)
    return ancillas_for_degree(degree)


def choose_register(spec: OracleSpec, method: str, ancillas: int) -> RegisterPlan | None:
    """The plan of the register if that is to be built, or None for the expansion."""
    if method not in ("auto", "value_register"):
        return None
    plan = plan_register(spec)
    fits = plan is not None and plan.ancillas <= ancillas
    if method == "value_register":
        if plan is None:
            raise MethodError(_why_no_plan(spec), method)
        if not fits:
            raise too_few_ancillas(method, plan.ancillas, ancillas)
        return plan
    cost = expansion_cost(spec)
    if plan is not None and fits:
        return plan if plan.cost < cost else None
    if math.isinf(cost):
        way_out = _why_no_plan(spec) if plan is None else _how_to_transpile(plan, ancillas)
        raise TooLargeError(
            f"The oracle on {len(support(spec))} variables is too large to expand: the limit is "
            f"{MAX_EXPANSION_VARIABLES}, unless the exponent is small. {way_out}"
        )
    return None


def _how_to_transpile(plan: RegisterPlan, offered: int) -> str:
    return (
        f"Its value register needs {plan.ancillas} clean ancillas and has {offered}. Transpile a "
        f"circuit with that many idle qubits, as qsera_circuit(oracle, num_ancillas="
        f"{plan.ancillas}) has, or transpile with init_method='qsera' to take them from the device."
    )


def _why_no_plan(spec: OracleSpec) -> str:
    parts = [spec.objective, *(constraint.polynomial for constraint in spec.binding)]
    if all(find_lattice(part) is not None for part in parts):
        return (
            f"At a finite exponent a value register is limited to {MAX_GRADED_WIDTH} qubits, and f "
            "takes more. Give the gate a coarser precision, or clip=True and exponent=math.inf."
        )
    return (
        "A value register needs coefficients that are multiples of a common unit. To round them, "
        "give the gate a precision, read its error_bound, and transpile it beside idle qubits."
    )
