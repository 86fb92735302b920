"""What every source of prices or returns becomes."""

from __future__ import annotations

import difflib
import inspect
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from ...model.limits import TooLargeError

MAX_ASSETS = 2_000
"""Assets of one table. The variance of more has too many terms for a polynomial."""

MAX_CELLS = 10_000_000
"""Cells of one file, and dates times assets of one table."""

Period = date | int


class Cell(NamedTuple):
    """The text of a cell, and where it stands."""

    text: str
    line: str
    column: str

    def __str__(self) -> str:
        return f"{self.line}, column {quoted(self.column)}: {quoted(self.text)}"


@dataclass(frozen=True)
class PriceTable:
    """Numbers by period and asset, oldest first, with NaN for a gap.

    ``place(row, column)`` says where a number stood in its source. ``percent_signs`` names the
    assets whose cells had that sign, and are fractions now. ``percent_words`` names those that the
    text around the table says are in percent.
    """

    names: tuple[str, ...]
    periods: tuple[Period, ...]
    values: np.ndarray
    place: Callable[[int, int], str]
    percent_signs: frozenset[str] = frozenset()
    percent_words: frozenset[str] = frozenset()

    @property
    def dated(self) -> bool:
        return isinstance(self.periods[0], date)

    def choose(self, names: Sequence[str]) -> PriceTable:
        """Some of the assets, in the order given."""
        columns = positions(names, self.names)
        return replace(
            self,
            names=tuple(names),
            values=self.values[:, columns],
            place=lambda row, column: self.place(row, columns[column]),
        )

    def refuse(self, wrong: np.ndarray, advice: str) -> None:
        """Raise for the first number that a mask marks."""
        if wrong.any():
            row, column = map(int, np.argwhere(wrong)[0])
            raise ValueError(
                f"{self.place(row, column)}, column {quoted(self.names[column])}: "
                f"{self.values[row, column]:g} {advice}"
            )


def warn(message: str) -> None:
    """A warning that points at the line which called into this package."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("qiskit_qsera."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, stacklevel=level)


def quoted(text: str) -> str:
    """A user's text, safe and short enough for a message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def as_names(names: Iterable[Any], argument: str) -> tuple[str, ...]:
    """Distinct names as text."""
    if isinstance(names, str) or not isinstance(names, Iterable):
        raise TypeError(f"{argument} must be a list of names, such as [{names!r}].")
    found: dict[str, None] = {}
    for name in map(str, names):
        if name in found:
            raise ValueError(f"{quoted(name)} appears twice in {argument}. Name each asset once.")
        found[name] = None
    if not found:
        raise ValueError(f"{argument} is empty. Name at least one asset.")
    return tuple(found)


def positions(wanted: Iterable[str], names: Sequence[str]) -> list[int]:
    """Where each wanted name stands among the names."""
    index = {name: position for position, name in enumerate(names)}
    found = []
    for name in wanted:
        if name not in index:
            near = difflib.get_close_matches(name.upper(), names[:MAX_ASSETS]) or names[:8]
            raise ValueError(
                f"There is no asset {quoted(name)}. Use a name from the data, such as "
                f"{', '.join(map(quoted, near))}."
            )
        found.append(index[name])
    return found


def check_cells(count: int) -> None:
    """Refuse more cells than the limit."""
    if count > MAX_CELLS:
        raise TooLargeError(
            f"The data has more than the limit of {MAX_CELLS:,} cells. "
            "Remove dates or columns that you do not need."
        )


def check_size(periods: int, assets: int) -> None:
    """Refuse a table past the limits."""
    if assets > MAX_ASSETS:
        raise TooLargeError(
            f"{assets:,} assets are too many: the limit is {MAX_ASSETS:,}. Choose some of them."
        )
    if periods * assets > MAX_CELLS:
        raise TooLargeError(
            f"{periods:,} dates of {assets:,} assets are too many: the limit is {MAX_CELLS:,} "
            "cells. Use fewer dates or assets."
        )
