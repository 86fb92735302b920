"""Building an oracle by the method asked for, or by each that might be cheapest."""

from __future__ import annotations

import math
from collections.abc import Callable

from ...model.expansion import expand, support
from ...model.limits import MAX_EXPANSION_VARIABLES, MAX_TERMS, TooLargeError
from ...model.oracle import OracleSpec
from ...model.polynomial import Polynomial, as_ratio
from ..phase.terms import terms_of
from ..program import Goal, Program, is_multiple
from .costs import (
    BUILDERS,
    COMPUTING_METHODS,
    MethodError,
    ancillas_to_compute,
    predicted_costs,
    too_few_ancillas,
)
from .marking import MAX_EXACT_WIDTH
from .registers import registers_for

TABLE_VARIABLES = 14
"""Up to here, an expansion is judged by the terms that it has, and not by a bound on them."""

_SMALL_COST = 3_000
"""A method is built unless it is predicted to cost 1.4 times the best so far, or twice as much
below this cost, where predictions are rougher and building is quick."""


def oracle_programs(
    spec: OracleSpec,
    method: str,
    ancillas: int,
    goal: Goal,
    phase_program: Callable[[Polynomial], Program],
) -> dict[str, Program]:
    """One or more circuits, each under the name of a method that computes f, or ``"expansion"``.

    ``phase_program`` synthesises the expansion.
    """

    def computed(method: str) -> Program | None:
        builder = BUILDERS[method](spec, goal)
        return builder.program(ancillas) if builder else None

    def phase() -> Polynomial:
        return expand(spec) * (math.pi * spec.scale)

    if method in COMPUTING_METHODS:
        if (program := computed(method)) is None:
            raise _why_not(spec, method, ancillas, goal)
        return {method: program}
    if method != "auto":
        return {"expansion": phase_program(phase())}

    predicted, small = predicted_costs(spec, goal, ancillas), len(support(spec)) <= TABLE_VARIABLES
    if small:
        del predicted["expansion"]
    built: dict[str, Program] = {}
    best = math.inf
    for way, cost in sorted(predicted.items(), key=lambda item: item[1]):
        too_large = way == "expansion" and math.isinf(cost)
        if too_large or cost > (2 if best < _SMALL_COST else 1.4) * best + 30:
            continue
        if program := phase_program(phase()) if way == "expansion" else computed(way):
            built[way], best = program, min(best, goal.cost(program)[0])
    if small and _fewest_gates(expansion := phase(), goal) <= best:
        built["expansion"] = phase_program(expansion)
    if not built:
        raise TooLargeError(
            f"The oracle on {len(support(spec))} variables is too large to expand: the limit is "
            f"{MAX_EXPANSION_VARIABLES}, unless the exponent is small. "
            + _way_out(spec, ancillas, goal)
        )
    return built


def least_cost(spec: OracleSpec, method: str, ancillas: int, goal: Goal) -> float:
    """A cost that an oracle is all but sure to exceed, without building it; or 0 if unknown."""
    if method != "auto" or len(support(spec)) <= TABLE_VARIABLES:
        return 0.0
    return min(predicted_costs(spec, goal, ancillas).values()) / 4


def _fewest_gates(phase: Polynomial, goal: Goal) -> float:
    """About the least that a phase polynomial can cost, from its terms."""
    terms = terms_of(phase).items()
    angles = [c for key, c in terms if len(key) > 1 + goal.t_count and not goal.is_trivial(c)]
    if goal.t_count:
        # Parities can take the place of several terms, so not each needs a rotation of its own.
        rotations = sum(not is_multiple(angle, math.pi / 4) for angle in angles)
        return len(angles) + rotations * goal.rotation_cost / 4
    return len(angles) / 4 if goal.metric == "depth" else len(angles)


def _why_not(spec: OracleSpec, method: str, ancillas: int, goal: Goal) -> MethodError:
    if registers_for(spec) is None:
        return MethodError(_why_no_registers(spec), method)
    if math.isinf(needed := ancillas_to_compute(spec, method, goal)):
        return MethodError(
            f"The method {method!r} multiplies products out, and here they have more than "
            f"{MAX_TERMS:,} terms, or its numbers pass 48 bits. Use the method 'arithmetic' or "
            "'auto', or give the gate a precision.",
            method,
        )
    return too_few_ancillas(method, int(needed), ancillas)


def _way_out(spec: OracleSpec, offered: int, goal: Goal) -> str:
    if math.isinf(needed := ancillas_to_compute(spec, "auto", goal)):
        return _why_no_registers(spec)
    return (
        f"Computing f needs {needed} clean ancillas and has {offered}. Transpile a circuit with "
        f"that many idle qubits, as qsera_circuit(oracle, num_ancillas={needed}) has, or "
        "transpile with init_method='qsera' to take them from the device. Real coefficients "
        "need fewer if you give the gate a precision."
    )


def _why_no_registers(spec: OracleSpec) -> str:
    if spec.is_threshold:
        return "Its coefficients span over 1,000 bits. Give the gate a precision, to round them."
    if as_ratio(spec.objective) is not None:
        return "A ratio can be computed only as a threshold: use clip=True and exponent=math.inf."
    if spec.phase_error:
        return "Its phase is too steep for that phase_error. Raise it, or pass clip=True."
    return (
        f"An exact phase at a finite exponent needs f to fit in {MAX_EXACT_WIDTH} bits. Give the "
        "gate a phase_error such as 0.01, a coarser precision, or clip=True and exponent=math.inf."
    )
