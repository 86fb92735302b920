"""Cutting a space into blocks that a simulator can evaluate as matrices.

The variables are split into high and low ones. A block is the Cartesian product of some patterns of
the high variables and some patterns of the low ones.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .diagram import Diagram

_BLOCK_WORK = 256
"""Setting up a block takes about as long as writing so many patterns."""


@dataclass(frozen=True, eq=False)
class Cut:
    """Diagrams that are all low, one that is low from ``layer`` on, and those that are all high."""

    num_vars: int
    low: Sequence[Diagram]
    middle: Diagram
    layer: int
    high: Sequence[Diagram]
    low_variables: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Block:
    """The points that join any of ``count`` high patterns with any of the low patterns.

    All blocks of a space have the same low variables, and together they hold each point once.
    """

    _cut: Cut
    _node: int
    _lows: range
    count: int

    @property
    def low_variables(self) -> tuple[int, ...]:
        """In rising order."""
        return self._cut.low_variables

    @property
    def low_count(self) -> int:
        return len(self._lows)

    def lows(self) -> np.ndarray:
        """The low patterns as a bool matrix with one row for each variable. High rows are 0."""
        cut = self._cut
        bits = np.zeros((cut.num_vars, len(self._lows)), dtype=bool)
        rest = write_digits(cut.low, bits, np.arange(self._lows.start, self._lows.stop))
        cut.middle.write(bits, rest, cut.layer, self._node)
        return bits

    def highs(self, numbers: np.ndarray) -> np.ndarray:
        """The high patterns with these numbers, below ``count``, likewise. Low rows are 0."""
        cut = self._cut
        bits = np.zeros((cut.num_vars, len(numbers)), dtype=bool)
        rest = write_digits(cut.high, bits, numbers)
        cut.middle.write_prefixes(bits, rest, cut.layer, self._node)
        return bits


def write_digits(diagrams: Sequence[Diagram], bits: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    """Write the lowest digits of numbers in mixed radix, a diagram each, and return the rest."""
    for diagram in diagrams:
        if diagram.size == 2 and len(diagram.variables) == 1:
            bits[diagram.variables[0]], numbers = numbers & 1, numbers >> 1
        else:
            numbers, digits = np.divmod(numbers, diagram.size)
            diagram.write(bits, digits)
    return numbers


def cut_into_blocks(num_vars: int, diagrams: Sequence[Diagram], low_points: int) -> list[Block]:
    """The blocks of a product of diagrams, none of which is empty."""
    whole, below = 0, 1
    while whole < len(diagrams) and below * diagrams[whole].size <= low_points:
        whole, below = whole + 1, below * diagrams[whole].size
    low, high = diagrams[:whole], diagrams[whole + 1 :]
    middle = diagrams[whole] if whole < len(diagrams) else Diagram((), [])
    above = math.prod(diagram.size for diagram in high)

    layer, least = len(middle.variables), math.inf
    for k in reversed(range(len(middle.variables) + 1)):
        highs = sum(middle.above[k])
        if below * middle.size > low_points * highs:
            break
        work = above * highs + below * sum(middle.below[k]) + _BLOCK_WORK * len(middle.above[k])
        if work < least:
            layer, least = k, work

    variables = [*middle.variables[layer:], *(v for diagram in low for v in diagram.variables)]
    cut = Cut(num_vars, low, middle, layer, high, tuple(sorted(variables)))
    blocks = []
    for node, prefixes in enumerate(middle.above[layer]):
        lows = below * middle.below[layer][node]
        pieces = -(-lows // (4 * low_points))
        blocks += [
            Block(cut, node, range(lows * k // pieces, lows * (k + 1) // pieces), above * prefixes)
            for k in range(pieces)
        ]
    return blocks
