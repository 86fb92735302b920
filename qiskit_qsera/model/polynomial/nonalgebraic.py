"""Parts that are no sums or products: a table, the largest few, a comparison and a ratio."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .exact import LAST_WHOLE_FLOAT, from_exact, is_whole, to_exact, total
from .parts import Argument, Compound, Ranges
from .transforms import EPS, all_points


@dataclass(frozen=True, eq=False)
class Table(Compound):
    """``values[index]``, for a polynomial ``index`` with whole values, clipped to the table.

    An infinite entry forbids its points. A problem turns such entries into a constraint.
    """

    index: Argument
    values: np.ndarray
    """Floats, or objects if some are integers past 2^53."""
    black_box: bool = False
    """Whether it lists a whole function. Its least entry is then the answer to the search, so
    ``bounds`` are only the powers of two around the entries."""

    @property
    def arguments(self) -> tuple[Argument, ...]:
        return (self.index,)

    def with_arguments(self, arguments: Sequence[Argument]) -> Table:
        return replace(self, index=arguments[0])

    def of(self, values: Sequence[Any]) -> Any:
        index = np.asarray(values[0])
        entries = self._exact if index.dtype == object else self._floats
        return entries.take(np.rint(index.astype(float)).astype(np.intp), mode="clip")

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
    def _finite(self) -> list[float]:
        return np.unique(self.values[~self.forbidden]).tolist() or [0.0]

    @cached_property
    def _key(self) -> Hashable:
        values = tuple(self.values) if self.values.dtype == object else self.values.tobytes()
        return self.index.form[1:], values, self.black_box

    @cached_property
    def size(self) -> int:
        return self.index.size + len(self.values)

    def bounds_of(self, ranges: Ranges) -> tuple[float, float]:
        if self.black_box:
            return -_power_above(-self._finite[0]), _power_above(self._finite[-1])
        first, last = (int(min(max(end, 0), len(self.values) - 1)) for end in ranges[0])
        entries = self.values[first : last + 1][~self.forbidden[first : last + 1]].tolist()
        return min(entries, default=0.0), max(entries, default=0.0)

    @cached_property
    def is_whole(self) -> bool:
        return all(map(is_whole, self._finite))

    @cached_property
    def grain(self) -> float:
        return float(self.is_whole and self.values.dtype != object)

    def at(self, bits: np.ndarray) -> tuple[float, float]:
        index = round(total(self.index.active(bits)))
        return self.values.item(min(max(index, 0), len(self.values) - 1)), 0.0


def _power_above(value: float) -> float:
    return from_exact(2 ** min(math.frexp(value)[1], 1023)) if value > 0 else 0.0


@dataclass(frozen=True, eq=False)
class Largest(Compound):
    """The sum of the ``count`` largest of some polynomials. With a count of 1, their maximum."""

    candidates: tuple[Argument, ...]
    count: int = 1

    @property
    def arguments(self) -> tuple[Argument, ...]:
        return self.candidates

    def with_arguments(self, arguments: Sequence[Argument]) -> Largest:
        return replace(self, candidates=tuple(arguments))

    def of(self, values: Sequence[Any]) -> Any:
        stacked = np.stack(np.broadcast_arrays(*values))
        if self.count == 1:
            return stacked.max(axis=0)
        return np.partition(stacked, -self.count, axis=0)[-self.count :].sum(axis=0)

    def _top(self, values: Sequence[float]) -> float:
        return total(sorted(values)[-self.count :])

    @cached_property
    def is_abs(self) -> bool:
        """Whether it is the absolute value of its first argument."""
        first, *others = self.candidates
        return self.count == len(others) == 1 and (-first).form[1:] == others[0].form[1:]

    @cached_property
    def _key(self) -> Hashable:
        return tuple(p.form[1:] for p in self.candidates), self.count

    def bounds_of(self, ranges: Ranges) -> tuple[float, float]:
        low, high = map(self._top, zip(*ranges, strict=True))
        return max(low, 0.0) if self.is_abs else low, high

    @cached_property
    def magnitude(self) -> float:
        return float(self._top([p.magnitude for p in self.candidates]))

    @cached_property
    def grain(self) -> float:
        grain = min(p.grain for p in self.candidates)
        return grain if grain >= 4 * math.ulp(self.magnitude) else 0.0

    @cached_property
    def error(self) -> float:
        inner = self._top([p.resolution for p in self.candidates])
        return 0.0 if self.grain else inner + EPS * self.count * self.magnitude

    def at(self, bits: np.ndarray) -> tuple[float, float]:
        chosen = sorted(zip(*self._arguments_at(bits), strict=True))[-self.count :]
        error = sum(error + EPS * abs(value) for value, error in chosen)
        return total(value for value, _ in chosen), 0.0 if self.is_whole else error


@dataclass(frozen=True, eq=False)
class Comparison(Compound):
    """1 where ``lower <= argument <= upper``, and otherwise 0. The ends include any tolerance."""

    argument: Argument
    lower: float = -math.inf
    upper: float = math.inf

    grain = 1.0
    error = 0.0
    is_whole = True

    @property
    def arguments(self) -> tuple[Argument, ...]:
        return (self.argument,)

    def with_arguments(self, arguments: Sequence[Argument]) -> Comparison:
        return replace(self, argument=arguments[0])

    def of(self, values: Sequence[Any]) -> Any:
        value = np.asarray(values[0])
        inside = np.asarray((self.lower <= value) & (value <= self.upper), dtype=int)
        return inside.astype(object if value.dtype == object else float)

    @cached_property
    def _key(self) -> Hashable:
        return self.argument.form[1:], self.lower, self.upper

    @property
    def needs_integers(self) -> bool:
        """Whether floats can get the answer wrong, because the argument has large integers."""
        return self.argument.is_whole and self.argument.magnitude >= LAST_WHOLE_FLOAT

    def at(self, bits: np.ndarray) -> tuple[float, float]:
        return float(self.lower <= total(self.argument.active(bits)) <= self.upper), 0.0

    def at_points(self, points: np.ndarray, exact: bool = False) -> np.ndarray:
        values = super().at_points(points, exact or self.needs_integers)
        return values if exact else values.astype(float)

    def table(self, variables: Sequence[int]) -> np.ndarray:
        if self.needs_integers:
            return self.at_points(all_points(variables))
        return super().table(variables)


@dataclass(frozen=True, eq=False)
class Ratio(Compound):
    """p / q, or p / sqrt(q) with ``root``. Only a whole objective can be one.

    ``least`` is above zero, and no feasible point has a smaller q. Any other point counts as if
    its q were ``least``.
    """

    numerator: Argument
    denominator: Argument
    least: float
    root: bool = False

    grain = 0.0
    is_whole = False

    @property
    def arguments(self) -> tuple[Argument, ...]:
        return self.numerator, self.denominator

    def with_arguments(self, arguments: Sequence[Argument]) -> Ratio:
        return replace(self, numerator=arguments[0], denominator=arguments[1])

    def of(self, values: Sequence[Any]) -> Any:
        p, q = map(np.asarray, values)
        q = np.maximum(q.astype(float), float(self.least))
        return p.astype(float) / (np.sqrt(q) if self.root else q)

    @cached_property
    def is_square_root(self) -> bool:
        """Whether it is q / sqrt(q), which is how a square root is written."""
        return self.root and self.numerator.form[1:] == self.denominator.form[1:]

    @cached_property
    def _key(self) -> Hashable:
        return self.numerator.form[1:], self.denominator.form[1:], self.least, self.root

    def bounds_of(self, ranges: Ranges) -> tuple[float, float]:
        corners = self.of(ranges if self.is_square_root else np.meshgrid(*ranges))
        return float(corners.min()), float(corners.max())

    @cached_property
    def error(self) -> float:
        p, q = self.arguments
        return self._error([p.magnitude, self.least], [p.resolution, q.resolution])

    def _error(self, values: Sequence[float], errors: Sequence[float]) -> float:
        p, q = abs(values[0]), max(values[1], self.least)
        return float(self.of([errors[0] + p * (errors[1] / q + 2 * EPS), q]))

    def at(self, bits: np.ndarray) -> tuple[float, float]:
        values, errors = self._arguments_at(bits)
        return float(self.of(values)), self._error(values, errors)
