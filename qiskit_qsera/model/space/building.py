"""Building the diagram of some rows, layer by layer.

A node is a set of residuals: the constraints that are left on the later variables once the earlier
ones are fixed. Where a residual forces the values of variables, it is replaced by those values,
which are the same whichever row forces them. So most equal nodes merge as they are made. A pass
from the end merges the rest, and drops the nodes with no path.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..polynomial.parts import variable_of
from .diagram import Diagram
from .integer_rows import IntegerRow, Term

_MAX_FORCED = 64
"""A residual that forces the value of up to so many variables becomes one residual for each."""

_RESIDUALS_PER_NODE = 32
"""A node of so many residuals takes twice the work of an empty one."""

Residuals = frozenset[int]


class _Tail:
    """The terms of a row that start at some layer or later, as a linked list by layer.

    Literals name layers here. ``low`` and ``high`` bound the sum of all its ``count`` terms.
    """

    __slots__ = ("count", "high", "layer", "low", "rest", "smallest", "terms")

    def __init__(self, layer: int, terms: list[Term], rest: _Tail | None) -> None:
        self.layer, self.terms, self.rest = layer, terms, rest
        self.low: int = sum(w for _, w in terms if w < 0) + (rest.low if rest else 0)
        self.high: int = sum(w for _, w in terms if w > 0) + (rest.high if rest else 0)
        self.count: int = len(terms) + (rest.count if rest else 0)
        linear = len(terms) == 1 and len(terms[0][0]) == 1
        self.smallest: float = min(abs(terms[0][1]) * linear, rest.smallest if rest else math.inf)
        """The smallest size of a weight, or 0 unless each term is one variable of its own."""


class _Residual(NamedTuple):
    """The partly fixed terms, ``started``, and the untouched ``tail`` sum to between two bounds."""

    started: tuple[Term, ...]
    tail: _Tail | None
    low: int
    high: int


class _Residuals:
    """Numbers the residuals, and works out what is left of one after the next variable."""

    def __init__(self) -> None:
        self._numbers: dict[_Residual, int] = {}
        self._listed: list[_Residual] = []
        self.due: dict[int, set[int]] = defaultdict(set)
        """For each layer, the residuals whose next variable it is."""

    def of(
        self, started: tuple[Term, ...], tail: _Tail | None, low: int, high: int
    ) -> tuple[int, ...] | None:
        """The numbers of the simplest residuals that mean this one, or None if it cannot hold."""
        least, most = (tail.low, tail.high) if tail else (0, 0)
        for _, weight in started:
            least, most = (least + weight, most) if weight < 0 else (least, most + weight)
        if low <= least and most <= high:
            return ()
        low, high = max(low, least), min(high, most)
        if low > high:
            return None
        if tail is None and len(started) == 1:
            literals, weight = started[0]
            if low <= weight <= high:
                return tuple(map(self._forcing, literals))
            if not low <= 0 <= high:
                return None
            if len(literals) == 1:
                return (self._forcing(~literals[0]),)
            started, low, high = ((literals, 1),), 0, 0
        elif tail and not started and tail.count <= _MAX_FORCED:
            if high - least < tail.smallest:
                return self._extreme(tail, lowest=True) if low == least else None
            if most - low < tail.smallest:
                return self._extreme(tail, lowest=False) if high == most else None
        return (self._number(_Residual(started, tail, low, high)),)

    def _extreme(self, tail: _Tail | None, lowest: bool) -> tuple[int, ...]:
        """The forced values at which a linear sum is lowest, or else highest."""
        found = []
        while tail:
            (literal,), weight = tail.terms[0]
            found.append(self._forcing(literal if (weight < 0) == lowest else ~literal))
            tail = tail.rest
        return tuple(found)

    def _forcing(self, literal: int) -> int:
        return self._number(_Residual((((literal,), 1),), None, 1, 1))

    def _number(self, residual: _Residual) -> int:
        number = self._numbers.setdefault(residual, len(self._listed))
        if number == len(self._listed):
            self._listed.append(residual)
            layers = [variable_of(literals[0]) for literals, _ in residual.started]
            self.due[min([*layers, residual.tail.layer] if residual.tail else layers)].add(number)
        return number

    def after(self, number: int, layer: int, bit: int) -> tuple[int, ...] | None:
        """As :meth:`of`, for what is left of a residual once a layer's variable is fixed."""
        started, tail, low, high = self._listed[number]
        terms, left, held = list(started), [], layer if bit else ~layer
        if tail and tail.layer == layer:
            terms += tail.terms
            tail = tail.rest
        for term in terms:
            literals, weight = term
            if literals[0] != held:
                if literals[0] != ~held:
                    left.append(term)
            elif len(literals) > 1:
                left.append((literals[1:], weight))
            else:
                low, high = low - weight, high - weight
        if len(left) > 1:
            merged: dict[tuple[int, ...], int] = defaultdict(int)
            for literals, weight in left:
                merged[literals] += weight
            left = sorted(term for term in merged.items() if term[1])
        return self.of(tuple(left), tail, low, high)

    def work(self, number: int) -> int:
        return 1 + len(self._listed[number].started)


def build_diagram(
    variables: Sequence[int], rows: Iterable[IntegerRow], limit: float = math.inf
) -> tuple[Diagram | None, float]:
    """The diagram in this order of variables, or None past the limit; and the work that it took.

    Work is counted in nodes before merging. One with many residuals counts as several.
    """
    residuals, layer_of = _Residuals(), {v: k for k, v in enumerate(variables)}
    entering: dict[int, list[int]] = defaultdict(list)
    for row in rows:
        tail = _tail_of(row, layer_of)
        if (first := residuals.of((), tail, row.low, row.high)) is None:
            return Diagram(variables, [[] for _ in variables]), 0
        entering[tail.layer if tail else 0] += first

    nodes: Iterable[Residuals] = [frozenset()]
    layers, work = [], 0.0
    for layer in range(len(variables)):
        due, fresh = residuals.due.pop(layer, set()), frozenset(entering.pop(layer, ()))
        steps = {d: (residuals.after(d, layer, 0), residuals.after(d, layer, 1)) for d in due}
        work += sum(map(residuals.work, due))
        outcomes: dict[Residuals, list[Residuals | None]] = {}
        following: dict[Residuals, int] = {}
        children = []
        for node in nodes:
            active = node & due
            if (added := outcomes.get(active)) is None:
                taken = [steps.get(d) or ((d,), (d,)) for d in active | fresh]
                added = outcomes[active] = [_joined(step[bit] for step in taken) for bit in (0, 1)]
            rest = node - active
            children.append(
                [-1 if a is None else following.setdefault(rest | a, len(following)) for a in added]
            )
            work += 1 + len(node) / _RESIDUALS_PER_NODE
            if work > limit:
                return None, work
        layers.append(children)
        nodes = following
    return Diagram(variables, _reduced(layers)), work


def _tail_of(row: IntegerRow, layer_of: dict[int, int]) -> _Tail | None:
    starting: dict[int, list[Term]] = defaultdict(list)
    for literals, weight in row.terms:
        moved = [layer_of[one] if one >= 0 else ~layer_of[~one] for one in literals]
        moved.sort(key=variable_of)
        starting[variable_of(moved[0])].append((tuple(moved), weight))
    tail = None
    for layer in sorted(starting, reverse=True):
        tail = _Tail(layer, starting[layer], tail)
    return tail


def _joined(parts: Iterable[tuple[int, ...] | None]) -> Residuals | None:
    found: list[int] = []
    for part in parts:
        if part is None:
            return None
        found += part
    return frozenset(found)


def _reduced(layers: list[list[list[int]]]) -> list[list[tuple[int, int]]]:
    """The layers with equal nodes merged, and without those from which no path goes on."""
    names, reduced = [0, -1], []
    for layer in reversed(layers):
        distinct = {(-1, -1): -1}
        names = [distinct.setdefault((names[a], names[b]), len(distinct) - 1) for a, b in layer]
        names.append(-1)
        reduced.append(list(distinct)[1:])
    return reduced[::-1]
