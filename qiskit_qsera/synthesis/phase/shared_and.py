"""The method ``shared_and``: monomials share the ancillas of their common factors.

It drafts circuits for a fixed ladder of ancilla budgets and keeps the cheapest. What is tried at
one rung does not depend on the rungs above it, so more ancillas never give a dearer circuit.
"""

from __future__ import annotations

from collections.abc import Iterator

from ..program import Goal, Program
from .borrowed import peel
from .factoring import Savings, factor, hoist
from .parities import MAX_PARITIES, parity_bound, to_parities
from .terms import Terms, split_dense
from .workspace import Workspace

_RUNGS = (1, 2, 3, 4, 5, 6, 8, 10, 12, 14, 16, 20, 24, 32, 48, 64)

# Multiples of a quarter, so that sums of them are exact.
_FOR_CX: tuple[Savings, ...] = ((0, 0, 1, 1.5, 4.5, 6.25), (0, 0, 1, 2.5, 6.25))
_FOR_PHASES: tuple[Savings, ...] = ((0, 0, 6.25), (0, 0, 0, 6.25), _FOR_CX[0])

_EFFORT = 4.0
_SMALL, _LARGE = 3_000, 12_000
"""Sizes past which fewer drafts are made: factors of all terms, where long terms weigh more."""


def shared_and_programs(terms: Terms, num_vars: int, ancillas: int, goal: Goal) -> list[Program]:
    """The circuits worth considering: each is the cheapest found within some budget."""
    size = sum(len(key) * max(min(len(key), 24) ** 2 // 64, 1) for key in terms)
    splits: list[tuple[Terms, Terms]] = [({}, terms)]
    dense, sparse = split_dense(terms)
    if dense and parity_bound(dense) <= min(MAX_PARITIES, 64 * len(dense)):
        mostly_dense = 4 * len(dense) > 3 * len(terms)
        if not goal.t_count and (mostly_dense or size > _LARGE):
            splits.clear()
        splits.append((dense, sparse))

    found = list(_with_ancillas(splits, num_vars, ancillas, goal, size))
    least = min((goal.cost(program)[0] for program in found), default=None)
    degree = max(map(len, terms), default=0)
    if goal.register_width and degree > 12 and found:
        return found
    for dense, sparse in splits:
        top = max(map(len, sparse), default=0)
        for keep in {min(keep, max(top, 4)) for keep in ((4, 5, 6) if size <= _SMALL else (5,))}:
            space = _start(dense, num_vars, 0, goal)
            peel(space, sparse, keep, goal)
            # Each parity takes a CX, so most hopeless drafts need no network.
            floor = space.program.two_qubit_gates() + space.pending_parities()
            if least is None or goal.t_count or floor <= least:
                found.append(space.finish(_EFFORT))
    return found


def _start(dense: Terms, num_vars: int, capacity: int, goal: Goal) -> Workspace:
    space = Workspace(num_vars, capacity, goal)
    space.add_parities(to_parities(dense))
    return space


def _with_ancillas(
    splits: list[tuple[Terms, Terms]], num_vars: int, ancillas: int, goal: Goal, size: int
) -> Iterator[Program]:
    few_phases = goal.t_count or goal.register_width
    variants = _FOR_PHASES if few_phases else _FOR_CX
    degree = max((len(key) for _, sparse in splits for key in sparse), default=0)
    if degree < (2 if goal.t_count else 3):
        return
    rungs: tuple[int, ...] = _RUNGS
    tiny = size <= _SMALL // 4
    if size > _SMALL or (len(splits[-1][1]) == 1 and not few_phases):
        rungs = tuple(sorted({1, min(degree - (1 if few_phases else 2), 8)}))
        variants = variants[:1]
    elif not tiny:
        rungs = (1, 2, 4, 8, 16, 32)
    record, stale = None, 0
    for rung in (rung for rung in rungs if rung <= ancillas):
        drafts: list[tuple[tuple[int, int], int, Program, Workspace]] = []
        for dense, sparse in splits:
            products = [(frozenset(key), coefficient) for key, coefficient in sparse.items()]
            for savings in variants if products else ():
                for hoisted in _hoist_counts(rung, size):
                    space = _start(dense, num_vars, rung, goal)
                    factor(space, hoist(space, products, savings, hoisted), savings)
                    program = space.finish(0)
                    drafts.append((goal.cost(program), len(drafts), program, space))
        cost, _, program, space = min(drafts)
        stale += 1
        if record is None or cost[0] < record:
            record, stale = cost[0], 0
            yield space.finish(_EFFORT) if size <= _SMALL else program
        if stale > (4 if tiny else 1) or all(
            draft[2].width < num_vars + rung - 2 for draft in drafts
        ):
            return


def _hoist_counts(rung: int, size: int) -> list[int]:
    """How many of the ancillas to try giving to pairs that all terms may share."""
    counts = [0, max(rung - 3, 0), rung // 2, rung - 1]
    return sorted(set(counts[: 1 if size > _SMALL else 2 if size > _SMALL // 4 else 4]))
