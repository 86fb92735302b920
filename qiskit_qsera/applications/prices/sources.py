"""Files, frames and arrays as tables."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

import numpy as np

from ...translators.text import read_text
from .parsing.cells import Options, check_last_cell, fill_table
from .parsing.layout import find_layout
from .parsing.rows import Row, split_rows
from .table import Table, check_size, positions


def load_table(source: Any, options: Options, names: tuple[str, ...] | None = None) -> Table:
    """The table of a path, a pandas frame or series, or an array whose columns have ``names``."""
    is_path = isinstance(source, str | os.PathLike)
    if not is_path and not hasattr(source, "to_csv"):
        return _from_array(source, options, names)
    if names is not None:
        raise ValueError("A file or frame names its own assets. Choose among them with columns.")
    if not is_path:
        return _from_frame(source, options)
    path = Path(source)
    text = read_text(path)
    try:
        return parse_table(text, options, name=Path(path.name.removesuffix(".gz")).stem)
    except ValueError as error:
        raise type(error)(f"{path.name}: {error}") from None


def parse_table(text: str, options: Options, *, name: str = "asset") -> Table:
    """The table in the text of a file."""
    rows, delimiter = split_rows(text)
    layout = find_layout(rows, unit="line", name=name, field=options.field, returns=options.returns)
    if not text.endswith("\n") and layout.body[-1] is rows[-1]:
        check_last_cell(layout)
    return fill_table(layout, options, "line", prefer_point=delimiter == ",")


def _from_frame(frame: Any, options: Options) -> Table:
    """Frames come in the same layouts as files, so they take the same road."""
    check_size(frame.size, 1)
    text = frame.to_csv(lineterminator="\n")
    header_lines = frame.iloc[:0].to_csv(lineterminator="\n").count("\n")
    rows = [Row(row.number - header_lines - 1, row.cells) for row in split_rows(text, ",")[0]]
    layout = find_layout(
        rows, unit="row", name="asset", field=options.field, returns=options.returns
    )
    return fill_table(layout, options, "row", prefer_point=True)


def _from_array(source: Any, options: Options, names: tuple[str, ...] | None) -> Table:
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
    return Table(chosen, tuple(range(len(values))), values, lambda row, _: f"row {row}")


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
