"""Finding the assets among the columns of a table."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from ..options import ReadOptions
from ..table import quoted, warn
from .candles import MAX_FIELDS, price_column
from .fields import PRICE_FIELDS, RETURN_FIELDS, choose_field, names_and_fields, title_key
from .grid import INDEX_TITLE, TableParts, find_grid
from .numbers import is_gap, is_number, is_value, rough_numbers
from .rows import SAMPLE, Sheet, SheetRow

_TICKER_TITLES = ("ticker", "symbol", "tic", "asset", "stock", "instrument", "permno", "name")


@dataclass(frozen=True)
class Layout:
    """Where things stand in a table.

    Either ``assets`` gives the column of each asset, or each row names its asset in the column
    ``ticker`` and has its number in the column ``value``.
    """

    grid: TableParts
    names: tuple[str, ...]
    assets: dict[str, int]
    ticker: int | None = None
    value: int = 0


def find_layout(sheet: Sheet, options: ReadOptions) -> Layout:
    """Find which columns, or which rows, hold each asset."""
    grid, field = find_grid(sheet, options.date_order), options.field
    titles, upper, body, period = grid.titles, grid.upper, grid.body, grid.period
    columns = _data_columns(titles, body, period)
    wanted = (field,) if field else RETURN_FIELDS if options.returns else PRICE_FIELDS
    ticker = None if upper or period is None else _ticker_column(titles, body, period, columns)
    if ticker is not None:
        columns.remove(ticker)
        numeric = [c for c in columns if any(is_number(row.cells[c]) for row in body[:SAMPLE])]
        if len(numeric) != 1 or field:
            numeric = choose_field(
                {c: titles[c] for c in columns}, dict.fromkeys(columns, ""), wanted
            )
        if len(numeric) > 1:
            raise ValueError(f"Two columns are both {quoted(titles[numeric[0]])}. Remove one.")
        tickers = tuple(dict.fromkeys(row.cells[ticker] for row in body))
        return Layout(grid, tickers, {}, ticker, numeric[0])
    for column in (column for column in columns if not titles[column]):
        filled = next(row for row in body if row.cells[column])
        raise ValueError(
            f"Column {column + 1} has no name, but has a value in {sheet.unit} {filled.number}. "
            "Name it in the header, or remove it."
        )
    columns = _without_remarks(titles, body, columns)
    names = {column: titles[column] for column in columns}
    fields: dict[int, str] = {}
    # Titles that the user names as assets are assets, whatever they look like.
    if upper or field or not (options.columns and set(options.columns) <= set(titles)):
        names, fields = names_and_fields(names, upper, sheet.name, field)
        if not fields and not options.returns and (close := _close(grid, columns)) is not None:
            names, columns = {close: sheet.name}, [close]
    assets: dict[str, int] = {}
    for column in choose_field(fields, names, wanted) if fields else columns:
        if assets.setdefault(names[column], column) != column:
            raise ValueError(
                f"Columns {assets[names[column]] + 1} and {column + 1} are both named "
                f"{quoted(names[column])}. Rename or remove one."
            )
    return Layout(grid, tuple(assets), assets)


def _close(grid: TableParts, columns: list[int]) -> int | None:
    """The column of the price, if the numbers show that the columns are one asset's fields."""
    if len(columns) < 2:
        return None
    latest = sorted(range(len(grid.body)), key=grid.periods.__getitem__)[-SAMPLE:]
    cells = ([grid.body[row].cells[column] for row in latest] for column in columns[:MAX_FIELDS])
    values = np.transpose(list(map(rough_numbers, cells)))
    close = price_column([grid.titles[column] for column in columns], values)
    return None if close is None else columns[close]


def _data_columns(titles: list[str], body: list[SheetRow], period: int | None) -> list[int]:
    """The columns but for the dates, row numbers and empty ones without a name."""
    columns = []
    for column, title in enumerate(titles):
        is_index = column < (period or 0) and INDEX_TITLE.fullmatch(title)
        if is_index and len(titles) == 3 and _dates_repeat(body, period or 0):
            is_index = False  # Beside one column of prices, the numbers are tickers.
        if column == period or (is_index and all(row.cells[column].isdigit() for row in body)):
            continue
        if title or any(row.cells[column] for row in body):
            columns.append(column)
    if not columns:
        raise ValueError("The table has no column of numbers. Add one for each asset.")
    return columns


def _without_remarks(titles: list[str], body: list[SheetRow], columns: list[int]) -> list[int]:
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
    warn(f"Columns of words are no assets, and are left out: {skipped}.")
    return sorted(set(columns) - set(remarks))


def _dates_repeat(body: list[SheetRow], period: int) -> bool:
    return 4 * len({row.cells[period] for row in body}) <= 3 * len(body)


def _ticker_column(
    titles: list[str], body: list[SheetRow], period: int, columns: list[int]
) -> int | None:
    """The column that names each row's asset, if there is one row for each date and asset."""
    if len(columns) < 2:
        return None
    repeats, sample = _dates_repeat(body, period), body[:SAMPLE]
    worded = [c for c in columns if 2 * sum(is_value(r.cells[c]) for r in sample) < len(sample)]
    by_title = {title_key(titles[column]): column for column in (columns if repeats else worded)}
    for title in _TICKER_TITLES:
        if title in by_title:
            return by_title[title]
    # pandas gives the levels of a stacked frame no titles.
    untitled = [column for column in columns if re.fullmatch(r"|level_\d", titles[column])]
    return next(iter(worded + untitled), None) if repeats else None
