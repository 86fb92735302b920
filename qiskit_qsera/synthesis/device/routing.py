"""Choosing among circuits by their cost on a device with limited couplings."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from qiskit.transpiler import CouplingMap

from ..phase import auto
from ..phase.borrowed import one_gate_a_term
from ..phase.terms import Phase
from ..program import Goal, Program
from . import line, tree
from .trial import Coupling, fits, routed_cost

_MAX_ROUTED = 30_000
"""The most two-qubit gates that are routed on trial, over all drafts of one polynomial."""


def coupling_of(coupling_map: CouplingMap | None) -> Coupling | None:
    """The edges, or None if no circuit needs routing."""
    if coupling_map is None:
        return None
    edges = {(min(edge), max(edge)) for edge in coupling_map.get_edges()}
    size = coupling_map.size()
    return tuple(sorted(edges)) if 0 < len(edges) < size * (size - 1) // 2 else None


def phase_program(
    readings: Sequence[Phase],
    ancillas: int,
    goal: Goal,
    coupling: Coupling | None = None,
    method: str = "auto",
) -> Program:
    """The cheapest circuit found for a phase, given in one or more equal forms, once routed."""
    if coupling is None or goal.t_count:
        return auto.cheapest(readings, ancillas, goal, method)
    phase, goal = readings[0], replace(goal, routed=True)
    drafts = auto.drafts(readings, ancillas, goal, method)
    if method == "auto" and not ancillas and max(map(len, phase.terms), default=0) > 6:
        drafts.append(one_gate_a_term(phase, goal))
    programs = auto.finished(drafts, goal, slack=2)
    mixed = [draft for draft in drafts if draft.program.ops and draft.floor() <= _MAX_ROUTED // 10]
    if goal.effort and mixed and not ancillas:
        programs.insert(1, min(mixed, key=lambda draft: goal.cost(draft.finish(0))).around_hubs())
    tried, work = list[Program](), 0
    for program in programs:
        count = program.two_qubit_gates()
        new = all(program.ops != other.ops for other in tried) and fits(program, coupling)
        near = goal.cost(program)[0] <= 2 * goal.cost(programs[0])[0]
        if new and near and work + count <= goal.effort * _MAX_ROUTED:
            tried.append(program)
            work += count
    native = tree.task_of(phase, goal) if goal.effort and method != "shared_and" else None
    ladder = line.and_ladder(phase, ancillas, goal) if method != "parity" else None
    if not tried or len(tried) + bool(native or ladder) < 2:
        return programs[0]
    costs = [routed_cost(program, coupling, goal) for program in tried]
    # A trial routing can be lucky, so a circuit that needs none wins even if slightly dearer.
    rival = min(costs) * 17 // 16
    if ladder and goal.cost(ladder)[0] <= rival and fits(ladder, coupling):
        return ladder
    best = tried[costs.index(min(costs))]
    return (native and tree.tree_program(*native, coupling, goal, rival)) or best
