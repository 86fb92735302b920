"""The connected components of a graph, in a fixed order."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import TypeVar

import rustworkx

_Node = TypeVar("_Node", bound=Hashable)


def components(links: Iterable[Iterable[_Node]]) -> list[list[_Node]]:
    """The groups of nodes that are connected, where a link joins all of its nodes.

    Groups, and the nodes in each, come in the order in which they first appear.
    """
    numbers: dict[_Node, int] = {}
    graph = rustworkx.PyGraph()
    for link in links:
        own = [numbers.setdefault(node, len(numbers)) for node in link]
        graph.extend_from_edge_list([(own[0], number) for number in own])
    nodes, groups = list(numbers), sorted(map(sorted, rustworkx.connected_components(graph)))
    return [[nodes[number] for number in group] for group in groups]
