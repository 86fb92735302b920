"""Splitting text into rows of cells, with whichever delimiter it uses."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from ....model.limits import TooLargeError
from ..table import MAX_CELLS
from .dates import looks_like_date
from .numbers import is_gap, is_number

SAMPLE = 200
"""Rows that decide the delimiter and the layout."""

_DELIMITERS = ",;\t|"
_INVISIBLE = str.maketrans("", "", "\u200b\u200e\u200f\u2060\ufeff\x1a")


class Row(NamedTuple):
    """The trimmed cells of a line that is not empty."""

    number: int
    cells: list[str]

    def at(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def split_rows(text: str, delimiter: str | None = None) -> tuple[list[Row], str]:
    """The rows and their delimiter."""
    text = text.translate(_INVISIBLE)
    if declared := re.match(r'"?sep=([,;\t|])"?[,;\t ]*(?=\n)', text, re.IGNORECASE):
        delimiter, text = declared[1], text[declared.end() :]
    if delimiter is None:
        head = text.lstrip()[: 1 << 18]
        delimiter = max(_DELIMITERS, key=lambda candidate: _fit(head, candidate))
    if text.count(delimiter) + text.count("\n") > MAX_CELLS:
        raise TooLargeError(
            f"The table has more than the limit of {MAX_CELLS:,} cells. "
            "Remove dates or columns that you do not need."
        )
    return list(_rows(text, delimiter)), delimiter


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    # A quote that is never closed swallows the extra last line.
    reader = csv.reader(io.StringIO(text + "\n\n"), delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if cells and cells[-1].endswith("\n\n"):
                raise csv.Error("a quote is never closed")
            if any(cells := [cell.strip() for cell in cells]):
                yield Row(number, cells)
            number = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(
            f"line {number} is not CSV ({error}). Check its quotes, and that the file is whole."
        ) from None


def _fit(head: str, delimiter: str) -> tuple[int, int]:
    """How many of the first rows hold a date and more, and how many hold only numbers."""
    dated = numeric = 0
    try:
        for _, cells in itertools.islice(_rows(head, delimiter), SAMPLE):
            if len(cells) > 1:
                dated += any(map(looks_like_date, cells))
                numeric += all(is_number(cell) or is_gap(cell) for cell in cells[1:])
    except ValueError:
        pass
    return dated, numeric
