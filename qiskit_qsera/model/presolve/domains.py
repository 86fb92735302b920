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
from ..polynomial.exact import coefficient, over
from ..variables import Domain
from .bounds import is_whole_sum, lp_bounds
from .conditions import plain_rows
from .definitions import MergedTerms, minus_bound
from .dominance import BOTH, DOWN, UP, Dominance
from .reducer import Reducer

_MAX_PASSES = 8
"""Passes of dual reductions. Each takes one link of a chain of bounding variables."""


class DomainResolver:
    """Works on a ``Reducer`` until each of its variables has a domain or a definition.

    A variable that came with finite values keeps them, so that its bits are what its model says.
    The exception is an :class:`Interval` of integers that a product defines. A variable is *open*
    for as long as it has neither a domain nor a definition.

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
        """The values of a variable. One that may also be 0 gets a row that forbids the gap."""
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
        """Try equalities, then bounds and dual reductions, and last of all the grid."""
        reducer = self.reducer
        reducer.objective = _merged(reducer.objective)
        reducer.rows = [row._replace(terms=_merged(row.terms)) for row in reducer.rows]
        if not reducer.integers.issuperset(self._open):
            reducer.rows = _with_pairs_as_equalities(reducer.rows)
        written = [row for row in reducer.rows if row.always_applies]
        self._uses = Counter(label for row in reducer.rows for label in labels_in(row.terms))
        reducer.eliminate(self._continuous_pivot)
        # A defined variable that stands in a product gets its bounds from the rows as they were.
        hard = [row for row in reducer.rows if row.always_applies]
        hard += [r for r in written if any(k in reducer.definitions for k in labels_in(r.terms))]
        if feasible := reducer.tighten(hard):
            reducer.eliminate(self._integer_pivot)
            # An integer loses values to the objective only if the rows alone cannot bound it.
            self._close(cut_integers=False)
            feasible = self._bound_by_programs(hard)
        if feasible:
            self._close(cut_integers=True)
        else:
            reducer.rows.append(Row({}, lower=1))
        for label in self._open:
            reducer.domains[label] = self._grid_of(label) if feasible else (self._near_zero(label),)

    def _continuous_pivot(
        self, _: int, labels: list[Hashable], zero: MergedTerms
    ) -> Hashable | None:
        """The continuous variable that is most like a slack: few bounds, few rows and no cost."""
        reducer = self.reducer
        free = [k for k in labels if k not in reducer.domains and k not in reducer.integers]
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
        """An integer that has no bounds, is a slack or equals a product, if its value is whole."""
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
            if value and is_whole_sum(value, reducer.integers):
                return label
        return None

    def _close(self, cut_integers: bool) -> None:
        """Close the variables whose bounds are finite, or that can move at no loss."""
        reducer = self.reducer
        for _ in range(_MAX_PASSES):
            for label in (before := self._open):
                self._restrict(label, *reducer.bounds[label])
            if not self._open:
                return
            dominance = Dominance(reducer)
            for label in self._open:
                if self._grid.names(str(label)) or self._fix_costless(label, dominance):
                    continue
                if label not in reducer.integers:
                    self._replace_continuous(label, dominance)
                elif cut_integers:
                    self._cut_integer(label, dominance)
            dominance.finish()
            if self._open == before:
                return

    def _restrict(self, label: Hashable, low: float, high: float) -> bool:
        """Give a variable the values between two bounds, if they are finitely many."""
        domain = Interval(low, high, label in self.reducer.integers).domain
        if domain is not None:
            self.reducer.domains[label], self.reducer.bounds[label] = domain, (low, high)
        return domain is not None

    def _fix_costless(self, label: Hashable, dominance: Dominance) -> bool:
        """Fix a variable that the objective ignores where it gives its rows the most room."""
        locked = [way for way in BOTH if dominance.locks[label, way]]
        if len(dominance.directions(label)) < 2 or len(locked) == 2:
            return False
        low, high = self.reducer.bounds[label]
        value = self._near_zero(label) if not locked else low if locked == [UP] else high
        return abs(value) < MAX_BOUND and self._restrict(label, value, value)

    def _replace_continuous(self, label: Hashable, dominance: Dominance) -> None:
        is_gridded = self._grid.covers(str(label), *self.reducer.bounds[label])
        if not is_gridded and any(dominance.replace(label, w) for w in dominance.directions(label)):
            self.dominated.append(str(label))

    def _cut_integer(self, label: Hashable, dominance: Dominance) -> None:
        low, high = self.reducer.bounds[label]
        for way in dominance.directions(label):
            # Past this end, a point has as many that are no worse as the caller may want.
            end = dominance.last_needed(label, way) - way * (self._distinct - 1)
            ends = (low, min(end, high)) if way == DOWN else (max(end, low), high)
            if self._restrict(label, *ends):
                self.dominated.append(str(label))
                return

    def _bound_by_programs(self, rows: list[Row]) -> bool:
        """Find the bounds that only several rows together imply. False means no feasible point."""
        reducer, bounds = self.reducer, self.reducer.bounds
        missing = [k for k in self._open if math.isinf(bounds[k][1] - bounds[k][0])]
        if not missing:
            return True
        integers = [k for k in missing if k in reducer.integers]
        found = lp_bounds(list(map(reducer.loosened, rows)), bounds, integers, integer=True)
        if found is None:
            return False
        if reals := [k for k in missing if k not in reducer.integers]:
            found |= lp_bounds(rows, bounds, reals, integer=False) or {}
        bounds.update(found)
        return reducer.tighten(rows)

    def _near_zero(self, label: Hashable) -> float:
        low, high = self.reducer.declared[label].countable
        return min(max(0.0, low), high)

    def _grid_of(self, label: Hashable) -> Domain:
        """The grid of a variable that is still open, or an error if it can have none."""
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
        if row.always_applies and math.isinf(row.lower) != math.isinf(row.upper):
            sign, bound = (1, row.upper) if math.isinf(row.lower) else (-1, row.lower)
            excess = minus_bound(row, bound)
            opposite = frozenset((key, -sign * c) for key, c in excess.items())
            if opposite in seen:
                paired[seen[opposite]] = row._replace(lower=bound, upper=bound)
                continue
            seen[frozenset((key, sign * c) for key, c in excess.items())] = len(paired)
        paired.append(row)
    return paired
