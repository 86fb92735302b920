"""The functions that a formulation's terms may hold, and the part of a polynomial that each is."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .constraint import Constraint
from .formulation import Bounds, Function, Not, Row
from .polynomial import Polynomial, comparison, largest, lookup, parity, ratio, substituted


@dataclass(frozen=True, eq=False)
class Bracket(Function):
    """Its one argument, as a factor of a product that is not multiplied out."""

    def polynomial(self, arguments: Sequence[Polynomial]) -> Polynomial:
        return arguments[0]

    def bounds(self, arguments: Sequence[Bounds]) -> Bounds:
        return arguments[0]

    def argument_bounds(self, low: float, high: float) -> Bounds:
        return low, high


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


@dataclass(frozen=True, eq=False)
class _Bit(Function):
    def bounds(self, arguments: Sequence[Bounds]) -> Bounds:
        return 0, 1

    def is_whole(self, arguments: Iterable[bool]) -> bool:
        return True


@dataclass(frozen=True, eq=False)
class Holds(_Bit):
    """1 where its one argument lies between two bounds, and otherwise 0.

    The bounds have the tolerance of a constraint, unless they are ``exact``.
    """

    lower: float = -math.inf
    upper: float = math.inf
    exact: bool = False

    def polynomial(self, arguments: Sequence[Polynomial]) -> Polynomial:
        if self.exact:
            return comparison(arguments[0], self.lower, self.upper)
        return Constraint(arguments[0], self.lower, self.upper).indicator()


def at_most_one_nonzero(labels: Iterable[Hashable], name: str | None) -> Row:
    """The row of a special ordered set of type 1."""
    zeros = (Holds(({(label,): 1.0},), 0, 0) for label in dict.fromkeys(labels))
    return Row({(Not(zero),): 1.0 for zero in zeros}, upper=1, name=name)


@dataclass(frozen=True, eq=False)
class Xor(_Bit):
    """The parity of arguments that are 0 or 1."""

    def polynomial(self, arguments: Sequence[Polynomial]) -> Polynomial:
        count, width = len(arguments), max(argument.num_vars for argument in arguments)
        return substituted(parity(range(count), count), dict(enumerate(arguments)), width)


@dataclass(frozen=True, eq=False)
class Lookup(Function):
    """``values[index]``, where the index is its one argument."""

    values: np.ndarray
    black_box: bool = False

    def polynomial(self, arguments: Sequence[Polynomial]) -> Polynomial:
        return lookup(arguments[0], self.values, black_box=self.black_box)

    def bounds(self, arguments: Sequence[Bounds]) -> Bounds:
        return self._ends

    @cached_property
    def _ends(self) -> Bounds:
        return float(self.values.min()), float(self.values.max())

    def is_whole(self, arguments: Iterable[bool]) -> bool:
        return not np.any(self.values % 1)


@dataclass(frozen=True, eq=False)
class Quotient(Function):
    """p / q of its two arguments, or p / sqrt(q). ``least`` is a lower bound of q above 0."""

    root: bool = False
    least: float | None = None

    def polynomial(self, arguments: Sequence[Polynomial]) -> Polynomial:
        p, q = arguments
        if self.least is None and (low := q.bounds()[0]) <= 0:
            raise ValueError(
                f"A divisor must be above zero at every point, but its lower bound is {low:g}. "
                "Divide by maximum(q, least), where least > 0 holds at all feasible points."
            )
        return ratio(p, q, root=self.root, least=self.least)

    def is_whole(self, arguments: Iterable[bool]) -> bool:
        return False
