"""DIMACS CNF and WCNF, read as MaxSAT: the objective is the weight of the clauses that fail."""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable, Iterable, Iterator
from functools import cache
from typing import NamedTuple

from ...model.formulation import Formulation, Not, Row
from ...model.functions import add_term
from ...model.variables import BINARY
from .syntax import (
    Lines,
    check_counts,
    check_declared,
    checked_text,
    parse_number,
    parse_whole,
    quoted,
)


class _Header(NamedTuple):
    weighted: bool = True
    variables: int | None = None
    clauses: int | None = None
    top: float = math.inf


def read_cnf(text: str) -> Formulation:
    """A file with a ``p`` line, which says whether its clauses have weights."""
    return _read(text, needs_header=True)


def read_wcnf(text: str) -> Formulation:
    """A file in the old form, with a ``p`` line, or in that of 2022, with ``h`` for hard."""
    return _read(text, needs_header=False)


def _read(text: str, needs_header: bool) -> Formulation:
    soft: dict[tuple[Hashable, ...], float] = {}
    hard: list[Row] = []
    factor = cache(lambda literal: f"x{literal}" if literal > 0 else Not(f"x{-literal}"))
    with Lines(checked_text(text), comments="cC") as source:
        lines = _words(source)
        first = next(lines, None)
        if first is None:
            raise ValueError("there is no header and no clause. The file may be cut off.")
        if first[0].lower() == "p":
            header = _header(first)
        elif needs_header:
            raise ValueError(
                "the header 'p cnf VARIABLES CLAUSES' must come first. Start comments with 'c'."
            )
        else:
            header, lines = _Header(), itertools.chain([first], lines)
        width, count = header.variables or 0, 0
        for weight, literals in _clauses(lines, header):
            count += 1
            width = max(width, max(map(abs, literals), default=0))
            if header.variables not in (None, width):
                raise ValueError(
                    f"variable {width} is past the {header.variables} that the header declares. "
                    "Correct the clause or the header."
                )
            check_counts(variables=width, rows=len(hard) + (weight == math.inf))
            if weight == math.inf:
                hard.append(Row({(factor(literal),): 1 for literal in literals}, lower=1))
            else:
                add_term(soft, tuple([factor(-literal) for literal in literals]), weight)
    check_declared(header.clauses, count, "clauses")
    return Formulation({f"x{k}": BINARY for k in range(1, width + 1)}, soft, hard)


def _words(lines: Lines) -> Iterator[list[str]]:
    """The words of each line, without the closing ``%`` and ``0`` of SATLIB."""
    yield from itertools.takewhile(lambda words: words != ["%"], map(str.split, lines))
    for line in map(str.strip, lines):
        if line != "0":
            raise ValueError(f"{quoted(line)} follows the closing '%'. Remove one of them.")


def _header(words: list[str]) -> _Header:
    form = "".join(words[1:2]).lower(), len(words)
    if form not in (("cnf", 4), ("wcnf", 4), ("wcnf", 5)):
        raise ValueError(
            "the header must be 'p cnf VARIABLES CLAUSES' or 'p wcnf VARIABLES CLAUSES [TOP]', "
            f"not {quoted(' '.join(words))}."
        )
    variables, clauses = (parse_whole(word, "a count in the header") for word in words[2:4])
    top = parse_number(words[4], "the top weight") if len(words) == 5 else math.inf
    if min(variables, clauses) < 0 or top <= 0:
        raise ValueError("the header needs counts of zero or more and a positive top weight.")
    check_counts(variables=variables)
    return _Header(form[0] == "wcnf", variables, clauses, top)


def _clauses(lines: Iterable[list[str]], header: _Header) -> Iterator[tuple[float, list[int]]]:
    """The weight, which is infinite for a hard clause, and the literals."""
    weight: float | None = None
    literals: list[int] = []
    literal_of = cache(lambda word: parse_whole(word, "a literal"))
    for words in lines:
        for word in words:
            if weight is None:
                weight = _weight(word, header.top) if header.weighted else 1.0
                if header.weighted:
                    continue
            if literal := literal_of(word):
                literals.append(literal)
            else:
                yield weight, literals
                weight, literals = None, []
        # With no count to check, a clause that ran on would swallow the next one unseen.
        if weight is not None and header.clauses is None:
            break
    if weight is not None:
        raise ValueError("the clause does not end with 0. The file may be cut off: complete it.")


def _weight(word: str, top: float) -> float:
    if word in ("h", "H"):
        return math.inf
    weight = parse_number(word, "a weight")
    if weight < 0:
        raise ValueError(f"a clause must start with 'h' or a weight from 0, not {quoted(word)}.")
    return math.inf if weight >= top else weight
