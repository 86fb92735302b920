"""Finitely many values, or a definition, for each variable of a formulation that has neither."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

from ..formulation import (
    MAX_BOUND,
    Formulation,
    Interval,
    Not,
    Row,
    depth_of,
    factors_of,
    labels_in,
    lone_label,
)
from ..functions import add_term
from ..grid import Grid
from ..polynomial.exact import coefficient, over, plus
from ..variables import Domain
from .bounds import Relaxation, is_whole_sum
from .conditions import plain_rows
from .definitions import MergedTerms
from .dominance import Dominance
from .reducer import Reducer

_MAX_PASSES = 8
_MAX_FAILED_PROGRAMS = 20


class DomainResolver:
    """Works on a ``Reducer`` until each of its variables has a domain or a definition.

    A variable that came with finite values keeps them, so that its bits are what its model says.
    The exception is an :class:`Interval` of integers that a product defines.

    Args:
        distinct: How many of the best points must be kept.

    Attributes:
        gridded: The names of the variables that were put on the grid.
        dominated: The names of those that lost values at which the objective is no better.
    """

    def __init__(self, model: Formulation, grid: Grid, distinct: int) -> None:
        self._grid, self._distinct = grid, distinct
        self.gridded: list[str] = []
        self.dominated: list[str] = []
        self._stated = {
            label: values.checked(str(label))
            for label, values in model.variables.items()
            if isinstance(values, Interval)
        }
        grid.check_names(str(label) for label, v in self._stated.items() if not v.integer)
        self._gaps: dict[Hashable, Row] = {}
        variables = {**model.variables, **{k: self._hull(k, v) for k, v in self._stated.items()}}
        self.reducer = reducer = Reducer(replace(model, variables=variables))
        reducer.rows = [new for row in model.rows for new in plain_rows(row, reducer)]
        reducer.rows += self._gaps.values()
        if self._open or (self._stated and any(map(_is_product_equality, reducer.rows))):
            self._resolve()

    def _hull(self, label: Hashable, values: Interval) -> Interval | Domain:
        """The values of a variable, with 0 and a row against the gap if it may also be 0."""
        if not values.or_zero:
            return values
        if values.lower == values.upper and not values.integer:
            return (0, values.lower)
        # x (x - nearest) is negative just in the gap between 0 and the bounds.
        nearest = min(values.lower, values.upper, key=abs)
        self._gaps[label] = Row({(label, label): 1, (label,): -nearest}, lower=0, name=str(label))
        return Interval(min(values.lower, 0), max(values.upper, 0), values.integer)

    @property
    def _open(self) -> list[Hashable]:
        reducer = self.reducer
        return [
            k for k in self._stated if k not in reducer.domains and k not in reducer.definitions
        ]

    def _resolve(self) -> None:
        reducer = self.reducer
        reducer.objective = _merged(reducer.objective)
        reducer.rows = [row._replace(terms=_merged(row.terms)) for row in reducer.rows]
        if not reducer.whole.issuperset(self._open):
            reducer.rows = _with_pairs_as_equalities(reducer.rows)
        written = [row for row in reducer.rows if row.is_firm]
        self._uses = Counter(label for row in reducer.rows for label in labels_in(row.terms))
        reducer.eliminate(self._continuous_pivot)
        # A defined variable that stands in a product gets its bounds from the rows as they were.
        firm = [row for row in reducer.rows if row.is_firm]
        firm += [r for r in written if any(k in reducer.definitions for k in labels_in(r.terms))]
        if feasible := reducer.tighten(firm):
            reducer.eliminate(self._integer_pivot)
            self._settle(by_objective=False)
            feasible = self._bound_by_programs(firm)
        if feasible:
            self._settle(by_objective=True)
        else:
            reducer.rows.append(Row({}, lower=1))
        for label in self._open:
            reducer.domains[label] = self._grid_of(label) if feasible else self._idle_value(label)

    def _continuous_pivot(
        self, _: int, labels: list[Hashable], zero: MergedTerms
    ) -> Hashable | None:
        """The one that is least like a variable of its own: a slack before a weight."""
        reducer = self.reducer
        free = [k for k in labels if k not in reducer.domains and k not in reducer.whole]
        return min(
            (label for label in reversed(free) if not self._grid.names(str(label))),
            key=lambda label: (
                sum(map(math.isfinite, reducer.declared[label].countable)),
                self._uses[label],
                (label,) in reducer.objective,
            ),
            default=None,
        )

    def _integer_pivot(self, _: int, labels: list[Hashable], zero: MergedTerms) -> Hashable | None:
        """An integer that has no bounds, is a slack or is a product, if it is sure to be whole."""
        reducer = self.reducer
        is_product = any(key and lone_label(key) is None for key in zero)
        if depth_of(zero) and any(k in reducer.definitions for k in labels_in(zero)):
            is_product = False  # A chain of such definitions can double with each link.
        for label in sorted(labels, key=lambda k: reducer.bounds[k][0] - reducer.bounds[k][1]):
            low, high = reducer.bounds[label]
            if label in reducer.domains:
                wanted = is_product and label in self._stated and len(reducer.domains[label]) > 2
            else:
                wanted = is_product or self._uses[label] == 1 or high - low > MAX_BOUND
            value = {key: over(c, zero[label,]) for key, c in zero.items()} if wanted else None
            if value and is_whole_sum(value, reducer.whole):
                return label
        return None

    def _settle(self, by_objective: bool) -> None:
        """Give domains to the variables whose bounds are finite, or that can move at no loss."""
        reducer = self.reducer
        for _ in range(_MAX_PASSES):
            before = self._open
            for label in before:
                interval = Interval(*reducer.bounds[label], integer=label in reducer.whole)
                if (domain := interval.domain) is not None:
                    reducer.domains[label] = domain
            if not self._open:
                return
            dominance = Dominance(reducer)
            for label in self._open:
                if not self._grid.names(str(label)):
                    self._move(label, dominance, by_objective)
            dominance.finish()
            if self._open == before:
                return

    def _move(self, label: Hashable, dominance: Dominance, by_objective: bool) -> None:
        reducer = self.reducer
        ways, (low, high) = dominance.directions(label), reducer.bounds[label]
        rows = [way for way in (-1, 1) if dominance.stops[label, way]]
        if len(ways) == 2 and len(rows) < 2:
            # A variable that only gives the rows room is best where it gives the most.
            (value,) = [low if rows == [1] else high] if rows else self._idle_value(label)
            if abs(value) < MAX_BOUND:
                reducer.domains[label], reducer.bounds[label] = (value,), (value, value)
                return
        for way in ways:
            if label not in reducer.whole:
                if self._grid.covers(str(label), low, high) or not dominance.replace(label, way):
                    continue
            elif by_objective:
                # Past this end, a point has as many that are no worse as the caller may want.
                end = dominance.reach(label, way) - way * (self._distinct - 1)
                ends = (low, min(end, high)) if way < 0 else (max(end, low), high)
                if (domain := Interval(*ends).domain) is None:
                    continue
                reducer.domains[label], reducer.bounds[label] = domain, ends
            else:
                continue
            self.dominated.append(str(label))
            return

    def _bound_by_programs(self, rows: list[Row]) -> bool:
        """Find the bounds that only several rows together imply. False means no feasible point."""
        reducer, failures = self.reducer, 0
        missing = [k for k in self._open if math.isinf(reducer.bounds[k][1] - reducer.bounds[k][0])]
        if not missing:
            return True
        exact = Relaxation(rows, reducer.bounds)
        loose = Relaxation(list(map(reducer.loosened, rows)), reducer.bounds)
        if loose.is_infeasible():
            return False
        for label in missing:
            ends = list(reducer.bounds[label])
            for side, sign in enumerate((1, -1)):
                if math.isinf(ends[side]) and failures < _MAX_FAILED_PROGRAMS:
                    least = (loose if label in reducer.whole else exact).least(label, sign)
                    if math.isinf(least):
                        failures += 1
                    elif label in reducer.whole:
                        least = float(math.ceil(least - 1e-5 * (1 + abs(least))))
                    ends[side] = sign * least + 0.0
            if ends[0] > ends[1] and label in reducer.whole:
                return False
            reducer.bounds[label] = ends[0], max(ends)
        return reducer.tighten(rows)

    def _idle_value(self, label: Hashable) -> Domain:
        low, high = self.reducer.declared[label].countable
        return (min(max(0.0, low), high),)

    def _grid_of(self, label: Hashable) -> Domain:
        name, stated = str(label), self._stated[label]
        if stated.integer:
            raise ValueError(
                f"Variable {name!r} lacks a bound, and none was found from the constraints. QSERA "
                "searches a finite set: give it a lower and an upper bound."
            )
        self.gridded.append(name)
        ends = zip(stated.countable, self.reducer.bounds[label], strict=True)
        low, high = (own if math.isfinite(own) else implied for own, implied in ends)
        if not stated.or_zero:
            return self._grid.values(name, low, high)
        gap = _merged(self._gaps[label].terms)
        self.reducer.rows = [row for row in self.reducer.rows if row.terms != gap]
        return (0.0, *self._grid.values(name, low, high)) if low <= high else (0.0,)


def _is_product_equality(row: Row) -> bool:
    keys = map(factors_of, row.terms)
    return row.lower == row.upper and any(key and lone_label(key) is None for key in keys)


def _merged(terms: Any) -> MergedTerms:
    """The terms with checked coefficients, tuples for keys, and no lone :class:`Not`."""
    merged: MergedTerms = {}
    for key, c in terms.items():
        c = coefficient(key, c)
        key = factors_of(key)
        if len(key) == 1 and isinstance(key[0], Not):
            add_term(merged, (), c)
            c, key = -c, (key[0].label,)
        add_term(merged, key, c)
    return {key: c for key, c in merged.items() if c}


def _with_pairs_as_equalities(rows: Sequence[Row]) -> list[Row]:
    """The rows, with an equality for each two inequalities that make one."""
    paired: list[Row] = []
    seen: dict[frozenset[tuple[Any, float]], int] = {}
    for row in rows:
        if row.is_firm and math.isinf(row.lower) != math.isinf(row.upper):
            sign, bound = (1, row.upper) if math.isinf(row.lower) else (-1, row.lower)
            excess = {**row.terms, (): plus(row.terms.get((), 0.0), -bound)}
            opposite = frozenset((key, -sign * c) for key, c in excess.items())
            if opposite in seen:
                paired[seen[opposite]] = row._replace(lower=bound, upper=bound)
                continue
            seen[frozenset((key, sign * c) for key, c in excess.items())] = len(paired)
        paired.append(row)
    return paired
