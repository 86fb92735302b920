"""The MPS format, free or fixed, with the sections that CPLEX and Gurobi add to it."""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Callable, Hashable

from ...model.formulation import Formulation, Row, row_of_relation
from ...model.functions import add_term
from ...model.limits import TooLargeError
from ...model.polynomial.exact import over, plus
from .program import FUNCTIONS, MixedIntegerProgram, NamedTerms, unsupported
from .syntax import Lines, check_counts, checked_text, parse_number, quoted

_UNSUPPORTED = ("SETS", "QSECTION", "CSECTION", "PWLOBJ", "DELAYEDROWS", "MODELCUTS", "OBJNAME")
_SENSE = re.compile(r"(MIN|MAX)(IMI[SZ]E|IMUM)?")
_RELATIONS = ("L", "G", "E", "N")
_ARROWS = {"IF": "->", "FF": "<->", "FI": "<-"}
_VALUED = {"LO": "l", "LI": "l", "UP": "u", "UI": "u", "FX": "lu", "SC": "u", "SI": "u"}
_SIDES = {**_VALUED, "MI": "l", "PL": "u", "FR": "lu", "BV": "lu"}
"""For each kind of bound, whether it sets the lower side, the upper one or both."""

_LEADING_CODE = re.compile(r"^ ?(\w\w?) (?=\S)")


def read_mps(text: str) -> Formulation:
    """An objective if there is one, and linear, quadratic, indicator and SOS constraints."""
    text = checked_text(text)
    try:
        return _read(text, str.split)
    except ValueError as error:
        first = error.with_traceback(None)
    if not isinstance(first, TooLargeError):
        with contextlib.suppress(ValueError):
            return _read(text, _wide_fields)
    raise first


def _wide_fields(line: str) -> list[str]:
    """Fields that are two spaces apart, as in fixed MPS, where a name may have a space."""
    if not line[0].isspace():
        return line.split(maxsplit=1)
    return re.split(r"\s{2,}", _LEADING_CODE.sub(r"\1  ", line).strip())


def _read(text: str, split: Callable[[str], list[str]]) -> Formulation:
    parser = _Parser()
    with Lines(text) as lines:
        for line in lines:
            if "*" in line and line.strip().upper() == "*SENSE:MAXIMIZE":
                parser.program.sense = "max"  # PuLP states the sense only in this comment.
            elif line[0] != "*":
                fields = split(line)
                if fields := parser.uncommented(fields) if "$" in line else fields:
                    parser.take(fields)
        if parser.section != "ENDATA":
            raise ValueError(
                "the file stops without ENDATA. It may be cut off: get a new copy, or add ENDATA."
            )
    return parser.finish()


class _Parser:
    """Takes the fields of one line after another. Later sections add to the rows by name."""

    def __init__(self) -> None:
        self.program = MixedIntegerProgram()
        self.section = ""
        self._sense = ""
        self._column = ""
        self._integer = False
        self._seen: set[Hashable] = set()
        self._set_names: dict[str, str] = {}
        self._only_in_bounds: set[str] = set()
        self._relations: dict[str, str] = {}
        self._terms: dict[str, NamedTerms] = {}
        self._values: dict[str, dict[str, float]] = {"RHS": {}, "RANGES": {}}
        self._switches: dict[str, tuple[str, bool, str]] = {}
        self._objective_products: NamedTerms = {}
        self._row_products: NamedTerms = {}
        self._sets: list[tuple[int, list[tuple[float, str]]]] = []
        self._functions: list[tuple[str, str, list[str | float]]] = []
        self._handlers: dict[str, Callable[[list[str]], None]] = {
            "OBJSENSE": self._take_sense,
            **dict.fromkeys(("ROWS", "LAZYCONS", "USERCUTS"), self._take_row),
            "COLUMNS": self._take_column,
            **dict.fromkeys(("RHS", "RANGES"), self._take_right_side),
            "BOUNDS": self._take_bound,
            **dict.fromkeys(("QUADOBJ", "QMATRIX", "QCMATRIX"), self._take_product),
            "SOS": self._take_member,
            "INDICATORS": self._take_indicator,
            "GENCONS": self._take_operand,
        }

    def uncommented(self, fields: list[str]) -> list[str]:
        """The fields before the first that starts with ``$`` and is not a name."""
        rows, columns = self._terms, self.program.columns
        # These may be new names: that of a row, a column, or a set of right sides or bounds.
        is_entry = len(fields) > 2 and fields[1] in rows
        is_named = fields[0].upper() in (*_RELATIONS, *_SIDES, "S1", "S2", *FUNCTIONS)
        for index, field in enumerate(fields):
            is_new = (index == 0 and is_entry) or (index == 1 and is_named)
            if field[0] == "$" and not (is_new or field in rows or field in columns):
                return fields[:index]
        return fields

    def take(self, fields: list[str]) -> None:
        word = fields[0].upper()
        # An indented star opens a comment too, unless it may be the start of a column's name.
        if word == "*" or (word[0] == "*" and self.section in ("", "NAME", "ROWS")):
            return
        if self.section == "ENDATA":
            raise ValueError(f"{quoted(fields[0])} follows ENDATA. Remove it, or move ENDATA down.")
        if word == "NAME" and self.section in ("", "OBJSENSE"):
            self._open(word)
        elif word == "OBJSENSE" and len(fields) == 2:
            self._open(word)
            self._take_sense(fields[1:])
        elif word == "LAZYCONS" and fields[1:] in (["1"], ["2"], ["3"]):  # Gurobi's levels.
            self._open(word, fields[1])
        elif word == "QCMATRIX" and len(fields) == 2:
            self._open(word, fields[1])
            self._row_products = self._terms[self._known_row(fields[1])]
        elif len(fields) == 1 and word != "QCMATRIX" and word in (*self._handlers, "ENDATA"):
            self._open(word)
        elif len(fields) <= 2 and word in _UNSUPPORTED and fields[0] not in self._terms:
            raise unsupported(f"the section {word}")
        elif self.section in self._handlers:
            self._handlers[self.section](fields)
        else:
            raise _expected("a section such as NAME or ROWS, or a '*' comment", fields)

    def _open(self, section: str, part: str = "") -> None:
        if self.section == "OBJSENSE" and not self._sense:
            raise ValueError("OBJSENSE has no value. Put MIN or MAX after it.")
        if section in ("QUADOBJ", "QMATRIX"):
            self._once("QUADOBJ", "the quadratic objective")
        self._once((section, part), f"the section {section}")
        self.section = section

    def _take_sense(self, fields: list[str]) -> None:
        match = _SENSE.fullmatch(" ".join(fields).upper())
        if match is None or self._sense:
            raise _expected("one MIN or MAX after OBJSENSE", fields)
        self._sense = match[1].lower()

    def _take_row(self, fields: list[str]) -> None:
        if len(fields) != 2 or fields[0].upper() not in _RELATIONS:
            raise _expected("N, L, G or E and the name of a row", fields)
        if fields[1] in self._terms:
            raise _repeated(f"the row {quoted(fields[1])}")
        self._relations[fields[1]], self._terms[fields[1]] = fields[0].upper(), {}
        check_counts(rows=len(self._terms) - 1)

    def _take_column(self, fields: list[str]) -> None:
        if len(fields) == 3 and fields[1].upper() == "'MARKER'":
            expected = "'INTEND'" if self._integer else "'INTORG'"
            if fields[2].upper() != expected:
                raise _expected(f"the marker {expected}", fields[2:])
            self._integer = not self._integer
            return
        if len(fields) not in (3, 5):
            raise _expected("a column, then one or two pairs of a row and a value", fields)
        if fields[0] != self._column:
            self._column = fields[0]
            if self._column in self.program.columns:
                raise _repeated(f"the column {quoted(self._column)}")
            column = self.program.column(self._column)
            column.integer = column.binary = self._integer  # It is binary until it has a bound.
        key = self.program.columns[self._column].key
        for name, value in zip(fields[1::2], fields[2::2], strict=True):
            terms = self._terms[self._known_row(name)]
            if key in terms:
                raise _repeated(f"the entry for row {quoted(name)}")
            terms[key] = _number(value)

    def _take_right_side(self, fields: list[str]) -> None:
        if not 2 <= len(fields) <= 5:
            raise _expected("a name, then one or two pairs of a row and a value", fields)
        if len(fields) % 2:
            self._take_set_name(fields.pop(0))
        values = self._values[self.section]
        for name, value in zip(fields[::2], fields[1::2], strict=True):
            if self._known_row(name) in values:
                raise _repeated(f"the entry for row {quoted(name)}")
            values[name] = _bound(value)

    def _take_bound(self, fields: list[str]) -> None:
        kind, rest = fields[0].upper(), fields[1:]
        # Some tools write a value where none is needed.
        valued = len(rest) == 3 or (kind in _VALUED and len(rest) == 2)
        if kind not in _SIDES or len(rest) - valued not in (1, 2) or (kind in _VALUED) > valued:
            raise _expected("a bound such as 'UP BND x 4' or 'BV BND x'", fields)
        value = _bound(rest.pop()) if valued else 0
        if len(rest) == 2:
            self._take_set_name(rest[0])
        name = rest[-1]
        if name not in self.program.columns:  # Pyomo omits a column that has no linear term.
            self._only_in_bounds.add(name)
        column = self.program.column(name)
        for side in _SIDES[kind]:
            self._once((side, name), f"this bound of {quoted(name)}")
        lower, upper = (value, value) if kind in _VALUED else (-math.inf, math.inf)
        column.lower = lower if "l" in _SIDES[kind] else column.lower
        column.upper = upper if "u" in _SIDES[kind] else column.upper
        column.binary = kind == "BV"
        column.integer |= kind in ("LI", "UI", "SI")
        column.semi |= kind in ("SC", "SI")
        if kind in ("SC", "SI") and not value:
            column.upper = math.inf

    def _take_product(self, fields: list[str]) -> None:
        if len(fields) != 3:
            raise _expected("two columns and a value", fields)
        pair = self._known_column(fields[0]), self._known_column(fields[1])
        if self.section == "QCMATRIX":  # A pair may repeat, for SCIP splits a square in two.
            add_term(self._row_products, pair, _number(fields[2]))
            return
        if self.section == "QUADOBJ":  # It lists one triangle of the matrix.
            pair = min(pair), max(pair)
        if pair in self._objective_products:
            raise _repeated(f"this pair of columns of {self.section}")
        self._objective_products[pair] = _number(fields[2])

    def _take_member(self, fields: list[str]) -> None:
        weighted = len(fields) == 2 and fields[1][0] in "+-.0123456789"
        is_member = weighted and fields[0] in self.program.columns
        if fields[0].upper() in ("S1", "S2") and not is_member:
            self._sets.append((int(fields[0][1]), []))
        elif self._sets and len(fields) in (2, 3):
            self._sets[-1][1].append((_number(fields[-1]), self._known_column(fields[-2])))
        else:
            raise _expected("S1 or S2 and a name, or a column and its weight", fields)

    def _take_indicator(self, fields: list[str]) -> None:
        if len(fields) != 4 or fields[0].upper() not in _ARROWS or fields[3] not in ("0", "1"):
            raise _expected("IF, a row, a column, and 0 or 1", fields)
        code, row, column, value = fields
        if self._known_row(row) in self._switches:
            raise _repeated(f"the indicator of {quoted(row)}")
        self._switches[row] = self._known_column(column), value == "1", _ARROWS[code.upper()]

    def _take_operand(self, fields: list[str]) -> None:
        if len(fields) == 2 and fields[0].upper() in FUNCTIONS:
            self._functions.append((fields[0].upper(), fields[1], []))
        elif len(fields) == 1 and self._functions:
            (word,), operands = fields, self._functions[-1][2]
            is_number = word[0] in "+-.0123456789" and word not in self.program.columns
            operands.append(_number(word) if is_number else self._known_column(word))
        else:
            raise unsupported(f"the function {quoted(fields[0])}")

    def _take_set_name(self, name: str) -> None:
        first = self._set_names.setdefault(self.section, name)
        if name != first:
            raise ValueError(
                f"{self.section} has two sets, {quoted(first)} and {quoted(name)}. Keep only one."
            )

    def _once(self, key: Hashable, what: str) -> None:
        if key in self._seen:
            raise _repeated(what)
        self._seen.add(key)

    def _known_row(self, name: str) -> str:
        if name not in self._terms:
            raise _undeclared(name, "ROWS")
        return name

    def _known_column(self, name: str) -> str:
        if name not in self.program.columns:
            raise _undeclared(name, "COLUMNS")
        self._only_in_bounds.discard(name)
        return self.program.columns[name].key[0]  # All terms share one copy of the name.

    def finish(self) -> Formulation:
        """The model, once all sections are read."""
        program = self.program
        if self._only_in_bounds:
            raise _undeclared(min(self._only_in_bounds), "COLUMNS")
        program.sense, program.objective = self._sense or program.sense, self._objective()
        for name, relation in self._relations.items():
            if relation != "N" and name in self._switches:
                program.add_indicator(self._row(name), *self._switches[name])
            elif relation != "N":
                program.add(self._row(name))
        for order, members in self._sets:
            program.add_ordered_set(order, members)
        for function, name, operands in self._functions:
            if not operands or not isinstance(operands[0], str):
                raise ValueError(f"The {function} in GENCONS has no variables. Add them.")
            program.add_function(function, operands[0], operands[1:], name)
        return program.finish()

    def _row(self, name: str) -> Row:
        relation, span = self._relations[name], self._values["RANGES"].get(name)
        row = row_of_relation(self._terms[name], relation, self._values["RHS"].get(name, 0), name)
        if span is None:
            return row
        if relation == "L" or (relation == "E" and span < 0):
            return row._replace(lower=plus(row.upper, -abs(span)))
        return row._replace(upper=plus(row.lower, abs(span)))

    def _objective(self) -> NamedTerms:
        """The first N row, less its right side, plus x'Qx / 2."""
        name = next((name for name, relation in self._relations.items() if relation == "N"), "")
        terms = {**self._terms.get(name, {}), (): -self._values["RHS"].get(name, 0)}
        both_triangles = ("QMATRIX", "") in self._seen
        for (a, b), value in self._objective_products.items():
            if both_triangles and self._objective_products.get((b, a)) != value:
                raise ValueError(
                    f"QMATRIX is not symmetric at {quoted(a)} and {quoted(b)}. "
                    "Give both triangles, or call the section QUADOBJ."
                )
            terms[a, b] = over(value, 2.0 if both_triangles or a == b else 1.0)
        return terms


def _number(token: str) -> float:
    if "D" in token or "d" in token:
        token = re.sub(r"(?<=[0-9.])[dD](?=[+-]?[0-9])", "e", token)  # Fortran's exponent.
    return parse_number(token, "a value")


def _bound(token: str) -> float:
    return float(token) if re.fullmatch(r"(?ai)[+-]?inf(inity)?", token) else _number(token)


def _expected(what: str, fields: list[str]) -> ValueError:
    return ValueError(f"expected {what}, not {quoted(' '.join(fields))}.")


def _undeclared(name: str, section: str) -> ValueError:
    return ValueError(f"{quoted(name)} is not declared in {section}. Declare it, or correct it.")


def _repeated(what: str) -> ValueError:
    return ValueError(f"{what} has appeared before. Keep only one, or merge the two.")
