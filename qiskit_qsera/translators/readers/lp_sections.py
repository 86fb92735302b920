"""Finding the sections of an LP file. Its keywords are not reserved, so ``bin`` may be a name."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from .syntax import Scanner, quoted

_HEADING = re.compile(
    r"""^\ ?(?:(?P<objective>(?:min|max)(?:imi[sz]e|imum)?)
    |(?P<unsupported>pwlobj|scenario)
    |(?P<rows>subject\ to|such\ that|st\.?|s\.t\.?|user\ cuts|lazy\ constraints(?:\ [123](?=\ ?$))?
        |general\ constr(?:aint)?s?|gencons)
    |(?P<bounds>bounds?)
    |(?P<binary>binary|binaries|bin)
    |(?P<integer>generals?|gen|integers?)
    |(?P<semi>semi-continuous|semis?)
    |(?P<sets>sos)
    |(?P<end>end)
    )(?=\ ?$|\ (?![:<>=*^]|free\ ?$))""",
    re.IGNORECASE | re.MULTILINE | re.VERBOSE,
)
_ALONE = re.compile(r" ?\n+ \S|\s*\Z")


class Section(NamedTuple):
    """The kind of a section, its heading as written, and where its content lies in the text."""

    kind: str
    heading: str
    start: int
    end: int


def sections_of(text: str) -> list[Section]:
    """The sections before ``End``, in a text with single spaces and no comments."""
    headings = list(_headings(text))
    sections: list[Section] = []
    with Scanner(text) as scanner:
        first = headings[0] if headings and headings[0].start() <= scanner.position else None
        if first is None or first.lastgroup not in ("objective", "rows"):
            raise scanner.expected("'Minimize' or 'Maximize' of a CPLEX LP file, or a '\\' comment")
        ends = [heading.start() for heading in headings[1:]] + [len(text)]
        for heading, end in zip(headings, ends, strict=True):
            kind = str(heading.lastgroup)
            if kind == "end":
                scanner.select(heading.end(), len(text))
                if scanner.more():
                    rest = text[scanner.position :].partition("\n")[0]
                    raise ValueError(
                        f"{quoted(rest)} follows 'End'. Remove it, or move 'End' down."
                    )
                return sections
            if kind == "objective" and sections:
                scanner.select(heading.start(), end)
                raise ValueError("an LP file has one objective, at its start. Move or remove this.")
            sections.append(Section(kind, heading[kind], heading.end(), end))
        scanner.position = len(text)
        raise ValueError(
            "the file stops without 'End'. It may be cut off: get a new copy, or add 'End'."
        )


def _headings(text: str) -> Iterator[re.Match[str]]:
    """The keywords that open a line, except those that the file uses as variables."""

    @cache
    def is_variable(word: str) -> bool:
        word = re.escape(word)
        in_term = rf"{word}(?<=[-+*\d:=] {word})(?![^-\s+*^<>=])"
        opens_line = rf"{word}(?:(?<=\n{word})|(?<=\n {word})) ?(?:[-+*^<>=]|free\b)"
        return bool(re.search(in_term, text) or re.search(opens_line, text))

    matches = list(_HEADING.finditer(text))
    rows = [match for match in matches if match.lastgroup == "rows"]
    for match in matches:
        word = match[str(match.lastgroup)]
        # "min - x" and "st - x" look like sums, but no other line can open their sections.
        needed = match is matches[0] or rows == [match]
        is_alone_on_line = match[0] == word and _ALONE.match(text, match.end())
        if needed or is_alone_on_line or " " in word or not is_variable(word):
            yield match
