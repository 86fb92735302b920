"""Reordering gates that commute, so that they take fewer layers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from ....model.polynomial.parts import variable_of
from ...ops import Op

_DIAGONAL = ("p", "t", "tdg", "cz", "mcp")


class _Wire:
    """The latest gates on a wire, which commute there, and the layers that they take."""

    def __init__(self) -> None:
        self.role: str | None = None
        """The Pauli with which they all commute there, if any."""
        self.first = self.end = 0
        """The first layer among them that is free, and the first layer after them all."""
        self.taken: set[int] = set()

    def switch_to(self, role: str | None) -> None:
        if role != self.role or role is None:
            self.role, self.first, self.taken = role, self.end, set()
        while self.first in self.taken:
            self.first += 1


def layered(ops: Sequence[Op]) -> list[Op]:
    """The same gates, each moved to the first free layer that it can commute into."""
    wires: dict[int, _Wire] = defaultdict(_Wire)
    keys = []
    for op in ops:
        roles, layers = _roles(op)
        own = [wires[wire] for wire in roles]
        for wire, role in zip(own, roles.values(), strict=True):
            if layers or role != wire.role or role is None:
                wire.switch_to(role)
        start = max(wire.first for wire in own)
        while any(start + k in wire.taken for wire in own for k in range(layers)):
            start += 1
        for wire in own:
            wire.taken.update(range(start, start + layers))
            wire.end = max(wire.end, start + layers)
        keys.append((start, bool(layers)))
    return [ops[k] for k in sorted(range(len(ops)), key=keys.__getitem__)]


def _roles(op: Op) -> tuple[dict[int, str | None], int]:
    """With which Pauli a gate commutes on each of its wires, and about the layers that it takes."""
    if op[0] == "cx" or op[0] == "cz":
        return {op[1]: "z", op[2]: "x" if op[0] == "cx" else "z"}, 1
    if op[0] == "and" or op[0] == "unand":
        return {**{variable_of(v): "z" for v in op[1]}, op[2]: None}, len(op[1]) + 1
    if op[0] == "mcp":
        return dict.fromkeys(op[1], "z"), 1
    assert isinstance(op[1], int)
    return {op[1]: "z" if op[0] in _DIAGONAL else "x" if op[0] == "x" else None}, 0
