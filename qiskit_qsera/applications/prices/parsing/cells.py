"""Reading the cells of the assets into a table of numbers."""

from __future__ import annotations

import bisect
import itertools
import re
from collections.abc import Sequence

import numpy as np

from ...checks import check_size, positions, quoted, warn
from ..options import ReadOptions
from ..table import Percent, PriceTable
from .column import TextColumn
from .grid import TableParts
from .layout import Layout, find_layout
from .numbers import is_number, parse_numbers
from .rows import Sheet

# Not after a number, since "the top 30% of firms" gives no unit.
_PERCENT = re.compile(
    r"(?<!\d)(?<!\d )(%|\b(per ?cent(ages?)?|pro[zc]ent|pourcent(age)?|porcentaje)\b)", re.I
)
_FRACTIONS = re.compile(r"\b(fractions?|decimals?|not (in )?per ?cent)\b", re.I)
_GAP_NOTE = re.compile(r"missing|\bgaps?\b|not available|no data", re.I)
_GAP_CODE = re.compile(r"(?<![\w.])(-\d+(?:\.\d+)?|9{3,}(?:\.9+)?)(?![\w-])")


def parse_table(sheet: Sheet, options: ReadOptions) -> PriceTable:
    """The one table in some rows."""
    layout = find_layout(sheet, options)
    positions(options.columns or (), list(layout.assets))
    return fill_table(layout, options.columns or list(layout.assets), options)


def fill_table(layout: Layout, names: Sequence[str], options: ReadOptions) -> PriceTable:
    """The table of some of a layout's assets, on the dates that any of them has."""
    grid = layout.grid
    columns = [layout.assets[name]._replace(title=name) for name in names]
    for column in columns:
        _warn_if_cut_off(column, grid)
    # For every cell: its row in the body, and its row and column in the new table
    rows = np.concatenate([column.rows for column in columns])
    periods = sorted(set(itertools.compress(grid.periods, np.bincount(rows))))
    check_size(len(periods), len(names))
    new_rows = np.array([bisect.bisect_left(periods, period) for period in grid.periods])[rows]
    new_columns = np.repeat(range(len(columns)), [len(column.rows) for column in columns])

    lines = np.array([grid.sheet.label + line for line in columns[0].lines], dtype=object)
    places = np.full((len(periods), len(names)), "", dtype=object)
    places[new_rows, new_columns] = lines[rows]
    if np.count_nonzero(places) < len(rows):  # Two cells fell on one place.
        _refuse_repeated_date(columns, grid)

    numbers, has_signs = zip(*parse_numbers(columns, options, grid.sheet.prefer_point), strict=True)
    values = np.full(places.shape, np.nan)
    values[new_rows, new_columns] = np.concatenate(numbers)
    values[np.isin(values, _gap_codes(grid.notes))] = np.nan

    in_notes = _PERCENT.search(grid.notes) and not _FRACTIONS.search(grid.notes)
    in_words = [bool(in_notes or _PERCENT.search(layout.assets[name].title)) for name in names]
    percent = np.select([has_signs, in_words], [Percent.BY_SIGNS, Percent.IN_WORDS])
    return PriceTable(tuple(names), tuple(periods), values, places, percent)


def _gap_codes(notes: str) -> list[float]:
    """The numbers in notes such as 'Missing data are shown as -88'."""
    lines = filter(_GAP_NOTE.search, notes.splitlines())
    return [float(code) for line in lines for code in _GAP_CODE.findall(line)]


def _refuse_repeated_date(columns: list[TextColumn], grid: TableParts) -> None:
    for column in columns:
        seen: dict[object, str] = {}
        for period, line in ((grid.periods[row], column.lines[row]) for row in column.rows):
            if (first := seen.setdefault(period, line)) != line:
                raise ValueError(
                    f"{line} repeats the date {period} of {first} for {quoted(column.title)}. "
                    "Keep one row a date; for several prices a day, number the rows instead."
                )


def _warn_if_cut_off(column: TextColumn, grid: TableParts) -> None:
    """Warn of a number that ends the file, with no line end, and is shorter than those above it."""
    if grid.last_cell != (column.rows[-1], column.position):
        return
    last, above = column.texts[-1], list(filter(is_number, column.texts[-101:-1]))
    if above and is_number(last) and _length(last) < min(map(_length, above)):
        cell = f"{grid.sheet.label}{column.line(-1)}, column {quoted(column.title)}: {quoted(last)}"
        warn(
            f"{cell} may be cut off. "
            "Save the file again, or if the number is whole, end it with a line break."
        )


def _length(number: str) -> tuple[bool, int]:
    """Whether a number has decimals, and how many; or else its digits."""
    *whole, end = re.split("[.,]", number)
    return bool(whole), len(end)
