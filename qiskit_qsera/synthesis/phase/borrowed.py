"""Terms of high degree with no clean ancilla, by borrowing the wires that they do not use."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import combinations, islice

from ...model.polynomial.parts import variable_of
from ..ops import Op
from ..program import Goal, is_multiple
from .builder import PhaseBuilder
from .terms import Phase, Term, Terms, variables_in

Toggle = tuple[Term, int, Terms]
"""The controls, the target, and the terms in other variables that share them."""

_WIDEST_PARITY = 6
"""Past this degree, Qiskit's multi-controlled phase takes fewer CX than a term's parities."""

_MAX_SHARING = 200
"""The most terms among which to look for those that can share a toggle."""


def add_by_borrowing(builder: PhaseBuilder, terms: Terms, keep: int, goal: Goal) -> None:
    """Add the terms to a builder, lowering each to degree ``keep`` one variable at a time.

    For a product P and a bit y, P y = (P + y - (y XOR P)) / 2. The last part needs P only as a
    toggle of y, which all terms with P y can share. The first is a term of lower degree, which may
    merge with another.
    """
    uses = Counter(literal for key in terms for literal in key)
    levels: dict[int, Terms] = defaultdict(lambda: defaultdict(float))
    for key, coefficient in terms.items():
        levels[len(key)][tuple(sorted(key, key=lambda v: (-uses[v], v)))] += coefficient
    toggles: list[Toggle] = []
    for degree in range(max(levels, default=0), -1, -1):
        while levels[degree]:
            key, coefficient = levels[degree].popitem()
            idle = _idle(builder, [key]) if degree > keep else []
            half_turn = goal.modular and is_multiple(coefficient - math.pi, math.tau)
            if degree <= keep:
                builder.add(key, coefficient)
            elif half_turn and len(idle) >= degree - 3:
                # Modulo 2, P = y + (y XOR P) for any borrowed y, and nothing is left over.
                builder.add_toggled(key[2:], idle[0], {key[:2]: math.pi}, idle[1:])
            elif len(idle) >= degree - 5:
                levels[degree][key] = coefficient
                toggles.append(_lower(builder, levels, key, len(terms) <= _MAX_SHARING))
            elif degree > _WIDEST_PARITY and not goal.register_width:
                builder.program.ops += _left_to_qiskit(key, coefficient)
            else:
                builder.add(key, coefficient)
    # Toggles commute. In this order, each reuses the wires of the last, which eases routing.
    borrowed: list[int] = []
    for controls, target, halves in sorted(toggles, key=lambda toggle: toggle[0], reverse=True):
        keys = [(*controls, target), *halves]
        taken = variables_in(keys)
        kept = [wire for wire in borrowed if wire not in taken]
        borrowed = list(dict.fromkeys(kept + _idle(builder, keys)))[: len(taken)]
        builder.add_toggled(controls, target, halves, borrowed)


def one_gate_a_term(phase: Phase, goal: Goal) -> PhaseBuilder:
    """Qiskit's multi-controlled phase for each deep term: more CX, but among fewer wires."""
    builder = PhaseBuilder(phase, {}, 0, goal)
    for key, coefficient in sorted(phase.terms.items()):
        if len(key) > _WIDEST_PARITY:
            builder.program.ops += _left_to_qiskit(key, coefficient)
        else:
            builder.add(key, coefficient)
    return builder


def _idle(builder: PhaseBuilder, keys: list[Term]) -> list[int]:
    taken = variables_in(keys)
    return list(islice((w for w in range(builder.program.num_vars) if w not in taken), len(taken)))


def _lower(builder: PhaseBuilder, levels: dict[int, Terms], key: Term, share: bool) -> Toggle:
    """Take one variable off a term, whose rarest literals come last, and off any that share."""
    best: tuple[float, Term, int, list[Term]] = (0.0, key[:-3], key[-1], [key])
    for controls, target in _toggles(key) if share else ():
        common = {*controls, target}
        sizes = range(len(common), len(key) + 1)
        group = [other for size in sizes for other in levels[size] if common.issubset(other)]
        # Alone, a term of degree d takes 8 d - 26 CX for this step.
        saved = sum(8 * len(other) - 26 - (2 << len(other) - len(common)) for other in group)
        saved -= 8 * len(controls) - 10
        if saved > best[0] and len(_idle(builder, group)) >= len(controls) - 2:
            best = saved, controls, target, group
    _, controls, target, group = best
    halves = {}
    for member in group:
        half = levels[len(member)].pop(member) / 2
        halves[tuple(v for v in member if v != target and v not in controls)] = half
        levels[len(member) - 1][tuple(v for v in member if v != target)] += half
    return controls, target, halves


def _toggles(key: Term) -> Iterable[tuple[Term, int]]:
    """Ways to pick the controls and the target of a toggle, leaving up to three other literals."""
    for size in range(1, min(5, len(key) - 1)):
        for outside in combinations(key[-5:], size):
            controls = tuple(v for v in key if v not in outside)
            yield from ((controls, target) for target in reversed(outside))


def _left_to_qiskit(key: Term, coefficient: float) -> list[Op]:
    flips: list[Op] = [("x", ~literal, None) for literal in key if literal < 0]
    return [*flips, ("mcp", tuple(map(variable_of, key)), coefficient), *flips]
