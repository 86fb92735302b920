"""Which variables that already have bits are worth replacing by the equalities that define them.

A space can hold an equality at no cost to the oracle, while a definition makes every term of its
variable larger. So only slacks and helpers go, and never at the expense of a row that counts.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Container, Hashable
from functools import cached_property

from ..formulation import Terms, labels_in, lone_label
from .bounds import is_whole_sum, span
from .definitions import MergedTerms, solved_for
from .reducer import Reducer

_FEW = 8
"""Variables of a linear row that may lose its linearity. A space gains little from so few."""

_OBJECTIVE = -1


class PivotRule:
    """The ``choose`` of one pass of elimination. No definition of a pass uses another.

    It takes only equalities in whole numbers, which should have no common factor.
    """

    def __init__(self, reducer: Reducer, rigid: Container[Hashable]) -> None:
        self._reducer, self._rigid = reducer, rigid
        self._sums = {
            _OBJECTIVE: reducer.objective,
            **dict(enumerate(r.terms for r in reducer.rows)),
        }
        counts = [r.terms for r in reducer.rows if r.lower == r.upper and self._is_count(r.terms)]
        self._counted = {label for terms in counts for label in labels_in(terms)}
        self._used: set[Hashable] = set()

    def pivot(self, row: int, labels: list[Hashable], zero: MergedTerms) -> Hashable | None:
        members = labels_in(self._sums[row])
        if self._is_count(zero) or any(k in self._reducer.definitions for k in members):
            return None
        if self._reducer.rows[row].tolerance or not is_whole_sum(zero, self._reducer.whole):
            return None
        # With no common factor, only 1 and -1 divide all the other coefficients.
        pivots = [k for k in labels if abs(zero[k,]) == 1]
        pivots = [k for k in reversed(pivots) if k not in self._used and k not in self._rigid]
        pivots.sort(key=lambda k: (-self._count(k), self._terms[k]))
        signs = Counter(zero[label,] > 0 for label in labels)
        for label in pivots[:_FEW] + [k for k in pivots[_FEW:] if signs[zero[k,] > 0] == 1]:
            value = solved_for(label, zero)
            is_helper = not _is_linear(zero) or signs[zero[label,] > 0] == 1
            if self._pays(row, label, value, is_helper) and self._is_harmless(row, label, value):
                self._used.update(members)
                if label in self._counted:
                    self._counted.update(members)
                return label
        return None

    def _pays(self, row: int, label: Hashable, value: MergedTerms, is_helper: bool) -> bool:
        count, others = self._count(label), [k for k in self._places[label] if k != row]
        low, high = span(value, self._reducer.bounds)
        is_linear_cost = others == [_OBJECTIVE] and count > 2 and label not in self._in_products
        is_slack = not others or is_linear_cost
        is_widest = all(self._count(k) < count for k in labels_in(value))
        if is_slack or not (is_helper or is_widest or 0 <= low <= high < count):
            return is_slack
        # A search costs its oracle times the square root of its points.
        terms = len(others) if count > 2 else self._terms[label] - 1
        size = sum(self._sizes[k] for k in self._places[label])
        return terms < 2 or terms * (self._size(value) - 2) <= (math.sqrt(count) - 1) * size

    def _is_harmless(self, row: int, label: Hashable, value: MergedTerms) -> bool:
        """Whether the rows that a space would hold keep their kind."""
        if label in self._counted:
            is_sum = () not in value and self._is_unit_sum(value, 1)
            return is_sum and self._counted.isdisjoint(labels_in(value))
        rows = [k for k in self._places[label] if k not in (row, _OBJECTIVE)]
        return _is_linear(value) or all(
            not _is_linear(self._sums[k]) or self._sizes[k] <= _FEW for k in rows
        )

    def _is_count(self, terms: Terms) -> bool:
        """Whether it counts three or more bits."""
        is_long = len(terms) - (() in terms) > 2
        return is_long and (self._is_unit_sum(terms, 1) or self._is_unit_sum(terms, -1))

    def _is_unit_sum(self, terms: Terms, sign: int) -> bool:
        linear = ((key[0], c) for key, c in terms.items() if key)
        return _is_linear(terms) and all(c == sign and self._count(k) == 2 for k, c in linear)

    def _count(self, label: Hashable) -> int:
        return int(self._reducer.declared[label].upper) + 1

    def _size(self, terms: Terms) -> int:
        """About the number of terms in bits."""
        widths = ([(self._count(k) - 1).bit_length() for k in labels_in([key])] for key in terms)
        return sum(sum(bits) if max(bits, default=1) > 1 or len(bits) > 2 else 1 for bits in widths)

    @cached_property
    def _sizes(self) -> dict[int, int]:
        return {place: self._size(terms) for place, terms in self._sums.items()}

    @cached_property
    def _places(self) -> dict[Hashable, list[int]]:
        """The rows in which each variable stands, and perhaps the objective."""
        places = defaultdict(list)
        for place, terms in self._sums.items():
            for label in labels_in(terms):
                places[label].append(place)
        return places

    @cached_property
    def _terms(self) -> Counter[Hashable]:
        """How many terms hold each variable."""
        return Counter(
            k for terms in self._sums.values() for key in terms for k in labels_in([key])
        )

    @cached_property
    def _in_products(self) -> set[Hashable]:
        return set(labels_in(key for key in self._sums[_OBJECTIVE] if lone_label(key) is None))


def _is_linear(terms: Terms) -> bool:
    return all(not key or lone_label(key) is not None for key in terms)
