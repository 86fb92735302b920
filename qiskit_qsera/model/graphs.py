"""Connected components."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import TypeVar

from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

_Node = TypeVar("_Node", bound=Hashable)


def components(links: Iterable[Iterable[_Node]]) -> list[list[_Node]]:
    """The groups of nodes that are connected, where a link joins all of its nodes.

    Groups, and the nodes in each, come in the order in which they first appear.
    """
    numbers: dict[_Node, int] = {}
    starts, ends = [], []
    for link in links:
        nodes = [numbers.setdefault(node, len(numbers)) for node in link]
        starts += nodes[:-1]
        ends += nodes[1:]
    if not numbers:
        return []
    graph = coo_matrix(([True] * len(starts), (starts, ends)), (len(numbers),) * 2, dtype=bool)
    groups: dict[int, list[_Node]] = {}
    for node, label in zip(numbers, connected_components(graph, False)[1].tolist(), strict=True):
        groups.setdefault(label, []).append(node)
    return list(groups.values())
