"""Variables of a formulation that are defined in terms of the others."""

from __future__ import annotations

import heapq
from collections.abc import Hashable, Iterable
from graphlib import TopologicalSorter

from ..formulation import Key, Row, Terms, labels_in
from ..polynomial.exact import fold, over, plus, times

MergedTerms = dict[Key, float]
"""Terms whose keys are all tuples of factors."""

_RESIDUE = 1e-11
"""What is left of two coefficients that cancel but for their rounding."""


class Definitions(dict[Hashable, MergedTerms]):
    """The terms that stand for each defined variable, as Gaussian elimination finds them.

    A product or a function counts as one more unknown, so nothing is substituted inside it.
    """

    def __init__(self) -> None:
        self._order: dict[Hashable, int] = {}

    def add(self, label: Hashable, terms: Terms) -> None:
        """Define a variable by terms that do not depend on it."""
        self[label], self._order[label] = self.expanded(terms), len(self)

    def in_order(self) -> list[Hashable]:
        """The defined variables, each after those that it uses."""
        uses = {label: labels_in(terms) for label, terms in self.items()}
        return [label for label in TopologicalSorter(uses).static_order() if label in self]

    def expanded(self, terms: Terms) -> MergedTerms:
        """The same sum, with each linear term of a defined variable replaced."""
        terms = dict(terms)
        # A definition holds only variables that were defined after it, so each is met once.
        heap = [(self._order[key[0]], key) for key in terms if len(key) == 1 and key[0] in self]
        heapq.heapify(heap)
        while heap:
            _, (label,) = heapq.heappop(heap)
            if not (scale := terms.pop((label,), 0.0)):
                continue
            for key, c in self[label].items():
                if key not in terms and len(key) == 1 and key[0] in self:
                    heapq.heappush(heap, (self._order[key[0]], key))
                total = (
                    fold([(terms[key], 1.0), (scale, c)])[0] if key in terms else times(scale, c)
                )
                cancelled = total % 1 and abs(total) <= _RESIDUE * abs(scale * c)
                terms[key] = 0.0 if cancelled else total
        return {key: c for key, c in terms.items() if c}

    def dependencies(self, labels: Iterable[Hashable]) -> set[Hashable]:
        """These variables and all on which they depend."""
        found = set(labels)
        stack = list(found)
        while stack:
            fresh = set(labels_in(self.get(stack.pop(), ()))) - found
            found |= fresh
            stack += fresh
        return found


def minus_bound(row: Row, bound: float) -> MergedTerms:
    """The sum that is zero where a row's terms equal a bound."""
    return {**row.terms, (): plus(row.terms.get((), 0.0), -bound)}


def solved_for(label: Hashable, zero: Terms) -> MergedTerms:
    """The value of a variable at which a sum that is linear in it is zero."""
    return {key: over(c, -zero[label,]) for key, c in zero.items() if key != (label,)}
