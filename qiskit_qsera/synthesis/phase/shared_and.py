"""The method ``shared_and``: monomials share the ancillas of their common factors.

It drafts the circuit for a fixed series of budgets of ancillas. The drafts for one budget do not
depend on how many more ancillas there are, so more ancillas never take more CX gates. The larger a
polynomial is, the fewer drafts are made.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import product

from ..program import Goal
from .and_draft import AndDraft
from .borrowed import add_by_borrowing
from .common_controls import common_controls_draft
from .draft import Draft
from .factoring import Savings, add_factored, compute_shared_pairs
from .parities import MAX_PARITIES, parity_bound
from .terms import Phase, Terms, split_dense

Split = tuple[Terms, Terms]
"""The terms that are expanded into parities, and those that are shortened by Toffoli gates."""

_TINY, _SMALL, _MEDIUM, _LARGE = 100, 750, 3_000, 12_000
"""Limits on the size of a polynomial, which is about the factors in all its terms."""

# Multiples of a quarter, so that sums of them are exact.
_FOR_CX: list[Savings] = [(0, 0, 1, 1.5, 4.5, 6.25), (0, 0, 1, 2.5, 6.25)]
_TO_ONE_FACTOR: Savings = (0, 0, 6.25)
_TO_TWO_FACTORS: Savings = (0, 0, 0, 6.25)


def shared_and_drafts(phase: Phase, ancillas: int, goal: Goal) -> list[Draft]:
    """The drafts worth finishing: the best for each budget of ancillas, and some with none."""
    size = sum(len(key) * max(min(len(key), 24) ** 2 // 64, 1) for key in phase.terms)
    splits = _splits(phase.terms, goal, size)
    found = list(_with_ancillas(phase, splits, ancillas, goal, size))
    if goal.register_width and _degree(phase.terms) > 12 and found:
        return found
    kept_degrees = (4, 5, 6) if size <= _MEDIUM else (5,)
    for dense, sparse in splits:
        for keep in {min(keep, max(_degree(sparse), 4)) for keep in kept_degrees}:
            found.append(Draft(phase, dense, goal))
            add_by_borrowing(found[-1], sparse, keep)
    if not goal.register_width and (shared := common_controls_draft(phase, goal)) is not None:
        found.append(shared)
    return found


def _degree(terms: Terms) -> int:
    return max(map(len, terms), default=0)


def _splits(terms: Terms, goal: Goal, size: int) -> list[Split]:
    """The splits to try: with no term expanded, with the dense ones expanded, or both."""
    dense, sparse = split_dense(terms)
    if not dense or parity_bound(dense) > min(MAX_PARITIES, 64 * len(dense)):
        return [({}, terms)]
    if not goal.t_count and (4 * len(dense) > 3 * len(terms) or size > _LARGE):
        return [(dense, sparse)]
    return [({}, terms), (dense, sparse)]


def _with_ancillas(
    phase: Phase, splits: list[Split], ancillas: int, goal: Goal, size: int
) -> Iterator[Draft]:
    """The best draft for each budget, if it beats those for all smaller ones."""
    splits = [(dense, sparse) for dense, sparse in splits if sparse]
    degree = max((_degree(sparse) for _, sparse in splits), default=0)
    if degree < (2 if goal.t_count else 3) or not ancillas:
        return
    lone = sum(len(key) > 1 for key in splits[-1][1]) == 1
    budgets = [budget for budget in _budgets(goal, size, degree, lone) if budget <= ancillas]
    savings = _savings(goal)
    if size > _MEDIUM and not lone:
        savings = savings[:1] if goal.t_count or goal.register_width else _FOR_CX[:1]
    num_shares = 1 if lone or size > _MEDIUM else 2 if goal.in_trees or size > _SMALL else 4
    if goal.one_budget and size > _TINY:
        budgets = [max(budget for budget in budgets if budget <= 16)]
        savings, num_shares = savings[:2], min(num_shares, 2)

    def drafts_at(budget: int) -> list[Draft]:
        # How many ancillas hold pairs that all terms may share, and whether one is a flag.
        shares = dict.fromkeys([0, max(budget - 3, 0), budget // 2, budget - 1][:num_shares])
        can_borrow = budget > 1 or 2 * degree - 2 <= phase.num_vars
        flags = (False, True) if goal.t_count and budget < degree - 1 and can_borrow else (False,)
        drafts: list[Draft] = []
        for (dense, sparse), saving, shared, flag in product(splits, savings, shares, flags):
            drafts.append(draft := AndDraft(phase, dense, goal, budget, flag))
            products = [(frozenset(key), coefficient) for key, coefficient in sparse.items()]
            products = compute_shared_pairs(draft, products, saving, shared - flag)
            add_factored(draft, products, saving)
        return sorted(drafts, key=lambda draft: goal.cost(draft.finish(0)))

    least, without_gain = math.inf, 0
    for budget in budgets:
        drafts, without_gain = drafts_at(budget), without_gain + 1
        if (cost := goal.cost(drafts[0].finish(0))[0]) < least:
            least, without_gain = cost, 0
            yield drafts[0]
        used = max(draft.program.width for draft in drafts) - phase.num_vars
        if without_gain > (4 if size <= _SMALL else 1) or used < budget - 2:
            break
    # A tree of ANDs can use an ancilla for every literal.
    most = min(ancillas, size)
    if goal.in_trees and most > budget and (size <= _MEDIUM or degree > budget + 1):
        yield drafts_at(most)[0]


def _budgets(goal: Goal, size: int, degree: int, lone: bool) -> list[int]:
    """The numbers of ancillas to try. ``lone`` says that there is only one product."""
    if size > _MEDIUM or (lone and not goal.register_width):
        factors_left = 1 if goal.t_count or goal.register_width else 2
        return sorted({1, min(degree - factors_left, 8)})
    if goal.in_trees or size > _SMALL:
        return [1, 2, 4, 8, 16, 32, 64]
    return [1, 2, 3, 4, 5, 6, 8, 10, 12, 14, 16, 20, 24, 32, 48, 64]


def _savings(goal: Goal) -> list[Savings]:
    """The ways to value an AND. Where a phase is dear, it pays to leave a term few parities."""
    if goal.register_width:
        return [_TO_ONE_FACTOR, _TO_TWO_FACTORS, _FOR_CX[0]]
    if goal.t_count:
        return [_TO_ONE_FACTOR, _TO_TWO_FACTORS, *_FOR_CX]
    return [_TO_TWO_FACTORS, *_FOR_CX] if goal.in_trees else _FOR_CX
