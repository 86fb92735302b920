"""The functions that a formulation's terms may hold.

Their arguments are terms in the user's variables, which may have no bounds yet. Once the variables
have bits, each function becomes a part of a polynomial.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from .constraint import Constraint
from .formulation import Bounds, Function, Key, Not, Row
from .polynomial import Part, Polynomial, largest, ratio
from .polynomial.building import rebuilt
from .polynomial.exact import plus, total
from .polynomial.products import product


class Bracket(Function):
    """Its one argument, as a factor of a product that is not multiplied out."""

    def polynomial(self, arguments: Sequence[Polynomial]) -> Polynomial:
        return arguments[0]

    def bounds(self, arguments: Sequence[Bounds]) -> Bounds:
        return arguments[0]

    def argument_bounds(self, low: float, high: float) -> Bounds:
        return low, high


def add_term(terms: dict[Any, float], key: Key, c: float) -> None:
    """Add a term to a sum. If a much larger like term would round it away, keep it apart.

    The encoder merges the two later, and records the error of that.
    """
    if before := terms.get(key):
        after = plus(before, c)
        lost = abs(total([before, c, -after])) if 1e7 < abs(after) < math.inf else 0.0
        is_swallowed = lost > 1e-4 * min(abs(before), abs(c), 1.0)
        key, c = ((Bracket(({key: 1.0},)),), c) if is_swallowed else (key, after)
    terms[key] = c


@dataclass(frozen=True, eq=False)
class SumLargest(Function):
    """The sum of the ``count`` largest arguments. With a count of 1 it is their maximum."""

    count: int = 1

    def polynomial(self, arguments: Sequence[Polynomial]) -> Polynomial:
        return largest(arguments, self.count)

    def bounds(self, arguments: Sequence[Bounds]) -> Bounds:
        lows, highs = (sorted(ends)[-self.count :] for ends in zip(*arguments, strict=True))
        return sum(lows), sum(highs)

    def argument_bounds(self, low: float, high: float) -> Bounds:
        return -math.inf, high if self.count == 1 else math.inf


class _Bit(Function):
    """A function that is 0 or 1."""

    def bounds(self, arguments: Sequence[Bounds]) -> Bounds:
        return 0, 1

    def is_whole(self, arguments: Iterable[bool]) -> bool:
        return True


@dataclass(frozen=True, eq=False)
class Holds(_Bit):
    """1 where its one argument meets two bounds as a constraint would, and otherwise 0."""

    lower: float = -math.inf
    upper: float = math.inf

    def polynomial(self, arguments: Sequence[Polynomial]) -> Polynomial:
        return Constraint(arguments[0], self.lower, self.upper).indicator()


def at_most_one_nonzero(labels: Iterable[Hashable], name: str | None) -> Row:
    """The row of a special ordered set of type 1."""
    zeros = (Holds(({(label,): 1.0},), 0, 0) for label in dict.fromkeys(labels))
    return Row({(Not(zero),): 1.0 for zero in zeros}, upper=1, name=name)


class Xor(_Bit):
    """The parity of arguments that are 0 or 1."""

    def polynomial(self, arguments: Sequence[Polynomial]) -> Polynomial:
        return (1 - product([(1 - 2 * argument, 1) for argument in arguments])) / 2


@dataclass(frozen=True, eq=False)
class Applied(Function):
    """Any compound part of a polynomial, with these arguments in place of its own."""

    part: Part

    def polynomial(self, arguments: Sequence[Polynomial]) -> Polynomial:
        return rebuilt(self.part, arguments)

    def bounds(self, arguments: Sequence[Bounds]) -> Bounds:
        low, high = self.part.bounds_of(arguments)
        return float(low), float(high)

    def is_whole(self, arguments: Iterable[bool]) -> bool:
        return self.part.is_whole


@dataclass(frozen=True, eq=False)
class Quotient(Function):
    """p / q of its two arguments, or p / sqrt(q). ``least`` is a lower bound of q above 0."""

    root: bool = False
    least: float | None = None

    def polynomial(self, arguments: Sequence[Polynomial]) -> Polynomial:
        return ratio(*arguments, root=self.root, least=self.least)

    def is_whole(self, arguments: Iterable[bool]) -> bool:
        return False
