"""The start state of any decision diagram, with partial sums in a few ancillas or with none.

A path's node follows from the variables so far of each row that is under way, and for a linear row,
from their weighted sum. A register holds that sum for some rows. Each variable is then rotated by a
multiplexer on the registers and on the variables of the other rows.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate

from ...model.space.bias import Bias
from ...model.space.factors import Factor
from ...model.space.integer_rows import IntegerRow
from ..ops import Op, inverted
from .rotations import multiplexed_rotations, node_angles


class SumRegisters:
    """Which rows have a register, and on which wires. Wire k is the variable of layer k."""

    def __init__(self, factor: Factor, use_registers: bool) -> None:
        self._diagram, width = factor.diagram, len(factor.variables)
        layer_of = {v: k for k, v in enumerate(factor.variables)}
        read_until = list(range(width))
        self._additions: dict[int, list[tuple[range, int]]] = defaultdict(list)
        """For each layer, the registers that its variable is added to, with its weight."""
        self._closing: dict[int, list[range]] = defaultdict(list)
        """For each layer, the registers that are undone after it."""
        sums = []
        for row in factor.rows:
            layers = sorted(layer_of[v] for v in row.variables)
            if use_registers and row.is_linear:
                weights = sorted((layer_of[literals[0]], w) for literals, w in row.terms)
                bits = _register_width(row, [w for _, w in weights])
                if bits + 2 < len(layers):
                    sums.append((weights, bits))
                    continue
            for layer in layers:
                read_until[layer] = max(read_until[layer], layers[-1])
        self._forgotten: dict[int, int] = defaultdict(int)
        """For each layer, a mask of the wires that no later one reads."""
        for layer, last in enumerate(read_until):
            self._forgotten[last] |= 1 << layer

        first = width + max((bits - 1 for _, bits in sums), default=0)
        self._carries = range(width, first)
        held: list[tuple[range, int]] = []
        self.ancillas = self.ands = 0
        for weights, bits in sorted(sums):
            held = [(wires, last) for wires, last in held if last >= weights[0][0]]
            register = _first_gap([wires for wires, _ in held], first, bits)
            held.append((register, weights[-1][0]))
            for layer, weight in weights[:-1]:
                self._additions[layer].append((register, weight % (1 << bits)))
            self._closing[weights[-1][0]].append(register)
            self._forgotten[weights[-1][0]] |= (1 << register.stop) - (1 << register.start)
            self.ancillas = max(self.ancillas, register.stop - width)
            self.ands += 2 * (bits - 1) * (len(weights) - 1)

    def patterns(self) -> Iterator[dict[int, int]]:
        """For each layer, the node at each pattern of the wires that are read there."""
        nodes = {0: 0}
        for layer, children in enumerate(self._diagram.children):
            yield nodes
            kept, following = ~self._forgotten[layer], {}
            additions = [
                (weight << wires.start, (1 << wires.stop) - (1 << wires.start))
                for wires, weight in self._additions[layer]
            ]
            for pattern, node in nodes.items():
                zero, one = children[node]
                if zero >= 0:
                    following[pattern & kept] = zero
                if one >= 0:
                    raised = pattern | 1 << layer
                    for step, mask in additions:
                        raised ^= (raised + step ^ raised) & mask
                    following[raised & kept] = one
            nodes = following

    def gates(self, bias: Bias | None = None) -> list[Op]:
        """The start state, on one wire for each layer and then the ancillas."""
        angles = node_angles(self._diagram, bias)
        ops: list[Op] = []
        written: dict[range, list[Op]] = defaultdict(list)
        for layer, nodes in enumerate(self.patterns()):
            ops += multiplexed_rotations(
                layer, {p: angles[layer][node] for p, node in nodes.items()}
            )
            for register in self._closing[layer]:
                ops += inverted(written.pop(register))
            for register, weight in self._additions[layer]:
                addition = _add(layer, weight, register, self._carries)
                written[register] += addition
                ops += addition
        return ops


def _register_width(row: IntegerRow, weights: list[int]) -> int:
    """The bits that tell apart all partial sums from which the row can still be met."""
    lows = list(accumulate(min(weight, 0) for weight in weights))
    highs = list(accumulate(max(weight, 0) for weight in weights))
    spans = (
        min(high, row.high - lows[-1] + low) - max(low, row.low - highs[-1] + high)
        for low, high in zip(lows, highs, strict=True)
    )
    return max(*spans, 1).bit_length()


def _first_gap(taken: list[range], start: int, length: int) -> range:
    """The first free wires from ``start`` on that hold a register of this length."""
    for wires in sorted(taken, key=lambda wires: wires.start):
        if start + length <= wires.start:
            break
        start = wires.stop
    return range(start, start + length)


def _add(control: int, constant: int, register: range, carries: range) -> list[Op]:
    """Add a constant to a register where the control is 1, with one AND for each bit.

    A bit flips on a carry if its digit of the constant is 0, and on the lack of one if it is 1.
    """
    if not constant:
        return []
    lowest = (constant & -constant).bit_length() - 1
    wires, digits = register[lowest:], [constant >> k & 1 for k in range(lowest, len(register))]
    digits[0] = digits[min(1, len(digits) - 1)]  # The lowest bit always flips, and suits either.
    flips = [control, *carries]
    up: list[Op] = []
    down: list[Op] = [("cx", control, wires[0])]
    for k, wire in enumerate(wires[:-1]):
        step: list[Op] = [("and", (flips[k], ~wire if digits[k] else wire), flips[k + 1])]
        if digits[k] != digits[k + 1]:
            step.append(("cx", control, flips[k + 1]))
        up += step
        down = [("cx", flips[k + 1], wires[k + 1]), *inverted(step), *down]
    return up + down
