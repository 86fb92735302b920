"""The checks of names, arrays and sizes that prices and portfolios share, and their messages."""

from __future__ import annotations

import difflib
import inspect
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..model.limits import TooLargeError

MAX_ASSETS = 2_000
"""Assets of one table. The variance of more has too many terms for a polynomial."""

MAX_CELLS = 10_000_000
"""Cells of one file, and dates times assets of one table."""


def warn(message: str) -> None:
    """Give a warning that points at the line which called into this package."""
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
    """The index of each wanted name among the names, or an error that suggests similar ones."""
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


def real_array(source: Any, name: str) -> np.ndarray:
    """A copy as floats."""
    try:
        if np.iscomplexobj(source):
            raise TypeError
        return np.array(source, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be real numbers, in rows of equal length.") from None


def asset_names(names: tuple[str, ...] | None, count: int) -> tuple[str, ...]:
    """One name for each asset: x0, x1 and so on by default."""
    if names is not None and len(names) != count:
        raise ValueError(f"There are {len(names)} names for {count} assets. Give each asset one.")
    return names or tuple(f"x{index}" for index in range(count))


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
