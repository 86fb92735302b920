"""Finding the cells of each asset: a column, one of its several fields, or some of the rows."""

from __future__ import annotations

import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ...checks import quoted, warn
from ..options import ReadOptions
from .candles import price_column
from .column import TextColumn
from .grid import TableParts, find_grid
from .numbers import is_gap, is_number, is_value
from .rows import SAMPLE, Sheet
from .titles import (
    INDEX_TITLE,
    JOINED_TITLES,
    PRICE_FIELDS,
    RETURN_FIELDS,
    TICKER_TITLES,
    are_fields,
    title_key,
)


class Layout(NamedTuple):
    """A table, and by name, the cells of each asset in it."""

    grid: TableParts
    assets: dict[str, TextColumn]


class _Field(NamedTuple):
    """A column that holds one field of an asset, such as its close."""

    column: TextColumn
    asset: str
    title: str


def find_layout(sheet: Sheet, options: ReadOptions) -> Layout:
    """Find which column, or which rows, hold each asset."""
    grid = find_grid(sheet, options.date_order)
    columns = [c for c in grid.columns if (c.title or any(c.texts)) and not _is_index(c, grid)]
    if not columns:
        raise ValueError("The table has no column of numbers. Add one for each asset.")
    if tickers := _ticker_column(columns, grid):
        others = [column for column in columns if column is not tickers]
        return Layout(grid, _assets_in_rows(tickers, others, options))
    return Layout(grid, _assets_in_columns(columns, grid, options))


def _is_index(column: TextColumn, grid: TableParts) -> bool:
    """Whether a column before the dates only numbers the rows."""
    if not grid.dates or column.position > grid.dates.position:
        return False
    # Where dates repeat beside one column of prices, the numbers are tickers.
    are_tickers = len(grid.columns) == 2 and _repeats(grid.dates)
    is_titled = INDEX_TITLE.fullmatch(column.title)
    return bool(is_titled) and not are_tickers and all(map(str.isdigit, column.texts))


def _repeats(dates: TextColumn) -> bool:
    return 4 * len(set(dates.texts)) <= 3 * len(dates.texts)


def _ticker_column(columns: list[TextColumn], grid: TableParts) -> TextColumn | None:
    """The column that names each row's asset, if there is one row for each date and asset."""
    if grid.upper_titles or not grid.dates or len(columns) < 2:
        return None
    titled = [column for column in columns if title_key(column.title) in TICKER_TITLES]
    repeats = _repeats(grid.dates)
    by_title = {title_key(c.title): c for c in titled if repeats or _is_mostly_words(c)}
    candidates = [by_title[title] for title in TICKER_TITLES if title in by_title]
    if repeats:  # pandas gives the levels of a stacked frame no titles.
        candidates += filter(_is_mostly_words, columns)
        candidates += (column for column in columns if re.fullmatch(r"|level_\d", column.title))
    return next(iter(candidates), None)


def _is_mostly_words(column: TextColumn) -> bool:
    sample = column.texts[:SAMPLE]
    return 2 * sum(map(is_value, sample)) < len(sample)


def _assets_in_rows(
    tickers: TextColumn, columns: list[TextColumn], options: ReadOptions
) -> dict[str, TextColumn]:
    numeric = [column for column in columns if any(map(is_number, column.texts[:SAMPLE]))]
    if len(numeric) != 1 or options.field:
        numeric = [c for _, c in _choose_field([_Field(c, "", c.title) for c in columns], options)]
    if len(numeric) > 1:
        raise ValueError(f"Two columns are both {quoted(numeric[0].title)}. Remove one.")
    rows = defaultdict(list)
    for row, ticker in enumerate(tickers.texts):
        rows[ticker].append(row)
    if "" in rows and any(name in rows for name in options.columns or rows):
        raise ValueError(
            f"{tickers.line(rows[''][0])} has nothing in column {quoted(tickers.title)}. "
            "Name its asset, or remove it."
        )
    (values,) = numeric
    return {
        ticker: values._replace(texts=[values.texts[row] for row in own], rows=np.array(own))
        for ticker, own in rows.items()
    }


def _assets_in_columns(
    columns: list[TextColumn], grid: TableParts, options: ReadOptions
) -> dict[str, TextColumn]:
    if untitled := next((column for column in columns if not column.title), None):
        filled = next(row for row, text in enumerate(untitled.texts) if text)
        raise ValueError(
            f"Column {untitled.position + 1} has no name, but has a value in "
            f"{untitled.line(filled)}. Name it in the header, or remove it."
        )
    # Titles that the user names as assets are assets, whatever they look like.
    are_assets = options.columns and set(options.columns) <= {c.title for c in columns}
    columns = _without_remarks(columns)
    named = [(column.title, column) for column in columns]
    if grid.upper_titles or options.field or not are_assets:
        if fields := _fields(columns, grid, options.field):
            named = _choose_field(fields, options)
        elif not options.returns and (close := price_column(columns, grid.periods)):
            named = [(grid.sheet.name, close)]
    assets: dict[str, TextColumn] = {}
    for name, column in named:
        if assets.setdefault(name, column) is not column:
            raise ValueError(
                f"Columns {assets[name].position + 1} and {column.position + 1} are both named "
                f"{quoted(name)}. Rename or remove one."
            )
    return assets


def _without_remarks(columns: list[TextColumn]) -> list[TextColumn]:
    """The columns but for those with words and not one digit."""
    kept: list[TextColumn] = []
    remarks: list[TextColumn] = []
    for column in columns:
        has_digits = any(re.search(r"\d", text) for text in column.texts)
        words = (text for text in column.texts if re.match(r"\w", text) and not is_gap(text))
        (remarks if not has_digits and any(words) else kept).append(column)
    if kept and remarks:
        skipped = ", ".join(quoted(column.title) for column in remarks[:10])
        warn(f"Columns of words are no assets, and are left out: {skipped}.")
    return kept or columns


def _fields(columns: list[TextColumn], grid: TableParts, wanted: str | None) -> list[_Field]:
    """Each column as a field of an asset, or nothing if the titles name no fields."""
    titles = [column.title for column in columns]
    if grid.upper_titles:
        upper = [grid.upper_titles[column.position] for column in columns]
        assets, fields = (upper, titles) if are_fields(titles) else (titles, upper)
        return list(map(_Field, columns, assets, fields))
    if are_fields(titles) or (wanted and title_key(wanted) in map(title_key, titles)):
        return [_Field(column, grid.sheet.name, column.title) for column in columns]
    for pattern in JOINED_TITLES:
        found = [
            _Field(c, m["asset"], m["field"]) for c in columns if (m := pattern.fullmatch(c.title))
        ]
        if len(found) == len(columns) and (wanted or len({field.title for field in found}) > 1):
            return found
    if wanted:
        raise ValueError(
            f"field is {quoted(wanted)}, but no column has that title. Correct it, or if each "
            "column is an asset, leave field out."
        )
    return []


def _choose_field(fields: list[_Field], options: ReadOptions) -> list[tuple[str, TextColumn]]:
    """Each asset with its column of the most preferred field that every asset has."""
    usual = RETURN_FIELDS if options.returns else PRICE_FIELDS
    for wanted in [title_key(options.field)] if options.field else usual:
        chosen = [field for field in fields if title_key(field.title) == wanted]
        if {field.asset for field in chosen} == {field.asset for field in fields}:
            return [(field.asset, field.column) for field in chosen]
    choices = list(dict.fromkeys(field.title for field in fields))[:10]
    missing = options.field or ("return" if options.returns else "close")
    raise ValueError(
        f"Not every asset has a column {quoted(missing)}. "
        f"Add it, or set field to one of {', '.join(map(quoted, choices))}."
    )
