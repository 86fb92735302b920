"""What the readers share: checks of a text, cursors over it, and errors that name a line."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import TypeVar

import numpy as np

from ...memory import free_bytes
from ...model.limits import MAX_VARIABLES, TooLargeError
from ...model.polynomial import exact

MAX_ROWS = 1_000_000
"""Constraints or hard clauses in one file."""

_BYTES_A_WORD, _BYTES_A_ROW = 100, 1600
"""About the memory that reading takes for each name or number, and for each row."""

UNSIGNED = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_NUMBER = re.compile(rf"[+-]?{UNSIGNED}")
_WHOLE = re.compile(r"[+-]?[0-9]{1,400}")
_SPACE = re.compile(r"\s*")
_TYPESET = {
    "\N{MINUS SIGN}": "-",
    "\N{LESS-THAN OR EQUAL TO}": "<=",
    "\N{GREATER-THAN OR EQUAL TO}": ">=",
    **dict.fromkeys("\x85\xa0\u1680\u2028\u2029\u202f\u205f\u3000", " "),
    **dict.fromkeys(map(chr, range(0x2000, 0x200B)), " "),
}
_IN_WORD = np.array([byte > 32 and byte not in b"+-*^<>=:~" for byte in range(256)])
_Cursor = TypeVar("_Cursor", bound="Cursor")


def checked_text(text: str) -> str:
    """The text with ASCII for typeset signs. Raises if it is no model, or too large for memory."""
    if not text or text.isspace():
        raise ValueError("The file is empty. Check that it was written or downloaded in full.")
    if re.match(r"\s*(<!doctype html|<html|version \S+git-lfs)", text[:200], re.IGNORECASE):
        raise ValueError("This is a web page or a Git LFS pointer. Download the raw file.")
    if text.startswith("```") or "\n```" in text:
        raise ValueError(
            "The model is inside a Markdown fence. Remove the ``` lines and all outside them."
        )
    if not text.isascii():
        for typeset, plain in _TYPESET.items():
            text = text.replace(typeset, plain)
    in_word = _IN_WORD[np.frombuffer(text.encode(), np.uint8)]
    words = np.count_nonzero(in_word[1:] > in_word[:-1]) + in_word[0]
    rows = min(max(text.count("\n"), text.count("=")), MAX_ROWS)
    needed = _BYTES_A_WORD * int(words) + _BYTES_A_ROW * rows
    if needed > 1 << 20 and needed > (free := max(free_bytes(), 0)):
        raise TooLargeError(
            f"Its {words:,} names and numbers are too many for the memory: they take about "
            f"{needed >> 20:,} MiB, and {free >> 20:,} are free. Free some, or use fewer."
        )
    return text


class Cursor:
    """A place in a file. Inside ``with``, each ``ValueError`` gets the line of that place."""

    def line(self) -> int:
        raise NotImplementedError

    def __enter__(self: _Cursor) -> _Cursor:
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        if isinstance(error, ValueError):
            kind = TooLargeError if isinstance(error, TooLargeError) else ValueError
            raise kind(f"Line {self.line()}: {error}") from None


class Lines(Cursor):
    """The lines that are neither blank nor start with one of the characters ``comments``."""

    def __init__(self, text: str, comments: str = "") -> None:
        self.number = 1
        self._lines = self._read(text, comments)

    def _read(self, text: str, comments: str) -> Iterator[str]:
        for number, line in enumerate(text.split("\n"), start=1):
            if (start := line.lstrip()[:1]) and start not in comments:
                self.number = number
                yield line

    def __iter__(self) -> Iterator[str]:
        return self._lines

    def line(self) -> int:
        return self.number


class Scanner(Cursor):
    """A text that is read by matching one regular expression after another, across lines."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.select(0, len(text))

    def select(self, start: int, end: int) -> None:
        """Go on with this part of the text."""
        self.position, self.end = start, end
        self.take(_SPACE)

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        """Move past the pattern if it comes next. It must take in the space after it."""
        match = pattern.match(self.text, self.position, self.end)
        if match:
            self.position = match.end()
        return match

    def require(self, pattern: re.Pattern[str], what: str) -> re.Match[str]:
        """Move past the pattern, which must come next."""
        if match := self.take(pattern):
            return match
        raise self.expected(what)

    def more(self) -> bool:
        return self.position < self.end

    def expected(self, what: str) -> ValueError:
        """The error for whatever comes next."""
        found = self.text[self.position : self.position + 50].strip().partition("\n")[0]
        if not found:
            return ValueError(f"expected {what}, but the file ends. It may be cut off.")
        nearby = self.text[max(self.position - 1, 0) : self.position + 50].partition("\n")[0]
        comma = re.search(r"(?<![^\s<>=+-])[0-9.]*[0-9],[0-9]", nearby)
        advice = " Write numbers like 1234.5, with no comma." if comma else ""
        return ValueError(f"expected {what}, not {quoted(found)}.{advice}")

    def line(self) -> int:
        return self.text.count("\n", 0, min(self.position, len(self.text.rstrip()))) + 1


def quoted(text: str) -> str:
    """A piece of a file, short and safe to print."""
    return repr(text if len(text) <= 40 else text[:40] + "...")


def parse_whole(token: str, what: str) -> int:
    """The token as an integer."""
    if not _WHOLE.fullmatch(token):
        raise ValueError(f"{what} must be a whole number, not {quoted(token)}.")
    return int(token)


def parse_number(token: str, what: str) -> float:
    """The token as a finite number. A whole one keeps all its digits."""
    if _WHOLE.fullmatch(token):
        return exact.number(int(token), what)
    if not _NUMBER.fullmatch(token):
        raise ValueError(f"{what} must be a number such as 3 or 2.5, not {quoted(token)}.")
    if math.isinf(value := float(token)):
        raise ValueError(f"{what} is too large for a float. Scale it down.")
    return value


def matched_number(token: str, what: str) -> float:
    """:func:`parse_number` for a token that is known to be one, or to be infinite."""
    return (
        float(token)
        if len(token) < 16 or not _WHOLE.fullmatch(token)
        else parse_number(token, what)
    )


def check_rows_ahead(text: str, signs: str) -> None:
    """Refuse too many rows before any is parsed. The pattern ``signs`` matches once for each."""
    if len(text) > 2 * MAX_ROWS:
        check_counts(rows=len(re.findall(signs, text)))


def check_counts(*, variables: int = 0, rows: int = 0) -> None:
    """Refuse a file as soon as it shows itself to be past a limit."""
    if variables > MAX_VARIABLES:
        found = f"{variables:,} variables are too many: the limit is {MAX_VARIABLES:,}"
    elif rows > MAX_ROWS:
        found = f"{rows:,} constraints or hard clauses are too many: the limit is {MAX_ROWS:,}"
    else:
        return
    raise TooLargeError(f"{found}. Use a smaller model.")


def check_declared(declared: int | None, found: int, what: str) -> None:
    """Compare a count in the header, if there is one, with what the file holds."""
    if declared is not None and declared != found:
        cut = "It may be cut off: get a new copy, or correct" if found < declared else "Correct"
        raise ValueError(
            f"The header declares {declared} {what}, but the file has {found}. {cut} the header."
        )
