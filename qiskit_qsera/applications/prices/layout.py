"""Finding the header, the dates and the assets among rows of cells."""

from __future__ import annotations

import re
import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from .dates import looks_like_date
from .numbers import is_gap, is_number
from .rows import SAMPLE, Row
from .table import quoted

_DATE_TITLES = frozenset(
    {"date", "dates", "datetime", "datum", "day", "fecha", "month", "period", "time", "timestamp"}
    | {"tradedate", "week", "year"}
)
_INDEX_TITLE = re.compile(r"|#|index|row|id|no\.|unnamed: \d+", re.IGNORECASE)
_TICKER_TITLES = ("ticker", "symbol", "tic", "asset", "stock", "instrument", "permno", "name")
_PRICE_FIELDS = ("adjclose", "adjustedclose", "adjusted", "close", "closelast", "price", "last")
_RETURN_FIELDS = ("return", "returns", "ret")
_FIELDS = frozenset((*_PRICE_FIELDS, *_RETURN_FIELDS, "open", "high", "low", "volume", "vol"))
_FIELD = rf"(?P<field>adj[ ._]close|{'|'.join(sorted(_FIELDS))})"
_JOINED_TITLES = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (rf"{_FIELD}[ ._](?P<asset>.+)", rf"(?P<asset>.+?)[ ._]{_FIELD}")
]


@dataclass(frozen=True)
class Layout:
    """Where things stand in a table.

    Either ``assets`` gives the column of each asset, or each row names its asset in the column
    ``ticker`` and has its number in the column ``value``.
    """

    titles: list[str]
    body: list[Row]
    period: int | None
    assets: dict[str, int]
    ticker: int | None = None
    value: int = 0


def find_layout(
    rows: list[Row], *, unit: str, name: str, field: str | None, returns: bool
) -> Layout:
    """Work out the layout.

    Args:
        unit: What messages call a row.
        name: The asset's name if the table has the open, close and so on of only one.
        field: Which of those to read.
    """
    if not rows:
        raise ValueError("The table is empty. Give a header, and then a row for each date.")
    period = _date_column(rows)
    start = _first_data_row(rows, period, unit)
    header, upper = _header(rows[:start], period or 0, unit)
    titles = [" ".join(cell.split()) for cell in header.cells]
    while not titles[-1] and len(titles) > (period or 0) + 1:
        titles.pop()
    if period is None and (_key(titles[0]) in _DATE_TITLES or _INDEX_TITLE.fullmatch(titles[0])):
        period = 0
    body = _body(rows, start, len(titles), unit)
    if period is None and _counts_time([row.cells[0] for row in body]):
        raise ValueError(
            f"Column {quoted(titles[0])} seems to count time, and the table has no dates. "
            "Name that column date, or if it is an asset, add a column of dates."
        )
    columns = _data_columns(titles, body, period, unit)
    wanted = (field,) if field else _RETURN_FIELDS if returns else _PRICE_FIELDS
    ticker = None if upper or period is None else _ticker_column(titles, body, period, columns)
    if ticker is not None:
        columns.remove(ticker)
        numeric = [c for c in columns if any(is_number(row.cells[c]) for row in body[:SAMPLE])]
        if len(numeric) != 1 or field:
            numeric = _choose({c: titles[c] for c in columns}, dict.fromkeys(columns, ""), wanted)
        if len(numeric) > 1:
            raise ValueError(f"Two columns are both {quoted(titles[numeric[0]])}. Remove one.")
        return Layout(titles, body, period, {}, ticker, numeric[0])
    columns = _without_remarks(titles, body, columns)
    names, fields = _names_and_fields({c: titles[c] for c in columns}, upper, name, field)
    assets: dict[str, int] = {}
    for column in _choose(fields, names, wanted) if fields else columns:
        if assets.setdefault(names[column], column) != column:
            raise ValueError(
                f"Columns {assets[names[column]] + 1} and {column + 1} are both named "
                f"{quoted(names[column])}. Rename or remove one."
            )
    return Layout(titles, body, period, assets)


def _key(title: str) -> str:
    return re.sub(r"[\W_]", "", title.lower())


def _date_column(rows: list[Row]) -> int | None:
    sample = rows[:SAMPLE]
    counts = Counter(
        column for row in sample for column, cell in enumerate(row.cells) if looks_like_date(cell)
    )
    numeric = sum(any(map(is_number, row.cells)) for row in sample)
    columns = [column for column, count in counts.items() if 2 * count >= numeric]
    if len(columns) > 1 and len(rows) > 3 and counts[min(columns)] == 1:
        columns.remove(min(columns))
    return min(columns, default=None)


def _first_data_row(rows: list[Row], period: int | None, unit: str) -> int:
    for index, row in enumerate(rows[:SAMPLE]):
        if period is None:
            if sum(map(looks_like_date, row.cells)) > 2:
                raise ValueError(
                    f"The dates run along {unit} {row.number}. "
                    "Transpose the table, so that each date has a row."
                )
            cells = row.cells[1:] or row.cells
            if index and any(map(is_number, cells)) and all(map(_is_value, cells)):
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


def _is_value(text: str) -> bool:
    return is_number(text) or is_gap(text)


def _header(above: list[Row], period: int, unit: str) -> tuple[Row, Row | None]:
    """The row of titles, and the row above it if the two give a field and an asset a column."""
    # pandas puts the title of the dates on a row of its own, below a header of several rows.
    above = [row for row in above if any(c for i, c in enumerate(row.cells) if i != period)]
    if not above:
        raise ValueError(
            f"There is no header above the numbers. Add a first {unit} such as date,AAA,BBB."
        )
    header = above[-1]
    corner = header.at(period)
    others = [cell for column, cell in enumerate(header.cells) if column != period]
    titled = _key(corner) in _DATE_TITLES or not corner
    values = [cell for cell in others if is_number(cell)]
    if any(not cell.isdigit() for cell in values) or (
        values and not titled and all(map(_is_value, others)) and _key(corner) != "ticker"
    ):
        raise ValueError(
            f"{unit} {header.number} is neither a header nor a row of data: it has "
            f"{quoted(corner)} and {quoted(values[0])}. Correct it, or add a header above it."
        )
    if len(above) > 1:
        upper = above[-2]
        columns = [c for c, cell in enumerate(header.cells) if cell and c != period]
        if all(upper.at(c) for c in columns) and any(
            _are_fields([row.at(c) for c in columns]) for row in (upper, header)
        ):
            return header, upper
        is_units = len(columns) > 1 and len({header.at(c) for c in columns}) == 1
        if is_units and all(upper.at(c) for c in columns):
            return upper, None
    return header, None


def _are_fields(titles: Sequence[str]) -> bool:
    """Whether titles say open, close and so on. OPEN and LOW alone are tickers."""
    keys = set(map(_key, titles))
    known = keys & _FIELDS
    return bool(known & {*_PRICE_FIELDS, *_RETURN_FIELDS}) and (known == keys or len(known) > 2)


def _body(rows: list[Row], start: int, width: int, unit: str) -> list[Row]:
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


def _is_note(row: Row) -> bool:
    """Whether a row is a remark such as 'Source: ...', and not the stump of a row of data."""
    text = row.cells[0]
    is_prose = text.startswith("#") or re.match(r"\W*[^\W\d]+(:| [^\W\d])", text)
    return bool(is_prose) and not any(map(is_number, row.cells)) and not looks_like_date(text)


def _counts_time(texts: list[str]) -> bool:
    """Whether cells are row numbers, or a steady run such as years or serial dates."""
    if len(texts) < 3 or not all(re.fullmatch(r"[0-9]{1,19}", text) for text in texts):
        return False
    counts = list(map(int, texts))
    ascending = sorted(set(counts))
    return counts in (ascending, ascending[::-1]) and not 1 < ascending[0] < 1900


def _data_columns(titles: list[str], body: list[Row], period: int | None, unit: str) -> list[int]:
    """The columns but for the dates, row numbers and empty ones without a name."""
    columns = []
    for column, title in enumerate(titles):
        is_index = column < (period or 0) and _INDEX_TITLE.fullmatch(title)
        if column == period or (is_index and all(row.cells[column].isdigit() for row in body)):
            continue
        if title:
            columns.append(column)
        elif filled := next((row for row in body if row.cells[column]), None):
            raise ValueError(
                f"Column {column + 1} has no name, but has a value in {unit} {filled.number}. "
                "Name it in the header, or remove it."
            )
    if not columns:
        raise ValueError("The table has no column of numbers. Add one for each asset.")
    return columns


def _without_remarks(titles: list[str], body: list[Row], columns: list[int]) -> list[int]:
    """The columns but for those with words and not one digit."""
    remarks = [
        column
        for column in columns
        if not any(re.search(r"\d", row.cells[column]) for row in body)
        and any(
            re.match(r"\w", row.cells[column]) and not is_gap(row.cells[column]) for row in body
        )
    ]
    if not remarks or len(remarks) == len(columns):
        return columns
    skipped = ", ".join(quoted(titles[column]) for column in remarks[:10])
    warnings.warn(f"Columns of words are no assets, and are left out: {skipped}.", stacklevel=2)
    return sorted(set(columns) - set(remarks))


def _ticker_column(
    titles: list[str], body: list[Row], period: int, columns: list[int]
) -> int | None:
    """The column that names each row's asset, if there is one row for each date and asset."""
    if len(columns) < 2:
        return None
    repeats = 4 * len({row.cells[period] for row in body}) <= 3 * len(body)
    sample = body[:SAMPLE]
    worded = [c for c in columns if 2 * sum(_is_value(r.cells[c]) for r in sample) < len(sample)]
    by_title = {_key(titles[column]): column for column in (columns if repeats else worded)}
    for title in _TICKER_TITLES:
        if title in by_title:
            return by_title[title]
    return worded[0] if repeats and worded else None


def _names_and_fields(
    titles: dict[int, str], upper: Row | None, name: str, field: str | None
) -> tuple[dict[int, str], dict[int, str]]:
    """The asset of each column, and its field if the table has fields."""
    if upper is not None:
        above = {column: upper.at(column) for column in titles}
        return (above, titles) if _are_fields(list(titles.values())) else (titles, above)
    if _are_fields(list(titles.values())):
        return dict.fromkeys(titles, name), titles
    for pattern in _JOINED_TITLES:
        found = {column: m for column, title in titles.items() if (m := pattern.fullmatch(title))}
        fields = {column: match["field"] for column, match in found.items()}
        if len(fields) == len(titles) and (field or len(set(fields.values())) > 1):
            return {column: match["asset"] for column, match in found.items()}, fields
    if field:
        raise ValueError(
            f"field is {quoted(field)}, but the table has one column an asset. Leave field out."
        )
    return titles, {}


def _choose(fields: dict[int, str], names: dict[int, str], wanted: Sequence[str]) -> list[int]:
    """The columns of the first wanted field that every asset has."""
    for field in wanted:
        columns = [column for column, title in fields.items() if _key(title) == _key(field)]
        if {names[column] for column in columns} == set(names.values()):
            return columns
    choices = list(dict.fromkeys(fields.values()))[:10]
    missing = "close" if wanted is _PRICE_FIELDS else wanted[0]
    raise ValueError(
        f"Not every asset has a column {quoted(missing)}. "
        f"Add it, or set field to one of {', '.join(map(quoted, choices))}."
    )
