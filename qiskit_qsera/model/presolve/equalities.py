"""Which variables that already have bits are worth replacing by the equalities that define them.

Replacing a variable saves its bits, but makes each of its terms larger. And a space holds counts
and linear rows at no cost to the oracle. So only helpers go, and such rows keep their form.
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

_MAX_CANDIDATES = 8
"""The variables of one equality that are tried."""

_SHORT_ROW = 8
"""The bits of a linear row that may lose its linearity. A space gains little from so few."""


class PivotRule:
    """Chooses the variables of one pass of :meth:`Reducer.eliminate`.

    It takes only equalities in whole numbers, which should have no common factor. Within a pass,
    no definition uses another. Every variable is an integer from 0.
    """

    def __init__(self, reducer: Reducer, irreplaceable: Container[Hashable]) -> None:
        self._reducer, self._irreplaceable = reducer, irreplaceable
        self._sums = [*(row.terms for row in reducer.rows), reducer.objective]
        counts = [r.terms for r in reducer.rows if r.lower == r.upper and self._is_count(r.terms)]
        self._kept = {label for terms in counts for label in labels_in(terms)}

    def pivot(self, index: int, labels: list[Hashable], zero: MergedTerms) -> Hashable | None:
        reducer, members = self._reducer, labels_in(self._sums[index])
        if reducer.rows[index].tolerance or any(k in reducer.definitions for k in members):
            return None
        # With no common factor, only 1 and -1 divide all the other coefficients.
        pivots = [k for k in reversed(labels) if abs(zero[k,]) == 1 and k not in self._kept]
        pivots = [k for k in pivots if k not in self._irreplaceable]
        if not pivots or not is_whole_sum(zero, reducer.integers):
            return None
        # The widest comes first, and among equals one that is alone on its side, as in y = a + b.
        signs = Counter(zero[label,] > 0 for label in labels)
        pivots.sort(
            key=lambda k: (-self._values(k), signs[zero[k,] > 0] > 1, self._uses[k].total())
        )
        for label in pivots[:_MAX_CANDIDATES]:
            value = solved_for(label, zero)
            is_helper = signs[zero[label,] > 0] == 1 or self._is_helper(label, value)
            if (
                is_helper
                and self._pays(label, value)
                and self._keeps_rows_linear(index, label, value)
            ):
                self._kept.update(members)
                return label
        return None

    def _is_helper(self, label: Hashable, value: MergedTerms) -> bool:
        """Whether it is a slack, a product, the widest of its row, or always within its bounds."""
        values, uses = self._values(label), self._uses[label]
        cost_terms = uses[len(self._reducer.rows)]
        is_slack = uses.total() == 1 or (values > 2 and cost_terms == 1 and uses.total() == 2)
        is_widest = all(self._values(k) < values for k in labels_in(value))
        low, high = span(value, self._reducer.bounds)
        return is_slack or not _is_linear(value) or is_widest or 0 <= low <= high < values

    def _pays(self, label: Hashable, value: MergedTerms) -> bool:
        """A search costs its oracle times the square root of its points."""
        values, uses = self._values(label), self._uses[label]
        copies = (len(uses) if values > 2 else uses.total()) - 1
        size = sum(self._sizes[index] for index in uses)
        return copies < 2 or copies * (self._size(value) - 2) <= (math.sqrt(values) - 1) * size

    def _keeps_rows_linear(self, index: int, label: Hashable, value: MergedTerms) -> bool:
        rows = [k for k in self._uses[label] if k not in (index, len(self._reducer.rows))]
        return _is_linear(value) or not any(
            _is_linear(self._sums[k]) and self._sizes[k] > _SHORT_ROW for k in rows
        )

    def _is_count(self, terms: Terms) -> bool:
        """Whether a sum counts three or more bits."""
        weights = [c for key, c in terms.items() if key]
        is_sum = len(weights) > 2 and set(weights) in ({1}, {-1}) and _is_linear(terms)
        return is_sum and all(self._values(label) == 2 for label in labels_in(terms))

    def _values(self, label: Hashable) -> int:
        return int(self._reducer.declared[label].upper) + 1

    def _size(self, terms: Terms) -> int:
        """About the number of terms in bits."""
        widths = ([(self._values(k) - 1).bit_length() for k in labels_in([key])] for key in terms)
        return sum(sum(bits) if max(bits, default=1) > 1 or len(bits) > 2 else 1 for bits in widths)

    @cached_property
    def _sizes(self) -> list[int]:
        return list(map(self._size, self._sums))

    @cached_property
    def _uses(self) -> dict[Hashable, Counter[int]]:
        """For each variable, how many terms hold it in each of the sums."""
        uses: dict[Hashable, Counter[int]] = defaultdict(Counter)
        for index, terms in enumerate(self._sums):
            for label in (label for key in terms for label in labels_in([key])):
                uses[label][index] += 1
        return uses


def _is_linear(terms: Terms) -> bool:
    return all(not key or lone_label(key) is not None for key in terms)
