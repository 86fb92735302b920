"""A binary decision diagram: a set of bit patterns as the paths through layers of nodes."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np


class Diagram:
    """Node n of layer k leads to node ``children[k][n][bit]`` of the next, or nowhere if it is -1.

    The first layer has one node, and so has the end. Every node lies on a path between the two, so
    the layers of an empty set have none. Paths are numbered with the first variable as the highest
    digit. Numbers in arrays need a size below 2 ** 63; all else works at any size.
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
    def _links(self) -> list[np.ndarray]:
        """For each layer, the child of the edge 2 * node + bit."""
        return [np.array(layer, dtype=np.intp).ravel() for layer in self.children]

    @cached_property
    def _skipped(self) -> list[np.ndarray]:
        """For each layer and node, the paths that go on with a 0."""
        pairs = zip(self._links, self.below[1:], strict=True)
        return [np.array(after, dtype=np.int64)[links[::2]] for links, after in pairs]

    def write(self, bits: np.ndarray, numbers: np.ndarray, layer: int = 0, node: int = 0) -> None:
        """Put the numbered paths from a node to the end into the columns of ``bits``."""
        nodes, left = np.full(len(numbers), node), numbers.astype(np.int64)
        for k in range(layer, len(self.variables)):
            skipped = self._skipped[k].take(nodes)
            chosen = np.greater_equal(left, skipped, out=bits[self.variables[k]])
            left -= skipped * chosen
            nodes = self._links[k].take(2 * nodes + chosen)

    @cached_property
    def _arrivals(self) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """For each layer: its edges by child, and the paths before each edge and each child."""
        found = []
        for links, before, after in zip(self._links, self.above, self.above[1:], strict=False):
            edges = np.argsort(links, kind="stable")[np.count_nonzero(links < 0) :]
            paths, arrived = np.array(before)[edges >> 1], np.array(after)
            found.append((edges, paths.cumsum() - paths, arrived.cumsum() - arrived))
        return found

    def write_prefixes(self, bits: np.ndarray, numbers: np.ndarray, layer: int, node: int) -> None:
        """Put the numbered paths from the start to a node into the columns of ``bits``."""
        nodes, left = np.full(len(numbers), node), numbers.astype(np.int64)
        for k in reversed(range(layer)):
            edges, by_edge, by_child = self._arrivals[k]
            left += by_child.take(nodes)
            place = by_edge.searchsorted(left, side="right") - 1
            left -= by_edge.take(place)
            taken = edges.take(place)
            bits[self.variables[k]], nodes = taken & 1, taken >> 1

    def draw(self, bits: np.ndarray, rng: np.random.Generator) -> None:
        """Put a uniform draw into each column of ``bits``."""
        nodes = np.zeros(bits.shape[1], dtype=np.intp)
        for variable, links, shares in zip(self.variables, self._links, self.shares, strict=True):
            chosen = bits[variable] = rng.random(len(nodes)) < np.take(shares, nodes)
            nodes = links.take(2 * nodes + chosen)
