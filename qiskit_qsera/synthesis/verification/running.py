"""The phase that a diagonal circuit gives each of some points, found by running its gates."""

from __future__ import annotations

import cmath
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from qiskit import QuantumCircuit

from ..program import Program
from .batch import ANGLE_TOLERANCE, Batch
from .instructions import Instruction, from_circuit, from_ops
from .sparse import SparseState, index_of

_MAX_BITS = 1 << 28
"""Wires times points in one batch."""


@dataclass(frozen=True)
class DiagonalCircuit:
    """Gates that should give a point a phase, and leave it and the ancillas as they were."""

    instructions: Sequence[Instruction]
    num_qubits: int
    num_wires: int
    """The qubits and the classical bits."""
    inputs: Sequence[int]
    """The qubit on which each variable starts."""
    outputs: Sequence[int]
    """The qubit on which each variable ends."""

    @classmethod
    def of_program(cls, program: Program) -> DiagonalCircuit:
        variables, width = range(program.num_vars), program.width
        return cls(from_ops(program.ops, program.phase), width, width, variables, variables)

    @classmethod
    def of_circuit(cls, circuit: QuantumCircuit, num_vars: int) -> DiagonalCircuit:
        """The variables are the first qubits, or those on which the transpiler laid them."""
        inputs = outputs = list(range(circuit.num_qubits))
        if circuit.layout is not None:
            inputs = circuit.layout.initial_index_layout()
            outputs = circuit.layout.final_index_layout(filter_ancillas=False)
        instructions, wires = from_circuit(circuit)
        return cls(instructions, circuit.num_qubits, wires, inputs[:num_vars], outputs[:num_vars])

    def phases(
        self, points: np.ndarray, rng: np.random.Generator
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Row numbers of the points, and their phases: NaN if a point does not come back clean.

        They come in batches, and the points that are slow to follow come last and one by one.
        """
        step, lost = max(_MAX_BITS // max(self.num_wires, 1), 1), []
        for first in range(0, len(points), step):
            rows = np.arange(first, min(first + step, len(points)))
            batch = Batch(self._placed(points[rows], self.inputs), rng)
            batch.run(self.instructions)
            wanted = self._placed(points[rows], self.outputs)[: self.num_qubits]
            phases, followed = np.where(batch.differs(wanted), np.nan, batch.phases), ~batch.lost()
            yield rows[followed], phases[followed]
            lost += rows[~followed].tolist()
        for row in lost:
            yield np.array([row]), np.array([self._sparse_phase(points[row : row + 1], rng)])

    def _placed(self, points: np.ndarray, qubits: Sequence[int]) -> np.ndarray:
        wires = np.zeros((self.num_wires, len(points)), dtype=bool)
        wires[list(qubits)] = points.T
        return wires

    def _sparse_phase(self, point: np.ndarray, rng: np.random.Generator) -> float:
        state = SparseState(index_of(self._placed(point, self.inputs)), rng)
        state.run(self.instructions)
        large = [(z, a) for z, a in state.amplitudes.items() if abs(a) > 10 * ANGLE_TOLERANCE]
        wanted = index_of(self._placed(point, self.outputs))
        clean = len(large) == 1 and large[0][0] % (1 << self.num_qubits) == wanted
        return cmath.phase(large[0][1]) if clean else np.nan


def program_phases(program: Program, points: np.ndarray) -> np.ndarray:
    """The phase that a program gives each row of a bool matrix.

    Raises:
        RuntimeError: If it changes a point, or leaves an ancilla dirty.
    """
    result = np.zeros(len(points))
    for rows, phases in DiagonalCircuit.of_program(program).phases(
        points, np.random.default_rng(0)
    ):
        if np.isnan(phases).any():
            ones = np.flatnonzero(points[rows[np.isnan(phases)][0]]).tolist()
            raise RuntimeError(
                f"The oracle's circuit does not restore its qubits where the variables {ones} are "
                "1. This is a fault in qiskit-qsera: please report it."
            )
        result[rows] = phases
    return result
