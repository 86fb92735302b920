"""OPB and WBO, the formats of the pseudo-Boolean competitions, with products of literals."""

from __future__ import annotations

import math
import re
from collections.abc import Hashable

from ...model.formulation import Formulation, Key, Not, Row, row_of_relation
from ...model.functions import add_term
from ...model.variables import BINARY
from .syntax import (
    UNSIGNED,
    Lines,
    Scanner,
    check_counts,
    check_declared,
    check_rows_ahead,
    checked_text,
    matched_number,
    parse_number,
    parse_whole,
)

_COMMENT = re.compile(r"^[^\S\n]*\*.*", re.MULTILINE)
_COUNT = re.compile(r"#(variable|constraint)\s*=\s*(\S*)", re.IGNORECASE)
_NUMBERED = re.compile(r"([xX])(0|[1-9][0-9]{0,17})")
_OPENING = re.compile(
    r"(?P<sense>min|max)\s*:\s*|soft\s*:\s*(?:(?P<top>[0-9]+)\s*)?;\s*"
    r"|\[\s*(?P<weight>[^\s\]]+)\s*\]\s*|;[;\s]*",
    re.IGNORECASE,
)
_TITLE = re.compile(r"(?=[^\W\d][^;\n]*$)", re.MULTILINE)
_LITERAL = re.compile(r"(~?[^\W\d][\w\[\]]*)\s*")
_TERM = re.compile(rf"(?:([+-])\s*)?(?:({UNSIGNED})\s*|(?![0-9]))(?:{_LITERAL.pattern})?")
_RIGHT_SIDE = re.compile(rf"(>=|<=|=)\s*(?:([+-])\s*)?({UNSIGNED})\s*")
_END = re.compile(r";\s*")


def read_opb(text: str) -> Formulation:
    """An objective, if there is one, and constraints, which a ``[weight]`` makes soft."""
    text = checked_text(text)
    counts = _header(text)
    sense, objective, rows, ceiling = None, {}, [], math.inf
    text = _COMMENT.sub("", text)
    check_rows_ahead(text, "=")
    with _Parser(text) as parser:
        while parser.more():
            opening = parser.take(_OPENING)
            if opening is None or opening["weight"]:
                rows.append(parser.row(_weight(opening["weight"]) if opening else None))
                check_counts(rows=len(rows))
            elif opening[0][0] != ";":
                if sense is not None:
                    parser.position = opening.start()
                    raise ValueError("this is a second objective. Keep only one.")
                sense = (opening["sense"] or "min").lower()
                if opening["sense"]:
                    objective = parser.terms()
                    parser.require(_END, "a term, or the ';' that ends the objective")
                elif opening["top"]:
                    ceiling = parse_whole(opening["top"], "the top cost") - 1
    check_declared(counts.get("constraint"), len(rows), "constraints")
    if sense is None and not rows:
        raise ValueError(
            "The file has no objective and no constraints. It may be cut off: get a new copy."
        )
    weights = [row.weight for row in rows if row.weight is not None]
    if weights and sense == "max":
        raise ValueError("Soft constraints are costs, and need a minimum. Negate the objective.")
    variables = dict.fromkeys(_ordered(list(parser.names), counts.get("variable")), BINARY)
    ceiling = ceiling if ceiling < sum(weights) else math.inf
    return Formulation(variables, objective, rows, sense or "min", ceiling=ceiling)


def _header(text: str) -> dict[str, int]:
    """The counts in the opening comments, if they give any."""
    with Lines(text) as lines:
        for line in lines:
            if not line.lstrip().startswith("*"):
                break
            if found := _COUNT.findall(line):
                counts = {key.lower(): parse_whole(value, f"#{key}") for key, value in found}
                check_counts(variables=counts.get("variable", 0), rows=counts.get("constraint", 0))
                return counts
    return {}


def _weight(word: str) -> int:
    weight = parse_whole(word, "the weight of a soft constraint")
    if weight < 0:
        raise ValueError(f"the weight of a soft constraint must be zero or more, not {weight}.")
    return weight


def _ordered(names: list[str], declared: int | None) -> list[str]:
    """The variables: by number if all are like x7, and otherwise as they first appear."""
    prefix = names[0][0] if names else "x"
    if all(_NUMBERED.fullmatch(name) and name[0] == prefix for name in names):
        names.sort(key=lambda name: int(name[1:]))
        numbered = [f"{prefix}{k}" for k in range(1, (declared or 0) + 1)]
        if set(names) <= set(numbered):
            names = numbered
    if declared not in (None, len(names)):
        raise ValueError(
            f"The header declares {declared} variables, which does not fit the {len(names)} names "
            "that the file uses. Correct the names or the header."
        )
    return names


class _Parser(Scanner):
    """Reads sums and constraints, and collects the ``names`` of their variables in order."""

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self.names: dict[str, None] = {}
        self._keys: dict[str, Key] = {}

    def row(self, weight: int | None) -> Row:
        # Unless this is checked, a title would pass for a product of variables.
        if weight is None and self.take(_TITLE):
            raise self.expected("a constraint such as '+2 x1 -1 x2 ~x3 >= 1 ;', or a '*' comment")
        terms = self.terms()
        right = self.require(_RIGHT_SIDE, "a term, or '>=', '<=' or '=' and a number")
        self.require(_END, "the closing ';'")
        bound = parse_number((right[2] or "") + right[3], "the right side")
        return row_of_relation(terms, right[1], bound)._replace(weight=weight)

    def terms(self) -> dict[Key, float]:
        """Each term is a sign, a number and literals, of which the first two may be left out."""
        terms: dict[Key, float] = {}
        while (term := self.take(_TERM)) and term[0]:
            sign, digits, literal = term.groups()
            if literal is None:
                raise self.expected("a variable")
            key, others = self._key(literal), list[Hashable]()
            while other := self.take(_LITERAL):
                others += self._key(other[1])
            size = matched_number(digits or "1", "a coefficient")
            add_term(terms, key + tuple(others), -size if sign == "-" else size)
        return terms

    def _key(self, literal: str) -> Key:
        if literal not in self._keys:
            name = literal.lstrip("~")
            self.names[name] = None
            check_counts(variables=len(self.names))
            self._keys[literal] = (name if name == literal else Not(name),)
        return self._keys[literal]
