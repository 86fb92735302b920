"""The option that puts continuous variables on a grid."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from .limits import MAX_EXPANSION_VARIABLES, TooLargeError, whole_number
from .variables import Domain, checked_domain

GridOption = int | Mapping[Any, int | Iterable[float]] | None


class Grid:
    """The checked option: one count of evenly spaced values, or a count or the values by name."""

    def __init__(self, option: GridOption) -> None:
        self._count = None
        self._named: dict[str, int | Domain] = {}
        if isinstance(option, Mapping):
            for label, entry in option.items():
                name = str(label)
                is_count = isinstance(entry, Real)
                self._named[name] = _count(entry) if is_count else checked_domain(name, entry)
        elif option is not None:
            self._count = _count(option)

    def names(self, name: str) -> bool:
        """Whether the option has an entry of its own for a variable."""
        return name in self._named

    def covers(self, name: str, low: float, high: float) -> bool:
        """Whether the option gives values to a continuous variable with these bounds."""
        return name in self._named or (self._count is not None and math.isfinite(high - low))

    def check_names(self, continuous: Iterable[str]) -> None:
        """Refuse an entry for anything but a continuous variable."""
        if unknown := self._named.keys() - continuous:
            raise ValueError(
                f"grid names {min(unknown)!r}, which is not a continuous variable of the model. "
                "Correct the name, or leave it out."
            )

    def values(self, name: str, low: float, high: float) -> Domain:
        """The grid of a variable with these bounds."""
        entry = self._named.get(name, self._count)
        if entry is not None and not isinstance(entry, int):
            if inside := tuple(value for value in entry if low - 1e-9 <= value <= high + 1e-9):
                return inside
            raise ValueError(
                f"No value of the grid for {name!r} lies between its bounds {low:g} and {high:g}. "
                "Give values between them."
            )
        if entry is None or math.isinf(high - low):
            is_open = math.isinf(high - low)
            raise ValueError(
                f"Variable {name!r} is continuous{', and no bounds were found for it' * is_open}. "
                f"QSERA searches a finite set: {'give it bounds, and ' * is_open}make it an "
                "integer, or put it on a grid of N values with grid=N (--grid N on the command "
                "line)."
            )
        # This order of operations gives 0.3 and 0 where steps of 0.1 would miss them.
        steps = np.arange(entry)
        inner = (low * (entry - 1 - steps) + high * steps) / (entry - 1)
        return (low, *inner[1:-1].tolist(), high)


def _count(value: Any) -> int:
    count = whole_number(value, "The number of values of a grid", 2)
    if count > 1 << MAX_EXPANSION_VARIABLES:
        raise TooLargeError(
            f"A grid of {count:,} values is too fine: the limit is "
            f"{1 << MAX_EXPANSION_VARIABLES:,}. Use fewer."
        )
    return count
