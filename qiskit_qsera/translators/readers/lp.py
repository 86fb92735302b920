"""The CPLEX LP format, with what Gurobi, SCIP and the modelling tools add to it."""

from __future__ import annotations

import re
from collections import Counter

from ...model.formulation import Formulation, row_of_relation
from ...model.functions import add_term
from ...model.polynomial.exact import over, times
from .lp_sections import Section, sections_of
from .program import FUNCTIONS, MixedIntegerProgram, NamedTerms, unsupported
from .syntax import UNSIGNED, Scanner, check_rows_ahead, checked_text, matched_number, quoted

_PLAIN = r"[^-+*^<>=:\[\]\s]"
_NAME = rf"(?![0-9.,]){_PLAIN}+(?:\[[^\[\]\s]*\]{_PLAIN}*){{0,9}}"
_RELATION = r"[<>]=?|=[<>=]?"
_VALUE = rf"(?:[+-]\s*)?(?:{UNSIGNED}|(?i:inf(?:inity)?))(?![^\s<>=])"
_ALIAS = "\ue000"  # A character of Unicode's private use area, which no tool writes.

_WORD = re.compile(rf"({_NAME})(?!\S)\s*")
_LABEL = re.compile(r"(?:[^\s:]+\s*|[^-+\n:<>=]+):\s*")
_TERM = re.compile(rf"([-+][-+\s]*)?(?:({UNSIGNED})\s*(\*\s*)?)?(?:({_NAME})|(\[))?\s*([*^])?")
_FACTOR = re.compile(rf"\*\s*({_NAME})\s*|\^\s*([1-9])(?![0-9.])\s*")
_CLOSING = re.compile(r"\]\s*(/\s*2(?:\.0*)?(?![0-9])\s*)?")
_SWITCH = re.compile(rf"({_NAME})\s*=\s*([01])(?:\.0*)?\s*(<->|->|<-)\s*")
_FUNCTION = re.compile(rf"({_NAME}) = ([A-Za-z_]+) \((?=\s)")
_OPERANDS = re.compile(r"([^=]*?)\s\)\s*")
_LEFT_SIDE = re.compile(rf"({_VALUE})\s*({_RELATION})\s*(?!\s|=|{_VALUE} ?$)", re.MULTILINE)
# What follows on the line must be a new row, or terms on the right would pass for its start.
_RIGHT_SIDE = re.compile(rf"({_RELATION})\s*({_VALUE})(?= ?$| [^\n<>=:]*[<>=:])\s*", re.MULTILINE)
_BOUND = re.compile(
    rf"({_NAME})\s+(?i:free)(?!\S)\s*"
    rf"|(?:({_VALUE})\s*({_RELATION})\s*)?({_NAME})\s*(?:({_RELATION})\s*({_VALUE})\s*)?"
)
_SET = re.compile(r"(?:[^\s:]+\s*:\s*)?[sS]([12])\s*::\s*")
_MEMBER = re.compile(rf"({_NAME})\s*:\s*({_VALUE})\s*")
_DECLARATIONS = ("binary", "integer", "semi")


def read_lp(text: str) -> Formulation:
    """An objective if there is one, and linear, quadratic, indicator and SOS constraints."""
    text = re.sub(r"[^\S\n]{2,}|[^\S\n ]", " ", re.sub(r"\\.*", "", checked_text(text)))
    sections = sections_of(text)
    for rows in (text[s.start : s.end] for s in sections if s.kind == "rows"):
        check_rows_ahead(rows, r"(?m)=.*$")
    aliases = _aliases(text, sections)
    if aliases:
        text = re.sub(r"\S+", lambda word: _renamed(word[0], aliases), text)
        sections = sections_of(text)
    with _Parser(text, {alias: name for name, alias in aliases.items()}) as parser:
        for section in sections:
            parser.read(section)
    return parser.program.finish()


def _aliases(text: str, sections: list[Section]) -> dict[str, str]:
    """Stand-ins for declared names such as ``n-1``, which SCIP and Gurobi write between spaces."""
    declared = (text[s.start : s.end].split() for s in sections if s.kind in _DECLARATIONS)
    odd = {name for names in declared for name in names if not _WORD.fullmatch(name)}
    odd = {name for name in odd if any(map(str.isalpha, name)) and not re.fullmatch(_VALUE, name)}
    uses = Counter(word for word in text.split() if word in odd) if odd else {}
    return {name: f"{_ALIAS}{k}" for k, (name, count) in enumerate(uses.items()) if count > 1}


def _renamed(word: str, aliases: dict[str, str]) -> str:
    """The stand-in for a word, or for the name in ``label:name`` or ``name:weight``."""
    return aliases.get(word) or ":".join(aliases.get(part, part) for part in word.rsplit(":", 1))


def _value(text: str) -> float:
    return matched_number("".join(text.split()), "a number")


class _Parser(Scanner):
    """Reads sections into a program. ``names`` gives the true name for each stand-in."""

    def __init__(self, text: str, names: dict[str, str]) -> None:
        super().__init__(text)
        self.program = MixedIntegerProgram()
        self._names = names

    def read(self, section: Section) -> None:
        self.select(section.start, section.end)
        if section.kind == "objective":
            self._objective(section.heading[:3].lower())
        while self.more():
            if section.kind == "rows":
                self._row()
            elif section.kind == "bounds":
                self._bound()
            elif section.kind == "sets":
                self._set()
            elif section.kind in _DECLARATIONS:
                name = self._name(self.require(_WORD, "the name of a variable")[1])
                setattr(self.program.column(name), section.kind, True)
            elif section.kind == "objective":
                raise self.expected("'+' or '-' and a term, or a section such as 'Subject To'")
            else:
                raise unsupported(f"the section {quoted(section.heading)}")

    def _name(self, word: str) -> str:
        return self._names.get(word, word)

    def _objective(self, sense: str) -> None:
        if self.text.startswith("multi-objectives", self.position):
            raise ValueError("the model has several objectives. Combine them into one.")
        self.take(_LABEL)
        self.program.sense, self.program.objective = sense, self._sum()

    def _row(self) -> None:
        label = self.take(_LABEL)
        name = self._name(label[0].strip()[:-1].strip()) if label else None
        if function := self.take(_FUNCTION):
            if function[2].upper() not in FUNCTIONS:
                raise unsupported(f"the function {quoted(function[2])}")
            words = self.require(_OPERANDS, "variables and ' )'")[1].split()
            operands = [
                _value(word) if re.fullmatch(_VALUE, word) else self._name(word)
                for word in words
                if word != ","
            ]
            end, self.position = self.position, function.start()  # An error names this line.
            self.program.add_function(function[2], self._name(function[1]), operands, name)
            self.position = end
            return
        if switch := self.take(_SWITCH):
            self.program.column(self._name(switch[1]))
        left = self.take(_LEFT_SIDE)
        terms = self._sum()
        right = self.require(_RIGHT_SIDE, "'+' or '-' and a term, or a relation and one number")
        row = row_of_relation(terms, right[1], _value(right[2]), name)
        if left:
            side = set(left[2]) & set(right[1]) & set("<>")
            if not side:
                self.position = left.start()
                raise self.expected("a range such as '1 <= a + b <= 2'")
            bound = _value(left[1])
            row = row._replace(lower=bound) if "<" in side else row._replace(upper=bound)
        if switch:
            self.program.add_indicator(row, self._name(switch[1]), switch[2] == "1", switch[3])
        else:
            self.program.add(row)

    def _sum(self, nested: bool = False) -> NamedTerms:
        """Terms up to the first that has no sign before it."""
        terms: NamedTerms = {}
        while term := self.take(_TERM):
            signs, digits, star, word, bracket, operator = term.groups()
            if not signs and (terms or not (digits or word or bracket)):
                self.position = term.start()
                break
            coefficient = matched_number(digits or "1", "a coefficient") * (
                -1 if signs and signs.count("-") % 2 else 1
            )
            self.position -= bool(operator)
            if word:
                key = self._product(word) if operator else self.program.column(self._name(word)).key
                add_term(terms, key, coefficient)
            elif bracket and not nested:
                inner = self._sum(nested=True)
                halved = self.require(_CLOSING, "'+' or '-' and a term, or ']'")[1]
                for key, value in (inner or {(): 0}).items():
                    add_term(terms, key, times(coefficient, over(value, 2.0) if halved else value))
            elif digits and not (star or bracket):
                add_term(terms, (), coefficient)
            else:
                self.position = term.start()
                raise self.expected("a term such as '+ 2 x'")
        return terms

    def _product(self, word: str) -> tuple[str, ...]:
        words = [word]
        while factor := self.take(_FACTOR):
            words += [factor[1]] if factor[1] else words[-1:] * (int(factor[2]) - 1)
        return tuple([self.program.column(self._name(word)).key[0] for word in words])

    def _bound(self) -> None:
        bound = self.take(_BOUND)
        if bound is None or not (bound[1] or bound[2] or bound[5]):
            self.position = bound.start() if bound else self.position
            raise self.expected("a bound such as '0 <= x <= 4' or 'x free', or a section")
        column = self.program.column(self._name(bound[1] or bound[4]))
        if bound[1]:
            column.lower, column.upper = float("-inf"), float("inf")
        for value, relation, above in ((bound[2], bound[3], ">"), (bound[6], bound[5], "<")):
            if relation:
                equal = not relation.strip("=")
                if equal or above in relation:
                    column.upper = _value(value)
                if equal or above not in relation:
                    column.lower = _value(value)

    def _set(self) -> None:
        order = int(self.require(_SET, "a set such as 'S1:: a:1 b:2'")[1])
        members = []
        while member := self.take(_MEMBER):
            members.append((_value(member[2]), self._name(member[1])))
        self.program.add_ordered_set(order, members)
