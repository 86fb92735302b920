"""Finding the header, the column of dates and the body among rows of cells."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from dataclasses import dataclass

from ..table import Cell, Period, quoted
from .dates import counted_dates, is_count, looks_like_date, parse_periods
from .fields import are_fields, title_key
from .numbers import is_number, is_unit, is_value
from .rows import SAMPLE, Sheet, SheetRow, words_of

_DATE_TITLES = frozenset(
    {"date", "dates", "datetime", "datum", "day", "fecha", "month", "period", "time", "timestamp"}
    | {"tradedate", "week", "year", "yyyymm", "yearmonth", "jahr", "monat", "annee", "mois", "ano"}
    | {"mes", "unix", "epoch", "opentime"}
)
_MONTH = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])")
INDEX_TITLE = re.compile(r"|#|index|row|id|no\.|unnamed: \d+", re.IGNORECASE)


@dataclass(frozen=True)
class TableParts:
    """The parts of a table.

    Attributes:
        upper: The row above the titles, if the two give each column a field and an asset.
        period: The column of the dates.
        periods: The date or number of each row of the body.
        notes: The words above and below the table.
    """

    sheet: Sheet
    titles: list[str]
    upper: SheetRow | None
    body: list[SheetRow]
    period: int | None
    periods: list[Period]
    notes: str


def find_grid(sheet: Sheet, date_order: str | None) -> TableParts:
    """Find the header, the dates and the body of a table."""
    rows, unit = sheet.rows, sheet.unit
    if not rows:
        raise ValueError("The table is empty. Give a header, and then a row for each date.")
    # A frame says which of its rows are titles, by numbering them below 0.
    start = sum(row.number < 0 for row in rows[:SAMPLE]) % len(rows)
    period = _date_column(rows[start:])
    if period is None and (numbered := _numbered_periods(rows)):
        period, start = numbered
    elif not start or (period is None and sum(map(looks_like_date, rows[0].cells)) > 2):
        start = _first_data_row(rows, period, unit)
    corner = period or 0 if len(rows[start].cells) > 1 else 1
    header, upper = _header(rows[:start], corner, unit)
    titles = [" ".join(cell.split()) for cell in header.cells]
    while not titles[-1] and len(titles) > (period or 0) + 1:
        titles.pop()
    if period is None and (
        title_key(titles[0]) in _DATE_TITLES or INDEX_TITLE.fullmatch(titles[0])
    ):
        period = 0
    body = _body(rows, start, len(titles), unit)
    if period is None and _counts_time(texts := [row.cells[0] for row in body]):
        # A price may rise steadily through the range of a spreadsheet's dates, or of years.
        is_steady = abs(int(texts[-1]) - int(texts[0])) == len(texts) - 1
        if not ((len(texts[0]) > 5 or is_steady) and counted_dates(texts, titles[0])):
            raise ValueError(
                f"Column {quoted(titles[0])} seems to count time, and the table has no dates. "
                "Name that column date, or if it is an asset, add a column of dates."
            )
        period = 0
    periods: list[Period] = list(range(len(body)))
    if period is not None:
        texts, title = [row.cells[period] for row in body], titles[period]
        periods = parse_periods(
            texts, lambda i: Cell(texts[i], f"{unit} {body[i].number}", title), date_order
        )
    around = [row for row in rows[:start] if row is not header]
    around += [row for row in rows[-SAMPLE:] if row.number > body[-1].number]
    return TableParts(
        sheet, titles, upper, body, period, periods, f"{sheet.preface}\n{words_of(around)}"
    )


def _numbered_periods(rows: list[SheetRow]) -> tuple[int, int] | None:
    """The column of numbers under a title such as 'date', or of months, and its first row."""
    for index, (header, row) in enumerate(itertools.pairwise(rows[:SAMPLE]), 1):
        for column, title in enumerate(header.cells):
            is_ticker = title.isupper() and title != "DATE"
            if not is_ticker and title_key(title) in _DATE_TITLES and is_count(row.at(column)):
                return column, index
            if not title and header.cells.count("") == 1 and _MONTH.fullmatch(row.at(column)):
                return column, index
        if any(map(is_number, header.cells[1:])) and any(map(is_number, row.cells[1:])):
            break
    return None


def _date_column(rows: list[SheetRow]) -> int | None:
    sample = rows[:SAMPLE]
    counts = Counter(
        column for row in sample for column, cell in enumerate(row.cells) if looks_like_date(cell)
    )
    numeric = sum(any(map(is_number, row.cells)) for row in sample)
    columns = [column for column, count in counts.items() if 2 * count >= numeric]
    if len(columns) > 1 and len(rows) > 3 and counts[min(columns)] == 1:
        columns.remove(min(columns))
    return min(columns, default=None)


def _first_data_row(rows: list[SheetRow], period: int | None, unit: str) -> int:
    for index, row in enumerate(rows[:SAMPLE]):
        if period is None:
            if sum(map(looks_like_date, row.cells)) > 2:
                raise ValueError(
                    f"The dates run along {unit} {row.number}. "
                    "Transpose the table, so that each date has a row."
                )
            cells = row.cells[1:] or row.cells
            if index and any(map(is_number, cells)) and all(map(is_value, cells)):
                return index
        elif looks_like_date(row.at(period)) and any(
            is_number(cell) for column, cell in enumerate(row.cells) if column != period
        ):
            while index and looks_like_date(rows[index - 1].at(period)):
                index -= 1
            return index
    raise ValueError(
        f"No {unit} near the top has numbers below a header. Give a header such as date,AAA,BBB "
        "and then a row for each date, with commas, semicolons or tabs between the cells."
    )


def _header(above: list[SheetRow], period: int, unit: str) -> tuple[SheetRow, SheetRow | None]:
    """The row of titles, and the row above it if the two give a field and an asset a column."""
    # pandas puts the title of the dates on a row of its own, below a header of several rows.
    above = [row for row in above if any(c for i, c in enumerate(row.cells) if i != period)]
    while len(above) > 1 and all(map(is_unit, above[-1].cells)):
        above.pop()
    if not above:
        raise ValueError(
            f"There is no header above the numbers. Add a first {unit} such as date,AAA,BBB."
        )
    header = above[-1]
    corner = header.at(period)
    values = [c for column, c in enumerate(header.cells) if column != period and is_number(c)]
    is_titled = header.number < 0 or title_key(corner) in (*_DATE_TITLES, "ticker")
    has_words = not corner or not all(map(is_value, header.cells[period + 1 :]))
    if values and not is_titled and not (has_words and all(map(str.isdigit, values))):
        raise ValueError(
            f"{unit} {header.number} is neither a header nor a row of data: it has "
            f"{quoted(corner)} and {quoted(values[0])}. Correct it, or add a header above it."
        )
    if len(above) > 1:
        upper = above[-2]
        columns = [c for c, cell in enumerate(header.cells) if cell and c != period]
        if len({header.at(c) for c in columns}) < len(columns):
            # A workbook merges equal titles, and keeps the first.
            cells = [upper.at(column) for column in range(columns[-1] + 1)]
            for left, column in itertools.pairwise(columns):
                cells[column] = cells[column] or cells[left]
            upper = SheetRow(upper.number, cells)
        if all(upper.at(c) for c in columns) and any(
            are_fields([row.at(c) for c in columns]) for row in (upper, header)
        ):
            return header, upper
        is_units = len(columns) > 1 and len({header.at(c) for c in columns}) == 1
        if is_units and all(above[-2].at(c) for c in columns):
            return above[-2], None
    return header, None


def _body(rows: list[SheetRow], start: int, width: int, unit: str) -> list[SheetRow]:
    """The rows of data, without notes and repeats of the header."""
    end = len(rows)
    while end > start + 1 and width > 1 and _is_note(rows[end - 1]):
        end -= 1
    headers = {tuple(row.cells) for row in rows[:start]}
    body = []
    for row in rows[start:end]:
        if tuple(row.cells) in headers or row.cells[0].startswith("# "):
            continue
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
        body.append(row)
    if not body:
        raise ValueError("There are no rows of data below the header. Add one for each date.")
    return body


def _is_note(row: SheetRow) -> bool:
    """Whether a row is a remark such as 'Source: ...', and not the stump of a row of data."""
    text = row.cells[0]
    is_prose = text.startswith("#") or re.match(r"\W*[^\W\d]+(:| [^\W\d]| \d+\W+[^\W\d])", text)
    return bool(is_prose) and not any(map(is_number, row.cells)) and not looks_like_date(text)


def _counts_time(texts: list[str]) -> bool:
    """Whether cells are row numbers, or a steady run such as years or serial dates."""
    if len(texts) < 3 or not all(re.fullmatch(r"[0-9]{1,19}", text) for text in texts):
        return False
    counts = list(map(int, texts))
    ascending = sorted(set(counts))
    return counts in (ascending, ascending[::-1]) and not 1 < ascending[0] < 1900
