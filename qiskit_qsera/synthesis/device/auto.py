"""The cheapest circuit for a phase on a device, of routed ones and those that need no routing."""

from __future__ import annotations

from dataclasses import replace

from ..phase import auto
from ..phase.borrowed import one_gate_a_term
from ..phase.terms import Phase
from ..program import Goal, Program
from .coupling import Coupling, fits, routed_cost
from .line import and_ladder
from .tree import tree_program, tree_task

_MAX_ROUTED = 30_000
"""The most two-qubit gates that are routed on trial, over all drafts of one polynomial."""


def cheapest_once_routed(
    phase: Phase, ancillas: int, goal: Goal, coupling: Coupling | None = None, method: str = "auto"
) -> Program:
    """The cheapest circuit found for a phase, counting the swaps that the coupling will take."""
    if coupling is None or goal.t_count:
        return auto.cheapest_program(phase, ancillas, goal, method)
    goal = replace(goal, routed=True)
    programs = _candidates(phase, ancillas, goal, method)
    tried = _worth_routing(programs, coupling, goal)
    task = tree_task(phase, goal) if goal.effort and method != "shared_and" else None
    ladder = and_ladder(phase, ancillas, goal) if method != "parity" else None
    if not tried or (len(tried) == 1 and not task and not ladder):
        return programs[0]
    costs = [routed_cost(program, coupling, goal) for program in tried]
    # A trial routing can be lucky, so a circuit that needs none wins even if slightly dearer.
    limit = min(costs) * 17 // 16
    if ladder and goal.cost(ladder)[0] <= limit and fits(ladder, coupling):
        return ladder
    return (task and tree_program(*task, coupling, goal, limit)) or tried[costs.index(min(costs))]


def _candidates(phase: Phase, ancillas: int, goal: Goal, method: str) -> list[Program]:
    """The cheapest circuit before routing, and then others that may route better."""
    drafts = auto.drafts(phase, ancillas, goal, method)
    if method == "auto" and not ancillas and max(map(len, phase.terms), default=0) > 6:
        drafts.append(one_gate_a_term(phase, goal))
    programs = auto.finished(drafts, goal, slack=2)
    short = [d for d in drafts if d.program.ops and d.least_gates() <= _MAX_ROUTED // 10]
    if goal.effort and short and not ancillas:
        best = min(short, key=lambda draft: goal.cost(draft.finish(0)))
        programs.insert(1, best.finish_around_hubs())
    return programs


def _worth_routing(programs: list[Program], coupling: Coupling, goal: Goal) -> list[Program]:
    """The distinct programs that fit, cost at most twice the first, and are quick to route."""
    chosen, gates_left = list[Program](), goal.effort * _MAX_ROUTED
    for program in programs:
        new = all(program.ops != other.ops for other in chosen)
        near = goal.cost(program)[0] <= 2 * goal.cost(programs[0])[0]
        if new and near and fits(program, coupling) and program.two_qubit_gates() <= gates_left:
            chosen.append(program)
            gates_left -= program.two_qubit_gates()
    return chosen
