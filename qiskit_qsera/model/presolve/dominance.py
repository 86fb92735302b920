"""Variables that the objective pushes one way, until rows stop them.

A makespan is the example: it is best at the largest of the loads that it must cover, so it can be
replaced by that maximum. Where a variable cannot be replaced, no optimum takes it past the most
that its rows can ask for, and that gives it a bound.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable

from ..formulation import MAX_BOUND, Function, Terms, labels_in, lone_label
from ..functions import Bracket, SumLargest
from ..polynomial.exact import plus, times
from .bounds import is_whole_sum, span
from .definitions import MergedTerms, solved_for
from .reducer import Reducer


class Dominance:
    """One pass over a model. A direction is +1 for up and -1 for down.

    Attributes:
        pushes: For each variable, the directions in which the objective and all uses other than a
            linear term of a hard row want it.
        stops: For a variable and a direction, the rows that stop it from going that way.
    """

    def __init__(self, reducer: Reducer) -> None:
        self._reducer, self._rows = reducer, dict(enumerate(reducer.rows))
        self.pushes: dict[Hashable, set[int]] = defaultdict(set)
        self.stops: dict[tuple[Hashable, int], list[int]] = defaultdict(list)
        self._seen: set[tuple[Hashable, int]] = set()
        self._stale: set[Hashable] = set()
        self._push(reducer.objective, {"min": (-1,), "max": (1,), "root": (1, -1)}[reducer.sense])
        self._push({(label,): 1 for label in reducer.all_different}, (1, -1))
        for index, row in self._rows.items():
            sides = [side for side, b in ((1, row.lower), (-1, row.upper)) if math.isfinite(b)]
            for key, c in row.terms.items():
                if (label := lone_label(key)) is None or row.weight is not None:
                    self._push({key: c}, sides if row.weight is None else (1, -1))
                else:
                    for side in sides:
                        self.stops[label, -side if c > 0 else side].append(index)
            if row.when is not None:
                self._push({(row.when,): 1}, (1, -1))

    def _push(self, terms: Terms, directions: Iterable[int]) -> None:
        """Note that a sum is wanted in these directions."""
        definitions = self._reducer.definitions
        for key, c in terms.items():
            is_rising = len(key) == 1 and isinstance(key[0], SumLargest | Bracket)
            if is_rising or lone_label(key) is not None:
                moves = [(key[0], way if c > 0 else -way) for way in directions]
            else:
                moves = [(label, way) for label in labels_in([key]) for way in (1, -1)]
            for factor, way in moves:
                if (factor, way) in self._seen:
                    continue
                self._seen.add((factor, way))
                if isinstance(factor, Function):
                    for argument in factor.arguments:
                        self._push(argument, (way,))
                elif factor in definitions:
                    for label in definitions.reach([factor]):
                        self.pushes[label] = {1, -1}
                else:
                    self.pushes[factor].add(way)

    def directions(self, label: Hashable) -> list[int]:
        """The ways in which a variable can move at no loss, that with the fewest rows first."""
        if label in self._stale:
            return []
        ways = [way for way in (-1, 1) if -way not in self.pushes[label]]
        return sorted(ways, key=lambda way: len(self.stops[label, way]))

    def _own_bound(self, label: Hashable, way: int) -> float:
        return self._reducer.declared[label].countable[way > 0]

    def _limits(self, label: Hashable, way: int) -> list[MergedTerms] | None:
        """Where the rows stop a variable, times ``-way``. None if one of those depends on it."""
        limits = []
        for index in self.stops[label, way]:
            row = self._rows[index]
            bound = row.upper if row.terms[label,] * way > 0 else row.lower
            value = solved_for(label, {**row.terms, (): plus(row.terms.get((), 0.0), -bound)})
            if label in self._reducer.definitions.reach(labels_in(value)):
                return None
            limits.append({key: times(c, -way) for key, c in value.items() if c})
        return limits

    def reach(self, label: Hashable, way: int) -> float:
        """The value from which no row can stop a variable's next step. It may be infinite."""
        reducer = self._reducer
        if (limits := self._limits(label, way)) is None:
            return -way * math.inf
        needs = [span(limit, reducer.bounds)[1] for limit in limits]
        need = max([-way * reducer.bounds[label][way > 0], *needs])
        return -way * (math.ceil(need) if abs(need) < MAX_BOUND else math.inf)

    def replace(self, label: Hashable, way: int) -> bool:
        """Define a variable as the value at which it is first stopped, if that can be written."""
        reducer, indices = self._reducer, self.stops[label, way]
        rows = [self._rows[index] for index in indices]
        limits = self._limits(label, way)
        if limits is None or not all(r.is_firm and math.isinf(r.upper - r.lower) for r in rows):
            return False
        if label in reducer.whole:
            for limit in limits:
                constant = limit.pop((), 0.0)
                if not is_whole_sum(limit, reducer.whole):
                    return False
                if constant:
                    limit[()] = math.ceil(constant - 5e-10) * 1.0 if constant % 1 else constant
        own = -way * self._own_bound(label, way)
        is_abs = len(limits) == 2 and limits[0] == {key: -c for key, c in limits[1].items()}
        if math.isfinite(own) and not (is_abs and own <= 0):
            limits.append({(): own})
        if not limits:
            return False
        value = {(SumLargest(tuple(limits)),): 1.0} if len(limits) > 1 else limits[0]
        reducer.definitions.add(label, {key: times(c, -way) for key, c in value.items()})
        reducer.domains.pop(label, None)
        self._stale |= reducer.definitions.reach([label])
        # What is left of a row is that it holds with the variable at its other bound.
        declared = reducer.declared[label]
        other = declared.lower if way > 0 else declared.upper
        for index, row in zip(indices, rows, strict=True):
            del self._rows[index]
            if math.isfinite(other):
                terms = dict(row.terms)
                terms[()] = plus(terms.get((), 0.0), times(terms.pop((label,)), other))
                self._rows[index] = row._replace(terms=terms, written=row.written or row.terms)
        self._stale.update(k for row in rows for k in labels_in(row.terms))
        return True

    def finish(self) -> bool:
        """Hand the changed rows back. False means that no variable was replaced."""
        if self._stale:
            self._reducer.substitute([self._rows[index] for index in sorted(self._rows)])
        return bool(self._stale)
