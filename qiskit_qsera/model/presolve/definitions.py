"""Variables of a formulation that are defined in terms of the others."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Hashable, Iterable, Iterator
from graphlib import TopologicalSorter
from typing import Any

from ..formulation import Key, Row, Terms, labels_in, lone_label
from ..polynomial.exact import fold, over, plus, times

MergedTerms = dict[Key, float]
"""Terms whose keys are all tuples of factors."""

_RESIDUE = 1e-11
"""What is left of two coefficients that cancel but for their rounding."""


class Definitions:
    """Gaussian elimination, in which a product of variables counts as one more unknown."""

    def __init__(self) -> None:
        self._terms: dict[Hashable, MergedTerms] = {}
        self._order: dict[Hashable, int] = {}

    def __contains__(self, label: Hashable) -> bool:
        return label in self._terms

    def __bool__(self) -> bool:
        return bool(self._terms)

    def in_order(self) -> Iterator[tuple[Hashable, MergedTerms]]:
        """Each definition after those that it uses."""
        uses = {label: labels_in(terms) for label, terms in self._terms.items()}
        for label in TopologicalSorter(uses).static_order():
            if label in self._terms:
                yield label, self._terms[label]

    def __getitem__(self, label: Hashable) -> MergedTerms:
        return self._terms[label]

    def add(self, label: Hashable, terms: Terms) -> None:
        """Define a variable by terms that do not depend on it."""
        self._terms[label] = self.expanded(terms)
        self._order[label] = len(self._order)

    def solve(
        self, row: Row, choose: Callable[[list[Hashable], MergedTerms], Any]
    ) -> Hashable | None:
        """Use up an equality to define the variable that ``choose`` picks, and return that.

        ``choose`` gets the variables that the row can be solved for, and the sum that is zero.
        """
        zero = self.expanded({**row.terms, (): plus(row.terms.get((), 0.0), -row.lower)})
        tangled = self.reach(labels_in(key for key in zero if lone_label(key) is None))
        labels = map(lone_label, zero)
        pivot = choose([k for k in labels if k is not None and k not in tangled], zero)
        if pivot is not None:
            self.add(pivot, solved_for(pivot, zero))
        return pivot

    def expanded(self, terms: Terms) -> MergedTerms:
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
                total = (
                    fold([(terms[key], 1.0), (scale, c)])[0] if key in terms else times(scale, c)
                )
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


def solved_for(label: Hashable, zero: Terms) -> MergedTerms:
    """The value of a variable at which a sum that is linear in it is zero."""
    return {key: over(c, -zero[label,]) for key, c in zero.items() if key != (label,)}
