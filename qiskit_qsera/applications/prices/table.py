"""The table of numbers that every source is read into, and the joining of such tables."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from enum import IntEnum

import numpy as np

from ..checks import check_size, positions, quoted
from .frequency import Period, usual_frequency


class Percent(IntEnum):
    """How a source says that an asset's numbers are in percent."""

    NOT_SAID = 0
    IN_WORDS = 1  # A title or a note says so. The numbers are still as they were written.
    BY_SIGNS = 2  # Each cell has a percent sign. The numbers are fractions already.


@dataclass(frozen=True)
class PriceTable:
    """Prices or returns, with a row for each period, oldest first, and a column for each asset.

    Attributes:
        values: The numbers, with NaN for a gap.
        places: For each number, where its source has it, such as "prices.csv: line 5".
        percent: A :class:`Percent` for each asset.
    """

    names: tuple[str, ...]
    periods: tuple[Period, ...]
    values: np.ndarray
    places: np.ndarray
    percent: np.ndarray

    @property
    def dated(self) -> bool:
        return isinstance(self.periods[0], date)

    def choose(self, names: Sequence[str]) -> PriceTable:
        """Some of the assets, in the order given."""
        columns = positions(names, self.names)
        values, places = self.values[:, columns], self.places[:, columns]
        return PriceTable(tuple(names), self.periods, values, places, self.percent[columns])

    def refuse(self, wrong: np.ndarray, advice: str) -> None:
        """Raise an error for the first number that a mask marks, if there is one."""
        if wrong.any():
            row, column = np.argwhere(wrong)[0]
            raise ValueError(
                f"{self.places[row, column]}, column {quoted(self.names[column])}: "
                f"{self.values[row, column]:g} {advice}"
            )


def join_tables(tables: Sequence[PriceTable], returns: bool) -> PriceTable:
    """All dates and assets of some tables. An asset may continue from one table in another."""
    if len(tables) == 1:
        return tables[0]
    for table in tables[1:]:
        check_alignment(tables[0], table, returns)
    names = tuple(dict.fromkeys(name for table in tables for name in table.names))
    periods = tuple(sorted({period for table in tables for period in table.periods}))
    check_size(len(periods), len(names))
    index = {key: at for keys in (names, periods) for at, key in enumerate(keys)}
    values = np.full((len(periods), len(names)), np.nan)
    places, percent = np.full(values.shape, "", dtype=object), np.zeros(len(names), dtype=int)
    for table in tables:
        rows, columns = [index[p] for p in table.periods], [index[name] for name in table.names]
        block, given = np.ix_(rows, columns), ~np.isnan(table.values)
        clash = given & ~np.isnan(values[block]) & (values[block] != table.values)
        if clash.any():
            row, column = np.argwhere(clash)[0]
            raise ValueError(
                f"{quoted(table.names[column])} has two values for {table.periods[row]}, in "
                f"{places[block][row, column]} and in {table.places[row, column]}. "
                "Remove one, or name the assets with a dict of names and files."
            )
        values[block] = np.where(given, table.values, values[block])
        places[block] = np.where(given, table.places, places[block])
        percent[columns] = np.maximum(percent[columns], table.percent)
    for table in tables:
        for column, name in enumerate(table.names):
            if table.percent[column] < percent[index[name]] == Percent.BY_SIGNS:
                raise ValueError(
                    f"{quoted(name)} has percent signs in some tables, but none in "
                    f"{next(filter(None, table.places.flat))}. Give each asset in one unit."
                )
    return PriceTable(names, periods, values, places, percent)


def check_alignment(first: PriceTable, other: PriceTable, returns: bool) -> None:
    """Refuse two tables whose rows cannot be matched, or whose returns cover different times."""
    pair = f"{quoted(first.names[0])} and {quoted(other.names[0])}"
    if not (first.dated and other.dated) and first.periods != other.periods:
        raise ValueError(
            f"{pair} cannot be aligned: they have {len(first.periods)} and {len(other.periods)} "
            "rows, and not both have dates. Give both dates, or both the same rows."
        )
    if returns:
        one, two = usual_frequency(first.periods), usual_frequency(other.periods)
        if one and two and max(one, two) > 1.5 * min(one, two):
            raise ValueError(
                f"{pair} have {one:g} and {two:g} returns a year, so that their returns on a date "
                "do not cover the same time. Give returns over equal periods, or prices."
            )
