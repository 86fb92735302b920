"""From a table with gaps to returns on the dates that every asset has."""

from __future__ import annotations

import os
import warnings
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np

from ...model.limits import positive_number
from ...model.stored import Stored
from .sources import Options, load_table
from .table import Table, positions, quoted

TRADING_DAYS = 252.0


@dataclass(frozen=True)
class History(Stored):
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
    options: Options,
    names: tuple[str, ...] | None,
    benchmark: Any,
    periods_per_year: float | None,
) -> History:
    """Read the assets and a benchmark, which is a column's name, a source of its own, or None."""
    table = _with_benchmark(source, options, names, benchmark)
    complete = ~np.isnan(table.values).any(axis=1)
    needed = 2 if options.returns else 3
    if complete.sum() < needed:
        raise ValueError(_too_few_dates(table, int(complete.sum()), needed))
    values = table.values[complete]
    with np.errstate(over="ignore"):
        returns = values if options.returns else values[1:] / values[:-1] - 1
    if np.abs(returns).max() > 1e12:
        name = table.names[int(np.abs(returns).max(axis=0).argmax())]
        raise ValueError(f"{quoted(name)} grows over 1e12 times in one period. Correct its data.")
    if periods_per_year is None:
        _warn_unless_daily(table, complete)
        periods_per_year = TRADING_DAYS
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


def _load(source: Any, options: Options, names: tuple[str, ...] | None = None) -> Table:
    table = load_table(source, options, names)
    try:
        _check_values(table, options.returns)
    except ValueError as error:
        if isinstance(source, str | os.PathLike):
            raise ValueError(f"{os.path.basename(source)}: {error}") from None
        raise
    return table


def _check_values(table: Table, returns: bool) -> None:
    values = table.values
    table.refuse(np.isinf(values), "is not finite. Correct it, or leave a gap.")
    if not returns:
        table.refuse(
            values <= 0,
            "is not a price above zero. Correct it, or leave a gap. "
            "If the table has returns, read it as returns.",
        )
        return
    advice = "Write returns as fractions (0.01) or with a percent sign (1%)."
    table.refuse(values < -1, f"is a loss of more than everything. {advice}")
    large = values > 1
    table.refuse(
        large & (2 * large.sum(axis=0) > np.isfinite(values).sum(axis=0)),
        f"would be a gain of over 100%, like most of its column. {advice} "
        "If the table has prices, read it as prices.",
    )


def _with_benchmark(
    source: Any, options: Options, names: tuple[str, ...] | None, benchmark: Any
) -> Table:
    """The table, with the benchmark as its last column."""
    is_column = isinstance(benchmark, str) and not os.path.isfile(benchmark)
    if is_column and options.columns:
        others = tuple(name for name in options.columns if name != benchmark)
        options = replace(options, columns=(*others, benchmark))
    table = _load(source, options, names)
    if benchmark is None:
        return table
    if isinstance(benchmark, str) and benchmark in table.names:
        if len(table.names) == 1:
            raise ValueError("The benchmark is the only column. Add one for each asset.")
        order = (*(name for name in table.names if name != benchmark), benchmark)
        return replace(table, names=order, values=table.values[:, positions(order, table.names)])
    if is_column:
        raise ValueError(
            f"The benchmark {benchmark!r} is neither a column of the data nor a file. "
            "Check its spelling."
        )
    series = _load(benchmark, replace(options, columns=None, field=None))
    values = np.column_stack([table.values, _aligned(series, table)])
    return replace(table, names=(*table.names, series.names[0]), values=values)


def _aligned(series: Table, table: Table) -> np.ndarray:
    """The benchmark on the dates of the assets."""
    if len(series.names) != 1:
        raise ValueError(f"The benchmark has {len(series.names)} columns of numbers. Give it one.")
    if series.dated and table.dated:
        by_date = dict(zip(series.periods, series.values[:, 0], strict=True))
        return np.array([by_date.get(period, np.nan) for period in table.periods])
    if len(series.periods) != len(table.periods):
        raise ValueError(
            f"The benchmark has {len(series.periods)} rows and the assets have "
            f"{len(table.periods)}. Give both the same rows, or give both dates."
        )
    return series.values[:, 0]


def _too_few_dates(table: Table, complete: int, needed: int) -> str:
    gaps = np.isnan(table.values).sum(axis=0)
    advice = "Give a longer history."
    if gaps.any():
        advice = (
            f"Column {quoted(table.names[int(gaps.argmax())])} has the most gaps, {gaps.max()}: "
            "fill them, or leave it out with columns."
        )
    return (
        f"Only {complete} of {len(table.periods)} dates have a value in every column, and a "
        f"covariance needs {needed}. {advice}"
    )


def _warn_unless_daily(table: Table, complete: np.ndarray) -> None:
    days = [period.toordinal() for period in table.periods if isinstance(period, date)]
    if days and (step := float(np.median(np.diff(np.array(days)[complete])))) > 4:
        warnings.warn(
            f"The dates are about {step:g} days apart, but a year is taken to have 252 of them. "
            "Set periods_per_year: 52 for weekly data, 12 for monthly.",
            stacklevel=5,
        )
