"""The method ``shared_and``: monomials share the ancillas of their common factors.

It drafts the circuit for a fixed series of budgets of ancillas. The drafts for one budget do not
depend on how many more ancillas there are, so more ancillas never take more CX gates.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

from ..program import Goal
from .borrowed import add_by_borrowing
from .builder import PhaseBuilder
from .common_controls import common_controls_draft
from .factoring import Savings, factor, hoist
from .parities import MAX_PARITIES, parity_bound
from .terms import Phase, Terms, split_dense

_BUDGETS = (1, 2, 3, 4, 5, 6, 8, 10, 12, 14, 16, 20, 24, 32, 48, 64)

# Multiples of a quarter, so that sums of them are exact.
_FOR_CX: tuple[Savings, ...] = ((0, 0, 1, 1.5, 4.5, 6.25), (0, 0, 1, 2.5, 6.25))
_FOR_PHASES: tuple[Savings, ...] = ((0, 0, 6.25), (0, 0, 0, 6.25), _FOR_CX[0])

_SMALL, _LARGE = 3_000, 12_000
"""Past these numbers of factors in all terms, fewer drafts are made. Long terms count extra."""


def shared_and_drafts(phase: Phase, ancillas: int, goal: Goal) -> list[PhaseBuilder]:
    """The drafts worth finishing: each is the cheapest found within some budget of ancillas."""
    terms = phase.terms
    size = sum(len(key) * max(min(len(key), 24) ** 2 // 64, 1) for key in terms)
    splits: list[tuple[Terms, Terms]] = [({}, terms)]
    dense, sparse = split_dense(terms)
    if dense and parity_bound(dense) <= min(MAX_PARITIES, 64 * len(dense)):
        mostly_dense = 4 * len(dense) > 3 * len(terms)
        if not goal.t_count and (mostly_dense or size > _LARGE):
            splits.clear()
        splits.append((dense, sparse))

    found = list(_with_ancillas(phase, splits, ancillas, goal, size))
    if goal.register_width and max(map(len, terms), default=0) > 12 and found:
        return found
    for dense, sparse in splits:
        top = max(map(len, sparse), default=0)
        for keep in {min(keep, max(top, 4)) for keep in ((4, 5, 6) if size <= _SMALL else (5,))}:
            found.append(PhaseBuilder(phase, dense, 0, goal))
            add_by_borrowing(found[-1], sparse, keep, goal)
    if not goal.register_width and (shared := common_controls_draft(phase, goal)) is not None:
        found.append(shared)
    return found


def _with_ancillas(
    phase: Phase, splits: list[tuple[Terms, Terms]], ancillas: int, goal: Goal, size: int
) -> Iterator[PhaseBuilder]:
    splits = [(dense, sparse) for dense, sparse in splits if sparse]
    degree = max((len(key) for _, sparse in splits for key in sparse), default=0)
    if degree < (2 if goal.t_count else 3) or not ancillas:
        return
    trees = goal.in_trees
    variants = _FOR_PHASES if goal.register_width else _FOR_CX
    if trees and not goal.register_width:
        variants = (*_FOR_PHASES[not goal.t_count : 2], *_FOR_CX)
    budgets: tuple[int, ...] = _BUDGETS
    tiny, lone = size <= _SMALL // 4, sum(len(key) > 1 for key in splits[-1][1]) == 1
    if size > _SMALL or (lone and not goal.register_width):
        few_phases = goal.t_count or goal.register_width
        budgets = tuple(sorted({1, min(degree - (1 if few_phases else 2), 8)}))
        if not lone:
            variants = variants[:1] if few_phases else _FOR_CX[:1]
    elif trees or not tiny:
        budgets = (1, 2, 4, 8, 16, 32, 64)
    hurried = goal.hurried and size > _SMALL // 30
    if hurried:
        budgets, variants = (
            (max(budget for budget in budgets if budget <= min(ancillas, 16)),),
            variants[:2],
        )

    def drafts_at(budget: int) -> list[PhaseBuilder]:
        drafts = []
        counts = [0] if lone else _hoist_counts(budget, size)[: 2 if trees or hurried else 4]
        # With one ancilla set aside for whole products, each term takes a single rotation.
        roomy = budget > 1 or 2 * degree - 2 <= phase.num_vars
        flags = (False, True) if goal.t_count and budget < degree - 1 and roomy else (False,)
        for (dense, sparse), savings, hoisted, flag in product(splits, variants, counts, flags):
            builder = PhaseBuilder(phase, dense, budget, goal, flag)
            products = [(frozenset(key), coefficient) for key, coefficient in sparse.items()]
            factor(builder, hoist(builder, products, savings, hoisted - flag), savings)
            drafts.append(builder)
        return sorted(drafts, key=lambda builder: goal.cost(builder.finish(0)))

    record, stale, budget = None, 0, 0
    for budget in (budget for budget in budgets if budget <= ancillas):
        drafts, stale = drafts_at(budget), stale + 1
        cost = goal.cost(drafts[0].finish(0))[0]
        if record is None or cost < record:
            record, stale = cost, 0
            yield drafts[0]
        widest = max(draft.program.width for draft in drafts) - phase.num_vars
        if stale > (4 if tiny else 1) or widest < budget - 2:
            break
    # A tree of ANDs can use an ancilla for every literal.
    if (
        trees
        and (ample := min(ancillas, size)) > budget
        and (size <= _SMALL or degree > budget + 1)
    ):
        yield drafts_at(ample)[0]


def _hoist_counts(budget: int, size: int) -> list[int]:
    """How many of the ancillas to try giving to pairs that all terms may share."""
    counts = [0, max(budget - 3, 0), budget // 2, budget - 1]
    return list(dict.fromkeys(counts[: 1 if size > _SMALL else 2 if size > _SMALL // 4 else 4]))
