"""Several tables as one, aligned on their dates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .frequency import clear_frequency
from .table import PriceTable, check_size, quoted


def join_tables(tables: Sequence[PriceTable], returns: bool) -> PriceTable:
    """All dates and assets of some tables. An asset may run on from one table into another."""
    for table in tables[1:]:
        _check_fit(tables[0], table, returns)
    if len(tables) == 1:
        return tables[0]
    names = tuple(dict.fromkeys(name for table in tables for name in table.names))
    periods = tuple(sorted({period for table in tables for period in table.periods}))
    check_size(len(periods), len(names))
    rank = {key: at for keys in (names, periods) for at, key in enumerate(keys)}
    values = np.full((len(periods), len(names)), np.nan)
    origins = np.zeros(values.shape, dtype=np.int32)

    def place(row: int, column: int) -> str:
        table = tables[origins[row, column]]
        return table.place(table.periods.index(periods[row]), table.names.index(names[column]))

    for index, table in enumerate(tables):
        rows, columns = [rank[p] for p in table.periods], [rank[name] for name in table.names]
        block, given = np.ix_(rows, columns), ~np.isnan(table.values)
        clash = given & ~np.isnan(values[block]) & (values[block] != table.values)
        if clash.any():
            row, column = map(int, np.argwhere(clash)[0])
            raise ValueError(
                f"{quoted(table.names[column])} has two values for {table.periods[row]}, in "
                f"{place(rows[row], columns[column])} and in {table.place(row, column)}. "
                "Remove one, or name the assets with a dict of names and files."
            )
        values[block] = np.where(given, table.values, values[block])
        origins[block] = np.where(given, index, origins[block])
    signs = frozenset().union(*(table.percent_signs for table in tables))
    words = frozenset().union(*(table.percent_words for table in tables))
    for table in tables:
        if mixed := signs.intersection(table.names) - table.percent_signs:
            raise ValueError(
                f"{quoted(min(mixed))} has percent signs in some tables, but none in "
                f"{table.place(0, 0)}. Give each asset in one unit."
            )
    return PriceTable(names, periods, values, place, signs, words)


def renamed(table: PriceTable, name: str) -> PriceTable:
    """A table of one asset, under another name."""
    return replace(
        table,
        names=(name,),
        percent_signs=frozenset([name] if table.percent_signs else []),
        percent_words=frozenset([name] if table.percent_words else []),
    )


def aligned_benchmark(series: PriceTable, table: PriceTable, returns: bool) -> np.ndarray:
    """The benchmark on the dates of the assets."""
    if len(series.names) != 1:
        raise ValueError(f"The benchmark has {len(series.names)} columns of numbers. Give it one.")
    if series.dated and table.dated:
        _check_fit(table, series, returns)
        by_date = dict(zip(series.periods, series.values[:, 0], strict=True))
        return np.array([by_date.get(period, np.nan) for period in table.periods])
    if len(series.periods) != len(table.periods):
        raise ValueError(
            f"The benchmark has {len(series.periods)} rows and the assets have "
            f"{len(table.periods)}. Give both the same rows, or give both dates."
        )
    return series.values[:, 0]


def _check_fit(first: PriceTable, other: PriceTable, returns: bool) -> None:
    pair = f"{quoted(first.names[0])} and {quoted(other.names[0])}"
    if not (first.dated and other.dated) and first.periods != other.periods:
        raise ValueError(
            f"{pair} cannot be aligned: they have {len(first.periods)} and {len(other.periods)} "
            "rows, and not both have dates. Give both dates, or both the same rows."
        )
    if returns:
        one, two = clear_frequency(first.periods), clear_frequency(other.periods)
        if one and two and max(one, two) > 1.5 * min(one, two):
            raise ValueError(
                f"{pair} have {one:g} and {two:g} returns a year, so that their returns on a date "
                "do not cover the same time. Give returns over equal periods, or prices."
            )
