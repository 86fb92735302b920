"""Variables of a formulation that equalities define in terms of the others."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Hashable, Iterable, Iterator
from graphlib import TopologicalSorter

from ..formulation import Row, label_of

Key = tuple[Hashable, ...]
Sum = dict[Key, float]

_RESIDUE = 1e-11
"""What is left of two coefficients that cancel but for their rounding."""


class Definitions:
    """Gaussian elimination, in which a product of variables counts as one more unknown."""

    def __init__(self) -> None:
        self._terms: dict[Hashable, Sum] = {}
        self._order: dict[Hashable, int] = {}

    def __contains__(self, label: Hashable) -> bool:
        return label in self._terms

    def __bool__(self) -> bool:
        return bool(self._terms)

    def in_order(self) -> Iterator[tuple[Hashable, Sum]]:
        """Each definition after those that it uses."""
        uses = {label: labels_in(terms) for label, terms in self._terms.items()}
        for label in TopologicalSorter(uses).static_order():
            if label in self._terms:
                yield label, self._terms[label]

    def solve(self, row: Row, choose: Callable[[list[Hashable], Sum], Hashable | None]) -> bool:
        """Use up an equality to define the variable that ``choose`` picks, if it picks one.

        It gets the variables that the row can be solved for, and the sum that must be zero.
        """
        zero = self.expanded({**row.terms, (): row.terms.get((), 0.0) - row.lower})
        tangled = self.reach(labels_in(key for key in zero if len(key) > 1))
        pivot = choose([key[0] for key in zero if len(key) == 1 and key[0] not in tangled], zero)
        if pivot is None:
            return False
        scale = -zero.pop((pivot,))
        self._order[pivot] = len(self._order)
        self._terms[pivot] = {key: c / scale for key, c in zero.items()}
        return True

    def expanded(self, terms: Sum) -> Sum:
        """The same sum, with no defined variable as a term of its own. Products keep theirs."""
        terms = dict(terms)
        # A definition holds only variables that were defined after it, so each is met once.
        heap = [(self._order[key[0]], key) for key in terms if len(key) == 1 and key[0] in self]
        heapq.heapify(heap)
        while heap:
            _, (label,) = heapq.heappop(heap)
            if not (scale := terms.pop((label,), 0.0)):
                continue
            for key, c in self._terms[label].items():
                if key not in terms and len(key) == 1 and key[0] in self:
                    heapq.heappush(heap, (self._order[key[0]], key))
                total = terms.get(key, 0.0) + scale * c
                cancelled = total % 1 and abs(total) <= _RESIDUE * abs(scale * c)
                terms[key] = 0.0 if cancelled else total
        return {key: c for key, c in terms.items() if c}

    def reach(self, labels: Iterable[Hashable]) -> set[Hashable]:
        """These variables and all on which they depend."""
        found = set(labels)
        stack = list(found)
        while stack:
            fresh = set(labels_in(self._terms.get(stack.pop(), ()))) - found
            found |= fresh
            stack += fresh
        return found


def labels_in(keys: Iterable[Key]) -> list[Hashable]:
    """The variables of some terms, each once."""
    return list(dict.fromkeys(label_of(factor) for key in keys for factor in key))
