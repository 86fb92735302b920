"""Terms with common controls and one literal of their own share a Toffoli gate, with no ancilla.

This is the identity of ``borrowed.py`` with the own literal as y. Between two fan-outs of CX gates,
a toggle of one y by the controls toggles every y.
"""

from __future__ import annotations

from collections import defaultdict

from ...model.polynomial.parts import variable_of
from ..ops import Op, inverted
from ..program import Goal
from .borrowed import add_by_borrowing
from .draft import Draft
from .terms import Phase, Term, Terms
from .toffoli import MOST_CONTROLS, relative_mcx

_MAX_TERMS = 200


def common_controls_draft(phase: Phase, goal: Goal) -> Draft | None:
    """None unless some terms have three or more literals in common, and one of their own."""
    if len(phase.terms) > _MAX_TERMS:
        return None
    draft, terms = Draft(phase, {}, goal), dict(phase.terms)
    while len((group := _largest_group(terms))[1]) > 1:
        common, members = group
        first, *others = map(variable_of, members)
        fan: list[Op] = [("cx", first, wire) for wire in others]
        toggles = fan + relative_mcx(common, first) + fan
        toggles += [("x", ~literal, None) for literal in members if literal < 0]
        draft.program.ops += toggles
        for literal, key in members.items():
            half = terms.pop(key) / 2
            draft.program.ops.append(("p", variable_of(literal), -half))
            draft.add([literal], half)
            terms[common] = terms.get(common, 0.0) + half
        draft.program.ops += inverted(toggles)
        draft.program.toffolis += 2 * (len(common) - 1)
    if not draft.program.ops:
        return None
    add_by_borrowing(draft, terms, 5)
    return draft


def _largest_group(terms: Terms) -> tuple[Term, dict[int, Term]]:
    """A common factor, and the terms that have it by their one further literal."""
    groups: dict[Term, dict[int, Term]] = defaultdict(dict)
    for key in terms:
        for k, literal in enumerate(key if 3 < len(key) <= MOST_CONTROLS + 1 else ()):
            if ~literal not in (group := groups[key[:k] + key[k + 1 :]]):
                group[literal] = key
    return max(groups.items(), key=lambda item: len(item[1]), default=((), {}))
