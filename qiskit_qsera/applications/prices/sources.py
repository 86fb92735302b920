"""Files, frames and arrays as tables."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Set
from dataclasses import replace
from typing import Any

import numpy as np

from .files import read_files
from .joining import join_tables, renamed
from .options import ReadOptions
from .parsing.cells import fill_table
from .parsing.layout import find_layout
from .parsing.rows import Sheet, SheetRow, text_sheet
from .table import PriceTable, as_names, check_cells, check_size, positions, quoted, warn


def load_table(
    source: Any, options: ReadOptions, names: tuple[str, ...] | None = None
) -> PriceTable:
    """The table of any source. ``names`` are those of an array's columns."""
    if isinstance(source, Iterator | Set):
        source = list(source)
        source = (
            sorted(_as_paths(source), key=str) or source
        )  # A search for files gives them in no order.
    paths = _as_paths(source)
    if not paths and not isinstance(source, Mapping) and not hasattr(source, "to_csv"):
        return _from_array(source, options, names)
    if names is not None:
        raise ValueError(
            "A file or frame names its own assets. Choose among them with columns, or to name "
            "files, give a dict of names and files."
        )
    if paths:
        return read_files(paths, options)
    return (_from_dict if isinstance(source, Mapping) else _from_frame)(source, options)


def _as_paths(source: Any) -> list[str | os.PathLike[str]]:
    """A path or a list of them as a list, which is empty for any other source."""
    items = list(source) if isinstance(source, list | tuple) else [source]
    return items if all(isinstance(item, str | os.PathLike) for item in items) else []


def parse_table(sheet: Sheet, options: ReadOptions) -> PriceTable:
    """The one table in some rows."""
    layout = find_layout(sheet, options)
    return fill_table(layout, options.columns or layout.names, options)


def _from_dict(sources: Mapping[Any, Any], options: ReadOptions) -> PriceTable:
    names, parts = as_names(sources, "the dict of assets"), list(sources.values())
    chosen = options.columns or names
    check_size(1, len(chosen))
    tables, cells = [], 0
    for name, position in zip(chosen, positions(chosen, names), strict=True):
        table = load_table(parts[position], replace(options, columns=None))
        if len(table.names) > 1:
            raise ValueError(
                f"The data for {quoted(name)} has {len(table.names)} columns of numbers. "
                "Give it one, or choose one with field."
            )
        check_cells(cells := cells + table.values.size)
        tables.append(renamed(table, name))
    return join_tables(tables, options.returns)


def _from_frame(frame: Any, options: ReadOptions) -> PriceTable:
    """A frame is read as CSV, since frames come in the same layouts as files."""
    check_cells(frame.size)
    text = frame.to_csv(lineterminator="\n")
    header_lines = frame.iloc[:0].to_csv(lineterminator="\n").count("\n")
    rows = [
        SheetRow(row.number - header_lines - 1, row.cells) for row in text_sheet(text, ",").rows
    ]
    table = parse_table(Sheet(rows), options)
    if frame.index.dtype.kind == "i" and not frame.index.name and table.dated:
        first = table.periods[0]
        if str(first) == f"{frame.index.min()}-01-01":
            warn(
                f"The frame's index is read as years, from {frame.index.min()}. Name it 'year' to "
                "say so, or 'row' if it only counts the rows."
            )
    return table


def _from_array(source: Any, options: ReadOptions, names: tuple[str, ...] | None) -> PriceTable:
    values = real_array(source, "The data")
    if values.ndim not in (1, 2) or not values.size:
        raise ValueError(
            f"The data has shape {values.shape}. Give a row for each date, oldest first, "
            "and a column for each asset."
        )
    values = values.reshape(len(values), -1)
    names = asset_names(names, values.shape[1])
    chosen = options.columns or names
    check_size(len(values), len(chosen))
    values = values[:, positions(chosen, names)]
    return PriceTable(chosen, tuple(range(len(values))), values, lambda row, _: f"row {row}")


def real_array(source: Any, name: str) -> np.ndarray:
    """A copy as floats."""
    try:
        if np.iscomplexobj(source):
            raise TypeError
        return np.array(source, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be real numbers, in rows of equal length.") from None


def asset_names(names: tuple[str, ...] | None, count: int) -> tuple[str, ...]:
    """One name an asset: x0, x1 and so on by default."""
    if names is not None and len(names) != count:
        raise ValueError(f"There are {len(names)} names for {count} assets. Give each asset one.")
    return names or tuple(f"x{index}" for index in range(count))
