"""Choosing the rows that go into a space, by what a whole search would cost.

A search costs the square root of its points times one iteration. A row that moves from the oracle
into the space lowers the first, and trades its price in the oracle for a dearer reflection.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from .building import build_diagram
from .factors import Factor, Range
from .integer_rows import IntegerRow
from .ordering import MAX_REORDERED, orders
from .recognition import assignments, connected, count_of, disjoint, implied, shrinkage

MAX_NODES = 1 << 16
"""Work on one diagram, in nodes before equal ones are merged."""

MAX_WORK = 1 << 19
"""Work on all diagrams that are tried for one problem."""

_FEW_NODES = 1 << 12
"""Work that any diagram is given, since it may prove that no point is feasible."""

_ROUNDED_SPANS = (32, 128, 512)
"""The spans to which a row of fine weights is rounded."""

_SHORT_ROW = 8
"""The variables of a row that is not tried alone once it has failed together with others."""

_TRIAL_WORK = 40
"""The work of trying a diagram, apart from its nodes."""


class Infeasible(Exception):
    """Some rows allow no point."""


@dataclass(frozen=True)
class IterationCosts:
    """The costs of one iteration, in any one metric."""

    base: float
    """All that no row accounts for."""
    rows: Mapping[IntegerRow, float]
    """What each row adds to the oracle."""
    factor: Callable[[Factor], float]
    """What a factor adds to the reflection. Infinite if it has no circuit."""
    node: float
    """About the least that one node adds to the reflection."""
    side_by_side: bool
    """Whether factors together cost only as much as the dearest."""


@dataclass(frozen=True, eq=False)
class _Priced:
    """A factor, its cost in the reflection, the rows that it meets, and their cost in an oracle."""

    factor: Factor
    cost: float
    rows: set[IntegerRow]
    saving: float


def exact_counts(rows: Iterable[IntegerRow]) -> list[Factor]:
    """Disjoint rows of the kind "exactly k"."""
    return disjoint(count_of(row) for row in rows if row.is_count and row.low == row.high)


def absorbed(costs: IterationCosts, ranges: Sequence[Range], num_vars: int) -> list[Factor]:
    """The factors of the cheapest search that is found. Raises Infeasible."""
    # Past some multiple of the root of the points, the diagrams would be more work than the search.
    work = min(4 * _FEW_NODES + 16 * 2 ** min(num_vars / 2, 64), MAX_WORK)
    selection, range_of = _Selection(costs, work), {factor.rows[0]: factor for factor in ranges}
    groups = connected(list({**costs.rows, **range_of}))
    for rows in groups:
        known: list[Factor] = [count_of(row) for row in rows if row.is_count]
        known += [*assignments(rows), *(range_of[row] for row in rows if row in range_of)]
        priced = map(selection.priced, disjoint(known))
        selection.offer([new for new in priced if selection.gain([new], set()) > 0], rows)
    for rows in sorted(groups, key=len):
        selection.try_diagrams(rows)
    return [chosen.factor for chosen in dict.fromkeys(selection.chosen.values())]


class _Selection:
    """A greedy choice of disjoint factors. New ones replace old where the search gets cheaper.

    Attributes:
        chosen: The factor of each variable that has one.
    """

    def __init__(self, costs: IterationCosts, work: float) -> None:
        self._costs, self._work_left = costs, work
        self.chosen: dict[int, _Priced] = {}
        self._ones: dict[int, float] = {}
        """The chance of a 1 for each of those variables."""
        self._oracle = costs.base + sum(costs.rows.values())
        self._reflection = 0.0
        self._tried: set[frozenset[IntegerRow]] = set()

    def priced(self, factor: Factor) -> _Priced:
        rows = implied(factor)
        return _Priced(factor, self._costs.factor(factor), rows, self._saving(rows))

    def _saving(self, rows: Iterable[IntegerRow]) -> float:
        return sum(self._costs.rows.get(row, 0.0) for row in rows)

    def _factors_on(self, rows: Iterable[IntegerRow]) -> set[_Priced]:
        return {self.chosen[v] for row in rows for v in row.variables if v in self.chosen}

    def _costs_with(self, new: Sequence[_Priced], old: set[_Priced]) -> tuple[float, float]:
        """The costs of the oracle and of the reflection, if some factors replace others."""
        oracle = self._oracle + sum(p.saving for p in old) - sum(p.saving for p in new)
        if self._costs.side_by_side:
            reflection = max([self._reflection, *(p.cost for p in new)])
        else:
            reflection = self._reflection - sum(p.cost for p in old) + sum(p.cost for p in new)
        return max(oracle, self._costs.base), reflection

    def gain(self, new: Sequence[_Priced], old: set[_Priced]) -> float:
        """The power of two by which a search gets cheaper if some factors replace others."""
        bits = sum(shrinkage(p.factor) for p in old) - sum(shrinkage(p.factor) for p in new)
        before, after = self._oracle + self._reflection, sum(self._costs_with(new, old))
        return bits / 2 + math.log2(before) - math.log2(after)

    def offer(self, new: Sequence[_Priced], rows: Iterable[IntegerRow]) -> bool:
        """Let factors replace those on the variables of some rows, if that gains anything."""
        old = self._factors_on(rows)
        if self.gain(new, old) <= 1e-9:
            return False
        self._oracle, self._reflection = self._costs_with(new, old)
        for variable in (v for priced in old for v in priced.factor.variables):
            del self.chosen[variable], self._ones[variable]
        for priced in new:
            self.chosen.update(dict.fromkeys(priced.factor.variables, priced))
            self._ones.update(zip(priced.factor.variables, priced.factor.chances(), strict=True))
        return True

    def _unabsorbed(self, rows: Iterable[IntegerRow]) -> list[IntegerRow]:
        pairs = ((row, self.chosen.get(row.variables[0])) for row in rows)
        return [row for row, priced in pairs if priced is None or row not in priced.rows]

    def try_diagrams(self, rows: list[IntegerRow]) -> None:
        """Try connected rows in one diagram. If that is dear, join small diagrams step by step."""
        left = self._unabsorbed(rows)
        if not left or (len(rows) == 1 and rows[0].is_count):
            return
        whole = self._build(rows, max(self._affordable_nodes(left), _FEW_NODES))
        if whole is not None:
            cheap = whole.cost <= 2 * whole.saving + self._costs.base / 4 or whole.factor.size == 1
            if cheap and self.offer([whole], rows):
                return
        while left and self._work_left > 0:
            self._work_left -= len(left)
            left = self._unabsorbed(self._join(left))
        if whole is not None:
            self.offer([whole], rows)

    def _join(self, rows: list[IntegerRow]) -> list[IntegerRow]:
        """One round, in which each factor is joined at most once. Returns the untried rows.

        Rows that tie the same factors and free variables are tried together, the strongest first.
        """
        ties: dict[frozenset[object], list[IntegerRow]] = defaultdict(list)
        strengths = {row: row.strength(self._ones) for row in rows}
        for row in sorted(rows, key=lambda row: -strengths[row]):
            ties[frozenset(self.chosen.get(v, v) for v in row.variables)].append(row)

        def strength_per_bit(ends: frozenset[object]) -> float:
            bits = sum(len(end.factor.variables) if isinstance(end, _Priced) else 1 for end in ends)
            return sum(strengths[row] for row in ties[ends]) / bits

        joined: set[object] = set()
        tried: set[IntegerRow] = set()
        for ends in sorted(ties, key=strength_per_bit, reverse=True):
            if not joined.isdisjoint(ends):
                continue
            group, first = ties[ends], ties[ends][0]
            factors = sorted(self._factors_on([first]), key=lambda p: p.factor.variables)
            held = [row for priced in factors for row in priced.factor.rows]
            is_gain = self._add(held, group, first)
            if not is_gain and len(first.variables) <= _SHORT_ROW:
                tried.update(group)
            elif not is_gain:
                is_gain = self._add(held, [first], first)
            if first.span > 2 * _ROUNDED_SPANS[1]:
                for coarse in map(first.coarsened, _ROUNDED_SPANS):
                    is_gain |= coarse.span > 0 and self._add(held, [coarse], first)
            tried.add(first)
            joined.update(ends if is_gain else ())
        return [row for row in rows if row not in tried]

    def _add(self, held: list[IntegerRow], rows: list[IntegerRow], tie: IntegerRow) -> bool:
        """Offer one diagram for the factors that ``tie`` joins: of their rows, and further ones."""
        priced = self._build(held + rows, self._affordable_nodes(rows))
        return priced is not None and self.offer([priced], [tie])

    def _affordable_nodes(self, rows: list[IntegerRow]) -> float:
        """The most nodes with which a diagram that takes these rows could still be a gain."""
        gain = 2 ** min(sum(row.strength(self._ones) for row in rows) / 2, 64)
        budget = gain * (self._oracle + self._reflection) - (self._oracle - self._saving(rows))
        return 2 * budget / self._costs.node

    def _build(self, rows: list[IntegerRow], limit: float) -> _Priced | None:
        """The rows in the best of a few orders, unless that takes too much work."""
        if self._work_left <= 0 or (key := frozenset(rows)) in self._tried:
            return None
        self._tried.add(key)
        best, seen = None, set()
        for order in orders(rows):
            if order in seen:
                continue
            seen.add(order)
            limit = min(limit, self._work_left / 3, MAX_NODES)
            diagram, work = build_diagram(order, rows, limit)
            self._work_left -= work + _TRIAL_WORK + len(order) * min(len(order), MAX_REORDERED) / 16
            if diagram is not None and not diagram.size:
                raise Infeasible
            if diagram is not None and (best is None or diagram.nodes < best.nodes):
                best = diagram
            if best is not None and best.nodes <= 4 * len(order):
                break
            limit = limit / 2 if diagram is None else work
        if best is None:
            return None
        self._work_left -= best.nodes
        return self.priced(Factor.built(best, rows))
