"""The cheapest circuit for a phase: the methods ``parity``, ``shared_and`` and ``auto``."""

from __future__ import annotations

import math
from dataclasses import replace

from ..program import Goal, Program
from .draft import Draft
from .parities import MAX_PARITIES, parity_bound
from .shared_and import shared_and_drafts
from .terms import Phase, Terms

_EFFORT_WITH_ANDS = 0.2
"""The share of the effort that goes to each draft with Toffoli gates, as there are several."""


def auto_program(terms: Terms, num_vars: int, ancillas: int, goal: Goal) -> Program:
    """The cheapest circuit found for a phase on products of literals."""
    return cheapest_program(Phase(num_vars, terms), ancillas, goal)


def cheapest_program(phase: Phase, ancillas: int, goal: Goal, method: str = "auto") -> Program:
    """The cheapest circuit found for a phase, where all qubits are connected."""
    return finished(drafts(phase, ancillas, goal, method), goal)[0]


def drafts(phase: Phase, ancillas: int, goal: Goal, method: str) -> list[Draft]:
    """The candidates of a method. At most one is a parity network alone."""
    terms = {key: angle for key, angle in phase.terms.items() if not goal.is_trivial(angle)}
    if method == "parity":
        return [Draft(phase, terms, goal)]
    found = shared_and_drafts(replace(phase, terms=terms), ancillas, goal)
    networks = sorted((draft for draft in found if not draft.program.ops), key=Draft.least_gates)
    if not networks and method == "auto" and _worth_expanding(terms):
        networks.append(Draft(phase, terms, goal))
    return networks[:1] + [draft for draft in found if draft.program.ops]


def _worth_expanding(terms: Terms) -> bool:
    """Whether to try the parities of all terms as well.

    With no ancilla, the other drafts spend about 2 d^2 CX on each term of a degree d past 5.
    """
    small = min(2000, sum(8 * len(key) ** 2 for key in terms))
    deep = min(sum(2 * len(key) ** 2 for key in terms if len(key) > 5), MAX_PARITIES)
    return parity_bound(terms) <= max(small, deep)


def finished(drafts: list[Draft], goal: Goal, slack: float = 1.0) -> list[Program]:
    """The circuits of the drafts that may come within a factor of the best, the cheapest first."""
    if goal.metric != "two_qubit":
        # A search saves no rotation, and depth has no useful bound, so quick circuits decide.
        drafts = sorted(drafts, key=lambda draft: goal.cost(draft.finish(0)))
        networks = [draft for draft in drafts[2:] if not draft.program.ops]
        drafts = drafts[:1] if goal.t_count else drafts[:2] + networks
    programs, least = [], math.inf
    with_ands = _EFFORT_WITH_ANDS / (5 if goal.one_budget else 1)
    for draft in sorted(drafts, key=Draft.least_gates):
        if goal.metric != "two_qubit" or draft.least_gates() <= slack * least:
            programs.append(draft.finish(goal.effort * (with_ands if draft.program.ops else 1)))
            least = min(least, goal.cost(programs[-1])[0])
    return sorted(programs, key=goal.cost)
