"""Runs the circuits that a search asks for as jobs of a Qiskit sampler."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from qiskit import QuantumCircuit

from ..circuit.iterations import operation_counts
from ..circuit.search import REGISTER
from ..model.deadline import check_deadline
from ..model.oracle import OracleSpec
from ..model.problem import Problem
from ..planning.spaces import mean_oracle
from ..primitives.sampler import NOISELESS, STREAM, SYNTHESIS
from ..search.device import CircuitRequest
from .backend import (
    backend_of,
    check_memory,
    circuit_fidelity,
    has_errors,
    is_ideal,
    job_limits,
    twirled_shots,
)
from .compiler import Compiler
from .waiting import result_of

_USEFUL_FIDELITY = 0.1
"""One iteration makes a rare point 9 times as likely, so below this it gains nothing."""
_LOST_FIDELITY = 0.01
"""Below this, it is not worth a job to test whether the error rates are too pessimistic."""

_NOISE_INSTRUCTIONS = {"kraus", "quantum_channel", "roerror", "superop"}
"""What a pass manager can put into a circuit to make an ideal Aer simulator noisy."""


class SamplerDevice:
    """Hands circuits to a ``BaseSamplerV2`` and reads the measured bits.

    It implements :class:`~qiskit_qsera.search.device.Device`, which documents its members.
    """

    def __init__(self, sampler: Any, compiler: Compiler, seed: int | None) -> None:
        self._sampler, self._compiler, self._seed = sampler, compiler, seed
        self._backend, self._ideal_simulator = backend_of(sampler), is_ideal(sampler)
        self._max_shots, self.max_circuits = job_limits(self._backend)
        self._min_shots = 1
        """The shots that the sampler has been seen to take when it was asked for fewer."""
        self._circuits_built = 0
        self.exact = self.ideal = self.can_iterate = self.readout_tested = True
        self.sizes: dict[CircuitRequest, tuple[int, int | None]] = {}
        self.job_id: str | None = None
        self.operation_counts: list[dict[str, int]] = []
        """The gates of each circuit that the sampler has accepted."""

    def check_shots(self, shots: int | None) -> None:
        """Refuse a user's ``shots`` that the backend would refuse."""
        if shots and self._max_shots and shots > self._max_shots:
            raise ValueError(
                f"shots={shots:,} is more than the backend's limit of {self._max_shots:,}. "
                "Pass fewer, or leave shots out."
            )

    def check_fidelity(self, problem: Problem) -> None:
        """Warn if the backend's error rates leave too little of even one iteration.

        If they leave next to nothing, an adaptive search then sends none.
        """
        backend, compiler = self._backend, self._compiler
        if self._ideal_simulator or not (backend and compiler.transpiles and has_errors(backend)):
            return
        routed = compiler.routed_iteration(mean_oracle(problem, compiler.plan.constraints))
        fidelity = circuit_fidelity(routed, backend)
        if fidelity is not None and fidelity < _USEFUL_FIDELITY:
            self.can_iterate = fidelity >= _LOST_FIDELITY
            warnings.warn(
                f"Even one Grover iteration would be lost in noise: on this backend it takes "
                f"{routed.num_nonlocal_gates():,} two-qubit gates, with a fidelity of "
                f"{fidelity:.2g}. The search can do little more than sample its start states. "
                "Use fewer variables or terms, or the default sampler; "
                "estimate_resources(problem, backend=...) gives the figures.",
                stacklevel=3,
            )

    def actual_shots(self, wanted: int) -> int:
        shots = twirled_shots(self._sampler, max(wanted, self._min_shots))
        if self._max_shots is None or shots <= self._max_shots:
            return shots
        fitting = (twirled_shots(self._sampler, fewer) for fewer in range(self._max_shots, 0, -1))
        return next((taken for taken in fitting if taken <= self._max_shots), shots)

    def oracle(self, exact: OracleSpec, refinement: int = 0) -> tuple[OracleSpec, float]:
        return self._compiler.oracle(exact, refinement)

    def run(
        self, spec: OracleSpec | None, circuits: Sequence[CircuitRequest], shots: int
    ) -> list[np.ndarray]:
        self.job_id, compiler = None, self._compiler
        built = {request: self._build(spec, request) for request in dict.fromkeys(circuits)}
        self.sizes = {r: (c.num_qubits, compiler.two_qubit_gates(c)) for r, c in built.items()}
        check_memory(self._sampler, max(circuit.num_qubits for circuit in built.values()))
        counts = {request: operation_counts(circuit) for request, circuit in built.items()}

        job = self._sampler.run([(built[r], None, shots) for r in circuits], shots=shots)
        self.job_id = job.job_id() if hasattr(job, "job_id") else None
        self.operation_counts += [counts[request] for request in circuits]
        results = list(result_of(job))
        arrays: list[Any] = [getattr(result.data, REGISTER, None) for result in results]
        widths = [array.num_bits for array in arrays if getattr(array, "num_shots", 0)]
        if widths != [built[request].num_clbits or None for request in circuits]:
            raise RuntimeError(
                f"The sampler did not return shots of bits for each of {len(circuits)} circuits. "
                "Check that it, and the pass manager, keep the measurements."
            )

        self.exact &= all(result.metadata.get(NOISELESS, False) for result in results)
        self._ideal_simulator &= all(map(_NOISE_INSTRUCTIONS.isdisjoint, counts.values()))
        self.ideal = self.exact or self._ideal_simulator
        self.readout_tested = compiler.readout_tested
        if (taken := min(array.num_shots for array in arrays)) > shots:
            self._min_shots = taken
        return [
            np.unpackbits(array.array[:, ::-1], 1, array.num_bits, "little").astype(bool)
            for array in arrays
        ]

    def _build(self, spec: OracleSpec | None, request: CircuitRequest) -> QuantumCircuit:
        """The circuit, with the metadata that an ``ExactSampler`` reads."""
        if self.operation_counts:  # The first job runs in any case, so that there is a point.
            check_deadline()
        circuit, plan = self._compiler.build(spec, request), self._compiler.plan
        circuit.metadata = {
            STREAM: (self._seed, self._circuits_built),
            SYNTHESIS: (plan.method, plan.machine.metric),
        }
        self._circuits_built += 1
        return circuit
