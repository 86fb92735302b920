"""The set of points over which a search spreads its amplitude."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .limits import whole_number
from .problem import Constraint
from .stored import Stored

Group = tuple[tuple[int, ...], int]
"""Variables, and how many of them are 1."""


@dataclass(frozen=True)
class Space(Stored):
    """All bit strings with a fixed number of ones in each of some disjoint groups.

    Points are numbered in mixed radix: the free bits first, so that without groups a point's
    number is its index z, and then each group's rank among its combinations.
    """

    num_vars: int
    groups: tuple[Group, ...] = ()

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
            found.append((variables, ones))
        return cls(num_vars, tuple(sorted(found, key=lambda group: (_count(group), group))))

    @cached_property
    def free(self) -> tuple[int, ...]:
        grouped = {variable for variables, _ in self.groups for variable in variables}
        return tuple(v for v in range(self.num_vars) if v not in grouped)

    @cached_property
    def size(self) -> int:
        return math.prod(map(_count, self.groups)) << len(self.free)

    def split(self, at_most: int) -> tuple[int, frozenset[int]]:
        """The count and the variables of the lowest digits that have ``at_most`` points."""
        count, variables = 1, set[int]()
        digits = [((v,), 2) for v in self.free] + [(g[0], _count(g)) for g in self.groups]
        for members, radix in digits:
            if count * radix > at_most:
                break
            count *= radix
            variables.update(members)
        return count, frozenset(variables)

    def points(self, numbers: np.ndarray) -> np.ndarray:
        """The points with these numbers, as a bool matrix with one row for each variable."""
        bits = np.zeros((self.num_vars, len(numbers)), dtype=bool)
        bits[list(self.free)] = (numbers >> np.arange(len(self.free))[:, None]) & 1
        rest = numbers >> len(self.free)
        for group in self.groups:
            variables, ones = group
            rest, rank = np.divmod(rest, _count(group))
            left = np.full(len(numbers), ones)
            for position in reversed(range(len(variables))):
                below = np.array([min(math.comb(position, k), 1 << 62) for k in range(ones + 1)])
                chosen = bits[variables[position]] = rank >= below[left]
                rank -= below[left] * chosen
                left -= chosen
        return bits

    def random_points(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Uniform draws in the form of :meth:`points`, from a space of any size."""
        keys = rng.random((self.num_vars, count))
        bits = keys < 0.5
        for variables, ones in self.groups:
            bits[list(variables)] = keys[list(variables)].argsort(axis=0) < ones
        return bits

    def number(self, point: tuple[bool, ...]) -> int:
        """The inverse of :meth:`points`, for one point of the space."""
        number = 0
        for group in reversed(self.groups):
            ones = [position for position, v in enumerate(group[0]) if point[v]]
            rank = sum(math.comb(position, k) for k, position in enumerate(ones, 1))
            number = number * _count(group) + rank
        free = sum(1 << k for k, v in enumerate(self.free) if point[v])
        return number << len(self.free) | free

    def contains(self, bits: np.ndarray) -> bool:
        return all(bits[list(variables)].sum() == ones for variables, ones in self.groups)


def absorb(num_vars: int, constraints: Iterable[Constraint]) -> tuple[Space, list[Constraint]]:
    """A space that builds in disjoint "exactly k" constraints, and the constraints left over."""
    binding = [constraint for constraint in constraints if not constraint.always_holds]
    counting = [(group, c) for c in binding if (group := _as_group(c))]
    counting.sort(key=lambda pair: math.log2(_count(pair[0])) - len(pair[0][0]))
    groups: dict[Iterable[int], int] = {}
    taken: set[int] = set()
    for (variables, ones), _ in counting:
        if taken.isdisjoint(variables):
            taken.update(variables)
            groups[variables] = ones
    absorbed = {c for (variables, ones), c in counting if groups.get(variables) == ones}
    return Space.checked(num_vars, groups), [c for c in binding if c not in absorbed]


def _as_group(constraint: Constraint) -> Group | None:
    """The group that says the same as a constraint, if it allows just one count of ones."""
    polynomial = constraint.polynomial
    weights = {c for key, c in polynomial.terms.items() if key}
    if polynomial.degree != 1 or len(weights) != 1:
        return None
    variables = polynomial.support
    totals = polynomial.terms.get((), 0.0) + weights.pop() * np.arange(len(variables) + 1)
    allowed = np.flatnonzero(constraint.allows(totals))
    return (variables, int(allowed[0])) if len(allowed) == 1 else None


def _count(group: Group) -> int:
    return math.comb(len(group[0]), group[1])
