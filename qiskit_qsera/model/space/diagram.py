"""A binary decision diagram: a set of bit patterns as the paths through layers of nodes."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

Place = tuple[int, int]
"""A layer, and a node of it."""


class Diagram:
    """Node n of layer k leads to node ``children[k][n][bit]`` of the next, or nowhere if it is -1.

    The first layer has one node, and so has the end. Every node lies on a path between the two, so
    the layers of an empty set have none.
    """

    def __init__(self, variables: Sequence[int], children: list[list[tuple[int, int]]]) -> None:
        self.variables, self.children = tuple(variables), children
        # Each list ends with a 0, which is what the child -1 finds.
        below = [[1, 0]]
        for layer in reversed(children):
            last = below[-1]
            below.append([*(last[zero] + last[one] for zero, one in layer), 0])
        self.below = below[::-1]
        """For each layer and node, the paths from there to the end."""
        self.size = self.below[0][0]
        self.nodes = sum(map(len, children))

    @cached_property
    def above(self) -> list[list[int]]:
        """For each layer and node, the paths from the start to there."""
        above = [[1]]
        for layer, following in zip(self.children, self.below[1:], strict=True):
            counts = [0] * len(following)
            for paths, (zero, one) in zip(above[-1], layer, strict=False):
                counts[zero] += paths
                counts[one] += paths
            above.append(counts[:-1])
        return above

    @cached_property
    def shares(self) -> list[list[float]]:
        """For each layer and node, the share of its paths that go on with a 1."""
        return [
            [after[one] / paths for (_, one), paths in zip(layer, here, strict=False)]
            for layer, here, after in zip(self.children, self.below, self.below[1:], strict=False)
        ]

    def chances(self) -> list[float]:
        """For each variable, the share of all paths on which it is 1."""
        layers = zip(self.children, self.above, self.below[1:], strict=False)
        return [
            sum(paths * after[one] for paths, (_, one) in zip(before, layer, strict=True))
            / self.size
            for layer, before, after in layers
        ]

    def contains(self, bits: np.ndarray) -> bool:
        """Whether a point of all variables follows a path."""
        node = 0 if self.size else -1
        for variable, layer in zip(self.variables, self.children, strict=True):
            if node >= 0:
                node = layer[node][int(bits[variable])]
        return node >= 0

    @cached_property
    def links(self) -> list[np.ndarray]:
        """``children`` as arrays, with a last row for the node -1, which leads nowhere."""
        return [np.array([*layer, (-1, -1)], dtype=np.intp) for layer in self.children]

    def paths(
        self, numbers: np.ndarray, start: Place = (0, 0), end: Place | None = None
    ) -> np.ndarray:
        """The paths between two nodes that have these numbers, for a diagram of all variables.

        They are numbered with the first variable as the highest digit, and must be fewer than
        2 ** 63. Row v of the bool matrix is variable v, and is 0 outside the paths' layers.
        """
        stop, last = end or (len(self.variables), 0)
        layers = range(start[0], stop)
        counts = (np.arange(len(self.below[stop])) == last).astype(np.int64)
        with_zero = {}
        for k in reversed(layers):
            with_zero[k], with_one = counts[self.links[k].T]
            counts = with_zero[k] + with_one
        bits = np.zeros((len(self.variables), len(numbers)), dtype=bool)
        nodes, left = np.full(len(numbers), start[1]), numbers.astype(np.int64)
        for k in layers:
            skipped = with_zero[k].take(nodes)
            chosen = np.greater_equal(left, skipped, out=bits[self.variables[k]])
            left -= skipped * chosen
            nodes = self.links[k].take(2 * nodes + chosen)
        return bits

    def draw(self, bits: np.ndarray, rng: np.random.Generator, shares: Sequence[Any]) -> None:
        """Put a random path into each column of ``bits``, given each node's chance of a 1."""
        nodes = np.zeros(bits.shape[1], dtype=np.intp)
        for variable, links, chances in zip(self.variables, self.links, shares, strict=True):
            chosen = bits[variable] = rng.random(len(nodes)) < np.take(chances, nodes)
            nodes = links.take(2 * nodes + chosen)
