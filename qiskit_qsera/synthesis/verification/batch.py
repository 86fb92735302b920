"""A simulator that runs a circuit on many basis states at once, as a sum over paths.

Each H gate brings in a path variable y, and the state that comes from a point is an even sum over
all values of those. A wire holds a bit that depends on the point, XOR a parity of the y that does
not, and the phase is a sum of angles on parities of the y. This follows ANDs made of H, T and CX
gates, and adders in the Fourier basis, at any width. A point whose state leaves this form is
marked as lost.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from ...model.polynomial.parts import variable_of
from .instructions import Instruction

ANGLE_TOLERANCE = 1e-6
"""How far an angle may be off through rounding."""

Value = tuple[int, np.ndarray]
"""A parity of y as a bit mask, and the packed bits of the points, to which it is added."""


class Batch:
    """The states that come from some points, which are the columns of a bool matrix of wires."""

    def __init__(self, wires: np.ndarray) -> None:
        self._count = wires.shape[1]
        self._bits = list(np.packbits(wires, axis=1))
        self._all = np.packbits(np.ones(self._count, dtype=bool))
        self._lost = self._none = np.zeros_like(self._all)
        self._parities: dict[int, int] = {}
        """For each wire in superposition, its parity of the y."""
        self._angles: dict[int, Any] = {}
        """For each parity of the y, its angle at each point."""
        self._variables = 0
        self.phases = np.zeros(self._count)
        self.checksums = np.zeros(self._count)
        """For each point, the sum over its measurements of the draw times the probability of 1."""

    def run(self, instructions: Iterable[Instruction], draws: Iterator[np.ndarray]) -> None:
        """Apply the instructions. A measurement gives 1 where its draw is below that chance."""
        for kind, controls, target, angle in instructions:
            if kind == "phase":
                self._phase([self._value(v) for v in controls], angle)
            elif kind == "x":
                self._flip([self._value(v) for v in controls], target)
            elif kind == "zero":
                self._lose(self._all if target in self._parities else self._bits[target])
            elif kind == "measure":
                self._measure(target, next(draws))
            elif controls:
                self._lose(self._all)
            else:
                self._hadamard(target)
            if self._lost is self._all:
                return

    def lost(self) -> np.ndarray:
        """For each point, whether it is not known to have come to a basis state."""
        return self._unpacked(self._all if self._parities else self._lost).astype(bool)

    def differs(self, wires: np.ndarray) -> np.ndarray:
        """For each point, whether the first wires differ from these."""
        changes = np.packbits(wires, axis=1) ^ np.array(self._bits[: len(wires)], dtype=np.uint8)
        return self._unpacked(np.bitwise_or.reduce(changes, axis=0)).astype(bool)

    def _unpacked(self, bits: np.ndarray) -> np.ndarray:
        return np.unpackbits(bits, count=self._count)

    def _lose(self, points: np.ndarray) -> None:
        self._lost = points if points is self._all else self._lost | points

    def _value(self, literal: int) -> Value:
        wire = variable_of(literal)
        bits = self._bits[wire]
        return self._parities.get(wire, 0), bits if literal >= 0 else bits ^ self._all

    def _set(self, wire: int, parity: int, bits: np.ndarray) -> None:
        self._bits[wire] = bits
        if parity:
            self._parities[wire] = parity
        else:
            self._parities.pop(wire, None)

    def _where(self, values: Sequence[Value]) -> np.ndarray:
        """The points at which all the values that do not depend on y are 1."""
        where = self._all
        for parity, bits in values:
            if not parity:
                where = bits if where is self._all else where & bits
        return where

    def _flip(self, controls: Sequence[Value], target: int) -> None:
        if len(controls) == 1:
            parity, bits = controls[0]
        elif any(parity for parity, _ in controls):
            return self._lose(self._all)
        else:
            parity, bits = 0, self._where(controls)
        self._set(target, self._parities.get(target, 0) ^ parity, self._bits[target] ^ bits)

    def _phase(self, controls: Sequence[Value], angle: float) -> None:
        where, varying = self._where(controls), [value for value in controls if value[0]]
        angles = angle if where is self._all else angle * self._unpacked(where)
        if not varying:
            self.phases += angles
        elif len(varying) > 3:
            return self._lose(self._all)
        # A product of k bits is a signed sum of their XORs, over 2 ** (k - 1).
        for size in range(1, len(varying) + 1):
            for (parity, bits), *others in combinations(varying, size):
                for other in others:
                    parity, bits = parity ^ other[0], bits ^ other[1]
                self._add((parity, bits), angles * ((-1) ** (size - 1) / 2 ** (len(varying) - 1)))

    def _add(self, value: Value, angles: Any) -> None:
        """Add a phase where the value is 1."""
        parity, constant = value[0], angles * self._unpacked(value[1])
        self.phases += constant
        if parity:
            self._angles[parity] = self._angles.get(parity, 0.0) + angles - 2 * constant

    def _hadamard(self, wire: int) -> None:
        """Bring in a new y, or sum one out if the other wires do not determine this one."""
        parity, bits = self._value(wire)
        others: dict[int, int] = {}
        for other, mask in self._parities.items() if parity else ():
            if other != wire and (mask := _reduced(mask, others)):
                others[mask.bit_length()] = mask
        if not _reduced(parity, others):
            self._variables = self._variables + 1 if self._parities else 1
            self._set(wire, 1 << self._variables, self._none)
            return self._phase([(parity, bits), self._value(wire)], math.pi)
        # The sum gives a basis state only if the angles that depend on this y are 0 or pi.
        outcome = self._none
        for mask in [mask for mask in self._angles if _reduced(mask, others)]:
            turns = self._angles.pop(mask) / math.pi
            nearest = np.rint(turns)
            self._lose(np.packbits(np.abs(turns - nearest) > ANGLE_TOLERANCE))
            odd = nearest.astype(np.int64) & 1
            outcome = outcome ^ np.packbits(odd)
            if mask != parity:
                self._add((mask ^ parity, self._none), math.pi * odd)
        self._set(wire, 0, outcome)
        self._add((0, bits & outcome), math.pi)

    def _measure(self, wire: int, draw: np.ndarray) -> None:
        """A wire with a parity is a fair coin. Its outcome fixes one y in terms of the others."""
        parity, bits = self._value(wire)
        self.checksums += draw * (0.5 if parity else self._unpacked(bits))
        drawn, pivot = np.packbits(draw < 0.5) ^ bits, parity & -parity
        for other, mask in [item for item in self._parities.items() if item[1] & pivot]:
            self._set(other, mask ^ parity, self._bits[other] ^ drawn)
        for mask in [mask for mask in self._angles if mask & pivot]:
            self._add((mask ^ parity, drawn), self._angles.pop(mask))


def _reduced(mask: int, basis: dict[int, int]) -> int:
    """0 if the mask is an XOR of some in the basis, which lists them by their highest bit."""
    while mask.bit_length() in basis:
        mask ^= basis[mask.bit_length()]
    return mask
