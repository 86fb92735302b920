"""The state of one solve: its options, its measured points and a record of each circuit."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..model.deadline import check_deadline
from ..model.oracle import OracleSpec
from ..model.problem import Constraint
from ..model.versioned import Versioned
from .device import CircuitRequest, Device
from .measured import MeasuredPoints, Point


@dataclass(frozen=True)
class Options(Versioned):
    """The optimizer's arguments that steer a search."""

    bounds: tuple[float, float] | None = None
    exponent: float | None = None
    iterations: int | None = None
    shots: int | None = None
    confidence: float = 0.99
    max_oracle_calls: int | None = None
    max_iterations: int | None = None
    max_roots: int | None = None
    max_jobs: int | None = None
    biased_start: bool = True
    time_limit: float | None = None


@dataclass(frozen=True, eq=False)
class QSERARound(Versioned):
    """One circuit of a solve, and the state of the search after it.

    >>> from qiskit_qsera import QSERAOptimizer
    >>> first = QSERAOptimizer(seed=1).solve({(0,): 5, (1,): -6, (1, 2): -4}).history[0]
    >>> first.index, first.job, first.iterations
    (0, 0, 0)
    """

    index: int
    """The position among all circuits, from 0."""
    job: int
    """The position of the sampler job that held the circuit, from 0."""
    iterations: int
    """The oracle calls of one shot."""
    shots: int
    """The number of shots, which is 0 if the job failed or was cancelled."""
    oracle_calls: int
    """Shots times iterations, summed up to and including this circuit."""
    x: np.ndarray | None
    """The best feasible point so far, in the user's variables."""
    fval: float | None
    """The objective's value at ``x``."""
    improved: bool
    """Whether this circuit measured ``x``."""
    job_id: str | None = None
    """The id that the sampler gave to that job."""
    num_qubits: int | None = None
    """The qubits of the circuit that was sent."""
    two_qubit_gates: int | None = None
    """Its two-qubit gates, or None if it was sent without being synthesised."""
    phase_error: float = 0.0
    """The radians by which its oracle's phase may be off, where an exact one was out of reach."""


class Run:
    """Sends circuits to a device and records what comes back against the budgets."""

    def __init__(
        self,
        measured: MeasuredPoints,
        constraints: Sequence[Constraint],
        device: Device,
        options: Options,
        callback: Callable[[QSERARound], object] | None,
    ) -> None:
        self.measured, self.constraints = measured, constraints
        self.device, self.options, self._callback = device, options, callback
        self.history: list[QSERARound] = []
        self.oracle_calls = 0
        self._jobs = 0
        self._reported: Point | None = None
        self._x: np.ndarray | None = None

    @property
    def calls_left(self) -> float:
        budget = self.options.max_oracle_calls
        return np.inf if budget is None else budget - self.oracle_calls

    @property
    def jobs_left(self) -> float:
        budget = self.options.max_jobs
        return np.inf if budget is None else budget - self._jobs

    def sample(
        self, spec: OracleSpec | None, circuits: Sequence[CircuitRequest], shots: int
    ) -> tuple[list[np.ndarray], list[list[Point]]]:
        """Run one job. Returns each circuit's rows of bits and, if it is a search, their points."""
        if self._jobs:
            check_deadline()
        try:
            results = self.device.run(spec, circuits, shots)
        except BaseException:
            if self.device.job_id is not None:
                for circuit in circuits:
                    self._record(spec, circuit, 0)
            raise
        first, points = len(self.history), []
        for circuit, rows in zip(circuits, results, strict=True):
            points.append([self.measured.add(bits) for bits in rows if circuit.kind == "search"])
            self._record(spec, circuit, len(rows))
        self._jobs += 1
        # The whole job is recorded before a callback can interrupt.
        if self._callback is not None:
            for record in self.history[first:]:
                self._callback(record)
        return results, points

    def _record(self, spec: OracleSpec | None, circuit: CircuitRequest, shots: int) -> None:
        self.oracle_calls += circuit.iterations * shots
        best, improved = self.measured.best, self.measured.best is not self._reported
        if best is not None and improved:
            self._reported, self._x = best, self.measured.answer(best).x.copy()
            self._x.flags.writeable = False
        num_qubits, two_qubit_gates = self.device.sizes[circuit]
        self.history.append(
            QSERARound(
                index=len(self.history),
                job=self._jobs,
                iterations=circuit.iterations,
                shots=shots,
                oracle_calls=self.oracle_calls,
                x=self._x,
                fval=self.measured.answer(best).fval if best else None,
                improved=improved,
                job_id=self.device.job_id,
                num_qubits=num_qubits,
                two_qubit_gates=two_qubit_gates,
                phase_error=spec.phase_error if spec and circuit.iterations else 0.0,
            )
        )
