"""From a table with gaps to returns on the dates that every asset has."""

from __future__ import annotations

import itertools
import os
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...model.limits import positive_number
from ...model.versioned import Versioned
from ..checks import quoted
from .frequency import periods_in_a_year
from .options import ReadOptions
from .sources import load_table
from .table import PriceTable, check_alignment
from .units import in_plain_units


@dataclass(frozen=True)
class History(Versioned):
    """Returns by period and asset, and those of the benchmark over the same periods."""

    names: tuple[str, ...]
    returns: np.ndarray
    benchmark: np.ndarray | None
    last_prices: np.ndarray | None
    dates: tuple[str, ...]
    dropped_dates: tuple[str, ...]
    periods_per_year: float


def load_history(
    source: Any,
    options: ReadOptions,
    names: tuple[str, ...] | None,
    benchmark: Any,
    periods_per_year: float | None,
) -> History:
    """Read the assets and a benchmark, which is a column's name, a source of its own, or None."""
    table = _with_benchmark(source, options, names, benchmark)
    complete = ~np.isnan(table.values).any(axis=1)
    if complete.sum() < (needed := 2 if options.returns else 3):
        gaps, advice = np.isnan(table.values).sum(axis=0), "Give a longer history."
        if gaps.any():
            advice = (
                f"Column {quoted(table.names[gaps.argmax()])} has the most gaps, {gaps.max()}: "
                "fill them, or leave it out with columns. Several files must share dates."
            )
        raise ValueError(
            f"Only {complete.sum()} of {len(complete)} dates have a value in every column, and a "
            f"covariance needs {needed}. {advice}"
        )
    values = table.values[complete]
    with np.errstate(over="ignore"):
        returns = values if options.returns else values[1:] / values[:-1] - 1
    if np.abs(returns).max() > 1e12:
        name = table.names[int(np.abs(returns).max(axis=0).argmax())]
        raise ValueError(f"{quoted(name)} grows over 1e12 times in one period. Correct its data.")
    if periods_per_year is None:
        kept = list(itertools.compress(table.periods, complete))
        periods_per_year = periods_in_a_year(table.periods, kept, options.returns)
    count = len(table.names) - (benchmark is not None)
    labels = np.array([str(period) for period in table.periods])
    return History(
        table.names[:count],
        returns[:, :count],
        None if benchmark is None else returns[:, count],
        None if options.returns else values[-1, :count],
        tuple(labels[complete].tolist()),
        tuple(labels[~complete].tolist()),
        positive_number(periods_per_year, "periods_per_year"),
    )


def _with_benchmark(
    source: Any, options: ReadOptions, names: tuple[str, ...] | None, benchmark: Any
) -> PriceTable:
    """The table, with the benchmark as the last of its names and values."""
    is_column = isinstance(benchmark, str) and not os.path.isfile(benchmark)
    if is_column and options.columns and benchmark not in options.columns:
        options = replace(options, columns=(*options.columns, benchmark))
    table = in_plain_units(load_table(source, options, names), options)
    if benchmark is None:
        return table
    if isinstance(benchmark, str) and benchmark in table.names:
        if len(table.names) == 1:
            raise ValueError("The benchmark is the only column. Add one for each asset.")
        return table.choose([*(name for name in table.names if name != benchmark), benchmark])
    if is_column:
        raise ValueError(
            f"The benchmark {benchmark!r} is neither a column of the data nor a file. "
            "Check its spelling."
        )
    own = replace(options, columns=None, field=None, table=None)
    series = in_plain_units(load_table(benchmark, own), own)
    values = np.column_stack([table.values, _aligned(series, table, options.returns)])
    return replace(table, names=(*table.names, series.names[0]), values=values)


def _aligned(benchmark: PriceTable, table: PriceTable, returns: bool) -> np.ndarray:
    """The benchmark's values in the periods of the assets."""
    if (width := len(benchmark.names)) != 1:
        raise ValueError(f"The benchmark has {width} columns of numbers. Give it one.")
    if benchmark.dated and table.dated:
        check_alignment(table, benchmark, returns)
        by_date = dict(zip(benchmark.periods, benchmark.values[:, 0], strict=True))
        return np.array([by_date.get(period, np.nan) for period in table.periods])
    if len(benchmark.periods) != len(table.periods):
        raise ValueError(
            f"The benchmark has {len(benchmark.periods)} rows and the assets have "
            f"{len(table.periods)}. Give both the same rows, or give both dates."
        )
    return benchmark.values[:, 0]
