"""The start state of any decision diagram, with the path's node in a one-hot code on ancillas."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import count

from ...model.space.bias import Bias
from ...model.space.diagram import Diagram
from ..ops import Op, inverted
from .rotations import exclusive_rotations, node_angles


def node_state(diagram: Diagram, bias: Bias | None = None) -> tuple[list[Op], int]:
    """The gates, on one wire for each layer and then ancillas, and the number of those.

    Each node of a layer has a flag, a wire that is 1 if the path is at that node, unless it is the
    only one. The layer's variable is rotated by that node's share of ones, and the flags then move
    to the children. They depend on the variables alone, so undoing their moves clears them all.
    """
    ops: list[Op] = []
    moves: list[Op] = []
    flags: dict[int, int] = {}
    ancillas = count(width := len(diagram.children))
    for k, angles in enumerate(node_angles(diagram, bias)):
        default = Counter(angles).most_common(1)[0][0]
        cases = sorted((angles[node], flag) for node, flag in flags.items())
        ops += exclusive_rotations(k, default, [(flag, a) for a, flag in cases if a != default])
        move, flags = _move_flags(k, diagram.children[k], flags, ancillas)
        ops += move
        moves += move
    return ops + inverted(moves), next(ancillas) - width


def _move_flags(
    variable: int, layer: list[tuple[int, int]], flags: dict[int, int], ancillas: Iterator[int]
) -> tuple[list[Op], dict[int, int]]:
    """The gates that set the next layer's flags, and their wires. Each split takes an ancilla."""
    if max(map(max, layer)) < 1:
        return [], {}
    ops: list[Op] = []
    if not flags:
        flags = {0: next(ancillas)}
        ops.append(("x", flags[0], None))
    arrivals: list[tuple[int, int]] = []
    for node, flag in flags.items():
        zero, one = layer[node]
        if zero == one or min(zero, one) < 0:
            arrivals.append((max(zero, one), flag))
            continue
        arrivals += (one, split := next(ancillas)), (zero, flag)
        ops.append(("and", (flag, variable), split) if len(layer) > 1 else ("cx", variable, split))
        ops.append(("cx", split, flag))
    following: dict[int, int] = {}
    for child, flag in arrivals:
        if following.setdefault(child, flag) != flag:
            ops.append(("cx", flag, following[child]))
    return ops, following
