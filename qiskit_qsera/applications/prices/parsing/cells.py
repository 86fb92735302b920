"""Reading the dates and numbers that a layout points to."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..table import Cell, Period, Table, check_size, positions, quoted
from .dates import ORDERS, parse_periods
from .layout import Layout
from .numbers import parse_numbers


@dataclass(frozen=True)
class Options:
    """What the user says about a table."""

    returns: bool = False
    columns: tuple[str, ...] | None = None
    field: str | None = None
    date_order: str | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        if self.date_order not in (None, *ORDERS):
            raise ValueError(f"date_order must be 'dmy', 'mdy' or 'ymd', not {self.date_order!r}.")
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ',', not {self.decimal!r}.")


def fill_table(layout: Layout, options: Options, unit: str, *, prefer_point: bool) -> Table:
    names, entries = _entries(layout, options.columns, unit)
    body = layout.body
    periods: Sequence[Period] = range(len(body))
    if (dates := layout.period) is not None:
        periods = parse_periods(
            [row.cells[dates] for row in body],
            lambda i: Cell(body[i].cells[dates], f"{unit} {body[i].number}", layout.titles[dates]),
            options.date_order,
        )
    rows, columns, assets = (part.tolist() for part in entries)
    _check_repeats(layout, periods, sorted(set(rows)), unit)
    calendar = sorted({periods[row] for row in set(rows)})
    check_size(len(calendar), len(names))
    texts = [body[row].cells[column] for row, column in zip(rows, columns, strict=True)]
    numbers = parse_numbers(
        texts,
        assets,
        lambda i: Cell(texts[i], f"{unit} {body[rows[i]].number}", names[assets[i]]),
        decimal=options.decimal,
        prefer_point=prefer_point,
        percent=options.returns,
    )
    rank = {period: position for position, period in enumerate(calendar)}
    target = np.array([rank.get(period, 0) for period in periods])[entries[0]], entries[2]
    values = np.full((len(calendar), len(names)), np.nan)
    lines = np.zeros(values.shape, dtype=np.int32)
    values[target] = numbers
    lines[target] = np.array([row.number for row in body])[entries[0]]
    return Table(names, tuple(calendar), values, lambda row, asset: f"{unit} {lines[row, asset]}")


def _entries(
    layout: Layout, chosen: tuple[str, ...] | None, unit: str
) -> tuple[tuple[str, ...], np.ndarray]:
    """The assets, and the row, the column and the asset of every cell to read."""
    if layout.ticker is None:
        names = chosen or tuple(layout.assets)
        check_size(len(layout.body), len(names))
        positions(names, list(layout.assets))
        rows, assets = np.indices((len(layout.body), len(names))).reshape(2, -1)
        columns = np.array([layout.assets[name] for name in names])
        return names, np.array([rows, columns[assets], assets])
    tickers = [row.cells[layout.ticker] for row in layout.body]
    if "" in tickers:
        raise ValueError(
            f"{unit} {layout.body[tickers.index('')].number} has nothing in column "
            f"{quoted(layout.titles[layout.ticker])}. Name its asset, or remove it."
        )
    present = tuple(dict.fromkeys(tickers))
    names = chosen or present
    positions(names, present)
    index = {name: position for position, name in enumerate(names)}
    found = [(row, layout.value, index[name]) for row, name in enumerate(tickers) if name in index]
    return names, np.array(found).T


def _check_repeats(layout: Layout, periods: Sequence[Period], rows: list[int], unit: str) -> None:
    seen: dict[tuple[Period, str], int] = {}
    for index in rows:
        row = layout.body[index]
        ticker = "" if layout.ticker is None else row.cells[layout.ticker]
        first = seen.setdefault((periods[index], ticker), row.number)
        if first != row.number:
            whose = f" for {quoted(ticker)}" if ticker else ""
            raise ValueError(
                f"{unit} {row.number} repeats the date {periods[index]} of {unit} {first}{whose}. "
                "Keep one row a date; for several prices a day, number the rows instead."
            )


def check_last_cell(layout: Layout) -> None:
    """Refuse a last number, with no line end after it, that is shorter than those above it."""
    column = len(layout.titles) - 1
    *body, last = layout.body
    if layout.ticker is not None:
        body = [row for row in body if row.cells[layout.ticker] == last.cells[layout.ticker]]
    text = last.cells[column]
    above = [row.cells[column] for row in body[-100:] if row.cells[column][-1:].isdigit()]
    if len(last.cells) > column + 1 or not above or not re.fullmatch(r"[-0-9.,]+", text):
        return

    def decimals(number: str) -> int:
        match = re.search(r"[.,]([0-9]*)$", number)
        return len(match[1]) if match else 0

    places = set(map(decimals, above))
    # Unless a column keeps its trailing zeros, one number in ten is short by chance.
    padded = len(places) == 1 and any(number.endswith("0") for number in above)
    lost_decimals = decimals(text) < min(places) and (padded or len(above) >= 50)
    # 98 after 101 is a price, but 10 after 101 is the start of one.
    whole = re.split(r"[^0-9]", above[-1])[0][:18]
    lost_digits = text.isdigit() and len(text) < len(whole) and 5 * int(text) < int(whole)
    is_read = column in (layout.assets.values() if layout.ticker is None else [layout.value])
    if is_read and (lost_decimals or lost_digits or text[-1] in "-.,"):
        raise ValueError(
            f"{Cell(text, f'line {last.number}', layout.titles[column])} looks cut off. "
            "Save the file again, or if the number is whole, end the line with a line break."
        )
