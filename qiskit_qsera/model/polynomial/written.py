"""The internal side of a polynomial: its terms as written, their values, bounds and errors."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import chain
from types import MappingProxyType

import numpy as np

from ..limits import MAX_TERMS, MAX_VARIABLES, TooLargeError
from .exact import (
    LAST_WHOLE_FLOAT,
    inexact_size,
    is_whole,
    lowest_bit,
    plus,
    times,
    to_exact,
    total,
)
from .monomials import (
    Monomial,
    Monomials,
    check_finite,
    check_size,
    power_size,
    subsets_up_to,
    weighted_sum,
)
from .nonalgebraic import Table
from .parts import Part
from .transforms import EPS

_QUICK = 50_000
"""The most terms, before like ones merge, that are multiplied out just to see if that is better."""

_MAX_NESTING = 48
"""Parts inside one another. Many more would pass Python's limit of recursion."""


class WrittenSum:
    """A weighted sum of monomials and parts. ``Polynomial`` adds the public methods to it.

    Attributes:
        plain: The coefficients of the monomials that are outside any part.
        parts: The coefficients of the parts.
        magnitude: The sum of the largest absolute values of all terms.
        drift: A bound on the error made in merging like terms, which no coefficient shows.
    """

    def __init__(
        self,
        plain: Mapping[Monomial, float],
        parts: Mapping[Part, float],
        num_vars: int,
        drift: float,
    ) -> None:
        if num_vars > MAX_VARIABLES:
            raise TooLargeError(
                f"{num_vars:,} variables are too many: the limit is {MAX_VARIABLES:,}. "
                "Number the variables from 0 without gaps, or use a smaller model."
            )
        self._num_vars, self._plain, self.drift = num_vars, Monomials(plain), drift
        self.plain = MappingProxyType(self._plain.terms)
        self.parts = MappingProxyType({part: c for part, c in parts.items() if c})
        check_size(len(self.plain) + len(self.parts))
        if any(part.nesting > _MAX_NESTING or part.size > 4 * MAX_TERMS for part in self.parts):
            raise TooLargeError(
                f"An expression is nested too deeply: the limit is {_MAX_NESTING} levels, and "
                f"{4 * MAX_TERMS:,} terms with every repeat counted. Give a variable to an "
                "inner value, and tie it with a constraint."
            )
        sizes = (abs(c) * part.magnitude for part, c in self.parts.items())
        self.magnitude = check_finite(sum(sizes, self._plain.magnitude))

    @cached_property
    def monomials(self) -> Monomials:
        """The sum with all parts multiplied out."""
        if not self.parts:
            return self._plain
        expansions = ((part.expanded(), c) for part, c in self.parts.items())
        return weighted_sum(chain([(self._plain, 1.0)], expansions))

    @cached_property
    def written_terms(self) -> Hashable:
        """A key that is equal for sums with the same monomials and parts."""
        return frozenset(self.plain.items()), frozenset(self.parts.items())

    @property
    def form(self) -> Hashable:
        """A key for caches: :attr:`written_terms` and the number of variables."""
        return self._num_vars, self.written_terms

    def all_parts(self) -> Iterator[Part]:
        """Its parts, and those inside them."""
        for part in self.parts:
            yield part
            for argument in part.arguments:
                yield from argument.all_parts()

    @cached_property
    def support(self) -> tuple[int, ...]:
        """The variables that it reads, in order."""
        return tuple(sorted(set(self._plain.support).union(*(p.support for p in self.parts))))

    @cached_property
    def max_degree(self) -> int:
        """A bound on its degree."""
        return max([self._plain.degree, *(part.degree for part in self.parts)])

    @cached_property
    def size(self) -> int:
        """The number of terms as written, with those inside parts."""
        return len(self.plain) + sum(part.size for part in self.parts)

    @cached_property
    def _unmerged_size(self) -> int:
        return len(self.plain) + sum(part.expanded_size for part in self.parts)

    @cached_property
    def expanded_size(self) -> int:
        """A bound on the number of its monomials."""
        return min(self._unmerged_size, subsets_up_to(len(self.support), self.max_degree))

    def power_size(self, exponent: int) -> int:
        """A bound on the number of monomials of a power of it."""
        varying = self.expanded_size - (() in self.plain)
        return power_size(varying, len(self.support), self.max_degree, exponent)

    @property
    def expands_quickly(self) -> bool:
        """Whether :attr:`monomials` takes little time."""
        return not self.parts or (self.is_algebraic and self._unmerged_size <= _QUICK)

    @cached_property
    def is_algebraic(self) -> bool:
        """Whether it is made of sums and products alone."""
        return all(part.is_algebraic for part in self.parts)

    @property
    def has_infinite_entry(self) -> bool:
        """Whether a table in it forbids some points."""
        return any(isinstance(part, Table) and part.forbidden.any() for part in self.all_parts())

    @cached_property
    def is_whole(self) -> bool:
        """Whether all numbers in it are whole. Then ``evaluate`` and ``bounds`` are exact."""
        whole = (is_whole(c) and part.is_whole for part, c in self.parts.items())
        return self._plain.is_whole and all(whole)

    @property
    def needs_integers(self) -> bool:
        """Whether it is whole, and so large that floats may confuse neighbouring values."""
        return self.is_whole and self.magnitude >= LAST_WHOLE_FLOAT / 8

    @cached_property
    def grain(self) -> float:
        """A power of two that divides all its values, if floats compute them exactly; or else 0."""
        of_parts = (lowest_bit(c) * part.grain for part, c in self.parts.items())
        grain = min([2.0**1000, *map(lowest_bit, set(self.plain.values())), *of_parts])
        # Two spare bits keep the halves and quarters in bounds() exact as well.
        return grain if grain >= 4 * math.ulp(self.magnitude) else 0.0

    @cached_property
    def resolution(self) -> float:
        """A bound on the rounding error of any value that is computed in floats."""
        if (self.size < 2 and self.magnitude < LAST_WHOLE_FLOAT) or self.grain:
            return 0.0
        return 8 * EPS * self.magnitude + sum(abs(c) * part.error for part, c in self.parts.items())

    def active(self, bits: np.ndarray) -> list[float]:
        """Numbers that add up to the value at a point, given as a bool vector."""
        addends = self._plain.active(bits)
        for part, c in self.parts.items():
            value, error = part.at(bits)
            if value:
                addends.append(times(c, value))
            if error:
                # Two addends that cancel, of a size from which rounding() infers the part's error.
                size = c * error / (16 * EPS)
                addends += [size, -size]
        return addends

    def rounding(self, active: list[float]) -> float:
        """A bound on the rounding error at one point, from its :meth:`active` addends."""
        return 0.0 if self.is_whole else min(self.resolution, 8 * EPS * inexact_size(active))

    def at_points(self, points: np.ndarray, exact: bool = False) -> np.ndarray:
        """The values at the rows of a bool matrix: floats, or exact integers and fractions."""
        points = np.asfortranarray(points, dtype=bool)
        values = self._plain.at_points(points, exact)
        for part, c in self.parts.items():
            values += (to_exact(c) if exact else float(c)) * part.at_points(points, exact)
        return values

    def within(self, interval: tuple[float, float], points: np.ndarray) -> np.ndarray:
        """Whether each value lies in an interval. Those near its ends are computed exactly."""
        (lower, upper), values = interval, self.at_points(points)
        inside = (lower <= values) & (values <= upper)
        if self.resolution or int in map(type, interval):
            distances = np.minimum(np.abs(values - float(lower)), np.abs(values - float(upper)))
            near = distances <= 2 * self.resolution
            exact = self.at_points(points[near], exact=True)
            inside[near] = (lower <= exact) & (exact <= upper)
        return inside

    def table(self, variables: Sequence[int]) -> np.ndarray:
        """The values at all points of ``variables``, which include its support."""
        table = self._plain.table(variables)
        for part, c in self.parts.items():
            table += float(c) * part.table(variables)
        return table

    @cached_property
    def _bounds(self) -> tuple[float, float]:
        ends = [[times(c, end) for end in part.bounds] for part, c in self.parts.items()]
        slack = 0.0 if self.is_whole else self.resolution
        constant, (below, above) = self.plain.get((), 0.0), self._plain.deviations
        low = total([constant, -below, -slack, *map(min, ends)])
        high = total([constant, above, slack, *map(max, ends)])
        if self.parts and self.expands_quickly:
            # Parts can cancel, which only the monomials show. Those have their own rounding error.
            flat = WrittenSum(self.monomials.terms, {}, self._num_vars, 0.0)
            first, last = flat._bounds
            slack += 0.0 if self.is_whole else flat.resolution
            low, high = max(low, plus(first, -slack)), min(high, plus(last, slack))
        return low, high
