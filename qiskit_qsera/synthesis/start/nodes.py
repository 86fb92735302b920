"""The start state of any diagram, with a one-hot ancilla for each node at which paths split."""

from __future__ import annotations

from collections import Counter

from ...model.space.bias import Bias
from ...model.space.diagram import Diagram
from ..ops import Op, inverted, xor_onto
from .rotations import exclusive_rotations, node_angles


def node_state(diagram: Diagram, bias: Bias | None = None) -> tuple[list[Op], int]:
    """The gates, on one wire for each layer and then ancillas, and the number of those.

    Each variable is rotated by the share of ones at the node that is marked, and the mark then
    moves to a child. Marks depend on the variables alone, so undoing their moves clears them all.
    """
    defaults = [Counter(shares).most_common(1)[0][0] for shares in diagram.shares]
    # A node needs no mark if its paths all have default shares. The last entry is for child -1.
    needed = [[False, False]]
    for layer, shares, default in zip(
        diagram.children[::-1], diagram.shares[::-1], defaults[::-1], strict=True
    ):
        after, pairs = needed[-1], zip(layer, shares, strict=True)
        needed.append(
            [*(share != default or after[a] or after[b] for (a, b), share in pairs), False]
        )
    needed.reverse()

    ops: list[Op] = []
    marks = _Marks(len(defaults))
    for k, angles in enumerate(node_angles(diagram, bias)):
        # Nodes without a mark have the same paths to the end, so they agree under any bias.
        plain = [angle for node, angle in enumerate(angles) if node not in marks.wires]
        default = plain[0] if plain else Counter(angles).most_common(1)[0][0]
        cases = sorted((angles[node], mark) for node, mark in marks.wires.items())
        ops += exclusive_rotations(k, default, [(m, a) for a, m in cases if a != default])
        ops += marks.advance(k, diagram.children[k], needed[k + 1])
    return ops + inverted(marks.moves), marks.unused - len(defaults)


class _Marks:
    """The marks of one layer: for some nodes, a wire that is 1 if the path is at that node.

    A node that is alone in its layer needs none.
    """

    def __init__(self, first_ancilla: int) -> None:
        self.wires: dict[int, int] = {}
        self.moves: list[Op] = []
        self.unused = first_ancilla

    def advance(self, variable: int, layer: list[tuple[int, int]], needed: list[bool]) -> list[Op]:
        """Move the marks on to those children that need one, by the value of the variable."""
        ops: list[Op] = []
        arrivals: list[tuple[int, int]] = []
        if len(needed) <= 2:  # The next layer has a single node.
            self.wires = {}
            return []
        if len(layer) == 1:
            for bit, child in enumerate(layer[0]):
                if needed[child]:
                    arrivals.append((child, fresh := self._fresh()))
                    ops += xor_onto([variable if bit else ~variable], fresh)
        else:
            for node, mark in self.wires.items():
                zero, one = layer[node]
                if zero == one or min(zero, one) < 0:
                    arrivals.append((max(zero, one), mark))
                elif needed[zero] or needed[one]:
                    child, literal = (one, variable) if needed[one] else (zero, ~variable)
                    arrivals.append((child, fresh := self._fresh()))
                    ops.append(("and", (mark, literal), fresh))
                    if needed[zero] and needed[one]:
                        arrivals.append((zero, mark))
                        ops.append(("cx", fresh, mark))
        self.wires = {}
        for child, mark in arrivals:
            if needed[child] and self.wires.setdefault(child, mark) != mark:
                ops.append(("cx", mark, self.wires[child]))
        self.moves += ops
        return ops

    def _fresh(self) -> int:
        self.unused += 1
        return self.unused - 1
