"""Finite values, or a definition, for each variable of a formulation that lacks them."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from typing import Any

from ..formulation import MAX_BOUND, Formulation, Interval, Not, Row, factors_of
from ..grid import Grid
from ..limits import real_number
from ..tolerance import TOLERANCE
from ..variables import Domain, checked_domain, extremes, is_whole
from .bounds import Bounds, tightened
from .definitions import Definitions, Sum, labels_in


class Finite:
    """A formulation in which each variable has a domain, or is in ``definitions``.

    A variable that came with finite values keeps them, so that its bits are what its model says.
    The exception is an integer that a product defines.
    """

    def __init__(self, model: Formulation, grid: Grid) -> None:
        self.objective, self.rows = model.objective, list(model.rows)
        self.domains: dict[Hashable, Domain] = {}
        self.intervals: dict[Hashable, Interval] = {}
        self.definitions = Definitions()
        self.gridded: list[str] = []
        self._grid, self._in_sets = grid, {label for members in model.sos1 for label in members}
        for label, values in model.variables.items():
            if isinstance(values, Interval):
                self.intervals[label] = values = _checked(str(label), values)
                if (domain := _domain(values)) is not None:
                    self.domains[label] = domain
            else:
                self.domains[label] = checked_domain(str(label), values)
        self._open = [label for label in model.variables if label not in self.domains]
        grid.check_names(str(label) for label, v in self.intervals.items() if not v.integer)
        if self._open or (self.intervals and any(map(_is_product_equality, self.rows))):
            self._reduce()

    def _reduce(self) -> None:
        self.objective = _merged(self.objective)
        self.rows = [row._replace(terms=_merged(row.terms)) for row in self.rows]
        if not all(self.intervals[label].integer for label in self._open):
            self.rows = _paired(self.rows)
        written = [row for row in self.rows if _is_firm(row)]
        self._uses = Counter(label for row in self.rows for label in labels_in(row.terms))
        self._bounds: dict[Hashable, Bounds] = {
            **{label: extremes(domain) for label, domain in self.domains.items()},
            **{label: _countable(self.intervals[label]) for label in self._open},
        }
        self._whole = {label for label, domain in self.domains.items() if is_whole(domain)}
        self._whole |= {label for label in self._open if self.intervals[label].integer}
        self._eliminate(self._continuous_pivot)
        firm = [row for row in self.rows if _is_firm(row)]
        # A defined variable that stands in a product gets its bounds from the rows as they were.
        firm += [row for row in written if any(k in self.definitions for k in labels_in(row.terms))]
        bounds = tightened([_loosened(row) for row in firm], self._bounds, self._whole)
        if bounds is None:
            self.rows.append(Row({}, lower=1))
            self._bounds = {label: (_nearest_zero(b),) * 2 for label, b in self._bounds.items()}
        else:
            # An integer keeps whatever the tolerance allows. A grid should end on the true bounds.
            if not self._whole.issuperset(self._open):
                exact = tightened(firm, self._bounds, self._whole) or bounds
                bounds |= {label: exact[label] for label in self._open if label not in self._whole}
            self._bounds = bounds
            self._eliminate(self._integer_pivot)
        for label in self._open:
            if label not in self.definitions:
                self.domains[label] = self._values(label)

    def _eliminate(self, choose: Callable[[list[Hashable], Sum], Hashable | None]) -> None:
        """Trade each equality that defines a variable for that variable's bounds."""
        before = {label for label in self.intervals if label in self.definitions}
        self.rows = [
            row
            for row in self.rows
            if not (
                _is_firm(row) and row.lower == row.upper and self.definitions.solve(row, choose)
            )
        ]
        if not (fresh := [k for k in self.intervals if k in self.definitions and k not in before]):
            return
        for label in fresh:
            self.domains.pop(label, None)
            self.rows.append(
                Row({(label,): 1.0}, self.intervals[label].lower, self.intervals[label].upper)
            )
        expanded = self.definitions.expanded
        self.rows = [row._replace(terms=expanded(dict(row.terms))) for row in self.rows]
        self.objective = expanded(dict(self.objective))

    def _continuous_pivot(self, labels: list[Hashable], zero: Sum) -> Hashable | None:
        """The one that is least like a variable of its own: a slack before a weight."""
        free = [k for k in labels if k not in self.domains and k not in self._whole]
        return min(
            (label for label in reversed(free) if not self._grid.names(str(label))),
            key=lambda label: (
                sum(map(math.isfinite, _countable(self.intervals[label]))),
                self._uses[label],
                (label,) in self.objective,
            ),
            default=None,
        )

    def _integer_pivot(self, labels: list[Hashable], zero: Sum) -> Hashable | None:
        """An integer that has no bounds, is a slack or is a product, if it is sure to be whole."""
        if not self._whole.issuperset(labels_in(zero)):
            return None
        is_product = any(len(key) > 1 for key in zero)
        for label in sorted(labels, key=lambda k: self._bounds[k][0] - self._bounds[k][1]):
            low, high = self._bounds[label]
            if label in self.domains:
                wanted = is_product and label in self.intervals and len(self.domains[label]) > 2
            else:
                wanted = is_product or self._uses[label] == 1 or high - low > MAX_BOUND
            if wanted and all(c / zero[(label,)] % 1 == 0 for c in zero.values()):
                return label
        return None

    @cached_property
    def _pushes(self) -> dict[Hashable, set[int]]:
        """The directions in which rows want each variable. Both, where its value matters more."""
        pushes: dict[Hashable, set[int]] = defaultdict(set)
        for label in (*labels_in(self.objective), *self._in_sets):
            pushes[label] = {1, -1}
        for row in self.rows:
            sides = [side for side, b in ((1, row.lower), (-1, row.upper)) if math.isfinite(b)]
            for key, c in row.terms.items():
                if len(key) == 1 and row.weight is None and key[0] not in self.definitions:
                    pushes[key[0]].update(side if c > 0 else -side for side in sides)
                else:
                    for label in self.definitions.reach(labels_in([key])):
                        pushes[label] = {1, -1}
        for label in self.definitions.reach(k for k in list(pushes) if k in self.definitions):
            pushes[label] = {1, -1}
        return pushes

    def _values(self, label: Hashable) -> Domain:
        name, declared = str(label), self.intervals[label]
        low, high = self._bounds[label]
        if (domain := _domain(Interval(low, high, declared.integer))) is not None:
            return domain
        # A variable that only gives the rows room is best where it gives the most.
        pushes = self._pushes[label]
        easiest = _nearest_zero((low, high)) if not pushes else high if 1 in pushes else low
        if len(pushes) < 2 and abs(easiest) < MAX_BOUND and not self._grid.names(name):
            return (easiest,)
        if declared.integer:
            raise ValueError(
                f"Variable {name!r} is unbounded, and the constraints do not bound it. QSERA "
                "searches a finite set: give it a lower and an upper bound."
            )
        own = _countable(declared)
        self.gridded.append(name)
        return self._grid.values(
            name, own[0] if own[0] > -MAX_BOUND else low, own[1] if own[1] < MAX_BOUND else high
        )


def _checked(name: str, values: Interval) -> Interval:
    lower = real_number(values.lower, f"The lower bound of {name!r}", finite=False)
    upper = real_number(values.upper, f"The upper bound of {name!r}", finite=False)
    low, high = lower, upper
    if values.integer:
        # A bound such as 0.3 / 0.1 falls just short of the whole number that it means.
        low = float(math.ceil(lower - 5e-10)) if abs(lower) < MAX_BOUND else lower
        high = float(math.floor(upper + 5e-10)) if abs(upper) < MAX_BOUND else upper
    if low > high or low == math.inf or high == -math.inf:
        raise ValueError(
            f"Variable {name!r} has no {'whole ' * values.integer}value between its lower bound "
            f"{lower:g} and its upper bound {upper:g}. Check that the bounds are not reversed."
        )
    return Interval(low, high, values.integer)


def _domain(values: Interval) -> Domain | None:
    low, high = _countable(values)
    if math.isinf(high - low):
        return None
    if values.integer:
        return range(int(low), int(high) + 1)
    return (low,) if high - low <= 1e-12 * abs(low) else None


def _countable(values: Interval) -> Bounds:
    return (
        values.lower if values.lower > -MAX_BOUND else -math.inf,
        values.upper if values.upper < MAX_BOUND else math.inf,
    )


def _nearest_zero(bounds: Bounds) -> float:
    return min(max(0.0, bounds[0]), bounds[1])


def _is_firm(row: Row) -> bool:
    return row.when is None and row.weight is None


def _is_product_equality(row: Row) -> bool:
    return row.lower == row.upper and any(len(factors_of(key)) > 1 for key in row.terms)


def _merged(terms: Any) -> Sum:
    merged: Sum = defaultdict(float)
    for key, c in terms.items():
        c, key = real_number(c, f"The coefficient of {key!r}"), factors_of(key)
        if len(key) == 1 and isinstance(key[0], Not):
            merged[()] += c
            c, key = -c, (key[0].label,)
        merged[key] += c
    return {key: c for key, c in merged.items() if c}


def _paired(rows: Sequence[Row]) -> list[Row]:
    """The rows, with an equality for each two inequalities that make one."""
    paired: list[Row] = []
    seen: dict[frozenset[tuple[Any, float]], int] = {}
    for row in rows:
        if _is_firm(row) and math.isinf(row.lower) != math.isinf(row.upper):
            sign, bound = (1, row.upper) if math.isinf(row.lower) else (-1, row.lower)
            excess = {**row.terms, (): row.terms.get((), 0.0) - bound}
            opposite = frozenset((key, -sign * c) for key, c in excess.items())
            if opposite in seen:
                paired[seen[opposite]] = Row(row.terms, bound, bound)
                continue
            seen[frozenset((key, sign * c) for key, c in excess.items())] = len(paired)
        paired.append(row)
    return paired


def _loosened(row: Row) -> Row:
    """A row that holds wherever this one will, once it is judged with its tolerance."""
    numbers = [*row.terms.values(), *filter(math.isfinite, (row.lower, row.upper))]
    if not any(number % 1 for number in numbers):
        return row
    slack = 10 * TOLERANCE * sum(map(abs, numbers))
    return Row(row.terms, row.lower - slack, row.upper + slack)
