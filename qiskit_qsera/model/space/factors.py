"""The factors of a space: a general one, and closed forms for counts, ranges and assignments."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..versioned import Versioned
from .building import build_diagram
from .diagram import Diagram
from .integer_rows import IntegerRow


@dataclass(frozen=True)
class Factor(Versioned):
    """The bit patterns of some variables that meet some rows. The diagram takes them in order."""

    variables: tuple[int, ...]
    rows: tuple[IntegerRow, ...] = field(repr=False)

    @classmethod
    def built(cls, diagram: Diagram, rows: Sequence[IntegerRow]) -> Factor:
        """The factor of rows whose diagram is at hand."""
        factor = cls(diagram.variables, tuple(rows))
        vars(factor)["diagram"] = diagram
        return factor

    @cached_property
    def diagram(self) -> Diagram:
        diagram, _ = build_diagram(self.variables, self.rows)
        assert diagram is not None
        return diagram

    @cached_property
    def size(self) -> int:
        return self.diagram.size

    def chances(self) -> list[float]:
        """For each variable, the share of the patterns in which it is 1."""
        return self.diagram.chances()

    def contains(self, bits: np.ndarray) -> bool:
        return self.diagram.contains(bits)

    def draw(self, bits: np.ndarray, rng: np.random.Generator) -> None:
        """Put a uniform draw into each column of ``bits``, which has a row for every variable."""
        self.diagram.draw(bits, rng, self.diagram.shares)


class Count(Factor):
    """The patterns with between ``fewest`` and ``most`` ones."""

    @classmethod
    def of(cls, variables: Sequence[int], fewest: int, most: int) -> Count:
        return cls(tuple(variables), (IntegerRow.counting(variables, fewest, most),))

    @property
    def fewest(self) -> int:
        return self.rows[0].low

    @property
    def most(self) -> int:
        return self.rows[0].high

    @cached_property
    def _ways(self) -> dict[int, int]:
        """The number of patterns for each count."""
        width, ways = len(self.variables), {}
        patterns = math.comb(width, self.fewest)
        for ones in range(self.fewest, self.most + 1):
            ways[ones], patterns = patterns, patterns * (width - ones) // (ones + 1)
        return ways

    @cached_property
    def size(self) -> int:
        return sum(self._ways.values())

    def chances(self) -> list[float]:
        width = len(self.variables)
        return [sum(ones * n for ones, n in self._ways.items()) / (self.size * width)] * width

    def contains(self, bits: np.ndarray) -> bool:
        return self.fewest <= bits[list(self.variables)].sum() <= self.most

    def draw(self, bits: np.ndarray, rng: np.random.Generator) -> None:
        count = bits.shape[1]
        ones = rng.choice(list(self._ways), count, p=[n / self.size for n in self._ways.values()])
        bits[list(self.variables)] = rng.random((len(self.variables), count)).argsort(axis=0) < ones


NOTHING = Count.of((), 1, 0)
"""The factor that makes a space empty."""


class Range(Factor):
    """One pattern for each value of an integer: the one that ``Variable.encode`` gives.

    The highest bit comes first. With that bit flipped, the patterns are the binary numbers below
    the number of values.
    """

    @classmethod
    def of(cls, bits: Sequence[int], values: int) -> Range:
        *lower, top = bits
        half = 1 << len(lower)
        terms = (*(((v,), 1 << k) for k, v in enumerate(lower)), ((top,), -half))
        return cls(tuple(reversed(bits)), (IntegerRow(terms, -half, values - half - 1),))

    @cached_property
    def size(self) -> int:
        return self.rows[0].high - self.rows[0].low + 1


@dataclass(frozen=True)
class Assignment(Factor):
    """Each item takes one place, and no two take the same. With as many of both, a permutation.

    The variables are listed place by place, which keeps the diagram small if items are few.
    """

    items: int

    @classmethod
    def of(cls, places: Sequence[Sequence[int]]) -> Assignment:
        """From each place's variables, one for each item."""
        rows = [IntegerRow.counting(item, 1, 1) for item in zip(*places, strict=True)]
        rows += [IntegerRow.counting(place, int(len(place) == len(places)), 1) for place in places]
        return cls(tuple(v for place in places for v in place), tuple(rows), len(places[0]))

    @cached_property
    def grid(self) -> np.ndarray:
        """The variable of each item and place."""
        return np.reshape(self.variables, (-1, self.items)).T

    @cached_property
    def size(self) -> int:
        return math.perm(self.grid.shape[1], self.items)

    def chances(self) -> list[float]:
        return [1 / self.grid.shape[1]] * len(self.variables)

    def contains(self, bits: np.ndarray) -> bool:
        taken = bits[self.grid]
        return bool((taken.sum(axis=1) == 1).all() and (taken.sum(axis=0) <= 1).all())

    def draw(self, bits: np.ndarray, rng: np.random.Generator) -> None:
        holders = rng.random((self.grid.shape[1], bits.shape[1])).argsort(axis=0)
        for item, variables in enumerate(self.grid):
            bits[variables] = holders == item
