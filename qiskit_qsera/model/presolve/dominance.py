"""Dual reductions: variables that can move one way at no loss, until rows stop them.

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
from .definitions import MergedTerms, minus_bound, solved_for
from .reducer import Reducer

UP, DOWN = 1, -1
BOTH = (DOWN, UP)


class Dominance:
    """One pass of dual reductions over a model. :meth:`finish` must follow any :meth:`replace`.

    Attributes:
        locks: For a variable and a direction, the hard rows that hold it as a linear term and that
            can break if it moves that way.
    """

    def __init__(self, reducer: Reducer) -> None:
        self._reducer, self._rows = reducer, dict(enumerate(reducer.rows))
        self.locks: dict[tuple[Hashable, int], list[int]] = defaultdict(list)
        self._wanted: set[tuple[Hashable, int]] = set()
        """Factors, each with a direction that can improve the objective or a nonlinear term."""
        self._changed: set[Hashable] = set()
        self._want(reducer.objective, {"min": [DOWN], "max": [UP], "root": BOTH}[reducer.sense])
        self._want({(label,): 1 for label in reducer.all_different}, BOTH)
        for index, row in self._rows.items():
            sides = [way for way, end in ((UP, row.lower), (DOWN, row.upper)) if math.isfinite(end)]
            for key, c in row.terms.items():
                if (label := lone_label(key)) is None or row.weight is not None:
                    self._want({key: c}, sides if row.weight is None else BOTH)
                else:
                    for way in sides:
                        self.locks[label, -way if c > 0 else way].append(index)
            if row.when is not None:
                self._want({(row.when,): 1}, BOTH)

    def _want(self, terms: Terms, directions: Iterable[int]) -> None:
        """Note that it can help to move a sum in these directions, and so its variables."""
        definitions = self._reducer.definitions
        for key, c in terms.items():
            is_monotone = len(key) == 1 and isinstance(key[0], SumLargest | Bracket)
            if is_monotone or lone_label(key) is not None:
                moves = {(key[0], way if c > 0 else -way) for way in directions}
            else:
                moves = {(label, way) for label in labels_in([key]) for way in BOTH}
            for factor, way in moves - self._wanted:
                self._wanted.add((factor, way))
                if isinstance(factor, Function):
                    for argument in factor.arguments:
                        self._want(argument, [way])
                elif factor in definitions:
                    inner = definitions.dependencies([factor])
                    self._wanted.update((label, either) for label in inner for either in BOTH)

    def directions(self, label: Hashable) -> list[int]:
        """The directions in which a variable can move at no loss, that with fewer locks first."""
        if label in self._changed:
            return []
        ways = [way for way in BOTH if (label, -way) not in self._wanted]
        return sorted(ways, key=lambda way: len(self.locks[label, way]))

    def _limits(self, label: Hashable, way: int) -> list[MergedTerms] | None:
        """Where each lock stops a variable, or None if one of those values depends on it.

        They are multiplied by ``-way``, so that the largest stops it first in either direction.
        """
        limits = []
        for row in (self._rows[index] for index in self.locks[label, way]):
            bound = row.upper if row.terms[label,] * way > 0 else row.lower
            value = solved_for(label, minus_bound(row, bound))
            if label in self._reducer.definitions.dependencies(labels_in(value)):
                return None
            limits.append({key: times(c, -way) for key, c in value.items() if c})
        return limits

    def last_needed(self, label: Hashable, way: int) -> float:
        """The value beyond which an integer can always step this way. It may be infinite."""
        bounds = self._reducer.bounds
        if (limits := self._limits(label, way)) is None:
            return -way * math.inf
        need = max([-way * bounds[label][way == UP], *(span(limit, bounds)[1] for limit in limits)])
        return -way * (math.ceil(need) if abs(need) < MAX_BOUND else math.inf)

    def replace(self, label: Hashable, way: int) -> bool:
        """Define a variable as the value at which it is first stopped, if that can be written."""
        reducer, declared = self._reducer, self._reducer.declared[label]
        rows = {index: self._rows[index] for index in self.locks[label, way]}
        are_one_sided = all(
            r.always_applies and math.isinf(r.upper - r.lower) for r in rows.values()
        )
        if not are_one_sided or (limits := self._limits(label, way)) is None:
            return False
        for limit in limits if label in reducer.integers else ():
            constant = limit.pop((), 0.0)
            if not is_whole_sum(limit, reducer.integers):
                return False
            if constant:
                limit[()] = float(math.ceil(constant - 5e-10)) if constant % 1 else constant
        own_bound = -way * declared.countable[way == UP]
        is_abs = len(limits) == 2 and limits[0] == {key: -c for key, c in limits[1].items()}
        if math.isfinite(own_bound) and not (is_abs and own_bound <= 0):
            limits.append({(): own_bound})
        if not limits:
            return False
        value = {(SumLargest(tuple(limits)),): 1.0} if len(limits) > 1 else limits[0]
        reducer.define(label, {key: times(c, -way) for key, c in value.items()})
        self._changed |= reducer.definitions.dependencies([label])
        # What is left of a row is that it holds with the variable at its other bound.
        other_bound = declared.lower if way == UP else declared.upper
        for index, row in rows.items():
            del self._rows[index]
            self._changed.update(labels_in(row.terms))
            if math.isfinite(other_bound):
                terms = dict(row.terms)
                terms[()] = plus(terms.get((), 0.0), times(terms.pop((label,)), other_bound))
                self._rows[index] = row._replace(terms=terms, written=row.written or row.terms)
        return True

    def finish(self) -> bool:
        """Hand the changed rows back. False means that no variable was replaced."""
        if self._changed:
            self._reducer.substitute([self._rows[index] for index in sorted(self._rows)])
        return bool(self._changed)
