"""Splitting text into rows of cells, with whichever delimiter it uses, and rows into tables."""

from __future__ import annotations

import csv
import io
import itertools
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from ...checks import check_cells
from .dates import looks_like_date
from .numbers import is_number, is_value

SAMPLE = 200
"""Rows that decide the delimiter and the layout."""

_DELIMITERS = ",;\t|"
_FENCE = re.compile(r"^```\w*$", re.MULTILINE)
_INVISIBLE = str.maketrans("", "", "\u200b\u200e\u200f\u2060\ufeff\x1a")


class SheetRow(NamedTuple):
    """The trimmed cells of a line that is not empty. A frame numbers its title rows below 0."""

    number: int
    cells: list[str]

    def at(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def without(self, column: int) -> list[str]:
        return self.cells[:column] + self.cells[column + 1 :]

    @property
    def is_comment(self) -> bool:
        return self.cells[0].startswith("# ")


@dataclass(frozen=True)
class Sheet:
    """Rows that hold a table, and what their source says about them.

    Attributes:
        name: The asset's name, if the table has the open, close and so on of only one.
        title: What a user chooses the table by.
        label: How a message about the table starts.
        unit: What messages call a row.
        preface: The words at the top of the file, if this is a later table in it.
        prefer_point: Whether 1.234 has a decimal point when no other cell says.
        open_end: Whether the last row has no line end, and so may be cut off.
    """

    rows: list[SheetRow]
    name: str = "asset"
    title: str = ""
    label: str = ""
    unit: str = "row"
    preface: str = ""
    prefer_point: bool = True
    open_end: bool = False


def visible_text(text: str) -> str:
    """A text without invisible characters, and with its accents composed."""
    return unicodedata.normalize("NFC", text).translate(_INVISIBLE)


def words_of(rows: list[SheetRow]) -> str:
    """Some rows as the lines of text that they were."""
    return "\n".join(" ".join(filter(None, row.cells)) for row in rows)


def text_sheet(text: str, delimiter: str | None = None) -> Sheet:
    """The rows of a text."""
    text = _FENCE.sub("", visible_text(text))
    if declared := re.match(r'"?sep=([,;\t|])"?[,;\t ]*(?=\n)', text, re.IGNORECASE):
        delimiter, text = declared[1], text[declared.end() :]
    if delimiter is None:
        head = text.lstrip()[: 1 << 18]
        scores = {candidate: _delimiter_score(head, candidate) for candidate in _DELIMITERS}
        delimiter = max(scores, key=scores.__getitem__)
        if not any(scores[delimiter]) and _delimiter_score(head, " ")[1]:
            delimiter = " "
    if delimiter == " ":
        text = re.sub(r"(?<!\S) +| +$", "", text, flags=re.MULTILINE)
    check_cells(text.count(delimiter) + text.count("\n"))
    rows, open_end = list(_rows(text, delimiter)), not text.endswith("\n")
    if delimiter == " ":  # Spaces cannot show that the dates have no title.
        for header, row in itertools.pairwise(rows):
            if len(header.cells) + 1 == len(row.cells) and _is_header(header) and _is_data(row):
                header.cells.insert(0, "")
    return Sheet(rows, unit="line", prefer_point=delimiter in ", ", open_end=open_end)


def split_tables(sheet: Sheet) -> list[Sheet]:
    """The tables that stand one below another. There are none if no rows look like data.

    A table starts with a header that a title or an empty line sets off from the data above. A
    mere repeat of the first table's heading is a new page of it.
    """
    rows = sheet.rows
    data = [index for index, row in enumerate(rows) if _is_data(row)]
    if len(data) < 2:
        return []
    heading = {tuple(row.cells) for row in rows[: data[1]]}
    starts = [0]
    for last, first in itertools.pairwise(data[1:]):
        between = rows[last + 1 : first]
        is_set_off = rows[first].number > rows[last].number + 2
        new = (r for r in between if tuple(r.cells) not in heading and not r.is_comment)
        if is_set_off and any(map(_is_header, between)) and any(new):
            starts.append(last + 1)
    if len(starts) == 1:
        return [sheet]
    tables = []
    for start, end in itertools.pairwise([*starts, len(rows)]):
        above = list(itertools.takewhile(lambda row: not _is_data(row), rows[start:end]))
        table = replace(sheet, rows=rows[start:end], open_end=sheet.open_end and end == len(rows))
        title = f"{sheet.title} {words_of(above[-2:-1])}"
        preface = words_of(rows[: max(data[0] - 1, 0)]) if start else ""
        tables.append(replace(table, title=" ".join(title.split()), preface=preface))
    return tables


def _is_data(row: SheetRow) -> bool:
    """Whether a row starts with a number, or has a number and a date."""
    cells = row.cells
    if any(map(looks_like_date, cells[:8])):
        return any(map(is_number, reversed(cells)))
    return is_number(cells[0]) and all(map(is_value, cells[1:3]))


def _is_header(row: SheetRow) -> bool:
    """Whether a row has words after its first cell, and neither a date nor a number in front."""
    words = any(not is_value(cell) for cell in row.cells[1:])
    return words and not is_number(row.cells[0]) and not any(map(looks_like_date, row.cells))


def _rows(text: str, delimiter: str) -> Iterator[SheetRow]:
    # A quote that is never closed swallows the extra last line.
    reader = csv.reader(io.StringIO(text + "\n\n"), delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if cells and cells[-1].endswith("\n\n"):
                raise csv.Error("a quote is never closed")
            if any(cells := [cell.strip() for cell in cells]):
                yield SheetRow(number, cells)
            number = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(
            f"line {number} is not CSV ({error}). Check its quotes, and that the file is whole."
        ) from None


def _delimiter_score(head: str, delimiter: str) -> tuple[int, int]:
    """How many of the first rows hold a date and more, and how many hold only numbers."""
    dated = numeric = 0
    try:
        for _, cells in itertools.islice(_rows(head, delimiter), SAMPLE):
            if len(cells) > 1:
                dated += any(map(looks_like_date, cells))
                numeric += all(map(is_value, cells[1:]))
    except ValueError:
        pass
    return dated, numeric
