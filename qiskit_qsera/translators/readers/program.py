"""What LP and MPS files have in common: a mixed-integer program, put together piece by piece."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from ...model.formulation import Formulation, Interval, Not, Row
from ...model.limits import MAX_TERMS, TooLargeError
from .syntax import check_counts, quoted

Terms = dict[tuple[str, ...], float]

_NO_BOUND = 1e20
"""From here on, both formats mean an infinite bound. That is for variables, and not for rows."""


@dataclass(slots=True)
class Column:
    """A variable. ``key`` is that of its linear term, and ``semi`` allows 0 beside the bounds."""

    key: tuple[str]
    lower: float = 0.0
    upper: float = math.inf
    integer: bool = False
    binary: bool = False
    semi: bool = False


class Program:
    """The parts of a model, which a file may give in any order."""

    def __init__(self) -> None:
        self.sense = "min"
        self.objective: Terms = {}
        self.columns: dict[str, Column] = {}
        self._rows: list[Row] = []
        self._converses: list[Row] = []
        self._sets: list[list[str]] = []

    def column(self, name: str) -> Column:
        """The variable of this name, which is new if it has not appeared yet."""
        if name not in self.columns:
            self.columns[name] = Column((name,))
            check_counts(variables=len(self.columns))
        return self.columns[name]

    def add(self, row: Row) -> None:
        self._rows.append(row)
        check_counts(rows=len(self._rows))

    def add_indicator(self, row: Row, name: str, value: bool, arrow: str) -> None:
        """``name = value`` implies the row (``->``), follows from it (``<-``), or both."""
        self.column(name)
        if arrow.endswith(">"):
            self.add(row._replace(when=name if value else Not(name)))
        if arrow.startswith("<"):
            self._converses.append(row._replace(when=Not(name) if value else name))

    def add_logic(self, function: str, result: str, operands: Sequence[str]) -> None:
        """The binary variable ``result`` is the AND or the OR of others."""
        for name in (result, *operands):
            self.column(name).binary = True
        if function.upper() == "AND":
            self.add(Row({(result,): 1, tuple(operands): -1} if [result] != operands else {}, 0, 0))
        else:
            self.add(Row({(result,): 1, tuple(map(Not, operands)): 1}, 1, 1))

    def add_ordered_set(self, order: int, members: Sequence[tuple[float, str]]) -> None:
        """An SOS: at most ``order`` members are not zero, and those are neighbours by weight."""
        names = [name for _, name in sorted(members, key=lambda member: member[0])]
        for name in names:
            self.column(name)
        if order == 1:
            self._sets.append(names)
        else:
            check_counts(rows=len(self._sets) + math.comb(len(names), 2))
            self._sets += [[a, b] for k, a in enumerate(names) for b in names[k + 2 :]]

    def finish(self) -> Formulation:
        if not self.columns:
            raise ValueError("The model has no variables. Check that this is the right file.")
        variables = {name: self._domain(column) for name, column in self.columns.items()}
        self._check_squares()
        rows = [*self._rows, *map(self._negated, self._converses)]
        return Formulation(variables, self.objective, rows, self.sense, self._sets)

    def _domain(self, column: Column) -> Interval | tuple[float, ...]:
        lower, upper = column.lower, column.upper
        if column.binary:
            return Interval(max(lower, 0), min(upper, 1))
        if lower != upper:
            lower = -math.inf if lower <= -_NO_BOUND else lower
            upper = math.inf if upper >= _NO_BOUND else upper
        if column.semi and lower <= upper and not lower <= 0 <= upper:
            if lower == upper and not column.integer:
                return (0, lower)
            # x (x - nearest) is negative just in the gap between 0 and the bounds.
            self.add(Row({column.key * 2: 1, column.key: -min(lower, upper, key=abs)}, lower=0))
            lower, upper = min(lower, 0), max(upper, 0)
        return Interval(lower, upper, column.integer)

    def _check_squares(self) -> None:
        if (
            sum(len(row.terms) ** 2 for row in self._converses if row.lower == row.upper)
            > MAX_TERMS
        ):
            raise TooLargeError(
                f"The equalities after '<->' are too long: their squares have over {MAX_TERMS:,} "
                "terms. Give each sum a variable of its own."
            )

    def _negated(self, row: Row) -> Row:
        """The row that holds where this one fails, which is clear only for whole values."""
        columns = [self.columns[name] for key in row.terms for name in key]
        if any(value % 1 for value in row.terms.values()) or not all(
            column.integer or column.binary for column in columns
        ):
            raise ValueError(
                f"The row on {quoted(columns[0].key[0] if columns else '')} after '<->' needs "
                "integer variables and whole coefficients. Write two rows with '->' instead."
            )
        if row.lower == -math.inf:
            return row._replace(lower=row.upper // 1 + 1, upper=math.inf)
        if row.upper == math.inf:
            return row._replace(lower=-math.inf, upper=-(-row.lower // 1) - 1)
        if row.lower != row.upper:
            raise ValueError("A row after '<->' has a range. Write two rows with '->' instead.")
        if row.lower % 1:
            return Row({})
        gap = {**row.terms, (): row.terms.get((), 0) - row.lower}
        square: Terms = defaultdict(float)
        for (a, first), (b, second) in itertools.product(gap.items(), repeat=2):
            square[a + b] += first * second
        return Row(square, lower=1, when=row.when)


def related(terms: Terms, relation: str, value: float) -> Row:
    """The row ``terms <= value``, or that of any other relation in any spelling."""
    return Row(
        terms, -math.inf if "<" in relation else value, math.inf if ">" in relation else value
    )


def unsupported(feature: str) -> ValueError:
    """The error for a part of a format that is not read."""
    return ValueError(
        f"{feature} cannot be read. Write it with linear, quadratic or indicator constraints, "
        "or build the model in Python."
    )
