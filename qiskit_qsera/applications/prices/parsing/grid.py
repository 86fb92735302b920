"""Finding the header, the column of dates and the body among rows of cells."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from ...checks import quoted
from ..frequency import Period
from .column import TextColumn
from .dates import counted_dates, is_count, is_monotonic, looks_like_date, parse_periods
from .numbers import is_number, is_unit, is_value
from .rows import SAMPLE, Sheet, SheetRow, words_of
from .titles import DATE_TITLES, INDEX_TITLE, are_fields, title_key

_MONTH = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])")
_PROSE = re.compile(r"#|\W*[^\W\d]+(:| [^\W\d]| \d+\W+[^\W\d])")


@dataclass(frozen=True)
class TableParts:
    """The parts of a table.

    Attributes:
        dates: The column that dates or numbers the rows, if there is one.
        periods: The date or number of each row of the body.
        columns: All other columns.
        upper_titles: By position, the first row of a header that has two.
        notes: The words above and below the table.
        last_cell: The row and the column at which the file ends, if no line end follows.
    """

    sheet: Sheet
    dates: TextColumn | None
    periods: list[Period]
    columns: list[TextColumn]
    upper_titles: dict[int, str]
    notes: str
    last_cell: tuple[int, int] | None


def find_grid(sheet: Sheet, date_order: str | None) -> TableParts:
    """Find the header, the dates and the body of a table."""
    rows, unit = sheet.rows, sheet.unit
    if not rows:
        raise ValueError("The table is empty. Give a header, and then a row for each date.")
    start, date_at = _start_and_date_column(rows, unit)
    # Row labels are in the column of dates or else the first, unless that is the only one.
    label_at = (date_at or 0) if len(rows[start].cells) > 1 else 1
    header, upper = _header(rows[:start], label_at, unit)
    titles = [" ".join(cell.split()) for cell in header.cells]
    while not titles[-1] and len(titles) > (date_at or 0) + 1:
        titles.pop()
    body = _body(rows, start, len(titles), unit)
    lines, indices = [f"{unit} {row.number}" for row in body], np.arange(len(body))
    texts = zip(*(row.cells for row in body), strict=False)
    columns = [
        TextColumn(at, title, next(texts), indices, lines) for at, title in enumerate(titles)
    ]
    if date_at is None and _labels_rows(columns[0]):
        date_at = 0
    dates = None if date_at is None else columns.pop(date_at)
    periods: list[Period] = parse_periods(dates, date_order) if dates else list(range(len(body)))
    around = [row for row in rows[:start] if row is not header]
    around += [row for row in rows[-SAMPLE:] if row.number > body[-1].number]
    notes = f"{sheet.preface}\n{words_of(around)}"
    is_open = sheet.open_end and body[-1] is rows[-1]
    last_cell = (len(body) - 1, len(titles) - 1) if is_open else None
    return TableParts(sheet, dates, periods, columns, upper, notes, last_cell)


def _start_and_date_column(rows: list[SheetRow], unit: str) -> tuple[int, int | None]:
    """The index of the first row of data, and that of the column of dates if it is evident."""
    # A frame says which of its rows are titles, by numbering them below 0.
    start = sum(row.number < 0 for row in rows[:SAMPLE]) % len(rows)
    date_at = _date_column(rows[start:])
    if date_at is None and (found := _numeric_date_column(rows)):
        return found
    is_transposed = date_at is None and sum(map(looks_like_date, rows[0].cells)) > 2
    return start if start and not is_transposed else _first_data_row(rows, date_at, unit), date_at


def _date_column(rows: list[SheetRow]) -> int | None:
    """The first column with a date for at least half of the rows that have numbers."""
    sample = rows[:SAMPLE]
    counts = Counter(
        column for row in sample for column, cell in enumerate(row.cells) if looks_like_date(cell)
    )
    numeric = sum(any(map(is_number, row.cells)) for row in sample)
    columns = [column for column, count in counts.items() if 2 * count >= numeric]
    if len(columns) > 1 and len(rows) > 3 and counts[min(columns)] == 1:  # A date in a heading
        columns.remove(min(columns))
    return min(columns, default=None)


def _numeric_date_column(rows: list[SheetRow]) -> tuple[int, int] | None:
    """The row and column where numbers start under a title such as 'date', or months under none."""
    for index, (header, row) in enumerate(itertools.pairwise(rows[:SAMPLE]), 1):
        for column, title in enumerate(header.cells):
            is_ticker = title.isupper() and title != "DATE"
            if not is_ticker and title_key(title) in DATE_TITLES and is_count(row.at(column)):
                return index, column
            if not title and header.cells.count("") == 1 and _MONTH.fullmatch(row.at(column)):
                return index, column
        if any(map(is_number, header.cells[1:])) and any(map(is_number, row.cells[1:])):
            break
    return None


def _labels_rows(column: TextColumn) -> bool:
    """Whether the first column of a table without evident dates holds periods, and not an asset."""
    if title_key(column.title) in DATE_TITLES or INDEX_TITLE.fullmatch(column.title):
        return True
    if len(column.texts) < 3 or not all(re.fullmatch(r"[0-9]{1,19}", t) for t in column.texts):
        return False
    counts = list(map(int, column.texts))
    if len(set(counts)) < len(counts) or not is_monotonic(counts) or 1 < min(counts) < 1900:
        return False
    # A price may rise steadily through the range of a spreadsheet's dates, or of years.
    are_consecutive = max(counts) - min(counts) == len(counts) - 1
    if (len(column.texts[0]) > 5 or are_consecutive) and counted_dates(column):
        return True
    raise ValueError(
        f"Column {quoted(column.title)} seems to count time, and the table has no dates. "
        "Name that column date, or if it is an asset, add a column of dates."
    )


def _first_data_row(rows: list[SheetRow], date_at: int | None, unit: str) -> int:
    for index, row in enumerate(rows[:SAMPLE]):
        if date_at is None:
            if sum(map(looks_like_date, row.cells)) > 2:
                raise ValueError(
                    f"The dates run along {unit} {row.number}. "
                    "Transpose the table, so that each date has a row."
                )
            cells = row.cells[1:] or row.cells
            if index and any(map(is_number, cells)) and all(map(is_value, cells)):
                return index
        elif looks_like_date(row.at(date_at)) and any(map(is_number, row.without(date_at))):
            while index and looks_like_date(rows[index - 1].at(date_at)):  # Dates with only gaps
                index -= 1
            return index
    raise ValueError(
        f"No {unit} near the top has numbers below a header. Give a header such as date,AAA,BBB "
        "and then a row for each date, with commas, semicolons or tabs between the cells."
    )


def _header(above: list[SheetRow], label_at: int, unit: str) -> tuple[SheetRow, dict[int, str]]:
    """The row of titles, and those above it if the two give each column a field and an asset."""
    # pandas puts the title of the dates on a row of its own, below a header of several rows.
    above = [row for row in above if any(row.without(label_at))]
    while len(above) > 1 and all(map(is_unit, above[-1].cells)):
        above.pop()
    if not above:
        raise ValueError(
            f"There is no header above the numbers. Add a first {unit} such as date,AAA,BBB."
        )
    header = above[-1]
    corner, numbers = header.at(label_at), list(filter(is_number, header.without(label_at)))
    is_sure = header.number < 0 or title_key(corner) in (*DATE_TITLES, "ticker")
    has_words = not corner or not all(map(is_value, header.cells[label_at + 1 :]))
    are_tickers = has_words and all(map(str.isdigit, numbers))  # Such as Tokyo's 7203
    if numbers and not is_sure and not are_tickers:
        raise ValueError(
            f"{unit} {header.number} is neither a header nor a row of data: it has "
            f"{quoted(corner)} and {quoted(numbers[0])}. Correct it, or add a header above it."
        )
    if len(above) == 1:
        return header, {}
    columns = [c for c, cell in enumerate(header.cells) if cell and c != label_at]
    titles, upper = ([row.at(column) for column in columns] for row in (header, above[-2]))
    are_units = len(titles) > 1 and len(set(titles)) == 1 and all(upper)  # Such as USD, USD, USD
    if len(set(titles)) < len(titles):  # A workbook merges equal titles, and keeps the first.
        for at in range(1, len(upper)):
            upper[at] = upper[at] or upper[at - 1]
    if all(upper) and (are_fields(upper) or are_fields(titles)):
        return header, dict(enumerate(above[-2].cells)) | dict(zip(columns, upper, strict=True))
    return above[-2] if are_units else header, {}


def _body(rows: list[SheetRow], start: int, width: int, unit: str) -> list[SheetRow]:
    """The rows of data, without notes and repeats of the header."""
    end = len(rows)
    while end > start + 1 and width > 1 and _is_note(rows[end - 1]):
        end -= 1
    headers = {tuple(row.cells) for row in rows[:start]}
    body = [
        row for row in rows[start:end] if tuple(row.cells) not in headers and not row.is_comment
    ]
    for row in body:
        if len(row.cells) < width:
            advice = "Write a gap as an empty cell between delimiters."
            if row is rows[-1]:
                advice = f"The file looks cut off: save it again, or remove that {unit}."
            raise ValueError(
                f"{unit} {row.number} has {len(row.cells)} of the header's {width} cells. {advice}"
            )
        if any(row.cells[width:]):
            raise ValueError(
                f"{unit} {row.number} has more cells than the header's {width}. "
                "Give every column a name, and put numbers that contain commas in quotes."
            )
    if not body:
        raise ValueError("There are no rows of data below the header. Add one for each date.")
    return body


def _is_note(row: SheetRow) -> bool:
    """Whether a row is a remark such as 'Source: ...', and not a row of data that was cut off."""
    is_prose = _PROSE.match(row.cells[0]) and not looks_like_date(row.cells[0])
    return bool(is_prose) and not any(map(is_number, row.cells))
