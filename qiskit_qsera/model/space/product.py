"""A space as a product of independent factors."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..limits import whole_number
from ..polynomial import Polynomial
from ..versioned import Versioned
from .blocks import Block, cut_into_blocks
from .bounds import CountBounds
from .diagram import Diagram
from .factors import Count, Factor
from .recognition import count_of, disjoint


@dataclass(frozen=True)
class Space(Versioned):
    """All bit strings that have one of each factor's patterns on that factor's variables.

    Points are numbered in mixed radix: the free bits first, so that without factors a point's
    number is its index z, and then each factor's pattern. Numbers need a size below 2 ** 63.
    """

    num_vars: int
    factors: tuple[Factor, ...] = ()

    @classmethod
    def of(cls, num_vars: int, factors: Iterable[Factor]) -> Space:
        """The same space in whatever order the factors come."""
        return cls(num_vars, tuple(sorted(factors, key=lambda f: (f.size, f.variables))))

    @classmethod
    def checked(cls, num_vars: int, groups: Mapping[Iterable[int], int] | None) -> Space:
        """Build from a user's ``{variables: number of ones}``."""
        taken: set[int] = set()
        found = []
        for members, ones in (groups or {}).items():
            variables = tuple(sorted(whole_number(v, "A group's variable") for v in members))
            ones = whole_number(ones, "A group's number of ones")
            fresh = set(variables) - taken
            if not 0 < len(fresh) == len(variables) >= ones or variables[-1] >= num_vars:
                raise ValueError(
                    f"The group {variables} with {ones} ones is impossible. Groups must be "
                    f"disjoint, lie below {num_vars} and have at least as many variables as ones."
                )
            taken |= fresh
            found.append(Count.of(variables, ones, ones))
        return cls.of(num_vars, found)

    @classmethod
    def _upgrade(cls, fields: dict[str, Any], version: int) -> dict[str, Any]:
        if version > 1:
            return fields
        return vars(cls.checked(fields["num_vars"], dict(fields["groups"])))

    @cached_property
    def _hash(self) -> int:
        return hash((self.num_vars, self.factors))

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def free(self) -> tuple[int, ...]:
        """The variables of no factor."""
        bound = {variable for factor in self.factors for variable in factor.variables}
        return tuple(v for v in range(self.num_vars) if v not in bound)

    @cached_property
    def size(self) -> int:
        return math.prod(factor.size for factor in self.factors) << len(self.free)

    @cached_property
    def chances(self) -> list[float]:
        """For each variable, the share of the points at which it is 1."""
        chances = [0.5] * self.num_vars
        for factor in self.factors:
            for variable, chance in zip(factor.variables, factor.chances(), strict=True):
                chances[variable] = chance
        return chances

    @cached_property
    def _diagram(self) -> Diagram:
        """The diagrams of all factors one after another, and then a layer for each free bit."""
        diagrams = [factor.diagram for factor in reversed(self.factors)]
        variables = [variable for diagram in diagrams for variable in diagram.variables]
        layers = [layer for diagram in diagrams for layer in diagram.children]
        return Diagram([*variables, *reversed(self.free)], layers + [[(0, 0)]] * len(self.free))

    def points(self, numbers: np.ndarray) -> np.ndarray:
        """The points with these numbers, as a bool matrix with one row for each variable."""
        return self._diagram.paths(numbers)

    def random_points(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Uniform draws in the form of :meth:`points`, from a space of any size."""
        bits = rng.random((self.num_vars, count)) < 0.5
        for factor in self.factors:
            factor.draw(bits, rng)
        return bits

    def contains(self, bits: np.ndarray) -> bool:
        """Whether a bool vector of all variables is a point of the space."""
        return all(factor.contains(bits) for factor in self.factors)

    @cached_property
    def _counts(self) -> CountBounds:
        rows = [row for factor in self.factors for row in factor.rows if row.is_count]
        return CountBounds(disjoint(map(count_of, rows)) if self.size else ())

    def bounds(self, polynomial: Polynomial) -> tuple[float, float]:
        """Numbers that enclose a polynomial's values in the space, from its coefficients alone."""
        return self._counts.bounds(polynomial)

    def blocks(self, low_points: int) -> list[Block]:
        """The space cut so that a high pattern has up to ``low_points`` low ones on average.

        No block has more than four times as many.
        """
        return cut_into_blocks(self._diagram, low_points) if self.size else []
