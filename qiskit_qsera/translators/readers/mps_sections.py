"""What the sections of an MPS file hold, and what that means once all of them are read."""

from __future__ import annotations

from dataclasses import dataclass, field

from ...model.formulation import Formulation, Row
from ...model.polynomial.exact import over, plus
from .program import Column, MixedIntegerProgram, NamedTerms, row_of_relation
from .syntax import quoted


@dataclass(slots=True)
class MpsRow:
    """A row, with the entries that later sections give it. An ``N`` row has no relation."""

    relation: str
    terms: NamedTerms = field(default_factory=dict)
    right: float | None = None
    span: float | None = None
    switch: tuple[str, bool, str] | None = None

    def as_row(self, name: str) -> Row:
        row = row_of_relation(self.terms, self.relation, self.right or 0)._replace(name=name)
        if self.span is None:
            return row
        if self.relation == "<=" or (self.relation == "=" and self.span < 0):
            return row._replace(lower=plus(row.upper, -abs(self.span)))
        return row._replace(upper=plus(row.lower, abs(self.span)))


class MpsSections:
    """The rows by name, the quadratic objective, the SOS and Gurobi's functions."""

    def __init__(self) -> None:
        self.program = MixedIntegerProgram()
        self.sense = ""
        self.rows: dict[str, MpsRow] = {}
        self.products: NamedTerms = {}
        self.both_triangles = False
        self.sets: list[tuple[int, list[tuple[float, str]]]] = []
        self.functions: list[tuple[str, str, list[str | float]]] = []
        self._bounded: set[str] = set()
        self._only_bounded: set[str] = set()

    def row(self, name: str) -> MpsRow:
        if name not in self.rows:
            raise _undeclared(name, "ROWS")
        return self.rows[name]

    def bounded_column(self, name: str) -> Column:
        """A column in BOUNDS. It may be new, for Pyomo omits one that has no linear term."""
        if name not in self.program.columns:
            self._only_bounded.add(name)
        self._bounded.add(name)
        return self.program.column(name)

    def used(self, name: str) -> str:
        """The name of a column in a product, a set or an indicator."""
        if name not in self.program.columns:
            raise _undeclared(name, "COLUMNS")
        self._only_bounded.discard(name)
        return self.program.columns[name].key[0]

    def finish(self) -> Formulation:
        program = self.program
        if self._only_bounded:
            raise _undeclared(min(self._only_bounded), "COLUMNS")
        for name, column in program.columns.items():
            column.binary |= column.integer and name not in self._bounded
        program.sense, program.objective = self.sense or program.sense, self._objective()
        for name, row in self.rows.items():
            if row.relation and row.switch:
                program.add_indicator(row.as_row(name), *row.switch)
            elif row.relation:
                program.add(row.as_row(name))
        for order, members in self.sets:
            program.add_ordered_set(order, members)
        for function, name, operands in self.functions:
            if not operands or not isinstance(operands[0], str):
                raise ValueError(f"The {function} in GENCONS has no variables. Add them.")
            program.add_function(function, operands[0], operands[1:], name)
        return program.finish()

    def _objective(self) -> NamedTerms:
        """The first N row, less its right side, plus x'Qx / 2."""
        goal = next((row for row in self.rows.values() if not row.relation), MpsRow(""))
        terms = {**goal.terms, (): -(goal.right or 0)}
        for (a, b), value in self.products.items():
            if self.both_triangles and self.products.get((b, a)) != value:
                raise ValueError(
                    f"QMATRIX is not symmetric at {quoted(a)} and {quoted(b)}. "
                    "Give both triangles, or call the section QUADOBJ."
                )
            terms[a, b] = over(value, 2.0 if self.both_triangles or a == b else 1.0)
        return terms


def _undeclared(name: str, section: str) -> ValueError:
    return ValueError(f"{quoted(name)} is not declared in {section}. Declare it, or correct it.")
