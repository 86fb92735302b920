"""Reading the numbers that a layout points to."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ..options import ReadOptions
from ..table import Cell, Period, PriceTable, check_size, positions, quoted, warn
from .layout import Layout
from .numbers import is_number, parse_numbers

_PERCENT = re.compile(
    r"(?<!\d)(?<!\d )(%|\b(per ?cent(ages?)?|pro[zc]ent|pourcent(age)?|porcentaje)\b)",
    re.IGNORECASE,
)
_FRACTIONS = re.compile(r"\b(fractions?|decimals?|not (in )?per ?cent)\b", re.IGNORECASE)
_GAP_NOTE = re.compile(r"missing|\bgaps?\b|not available|no data", re.IGNORECASE)
_GAP_CODE = re.compile(r"(?<![\w.])(-\d+(?:\.\d+)?|9{3,}(?:\.9+)?)(?![\w-])")


def fill_table(layout: Layout, names: Sequence[str], options: ReadOptions) -> PriceTable:
    """The table of some of a layout's assets."""
    grid = layout.grid
    body, periods, unit = grid.body, grid.periods, grid.sheet.unit
    if grid.sheet.open_end and body[-1] is grid.sheet.rows[-1]:
        _check_last_cell(layout)
    rows, columns, assets = _entries(layout, names)
    used = np.flatnonzero(np.bincount(rows)).tolist()
    _check_repeats(layout, used)
    calendar = sorted({periods[row] for row in used})
    check_size(len(calendar), len(names))
    cells = zip(memoryview(rows), memoryview(columns), strict=True)
    texts = [body[row].cells[column] for row, column in cells]
    if options.gaps:
        texts = ["" if text in options.gaps else text for text in texts]
    numbers, signed = parse_numbers(
        texts,
        assets,
        lambda i: Cell(texts[i], f"{unit} {body[rows[i]].number}", names[assets[i]]),
        decimal=options.decimal,
        prefer_point=grid.sheet.prefer_point,
        percent=options.returns,
    )
    notes = [line for line in grid.notes.splitlines() if _GAP_NOTE.search(line)]
    codes = [float(code) for line in notes for code in _GAP_CODE.findall(line)]
    numbers[np.isin(numbers, codes)] = np.nan
    rank = {period: position for position, period in enumerate(calendar)}
    target = np.array([rank.get(period, 0) for period in periods])[rows], assets
    values = np.full((len(calendar), len(names)), np.nan)
    lines = np.zeros(values.shape, dtype=np.int32)
    values[target] = numbers
    lines[target] = np.array([row.number for row in body])[rows]
    label = grid.sheet.label
    return PriceTable(
        tuple(names),
        tuple(calendar),
        values,
        lambda row, asset: f"{label}{unit} {lines[row, asset]}",
        frozenset(names[asset] for asset in signed),
        _said_to_be_percent(layout, names),
    )


def _said_to_be_percent(layout: Layout, names: Sequence[str]) -> frozenset[str]:
    notes, titles = layout.grid.notes, layout.grid.titles
    if _PERCENT.search(notes) and not _FRACTIONS.search(notes):
        return frozenset(names)
    return frozenset(
        n for n in names if _PERCENT.search(titles[layout.assets.get(n, layout.value)])
    )


def _entries(layout: Layout, names: Sequence[str]) -> np.ndarray:
    """The row, the column and the asset of every cell to read."""
    grid = layout.grid
    positions(names, layout.names)
    if layout.ticker is None:
        check_size(len(grid.body), len(names))
        rows, assets = np.indices((len(grid.body), len(names)), dtype=np.int32).reshape(2, -1)
        columns = np.array([layout.assets[name] for name in names], dtype=np.int32)
        return np.array([rows, columns[assets], assets])
    tickers = [row.cells[layout.ticker] for row in grid.body]
    if "" in tickers:
        raise ValueError(
            f"{grid.sheet.unit} {grid.body[tickers.index('')].number} has nothing in column "
            f"{quoted(grid.titles[layout.ticker])}. Name its asset, or remove it."
        )
    index = {name: position for position, name in enumerate(names)}
    found = [(row, layout.value, index[name]) for row, name in enumerate(tickers) if name in index]
    return np.array(found).T.copy()


def _check_repeats(layout: Layout, rows: list[int]) -> None:
    seen: dict[tuple[Period, str], int] = {}
    periods, unit = layout.grid.periods, layout.grid.sheet.unit
    for index in rows:
        row = layout.grid.body[index]
        ticker = "" if layout.ticker is None else row.cells[layout.ticker]
        first = seen.setdefault((periods[index], ticker), row.number)
        if first != row.number:
            whose = f" for {quoted(ticker)}" if ticker else ""
            raise ValueError(
                f"{unit} {row.number} repeats the date {periods[index]} of {unit} {first}{whose}. "
                "Keep one row a date; for several prices a day, number the rows instead."
            )


def _check_last_cell(layout: Layout) -> None:
    """Warn of a last number, with no line end after it, that is shorter than those above it."""
    grid, column = layout.grid, len(layout.grid.titles) - 1
    *body, last = grid.body
    if layout.ticker is not None:
        body = [row for row in body if row.cells[layout.ticker] == last.cells[layout.ticker]]
    above = [row.cells[column] for row in body[-100:] if is_number(row.cells[column])]
    is_read = column in (layout.assets.values() if layout.ticker is None else [layout.value])
    text = last.cells[-1]
    if is_read and above and is_number(text) and _ending(text) < min(map(_ending, above)):
        warn(
            f"{grid.sheet.label}{Cell(text, f'line {last.number}', grid.titles[column])} may be "
            "cut off. Save the file again, or if the number is whole, end it with a line break."
        )


def _ending(number: str) -> tuple[bool, int]:
    """Whether a number has decimals, and how many; or else its length."""
    *whole, end = re.split("[.,]", number)
    return bool(whole), len(end)
