"""The method ``auto`` for phase polynomials: the cheapest of all drafts."""

from __future__ import annotations

from ..program import Goal, Program
from .ancilla_free import parity_program
from .parities import MAX_PARITIES, parity_bound
from .shared_and import shared_and_programs
from .terms import Terms


def auto_program(terms: Terms, num_vars: int, ancillas: int, goal: Goal) -> Program:
    return min(drafts(terms, num_vars, ancillas, goal), key=goal.cost)


def drafts(terms: Terms, num_vars: int, ancillas: int, goal: Goal) -> list[Program]:
    terms = {key: c for key, c in terms.items() if not goal.is_trivial(c)}
    programs = shared_and_programs(terms, num_vars, ancillas, goal)
    # With no ancilla, the drafts above spend some 2 d^2 CX on each term of a degree d past 5, and
    # use parities for the others. A small network is worth a try even against the odds.
    bound = parity_bound(terms)
    small = min(2000, sum(8 * len(key) ** 2 for key in terms))
    if bound <= max(small, min(sum(2 * len(k) ** 2 for k in terms if len(k) > 5), MAX_PARITIES)):
        programs.append(parity_program(terms, num_vars, goal))
    return programs
