"""Constraints in whole numbers, the form from which spaces are built."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from ..stored import Stored

Term = tuple[tuple[int, ...], int]
"""Literals, where ~v stands for 1 - x_v, and the weight that counts if all of them are 1."""


def variable_of(literal: int) -> int:
    return literal if literal >= 0 else ~literal


@dataclass(frozen=True)
class Row(Stored):
    """The condition that the weights of the terms that hold add up to ``low`` to ``high``."""

    terms: tuple[Term, ...]
    low: int
    high: int

    @classmethod
    def counting(cls, variables: Iterable[int], fewest: int, most: int) -> Row:
        return cls(tuple(((v,), 1) for v in variables), fewest, most)

    @cached_property
    def variables(self) -> tuple[int, ...]:
        return tuple(sorted({variable_of(one) for literals, _ in self.terms for one in literals}))

    @cached_property
    def is_linear(self) -> bool:
        return all(len(literals) == 1 and literals[0] >= 0 for literals, _ in self.terms)

    @cached_property
    def is_count(self) -> bool:
        return self.is_linear and all(weight == 1 for _, weight in self.terms)

    @cached_property
    def _hash(self) -> int:
        return hash((self.terms, self.low, self.high))

    def __hash__(self) -> int:
        return self._hash
