"""Choosing which pairs of factors to compute as ANDs: greedily, the pair that saves most."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Iterable
from itertools import combinations

from ...model.polynomial.parts import variable_of
from .and_draft import AndDraft, Pair
from .toffoli import and_tree

Factored = tuple[frozenset[int], float]
"""A product of literals and ANDs, and its coefficient."""

Savings = tuple[float, ...]
"""By degree, about the CX that a term saves when two of its factors become one. The last entry
stands for all higher degrees, and exceeds the cost of an AND."""

_AND_COST = 6.0
"""The CX gates that compute an AND and undo it."""

_SIBLING_BONUS = 2.0
"""What an AND saves of those if it replaces one with a common factor."""

_WIDEST_PAIRED = 24
"""Of a longer term, only this many factors are paired up, to keep the work linear."""


class _PairIndex:
    """Products, with the total saving of each pair of factors that they contain."""

    def __init__(self, products: Iterable[Factored], savings: Savings) -> None:
        self._savings = savings
        self.products: dict[int, Factored] = {}
        self._count = 0
        self.gain: dict[int, dict[int, float]] = defaultdict(lambda: defaultdict(float))
        self._holders: dict[Pair, list[int]] = defaultdict(list)
        self._heap: list[tuple[float, int, int]] = []
        self.insert(products)

    def _add_gains(self, factors: frozenset[int], sign: int) -> list[Pair]:
        saving = sign * self._savings[min(len(factors), len(self._savings) - 1)]
        pairs = list(combinations(sorted(factors)[-_WIDEST_PAIRED:], 2))
        gain = self.gain
        for u, v in pairs:
            gain[u][v] = gain[v][u] = gain[u][v] + saving
        return pairs

    def insert(self, products: Iterable[Factored]) -> None:
        touched = set()
        for product in products:
            self._count += 1
            self.products[self._count] = product
            for pair in self._add_gains(product[0], 1):
                self._holders[pair].append(self._count)
                touched.add(pair)
        for u, v in touched:
            heapq.heappush(self._heap, (-self.gain[u][v], -v, -u))

    def best(self) -> tuple[float, Pair]:
        """The largest gain and its pair. Of equal ones, that with the newest AND."""
        while self._heap:
            noted, v, u = self._heap[0]
            gain = self.gain[-u][-v]
            if gain == -noted:
                return gain, (-u, -v)
            if gain > 0:
                heapq.heapreplace(self._heap, (-gain, v, u))
            else:
                heapq.heappop(self._heap)
        return 0.0, (0, 0)

    def take(self, pair: Pair, node: int) -> list[Factored]:
        """Remove the products that contain a pair, and return them with a node in its place."""
        taken = []
        for number in self._holders.pop((min(pair), max(pair))):
            if (product := self.products.pop(number, None)) is not None:
                self._add_gains(product[0], -1)
                taken.append((product[0].difference(pair) | {node}, product[1]))
        return taken


def compute_shared_pairs(
    draft: AndDraft, products: list[Factored], savings: Savings, count: int
) -> list[Factored]:
    """Compute up to ``count`` of the most shared pairs once, for all products to use."""
    if count < 1:
        return products
    index = _PairIndex(products, savings)
    for _ in range(count):
        gain, pair = index.best()
        if gain <= max(savings[-1], _AND_COST + 1):
            break
        index.insert(index.take(pair, draft.acquire(*pair)))
    return list(index.products.values())


def add_factored(
    draft: AndDraft, products: list[Factored], savings: Savings, guard: int | None = None
) -> None:
    """Add products that all contain ``guard``: take the best pair, and recurse on its products."""
    left = products
    longest = max(len(factors) for factors, _ in products)
    lone = len(products) == 1
    if lone and draft.goal.in_trees and draft.room and longest > (kept := _factors_left(savings)):
        _add_as_tree(draft, *products[0], kept)
        return
    # A long term with nothing to share costs the same under its guard, and is done at once.
    at_once = lone and longest > _WIDEST_PAIRED // 2 and guard is not None
    if draft.room and longest > 1 and not at_once:
        index = _PairIndex(products, savings)
        while index.products and (pair := _next_pair(draft, index)):
            node = draft.acquire(*pair)
            add_factored(draft, index.take(pair, node), savings, node)
            draft.release(node)
        left = list(index.products.values())
    # Two products of four factors may share parities, but one alone does better under its guard.
    as_parities = 3 if sum(len(factors) == 4 for factors, _ in left) == 1 else 4
    for factors, coefficient in left:
        draft.add_product(factors, coefficient, guard if len(factors) > as_parities else None)


def _factors_left(savings: Savings) -> int:
    """The number of factors below which a further AND does not pay for a single product."""
    return next(count for count, saving in enumerate(savings[1:]) if saving > _AND_COST)


def _add_as_tree(draft: AndDraft, factors: frozenset[int], coefficient: float, kept: int) -> None:
    """Add a lone product, in a tree of ANDs with as many of its factors as there is room for."""
    ordered = sorted(factors, key=variable_of)
    whole = len(ordered) - kept <= draft.room
    count = len(ordered) if whole else draft.room + 1
    nodes: list[int] = []

    def join(u: int, v: int) -> int:
        nodes.append(draft.acquire(u, v))
        return nodes[-1]

    rest = [*and_tree(ordered[:count], kept if whole else 1, join), *ordered[count:]]
    draft.add_product(rest, coefficient, None if whole or len(rest) < 4 else nodes[-1])
    for node in reversed(nodes):
        draft.release(node)


def _next_pair(draft: AndDraft, index: _PairIndex) -> Pair | None:
    """The pair that gains most over its cost, which is lower if an ancilla already holds a part."""
    score, pair = index.best()
    if not score:
        return None
    for (u, v), node in draft.idle.items():
        gain = index.gain[u].get(v, 0)
        if gain > 0 and gain + _AND_COST > score:
            score, pair = gain + _AND_COST, (u, v)
        if draft.is_leaf(node):
            for control in (u, v):
                partners = index.gain[control]
                if partners and (gain := max(partners.values())) + _SIBLING_BONUS > score:
                    partner = max(partners, key=partners.__getitem__)
                    score, pair = gain + _SIBLING_BONUS, (control, partner)
    return pair if score > _AND_COST else None
