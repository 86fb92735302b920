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
from .ordering import orders
from .recognition import assignments, connected, count_of, disjoint, implied, shrinkage

MAX_NODES = 1 << 16
"""Work on one diagram, in nodes before equal ones are merged."""

MAX_WORK = 1 << 19
"""Work on all diagrams that are tried for one problem."""

_FEW_NODES = 1 << 12
"""Work that any diagram is given, since it may prove that no point is feasible."""

_LEVELS = (32, 128, 512)
"""The spans to which a row of fine weights is rounded."""

_NARROW = 8
_TRIAL = 40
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
class _Piece:
    """A factor, its cost in the reflection, and what the rows that it meets cost the oracle."""

    factor: Factor
    cost: float
    saving: float
    rows: set[IntegerRow]


def exact_counts(rows: Iterable[IntegerRow]) -> list[Factor]:
    """Disjoint rows of the kind "exactly k"."""
    return disjoint(count_of(row) for row in rows if row.is_count and row.low == row.high)


def absorbed(costs: IterationCosts, ranges: Sequence[Range], num_vars: int) -> list[Factor]:
    """The factors of the cheapest search that is found. Raises Infeasible."""
    # Past some multiple of the root of the points, the diagrams would be more work than the search.
    work = min(4 * _FEW_NODES + 16 * 2 ** min(num_vars / 2, 64), MAX_WORK)
    selection, families = _Selection(costs, work), {family.rows[0]: family for family in ranges}
    groups = connected([*costs.rows, *(row for row in families if row not in costs.rows)])
    for rows in groups:
        known: list[Factor] = [count_of(row) for row in rows if row.is_count]
        known += [*assignments(rows), *(families[row] for row in rows if row in families)]
        for factors in (exact_counts(rows), disjoint(known)):
            pieces = [
                piece
                for piece in map(selection.piece, factors)
                if selection.gain([piece], set()) > 0
            ]
            selection.offer(pieces, rows)
    for rows in sorted(groups, key=len):
        selection.improve(rows)
    return [piece.factor for piece in dict.fromkeys(selection.owners.values())]


class _Selection:
    """A greedy choice of disjoint factors. New ones replace old where the search gets cheaper."""

    def __init__(self, costs: IterationCosts, work: float) -> None:
        self._given, self._work = costs, work
        self.owners: dict[int, _Piece] = {}
        self._ones: dict[int, float] = {}
        self._oracle = costs.base + sum(costs.rows.values())
        self._reflection = 0.0
        self._tried: set[frozenset[IntegerRow]] = set()

    def piece(self, factor: Factor) -> _Piece:
        rows = implied(factor)
        saving = sum(self._given.rows.get(row, 0.0) for row in rows)
        return _Piece(factor, self._given.factor(factor), saving, rows)

    def _touched(self, rows: Iterable[IntegerRow]) -> set[_Piece]:
        return {self.owners[v] for row in rows for v in row.variables if v in self.owners}

    def _costs(self, new: Sequence[_Piece], old: set[_Piece]) -> tuple[float, float]:
        oracle = self._oracle + sum(p.saving for p in old) - sum(p.saving for p in new)
        if self._given.side_by_side:
            reflection = max([self._reflection, *(p.cost for p in new)])
        else:
            reflection = self._reflection - sum(p.cost for p in old) + sum(p.cost for p in new)
        return max(oracle, self._given.base), reflection

    def gain(self, new: Sequence[_Piece], old: set[_Piece]) -> float:
        """The power of two by which a search gets cheaper if some pieces replace others."""
        bits = sum(shrinkage(p.factor) for p in old) - sum(shrinkage(p.factor) for p in new)
        before, after = self._oracle + self._reflection, sum(self._costs(new, old))
        return bits / 2 + math.log2(before) - math.log2(after)

    def offer(self, new: Sequence[_Piece], rows: Iterable[IntegerRow]) -> bool:
        """Let pieces replace those on the variables of some rows, if that gains anything."""
        old = self._touched(rows)
        if self.gain(new, old) <= 1e-9:
            return False
        self._oracle, self._reflection = self._costs(new, old)
        for variable in (v for piece in old for v in piece.factor.variables):
            del self.owners[variable], self._ones[variable]
        for piece in new:
            self.owners.update(dict.fromkeys(piece.factor.variables, piece))
            self._ones.update(zip(piece.factor.variables, piece.factor.chances(), strict=True))
        return True

    def _left(self, rows: Iterable[IntegerRow]) -> list[IntegerRow]:
        owners = ((row, self.owners.get(row.variables[0])) for row in rows)
        return [row for row, owner in owners if owner is None or row not in owner.rows]

    def improve(self, rows: list[IntegerRow]) -> None:
        """Try connected rows in one diagram. If that is dear, join small diagrams step by step."""
        left = self._left(rows)
        if not left or (len(rows) == 1 and rows[0].is_count):
            return
        whole = self._build(rows, max(self._worth(left), _FEW_NODES))
        if whole is not None:
            cheap = whole.cost <= 2 * whole.saving + self._given.base / 4 or whole.factor.size == 1
            if cheap and self.offer([whole], rows):
                return
        refused: set[IntegerRow] = set()
        while self._work > 0 and (left := [r for r in self._left(left) if r not in refused]):
            self._work -= len(left)
            self._join(left, refused)
        if whole is not None:
            self.offer([whole], rows)

    def _join(self, left: list[IntegerRow], refused: set[IntegerRow]) -> None:
        """One round of merging factors, first those whose shared rows rule out most points."""
        ties: dict[frozenset[object], list[IntegerRow]] = defaultdict(list)
        strengths = {row: row.strength(self._ones) for row in left}
        for row in sorted(left, key=lambda row: -strengths[row]):
            ties[frozenset(self.owners.get(v, v) for v in row.variables)].append(row)

        def density(ends: frozenset[object]) -> float:
            width = sum(len(e.factor.variables) if isinstance(e, _Piece) else 1 for e in ends)
            return sum(strengths[row] for row in ties[ends]) / width

        busy: set[object] = set()
        for ends in sorted(ties, key=density, reverse=True):
            if not busy.isdisjoint(ends):
                continue
            rows, first = ties[ends], ties[ends][0]
            pieces = sorted(self._touched([first]), key=lambda piece: piece.factor.variables)
            held = [row for piece in pieces for row in piece.factor.rows]
            joined = self._add(held, rows)
            if not joined and len(first.variables) <= _NARROW:
                refused.update(rows)
            elif not joined:
                joined = self._add(held, [first])
            if first.span > 2 * _LEVELS[1]:
                for coarse in (first.coarsened(levels) for levels in _LEVELS):
                    joined |= coarse.span > 0 and self._add(held, [coarse], first)
            refused.add(first)
            busy.update(ends if joined else ())

    def _add(
        self, held: list[IntegerRow], rows: list[IntegerRow], exact: IntegerRow | None = None
    ) -> bool:
        piece = self._build(held + rows, self._worth(rows))
        return piece is not None and self.offer([piece], [exact or rows[0]])

    def _worth(self, rows: list[IntegerRow]) -> float:
        """The most nodes with which a diagram that takes these rows could still be a gain."""
        gain = 2 ** min(sum(row.strength(self._ones) for row in rows) / 2, 64)
        saving = sum(self._given.rows.get(row, 0.0) for row in rows)
        budget = gain * (self._oracle + self._reflection) - (self._oracle - saving)
        return 2 * budget / self._given.node

    def _build(self, rows: list[IntegerRow], limit: float) -> _Piece | None:
        """The rows in the best of a few orders, unless that takes too much work."""
        if self._work <= 0 or (key := frozenset(rows)) in self._tried:
            return None
        self._tried.add(key)
        best, seen = None, set()
        for order in orders(rows):
            if order in seen:
                continue
            seen.add(order)
            limit = min(limit, self._work / 3, MAX_NODES)
            diagram, work = build_diagram(order, rows, limit)
            self._work -= work + _TRIAL + len(order) * min(len(order), 600) / 16
            if diagram is not None and not diagram.size:
                raise Infeasible
            if diagram is not None and (best is None or diagram.nodes < best.nodes):
                best = diagram
            if best is not None and best.nodes <= 4 * len(order):
                break
            limit = limit / 2 if diagram is None else work
        if best is None:
            return None
        self._work -= best.nodes
        return self.piece(Factor.built(best, rows))
