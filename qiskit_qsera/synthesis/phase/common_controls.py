"""Terms with common controls and one literal of their own share a Toffoli gate, with no ancilla.

For a product P and a bit y, P y = (P + y - (y XOR P)) / 2. Between two fan-outs of CX gates, a
flip of one y by P flips every y.
"""

from __future__ import annotations

from collections import defaultdict

from ...model.polynomial.parts import variable_of
from ..ops import Op, inverted
from ..program import Goal
from .borrowed import add_by_borrowing
from .builder import PhaseBuilder
from .terms import Phase, Term, Terms
from .toffoli import MOST_CONTROLS, relative_mcx

_MAX_TERMS = 200


def common_controls_draft(phase: Phase, goal: Goal) -> PhaseBuilder | None:
    """None unless some terms have three or more literals in common, and one of their own."""
    if len(phase.terms) > _MAX_TERMS:
        return None
    builder, terms = PhaseBuilder(phase, {}, 0, goal), dict(phase.terms)
    while len((group := _largest_group(terms))[1]) > 1:
        common, members = group
        first, *others = map(variable_of, members)
        fan: list[Op] = [("cx", first, wire) for wire in others]
        toggles = fan + relative_mcx(common, first) + fan
        toggles += [("x", ~literal, None) for literal in members if literal < 0]
        builder.program.ops += toggles
        for literal, key in members.items():
            half = terms.pop(key) / 2
            builder.program.ops.append(("p", variable_of(literal), -half))
            builder.add([literal], half)
            terms[common] = terms.get(common, 0.0) + half
        builder.program.ops += inverted(toggles)
        builder.program.toffolis += 2 * (len(common) - 1)
    if not builder.program.ops:
        return None
    add_by_borrowing(builder, terms, 5, goal)
    return builder


def _largest_group(terms: Terms) -> tuple[Term, dict[int, Term]]:
    """A common factor, and the terms that have it by their one further literal."""
    groups: dict[Term, dict[int, Term]] = defaultdict(dict)
    for key in terms:
        for k, literal in enumerate(key if 3 < len(key) <= MOST_CONTROLS + 1 else ()):
            if ~literal not in (group := groups[key[:k] + key[k + 1 :]]):
                group[literal] = key
    return max(groups.items(), key=lambda item: len(item[1]), default=((), {}))
