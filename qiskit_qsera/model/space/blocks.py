"""Cutting a space into blocks that a simulator can evaluate as matrices.

The diagram of the space is cut at one layer. The variables before it are called high, and the
others low. The paths through a node of that layer are the Cartesian product of the high patterns
that lead to the node and the low patterns that lead on from it.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .diagram import Diagram

_BLOCK_WORK = 256
"""Setting up a block takes about as long as writing so many patterns."""


@dataclass(frozen=True, eq=False)
class Block:
    """The points that join any of ``count`` high patterns with any of ``low_count`` low ones.

    All blocks of a space have the same low variables, and together they hold each point once.
    """

    _diagram: Diagram
    _layer: int
    _node: int
    _first_low: int
    low_count: int
    count: int

    @property
    def low_variables(self) -> tuple[int, ...]:
        return self._diagram.variables[self._layer :]

    def lows(self) -> np.ndarray:
        """The low patterns as a bool matrix with one row for each variable. High rows are 0."""
        numbers = self._first_low + np.arange(self.low_count)
        return self._diagram.paths(numbers, start=(self._layer, self._node))

    def highs(self, numbers: np.ndarray) -> np.ndarray:
        """The high patterns with these numbers, below ``count``, likewise. Low rows are 0."""
        return self._diagram.paths(numbers, end=(self._layer, self._node))


def cut_into_blocks(diagram: Diagram, low_points: int) -> list[Block]:
    """The blocks of a diagram of all variables, as for :meth:`Space.blocks`."""
    layer, least = len(diagram.variables), math.inf
    for k in reversed(range(layer + 1)):
        highs = sum(diagram.above[k])
        if diagram.size > low_points * highs:
            break
        work = highs + sum(diagram.below[k]) + _BLOCK_WORK * len(diagram.above[k])
        if work < least:
            layer, least = k, work

    blocks = []
    for node, highs in enumerate(diagram.above[layer]):
        lows = diagram.below[layer][node]
        pieces = -(-lows // (4 * low_points))
        for k in range(pieces):
            first, stop = lows * k // pieces, lows * (k + 1) // pieces
            blocks.append(Block(diagram, layer, node, first, stop - first, highs))
    return blocks
