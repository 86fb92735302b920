"""Writing the value of an integer polynomial into a register.

Qubit j of the register starts in |+> and takes the phase 2 pi f(x) / 2^(j+1), after which an
inverse Fourier transform turns the phases into the bits of f modulo 2^w. One phase network of f
serves all w qubits: wherever it would put c times a wire's value into a phase, that wire walks past
the whole register instead. For this the register is kept as the differences of neighbouring qubits,
with its two ends, on w + 1 wires. A walk then takes one CX for each qubit.

The result carries a phase that depends on x alone, which undoing the program removes.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...model.polynomial import Polynomial
from ...model.polynomial.parts import variable_of
from ..ops import Op
from ..program import Program
from .fourier_network import addend_network


def write_value(
    steps: Polynomial, shift: int, num_vars: int, scratch: int, wires: Sequence[int]
) -> Program:
    """Put ``steps + shift`` on ``wires`` but the last, which is borrowed clean.

    The ``scratch`` wires straight after the variables are clean ancillas for ANDs.
    """
    network = addend_network(steps, num_vars, scratch)
    *register, spare = wires
    program = Program(num_vars, max(network.width, max(wires) + 1))
    program.toffolis = network.toffolis
    ops = program.ops
    for wire in register:
        ops += [("h", wire, None), ("cx", wire, spare)]

    added = [op[2] for op in network.ops if op[0] == "p"]
    _Walker(ops, wires).follow(network.ops, _angles(np.array(added), len(register)))
    own = math.fsum([shift, network.phase, *(coefficient / 2 for coefficient in added)])

    for j, wire in enumerate(register):
        ops.append(("cx", wire, wires[j + 1]))
        # The lower bits have each been subtracted, and half of each falls on the qubit itself.
        ops += [("p", wire, _turn((own - (2**j - 1) / 2) / 2 ** (j + 1))), ("h", wire, None)]
        if rest := len(register) - 1 - j:
            _Walker(ops, wires[j + 1 :]).follow([("p", wire, 0.0)], _angles(np.array([-0.5]), rest))
    return program


def _turn(share: float) -> float:
    return math.tau * math.remainder(share, 1)


def _angles(coefficients: np.ndarray, width: int) -> np.ndarray:
    """For each coefficient c and qubit r, the angle on s XOR r: c r s = c (r + s - s XOR r) / 2."""
    shares = np.outer(coefficients, -(0.5 ** np.arange(2, width + 2)))
    return math.tau * (shares - np.rint(shares))


def _read_by(op: Op) -> Sequence[int]:
    """The wires on which a gate needs their own value, and does more than flip it."""
    if op[0] == "and" or op[0] == "unand":
        return [*map(variable_of, op[1]), op[2]]
    if op[0] == "cx" or op[0] == "h" or op[0] == "t" or op[0] == "tdg":
        return [op[1]]
    return []


class _Walker:
    """Replays a phase network, with a walk past the register in place of each phase.

    After a walk, a wire still holds one end of the register. It keeps it until it is read, so
    that its next walk can go back the other way.
    """

    def __init__(self, ops: list[Op], wires: Sequence[int]) -> None:
        self._ops, self._ends = ops, (wires[0], wires[-1])
        self._ways = tuple(wires[1:-1]), tuple(wires[-2:0:-1])
        self._holding: dict[int, int] = {}

    def follow(self, network: Sequence[Op], angles: np.ndarray) -> None:
        rows = iter(angles)
        for op in network:
            if op[0] != "p":
                for wire in _read_by(op):
                    if wire in self._holding:
                        self._drop(wire)
                self._ops.append(op)
                continue
            wire = op[1]
            if wire not in self._holding:
                self._ops.append(("cx", self._ends[0], wire))
            end, row = self._holding.get(wire, 0), next(rows)
            self._ops.append(("walk", wire, (self._ways[end], row[::-1] if end else row)))
            self._holding[wire] = 1 - end
        for wire in list(self._holding):
            self._drop(wire)

    def _drop(self, wire: int) -> None:
        self._ops.append(("cx", self._ends[self._holding.pop(wire)], wire))
