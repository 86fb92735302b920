"""What LP and MPS files have in common: a mixed-integer program, put together piece by piece."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ...model.formulation import Formulation, Interval, Not, Row, negated
from ...model.functions import Holds, at_most_one_nonzero
from ...modelling.expressions import Condition, Expression, of_factor
from ...modelling.functions import maximum, minimum
from .syntax import check_counts

NamedTerms = dict[tuple[str, ...], float]

FUNCTIONS = ("AND", "OR", "MAX", "MIN", "ABS")
"""Those of Gurobi's general constraints that are read."""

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


class MixedIntegerProgram:
    """The parts of a model, which a file may give in any order."""

    def __init__(self) -> None:
        self.sense = "min"
        self.objective: NamedTerms = {}
        self.columns: dict[str, Column] = {}
        self._rows: list[Row] = []

    def column(self, name: str) -> Column:
        """The variable of this name, which is new if it has not appeared yet."""
        if name not in self.columns:
            self.columns[name] = Column((name,))
            check_counts(variables=len(self.columns))
        return self.columns[name]

    def add(self, row: Row) -> None:
        self._rows.append(row if row.name else row._replace(name=f"c{len(self._rows)}"))
        check_counts(rows=len(self._rows))

    def add_indicator(self, row: Row, name: str, value: bool, arrow: str) -> None:
        """``name = value`` implies the row (``->``), follows from it (``<-``), or both."""
        self.column(name)
        switch = name if value else Not(name)
        if arrow.endswith(">"):
            self.add(row._replace(when=switch))
        if arrow.startswith("<"):
            holds = Holds((row.terms,), row.lower, row.upper)
            self.add(Row({(holds, negated(switch)): 1.0}, 0, 0, name=row.name))

    def add_function(
        self, function: str, result: str, operands: Sequence[str | float], name: str | None
    ) -> None:
        """The variable ``result`` is one of ``FUNCTIONS`` of variables and numbers."""
        function, names = function.upper(), [k for k in operands if isinstance(k, str)]
        is_logic = function in ("AND", "OR")
        for label in (result, *names):
            self.column(label).binary |= is_logic
        values = [of_factor(k) if isinstance(k, str) else k for k in operands]
        wanted = len(names) if is_logic else 1 if function == "ABS" else max(len(values), 1)
        if len(values) != wanted:
            raise ValueError(f"the operands do not suit the function {function}. Correct them.")
        if is_logic:
            negate = function == "OR"
            value: Expression = Condition(tuple(map(Not, names) if negate else names), negate)
        elif function == "ABS":
            value = maximum(values[0], -values[0])
        else:
            value = maximum(values) if function == "MAX" else minimum(values)
        self.add(Row((of_factor(result) - value).terms, 0, 0, name=name))

    def add_ordered_set(self, order: int, members: Sequence[tuple[float, str]]) -> None:
        """An SOS: at most ``order`` members are not zero, and those are neighbours by weight."""
        names = [name for _, name in sorted(members, key=lambda member: member[0])]
        for name in names:
            self.column(name)
        check_counts(rows=len(self._rows) + (order - 1) * math.comb(len(names), 2))
        distant = ((a, b) for k, a in enumerate(names) for b in names[k + 2 :])
        for group in [names] if order == 1 else distant:
            self.add(at_most_one_nonzero(group, None))

    def finish(self) -> Formulation:
        if not self.columns:
            raise ValueError("The model has no variables. Check that this is the right file.")
        variables = {name: _interval(column) for name, column in self.columns.items()}
        return Formulation(variables, self.objective, self._rows, self.sense)


def _interval(column: Column) -> Interval:
    lower, upper = column.lower, column.upper
    if column.binary:
        return Interval(max(lower, 0), min(upper, 1))
    if lower != upper:
        lower = -math.inf if lower <= -_NO_BOUND else lower
        upper = math.inf if upper >= _NO_BOUND else upper
    return Interval(lower, upper, column.integer, or_zero=column.semi)


def unsupported(feature: str) -> ValueError:
    """The error for a part of a format that is not read."""
    return ValueError(
        f"{feature} cannot be read. Write it with linear, quadratic or indicator constraints, "
        "or build the model in Python."
    )
