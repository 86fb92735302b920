"""Running a diagonal circuit on basis states, to find its phases or a point where it is wrong."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator

import numpy as np
from qiskit import QuantumCircuit

from ..program import Program
from .batch import ANGLE_TOLERANCE, Batch
from .instructions import from_circuit, from_ops
from .report import Counterexample
from .sparse import SparseState, index_of

TOLERANCE = 10 * ANGLE_TOLERANCE
"""How far a phase, an amplitude or a probability may be off at the end of a circuit."""

_MAX_BITS = 1 << 28
"""Wires times points in one batch."""


class DiagonalCircuit:
    """Gates that should give a point a phase, and leave it and the ancillas as they were.

    The variables are the first qubits, or those on which the transpiler laid them.
    """

    def __init__(self, gates: QuantumCircuit | Program, num_vars: int) -> None:
        self._inputs = self._outputs = list(range(num_vars))
        if isinstance(gates, Program):
            self._instructions = from_ops(gates.ops, gates.phase)
            self._num_qubits = self._num_wires = gates.width
            return
        self._instructions, self._num_wires = from_circuit(gates)
        self._num_qubits = gates.num_qubits
        if gates.layout is not None:
            self._inputs = gates.layout.initial_index_layout()[:num_vars]
            self._outputs = gates.layout.final_index_layout(filter_ancillas=False)[:num_vars]

    @property
    def measures(self) -> bool:
        """Whether it has a measurement or a reset, so that two runs of one point can differ."""
        return any(instruction.kind == "measure" for instruction in self._instructions)

    def check(
        self, points: np.ndarray, wanted: np.ndarray, allowed: float, rng: np.random.Generator
    ) -> tuple[float, Counterexample | None]:
        """The largest error in a phase, and the first point at which the circuit is wrong."""
        largest = 0.0
        for rows, phases, leaks in self.run(points, rng):
            errors = np.abs((phases - wanted[rows] + math.pi) % math.tau - math.pi)
            largest = float(np.fmax.reduce(errors, initial=largest))
            for k in np.flatnonzero(~(errors <= allowed + TOLERANCE) | leaks):
                if np.isnan(phases[k]):
                    fault = "an ancilla is left dirty or a variable is changed"
                elif leaks[k]:
                    fault = "a measurement depends on the variables, and so disturbs them"
                else:
                    got, due = (math.remainder(a, math.tau) for a in (phases[k], wanted[rows[k]]))
                    fault = f"the phase is {got:.6g} and should be {due:.6g}"
                return largest, Counterexample(tuple(map(int, points[rows[k]])), fault)
        return largest, None

    def run(
        self, points: np.ndarray, rng: np.random.Generator
    ) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Row numbers of some points, their phases, and whether a measurement leaked each.

        The phase is NaN if the point does not come back clean. A measurement leaks if its
        probabilities depend on the point. It then destroys superpositions of points, even if each
        point alone gets the right phase. To see that, pairs of points share their random numbers,
        and must agree on a checksum of the probabilities.
        """
        count, seed = max(len(points) // 2, 1), rng.integers(1 << 62)
        pairs = rng.permutation(len(points)) % count
        expected = np.full(count, np.nan)

        def draws(rows: np.ndarray) -> Iterator[np.ndarray]:
            stream = np.random.default_rng(seed)
            while True:
                yield stream.random(count)[pairs[rows]]

        def leaks(rows: np.ndarray, checksums: np.ndarray) -> np.ndarray:
            new = np.isnan(expected[pairs[rows]])
            expected[pairs[rows[new]]] = checksums[new]
            return np.abs(checksums - expected[pairs[rows]]) > TOLERANCE

        step, lost = max(_MAX_BITS // max(self._num_wires, 1), 1), []
        for first in range(0, len(points), step):
            rows = np.arange(first, min(first + step, len(points)))
            batch = Batch(self._placed(points[rows], self._inputs))
            batch.run(self._instructions, draws(rows))
            wanted = self._placed(points[rows], self._outputs)[: self._num_qubits]
            phases, kept = np.where(batch.differs(wanted), np.nan, batch.phases), ~batch.lost()
            yield rows[kept], phases[kept], leaks(rows[kept], batch.checksums[kept])
            lost += list(rows[~kept, None])
        # The points that a batch cannot follow are run one by one, which is far slower.
        for row in lost:
            state = SparseState(index_of(self._placed(points[row], self._inputs)))
            state.run(self._instructions, (draw[0] for draw in draws(row)))
            large = [(z, a) for z, a in state.amplitudes.items() if abs(a) > TOLERANCE]
            final = index_of(self._placed(points[row], self._outputs))
            clean = len(large) == 1 and large[0][0] % (1 << self._num_qubits) == final
            phase = cmath.phase(large[0][1]) if clean else np.nan
            yield row, np.array([phase]), leaks(row, np.array([state.checksum]))

    def _placed(self, points: np.ndarray, qubits: list[int]) -> np.ndarray:
        """A column of all wires for each point, with its variables on these qubits."""
        wires = np.zeros((self._num_wires, len(points)), dtype=bool)
        wires[qubits] = points.T
        return wires


def program_phases(program: Program, points: np.ndarray) -> np.ndarray:
    """The phase that a program gives each row of a bool matrix.

    Raises:
        RuntimeError: If it changes a point, or leaves an ancilla dirty.
    """
    result, circuit = np.zeros(len(points)), DiagonalCircuit(program, program.num_vars)
    for rows, phases, _ in circuit.run(points, np.random.default_rng(0)):
        if np.isnan(phases).any():
            ones = np.flatnonzero(points[rows[np.isnan(phases)][0]]).tolist()
            raise RuntimeError(
                f"The oracle's circuit does not restore its qubits where the variables {ones} are "
                "1. This is a fault in qiskit-qsera: please report it."
            )
        result[rows] = phases
    return result
