"""Parts that are not sums or products: a table, a sum of the largest, a comparison and a ratio."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .exact import from_exact, is_whole, to_exact, total
from .parts import Compound, Ranges, as_numbers
from .transforms import EPS, all_points


@dataclass(frozen=True, eq=False)
class Table(Compound):
    """``values[index]``. The index is its one argument, which is whole and is clipped to the table.

    An infinite entry forbids its points. A problem turns such entries into a constraint.
    """

    values: np.ndarray
    """Floats, or objects if some are integers past 2^53."""
    black_box: bool = False
    """Whether it lists a whole function. Its least entry is then the answer to the search, so
    ``bounds`` are only the powers of two around the entries."""

    @cached_property
    def _floats(self) -> np.ndarray:
        return np.asarray(self.values, dtype=float)

    @cached_property
    def _exact(self) -> np.ndarray:
        return np.frompyfunc(to_exact, 1, 1)(self.values.astype(object))

    @cached_property
    def forbidden(self) -> np.ndarray:
        """Whether each entry is infinite."""
        return np.isinf(self._floats)

    @cached_property
    def finite_values(self) -> list[float]:
        """The distinct finite entries in increasing order, or 0 if there are none."""
        return np.unique(self.values[~self.forbidden]).tolist() or [0.0]

    @cached_property
    def _key(self) -> Hashable:
        values = tuple(self.values) if self.values.dtype == object else self.values.tobytes()
        return self.arguments[0].written_terms, values, self.black_box

    @cached_property
    def size(self) -> int:
        return self.arguments[0].size + len(self.values)

    @cached_property
    def is_whole(self) -> bool:
        return all(map(is_whole, self.finite_values))

    def position(self, index: float) -> int:
        """The entry that an index selects."""
        return round(min(max(index, 0), len(self.values) - 1))

    def bounds_of(self, ranges: Ranges) -> tuple[float, float]:
        if self.black_box:
            return -_power_above(-self.finite_values[0]), _power_above(self.finite_values[-1])
        first, last = map(self.position, ranges[0])
        entries = self.values[first : last + 1][~self.forbidden[first : last + 1]].tolist()
        return min(entries, default=0.0), max(entries, default=0.0)

    def of(self, values: Sequence[Any]) -> Any:
        index = np.asarray(values[0])
        entries = self._exact if index.dtype == object else self._floats
        return entries.take(np.rint(index.astype(float)).astype(np.intp), mode="clip")

    def _value_of(self, values: Sequence[float]) -> float:
        return self.values.item(self.position(values[0]))


def _power_above(value: float) -> float:
    return from_exact(2 ** min(math.frexp(value)[1], 1023)) if value > 0 else 0.0


@dataclass(frozen=True, eq=False)
class Largest(Compound):
    """The sum of the ``count`` largest arguments. With a count of 1, their maximum."""

    count: int = 1

    @cached_property
    def is_abs(self) -> bool:
        """Whether it is the absolute value of its first argument."""
        first, *others = self.arguments
        return self.count == len(others) == 1 and (-first).written_terms == others[0].written_terms

    @cached_property
    def magnitude(self) -> float:
        return float(self._value_of([p.magnitude for p in self.arguments]))

    @cached_property
    def grain(self) -> float:
        return min(p.grain for p in self.arguments)

    @cached_property
    def error(self) -> float:
        inherited = self._value_of([p.resolution for p in self.arguments])
        return inherited + EPS * self.count * self.magnitude

    def bounds_of(self, ranges: Ranges) -> tuple[float, float]:
        low, high = map(self._value_of, zip(*ranges, strict=True))
        return max(low, 0.0) if self.is_abs else low, high

    def of(self, values: Sequence[Any]) -> Any:
        stacked = np.stack(np.broadcast_arrays(*values))
        if self.count == 1:
            return stacked.max(axis=0)
        return np.partition(stacked, -self.count, axis=0)[-self.count :].sum(axis=0)

    def _value_of(self, values: Sequence[float]) -> float:
        return total(sorted(values)[-self.count :])

    def _error_of(self, values: Sequence[float], errors: Sequence[float]) -> float:
        ordered = sorted(zip(values, errors, strict=True))
        others, chosen = ordered[: -self.count], ordered[-self.count :]
        # An argument that seems too small to be chosen may pass the least one that is.
        excesses = [max(error - (chosen[0][0] - value), 0.0) for value, error in others]
        return sum(error + EPS * abs(value) for value, error in chosen) + self._value_of(excesses)


@dataclass(frozen=True, eq=False)
class Comparison(Compound):
    """1 where its one argument lies from ``lower`` to ``upper``, and otherwise 0."""

    lower: float
    upper: float

    is_whole = True

    def of(self, values: Sequence[Any]) -> Any:
        value = np.asarray(values[0])
        inside = np.asarray((self.lower <= value) & (value <= self.upper))
        return as_numbers(inside, exact=value.dtype == object)

    def _value_of(self, values: Sequence[float]) -> float:
        return float(self.lower <= values[0] <= self.upper)

    def at_points(self, points: np.ndarray, exact: bool = False) -> np.ndarray:
        values = super().at_points(points, exact or self.arguments[0].needs_integers)
        return values if exact else values.astype(float)

    def table(self, variables: Sequence[int]) -> np.ndarray:
        if self.arguments[0].needs_integers:
            return self.at_points(all_points(variables))
        return super().table(variables)


@dataclass(frozen=True, eq=False)
class Ratio(Compound):
    """p / q of its two arguments, or p / sqrt(q) with ``root``. It must be the whole objective.

    ``least`` is above zero, and no feasible point has a smaller q. Any other point counts as if
    its q were ``least``.
    """

    least: float
    root: bool = False

    is_whole = False

    @cached_property
    def is_square_root(self) -> bool:
        """Whether it is q / sqrt(q), which is how a square root is written."""
        p, q = self.arguments
        return self.root and p.written_terms == q.written_terms

    @cached_property
    def error(self) -> float:
        p, q = self.arguments
        return self._error_of([p.magnitude, self.least], [p.resolution, q.resolution])

    def bounds_of(self, ranges: Ranges) -> tuple[float, float]:
        corners = self.of(ranges if self.is_square_root else np.meshgrid(*ranges))
        return float(corners.min()), float(corners.max())

    def of(self, values: Sequence[Any]) -> Any:
        p, q = (np.asarray(value, dtype=float) for value in values)
        q = np.maximum(q, float(self.least))
        return p / (np.sqrt(q) if self.root else q)

    def _value_of(self, values: Sequence[float]) -> float:
        return float(self.of(values))

    def _error_of(self, values: Sequence[float], errors: Sequence[float]) -> float:
        p, q = abs(values[0]), max(values[1], self.least)
        return self._value_of([errors[0] + p * (errors[1] / q + 2 * EPS), q])
