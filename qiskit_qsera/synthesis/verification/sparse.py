"""A simulator that lists the amplitudes of one state, for circuits that keep them few."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable, Iterator

import numpy as np

from ...model.polynomial.parts import variable_of
from .instructions import CannotFollowError, Instruction

_MAX_WORK = 30_000_000
"""Amplitudes times instructions in one run, which is about ten seconds."""

_MAX_AMPLITUDES = 1 << 16
_NEGLIGIBLE = 1e-9


class SparseState:
    """A state that starts as a basis state. Bit k of an index is the wire k."""

    def __init__(self, index: int) -> None:
        self.amplitudes: dict[int, complex] = {index: 1.0}
        self.log_probability = 0.0
        """The logarithm of the probability of all outcomes so far."""
        self.checksum = 0.0
        """The sum over all measurements of the draw times the probability of 1."""

    def run(self, instructions: Iterable[Instruction], draws: Iterator[float]) -> None:
        """Apply the instructions. No amplitude is left if a ``zero`` instruction fails.

        A measurement gives 1 if its draw is below that chance. So a draw of 0 forces the outcome
        1, and a draw of 1 forces 0, as long as that outcome is possible.
        """
        work = 0
        for kind, controls, target, angle in instructions:
            tested = ones = 0
            for literal in controls:
                tested |= 1 << variable_of(literal)
                ones |= 1 << literal if literal >= 0 else 0
            if any(~literal in controls for literal in controls[1:]):
                continue
            old, bit = self.amplitudes.items(), 1 << target
            if kind == "x":
                self.amplitudes = {z ^ bit if z & tested == ones else z: a for z, a in old}
            elif kind == "phase":
                factor = cmath.exp(1j * angle)
                self.amplitudes = {z: a * factor if z & tested == ones else a for z, a in old}
            elif kind == "h":
                self._hadamard(tested, ones, bit)
            elif kind == "measure":
                self._measure(bit, next(draws))
            elif any(z & bit for z in self.amplitudes):
                self.amplitudes = {}
                return
            work += len(old)
            if work > _MAX_WORK or len(old) > _MAX_AMPLITUDES:
                raise CannotFollowError(
                    "The circuit holds too many basis states in superposition to be followed. "
                    "Check it as it was synthesised, before it is transpiled, or on a simulator."
                )

    def _hadamard(self, tested: int, ones: int, bit: int) -> None:
        new: dict[int, complex] = {}
        for z, a in self.amplitudes.items():
            if z & tested != ones:
                new[z] = a
                continue
            a *= math.sqrt(0.5)
            new[z & ~bit] = new.get(z & ~bit, 0) + a
            new[z | bit] = new.get(z | bit, 0) + (-a if z & bit else a)
        self.amplitudes = {z: a for z, a in new.items() if abs(a) > _NEGLIGIBLE}

    def _measure(self, bit: int, draw: float) -> None:
        weights = [0.0, 0.0]
        for z, a in self.amplitudes.items():
            weights[bool(z & bit)] += abs(a) ** 2
        chance = weights[1] / sum(weights)
        outcome = bool(draw < chance or not weights[0])
        self.checksum += draw * chance
        self.log_probability += math.log(weights[outcome])
        norm = math.sqrt(weights[outcome])
        kept = ((z, a) for z, a in self.amplitudes.items() if bool(z & bit) == outcome)
        self.amplitudes = {z: a / norm for z, a in kept}


def index_of(wires: np.ndarray) -> int:
    """The index of the basis state with these bits."""
    return int.from_bytes(np.packbits(wires, bitorder="little").tobytes(), "little")
