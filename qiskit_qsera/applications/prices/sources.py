"""Reading whatever a user passes as data: files, a dict of sources, a frame or an array."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Set
from dataclasses import replace
from typing import Any

import numpy as np

from ..checks import (
    as_names,
    asset_names,
    check_cells,
    check_size,
    positions,
    quoted,
    real_array,
    warn,
)
from .files import read_files
from .options import ReadOptions
from .parsing.cells import parse_table
from .parsing.numbers import as_cell
from .parsing.rows import Sheet, SheetRow, text_sheet
from .table import PriceTable, join_tables


def load_table(
    source: Any, options: ReadOptions, names: tuple[str, ...] | None = None
) -> PriceTable:
    """The table of any source. ``names`` are those of an array's columns."""
    if isinstance(source, Iterator | Set):
        source = list(source)
        # A search for files, such as Path.glob, gives them in no fixed order.
        source = sorted(as_paths(source), key=str) or source
    paths = as_paths(source)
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


def as_paths(source: Any) -> list[str | os.PathLike[str]]:
    """A path or a list of them as a list, which is empty for any other source."""
    items = list(source) if isinstance(source, list | tuple) else [source]
    return items if all(isinstance(item, str | os.PathLike) for item in items) else []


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
        tables.append(replace(table, names=(name,)))
    return join_tables(tables, options.returns)


def _from_frame(frame: Any, options: ReadOptions) -> PriceTable:
    """A frame is read as CSV, since frames come in the same layouts as files."""
    check_cells(frame.size)

    def cell(value: object) -> object:
        is_float = isinstance(value, float | np.floating)
        return as_cell(value, options.decimal or ".") if is_float else value

    frame = frame.to_frame() if frame.ndim == 1 else frame
    # float_format does not reach the floats of a column that also holds text.
    frame = frame.apply(lambda column: column.map(cell) if column.dtype == object else column)
    rows = text_sheet(frame.to_csv(lineterminator="\n", float_format=cell), ",").rows
    first_line = frame.iloc[:0].to_csv(lineterminator="\n").count("\n") + 1
    table = parse_table(Sheet([SheetRow(n - first_line, cells) for n, cells in rows]), options)
    is_bare_index = frame.index.dtype.kind == "i" and not frame.index.name
    if is_bare_index and str(table.periods[0]) == f"{frame.index.min()}-01-01":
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
    names, periods = asset_names(names, values.shape[1]), tuple(range(len(values)))
    check_size(len(values), len(options.columns or names))
    rows = np.array([f"row {row}" for row in periods], dtype=object)
    places = np.broadcast_to(rows[:, None], values.shape)
    table = PriceTable(names, periods, values, places, np.zeros(len(names), dtype=int))
    return table.choose(options.columns) if options.columns else table
