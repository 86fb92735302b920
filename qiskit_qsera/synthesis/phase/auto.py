"""The cheapest circuit for a phase: the methods ``parity``, ``shared_and`` and ``auto``."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from ..program import Goal, Program
from .builder import PhaseBuilder
from .parities import MAX_PARITIES, parity_bound
from .shared_and import shared_and_drafts
from .terms import Phase, Terms

_MIXED_EFFORT = 0.2
"""The share of the effort that goes to each draft with ANDs, as there are several of them."""


def auto_program(terms: Terms, num_vars: int, ancillas: int, goal: Goal) -> Program:
    return cheapest([Phase(num_vars, terms)], ancillas, goal)


def cheapest(readings: Sequence[Phase], ancillas: int, goal: Goal, method: str = "auto") -> Program:
    """The cheapest circuit found for a phase, given in one or more equal forms."""
    return finished(drafts(readings, ancillas, goal, method), goal)[0]


def drafts(readings: Sequence[Phase], ancillas: int, goal: Goal, method: str) -> list[PhaseBuilder]:
    """Candidate circuits that lack their last parity network. At most one has no Toffoli gate."""
    phases = [
        replace(phase, terms={key: c for key, c in phase.terms.items() if not goal.is_trivial(c)})
        for phase in readings
    ]
    first = min(phases, key=lambda phase: parity_bound(phase.terms) + len(phase.parities))
    if method == "parity":
        return [PhaseBuilder(first, first.terms, 0, goal)]
    found = [draft for phase in phases for draft in shared_and_drafts(phase, ancillas, goal)]
    networks = sorted((draft for draft in found if not draft.program.ops), key=PhaseBuilder.floor)
    if not networks and method == "auto" and _worth_expanding(first.terms):
        networks.append(PhaseBuilder(first, first.terms, 0, goal))
    return networks[:1] + [draft for draft in found if draft.program.ops]


def _worth_expanding(terms: Terms) -> bool:
    """Whether to try the parities of all terms as well.

    With no ancilla, the other drafts spend about 2 d^2 CX on each term of a degree d past 5.
    """
    small = min(2000, sum(8 * len(key) ** 2 for key in terms))
    deep = min(sum(2 * len(key) ** 2 for key in terms if len(key) > 5), MAX_PARITIES)
    return parity_bound(terms) <= max(small, deep)


def finished(drafts: list[PhaseBuilder], goal: Goal, slack: float = 1.0) -> list[Program]:
    """The circuits of the drafts that may come within a factor of the best, the cheapest first."""
    if goal.metric != "two_qubit":
        # A better network saves no rotation, and the depth of a draft has no useful bound.
        drafts = sorted(drafts, key=lambda draft: goal.cost(draft.finish(0)))
        kept = drafts[:1] if goal.t_count else drafts[:2]
        drafts = kept + [p for p in drafts[len(kept) :] if not (goal.t_count or p.program.ops)]
    programs, least, mixed = [], math.inf, _MIXED_EFFORT / (5 if goal.hurried else 1)
    for draft in sorted(drafts, key=PhaseBuilder.floor):
        if goal.metric != "two_qubit" or draft.floor() <= slack * least:
            programs.append(draft.finish(goal.effort * (mixed if draft.program.ops else 1)))
            least = min(least, goal.cost(programs[-1])[0])
    return sorted(programs, key=goal.cost)
