"""Terms of high degree with no clean ancilla, by borrowing the wires that they do not use.

For a product P and a bit y, P y = (P + y - (y XOR P)) / 2. So a term P y Q is half the shorter term
P Q, and phases on y Q before and after y is *toggled* by P. A toggle is a multi-controlled X, which
can borrow wires in any state, and which all terms that contain P y can share.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import combinations, islice

from ...model.polynomial.parts import variable_of
from ..ops import Op
from ..program import Goal, is_multiple
from .draft import Draft
from .terms import Phase, Term, Terms, variables_in
from .toffoli import borrowing_mcx

Toggle = tuple[Term, int, Terms]
"""The controls P, the target y, and the coefficient of each Q."""

_WIDEST_PARITY = 6
"""Past this degree, Qiskit's multi-controlled phase takes fewer CX than a term's parities."""

_MAX_SHARING = 200
"""The most terms among which to look for those that can share a toggle."""


def add_by_borrowing(draft: Draft, terms: Terms, keep: int) -> None:
    """Add the terms to a draft, lowering each to degree ``keep`` one variable at a time."""
    uses = Counter(literal for key in terms for literal in key)
    by_degree: dict[int, Terms] = defaultdict(lambda: defaultdict(float))
    for key, coefficient in terms.items():
        by_degree[len(key)][tuple(sorted(key, key=lambda v: (-uses[v], v)))] += coefficient
    toggles: list[Toggle] = []
    for degree in range(max(by_degree, default=0), -1, -1):
        while by_degree[degree]:
            key, coefficient = by_degree[degree].popitem()
            idle = _idle(draft, [key]) if degree > keep else []
            half_turn = draft.goal.modular and is_multiple(coefficient - math.pi, math.tau)
            if degree <= keep:
                draft.add(key, coefficient)
            elif half_turn and len(idle) >= degree - 3:
                # Modulo 2, P = y + (y XOR P) for any borrowed y, and nothing is left over.
                _add_toggle(draft, key[2:], idle[0], {key[:2]: math.pi}, idle[1:])
            elif len(idle) >= degree - 5:
                by_degree[degree][key] = coefficient
                toggles.append(_lower(draft, by_degree, key, len(terms) <= _MAX_SHARING))
            elif degree > _WIDEST_PARITY and not draft.goal.register_width:
                draft.program.ops += _left_to_qiskit(key, coefficient)
            else:
                draft.add(key, coefficient)
    # Toggles commute. In this order, each reuses the wires of the last, which eases routing.
    borrowed: list[int] = []
    for controls, target, halves in sorted(toggles, key=lambda toggle: toggle[0], reverse=True):
        keys = [(*controls, target), *halves]
        taken = variables_in(keys)
        kept = [wire for wire in borrowed if wire not in taken]
        borrowed = list(dict.fromkeys(kept + _idle(draft, keys)))[: len(taken)]
        _add_toggle(draft, controls, target, halves, borrowed)


def _add_toggle(draft: Draft, controls: Term, target: int, terms: Terms, idle: list[int]) -> None:
    """Put a phase on each term times (y - (y XOR the AND of ``controls``)), y the target."""
    wire = variable_of(target)
    ops = borrowing_mcx(controls, wire, idle) + [("x", wire, None)] * (target < 0)
    draft.program.toffolis += 2 * (len(controls) - 1)
    toggled = draft.temporary(wire)
    for term, coefficient in terms.items():
        draft.add([target, *term], coefficient)
        draft.add([toggled, *term], -coefficient)
    draft.compute_and_flush(ops, [toggled])


def one_gate_a_term(phase: Phase, goal: Goal) -> Draft:
    """Qiskit's multi-controlled phase for each deep term: more CX, but among fewer wires."""
    draft = Draft(phase, {}, goal)
    for key, coefficient in sorted(phase.terms.items()):
        if len(key) > _WIDEST_PARITY:
            draft.program.ops += _left_to_qiskit(key, coefficient)
        else:
            draft.add(key, coefficient)
    return draft


def _idle(draft: Draft, keys: list[Term]) -> list[int]:
    """Wires that the terms do not use, and no more of them than they do use."""
    taken = variables_in(keys)
    return list(islice((w for w in range(draft.program.num_vars) if w not in taken), len(taken)))


def _lower(draft: Draft, by_degree: dict[int, Terms], key: Term, share: bool) -> Toggle:
    """Take one variable off a term, whose rarest literals come last, and off any that share."""
    best: tuple[float, Term, int, list[Term]] = (0.0, key[:-3], key[-1], [key])
    for controls, target in _possible_toggles(key) if share else ():
        common = {*controls, target}
        sizes = range(len(common), len(key) + 1)
        group = [other for size in sizes for other in by_degree[size] if common.issubset(other)]
        # Alone, a term of degree d takes 8 d - 26 CX for this step.
        saved = sum(8 * len(other) - 26 - (2 << len(other) - len(common)) for other in group)
        saved -= 8 * len(controls) - 10
        if saved > best[0] and len(_idle(draft, group)) >= len(controls) - 2:
            best = saved, controls, target, group
    _, controls, target, group = best
    halves = {}
    for member in group:
        half = by_degree[len(member)].pop(member) / 2
        halves[tuple(v for v in member if v != target and v not in controls)] = half
        by_degree[len(member) - 1][tuple(v for v in member if v != target)] += half
    return controls, target, halves


def _possible_toggles(key: Term) -> Iterable[tuple[Term, int]]:
    """Ways to pick the controls and the target of a toggle, leaving up to three other literals."""
    for size in range(1, min(5, len(key) - 1)):
        for outside in combinations(key[-5:], size):
            controls = tuple(v for v in key if v not in outside)
            yield from ((controls, target) for target in reversed(outside))


def _left_to_qiskit(key: Term, coefficient: float) -> list[Op]:
    flips: list[Op] = [("x", ~literal, None) for literal in key if literal < 0]
    return [*flips, ("mcp", tuple(map(variable_of, key)), coefficient), *flips]
