"""Files that list the entries of a matrix: QOBLIB's ``.qs``, qbsolv's ``.qubo``, and edge lists."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterable, Sequence
from functools import cache

from ...model.formulation import Formulation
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

_OFFSET = re.compile(r"^[^\S\n]*#[^\S\n]*ObjectiveOffset\b[:=]?(.*)", re.IGNORECASE | re.MULTILINE)
_Entries = dict[tuple[str, ...], float]


def read_qs(text: str) -> Formulation:
    """The minimum of x'Qx plus an offset, from one triangle of the symmetric matrix Q."""
    text = checked_text(text)
    offsets = [parse_number(found.strip(), "ObjectiveOffset") for found in _OFFSET.findall(text)]
    if len(offsets) > 1:
        raise ValueError("ObjectiveOffset is given more than once. Keep only one.")
    with Lines(text, comments="#") as lines:
        size, count = _counts(_first(lines), 2, "VARIABLES ENTRIES")
        entries = _entries(map(str.split, lines), _numbered(1, size))
    check_declared(count, len(entries), "entries")
    terms = {(u, v): value if u == v else 2 * value for (u, v), value in entries.items()}
    return Formulation(_variables(1, size), {(): sum(offsets), **terms})


def read_qubo(text: str) -> Formulation:
    """The minimum of x'Qx, from the entries of Q."""
    with Lines(checked_text(text), comments="cC#") as lines:
        words = _first(lines)
        counts = words[3:] if [word.lower() for word in words[:2]] == ["p", "qubo"] else []
        size, diagonal, couplers = _counts(counts, 3, "p qubo 0 VARIABLES DIAGONALS COUPLERS")
        entries = _entries(map(str.split, lines), _numbered(0, size), symmetric=False)
    check_declared(diagonal + couplers, len(entries), "entries")
    return Formulation(_variables(0, size), entries)


def read_edges(text: str) -> Formulation:
    """The maximum cut of a graph. A variable is the side that its node is on."""
    with Lines(checked_text(text), comments="#%") as lines:
        first = _first(lines)
        if len(first) == 3:
            variables: dict[str, range] = {}

            def named(node: str) -> str:
                variables[node] = BINARY
                check_counts(variables=len(variables))
                return node

            edges = _entries(itertools.chain([first], map(str.split, lines)), named)
            count = None
        else:
            size, count = _counts(first, 2, "NODES EDGES")
            variables = _variables(1, size)
            # Whether edges have weights is decided once, so that a lost weight is noticed.
            rows = map(str.split, lines)
            head = list(itertools.islice(rows, 1))
            weight = ["1"] if head and len(head[0]) == 2 else []
            edges = _entries((r + weight for r in itertools.chain(head, rows)), _numbered(1, size))
    check_declared(count, len(edges), "edges")
    terms: _Entries = {}
    for (u, v), value in edges.items():
        if u != v:
            add_term(terms, (u,), value)
            add_term(terms, (v,), value)
            terms[u, v] = -2 * value
    return Formulation(variables, terms, sense="max")


def _first(lines: Lines) -> list[str]:
    return next(iter(lines), "").split()


def _counts(words: Sequence[str], length: int, form: str) -> list[int]:
    """The numbers of a header, of which the first counts the variables."""
    if len(words) != length or not all(word.isdecimal() for word in words):
        raise ValueError(f"expected the header '{form}', or a comment that starts with '#'.")
    counts = [parse_whole(word, "a count in the header") for word in words]
    check_counts(variables=counts[0])
    return counts


def _variables(first: int, size: int) -> dict[str, range]:
    return {f"x{k}": BINARY for k in range(first, first + size)}


def _numbered(first: int, size: int) -> Callable[[str], str]:
    @cache
    def name(word: str) -> str:
        index = parse_whole(word, "an index")
        if not first <= index < first + size:
            raise ValueError(
                f"the index {index} is outside {first} to {first + size - 1}, which the format "
                "and the header allow. Correct the entry or the header."
            )
        return f"x{index}"

    return name


def _entries(
    rows: Iterable[list[str]], name: Callable[[str], str], symmetric: bool = True
) -> _Entries:
    entries: _Entries = {}
    for words in rows:
        if len(words) != 3:
            raise ValueError(
                "expected two indices and, on every line or none, a value; "
                f"not {quoted(' '.join(words))}."
            )
        u, v = name(words[0]), name(words[1])
        if (u, v) in entries or (symmetric and (v, u) in entries):
            raise ValueError(
                f"the pair {quoted(' '.join(words[:2]))} has appeared before. "
                "Keep only one, or merge the two."
            )
        entries[u, v] = parse_number(words[2], "a value")
    return entries
