"""Building an oracle by the method asked for, or by each that might be cheapest."""

from __future__ import annotations

import math
from collections.abc import Callable

from ...model.expansion import support
from ...model.limits import MAX_EXPANSION_VARIABLES, MAX_TERMS, TooLargeError
from ...model.oracle import OracleSpec
from ...model.polynomial import Polynomial, as_ratio
from ..phase.terms import terms_of
from ..program import Goal, Program
from .costs import (
    COMPUTING_METHODS,
    MethodError,
    adders_for,
    needed_ancillas,
    phase_polynomial,
    predicted_costs,
    too_few_ancillas,
)
from .registers import MAX_EXACT_WIDTH, registers_for
from .value_register import register_program

TABLE_VARIABLES = 14
"""Up to here, an expansion is judged by the terms that it has, and not by a bound on them."""

_SMALL_COST = 3_000
"""A method is built unless it is predicted to cost 1.4 times the best so far, or twice as much
below this cost, where predictions are rougher and building is quick."""


def oracle_program(
    spec: OracleSpec,
    method: str,
    ancillas: int,
    goal: Goal,
    phase_program: Callable[[Polynomial], Program],
    cheapest: Callable[[list[Program]], Program],
) -> tuple[str, Program]:
    """How it was built, by a computing method or as an ``expansion``, and its gates."""
    if method in COMPUTING_METHODS:
        if (program := _computed(spec, method, ancillas, goal)) is None:
            raise _why_not(spec, method, ancillas, goal)
        return method, program
    if method != "auto":
        return "expansion", phase_program(phase_polynomial(spec))

    predicted = predicted_costs(spec, goal, ancillas)
    built: dict[str, Program] = {}
    best = math.inf
    small = len(support(spec)) <= TABLE_VARIABLES
    for way in sorted(predicted, key=lambda way: (small and way == "expansion", predicted[way])):
        program = None
        if way == "expansion" and small:
            phase = phase_polynomial(spec)
            if not built or _fewest_gates(phase, goal) <= best:
                program = phase_program(phase)
        elif predicted[way] > (2 if best < _SMALL_COST else 1.4) * best + 30:
            continue
        elif way != "expansion":
            program = _computed(spec, way, ancillas, goal)
        elif math.isfinite(predicted[way]):
            program = phase_program(phase_polynomial(spec))
        if program is not None:
            built[way], best = program, min(best, goal.cost(program)[0])
    if not built:
        raise TooLargeError(
            f"The oracle on {len(support(spec))} variables is too large to expand: the limit is "
            f"{MAX_EXPANSION_VARIABLES}, unless the exponent is small. "
            + _way_out(spec, ancillas, goal)
        )
    winner = cheapest(list(built.values()))
    return next((way, program) for way, program in built.items() if program is winner)


def _fewest_gates(phase: Polynomial, goal: Goal) -> float:
    """About the least that a phase polynomial can cost, from its terms."""
    keys = [key for key, c in terms_of(phase).items() if not goal.is_trivial(c)]
    count = sum(len(key) > 1 + goal.t_count for key in keys)
    return count / 4 if goal.metric == "depth" else count


def _computed(spec: OracleSpec, method: str, ancillas: int, goal: Goal) -> Program | None:
    if method == "arithmetic":
        adders = adders_for(spec, goal)
        return None if adders is None else adders.program(ancillas)
    registers = registers_for(spec)
    if registers is None or registers.ancillas > ancillas or math.isinf(registers.cost):
        return None
    return register_program(spec, registers, ancillas, goal)


def _why_not(spec: OracleSpec, method: str, ancillas: int, goal: Goal) -> MethodError:
    if registers_for(spec) is None:
        return MethodError(_why_no_registers(spec), method)
    if math.isinf(needed := needed_ancillas(spec, method, goal)):
        return MethodError(
            f"The method {method!r} multiplies products out, and here they have more than "
            f"{MAX_TERMS:,} terms, or its numbers pass 48 bits. Use the method 'arithmetic' or "
            "'auto', or give the gate a precision.",
            method,
        )
    return too_few_ancillas(method, int(needed), ancillas)


def _way_out(spec: OracleSpec, offered: int, goal: Goal) -> str:
    if math.isinf(needed := needed_ancillas(spec, "auto", goal)):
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
