"""A Qiskit sampler as the device of a search."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..circuit.iterations import operation_counts
from ..circuit.search import REGISTER
from ..model.deadline import check_deadline
from ..model.oracle import OracleSpec
from ..model.problem import Problem
from ..planning.spaces import mean_oracle
from ..primitives.sampler import NOISELESS, STREAM, SYNTHESIS
from ..search.device import CircuitRequest
from .backend import backend_of, check_width, is_ideal, job_limits, twirled_shots
from .compiler import Compiler
from .waiting import result_of

_USEFUL_FIDELITY = 0.1
"""One iteration makes a rare point 9 times as likely, so below this it gains nothing."""
_LOST_FIDELITY = 0.01
"""Below this, it is not worth a job to test whether the error rates are too gloomy."""

_NOISE_INSTRUCTIONS = {"kraus", "quantum_channel", "roerror", "superop"}
"""What a pass manager can put into a circuit to make an ideal Aer simulator noisy."""


class SamplerDevice:
    """Hands real circuits to a ``BaseSamplerV2`` and reads the measured bits."""

    def __init__(self, sampler: Any, compiler: Compiler, seed: int | None) -> None:
        self._sampler, self._compiler, self._seed = sampler, compiler, seed
        self._sent = 0
        self._fewest = 1
        self._ideal = is_ideal(sampler)
        self._max_shots, self.max_circuits = job_limits(backend_of(sampler))
        self.noiseless = self.iterates = True
        self.sizes: dict[CircuitRequest, tuple[int, int | None]] = {}
        self.job_id: str | None = None
        self.operation_counts: list[dict[str, int]] = []
        """The gates of each circuit that the sampler has accepted."""

    @property
    def readout_tested(self) -> bool:
        return self._compiler.readout_tested

    @property
    def ideal(self) -> bool:
        return self.noiseless or self._ideal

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
        if self._ideal or backend_of(self._sampler) is None:
            return
        found = self._compiler.iteration_fidelity(mean_oracle(problem, self._compiler.constraints))
        if found is not None and found[1] < _USEFUL_FIDELITY:
            self.iterates = found[1] >= _LOST_FIDELITY
            warnings.warn(
                f"Even one Grover iteration would be lost in noise: on this backend it takes "
                f"{found[0]:,} two-qubit gates, with a fidelity of {found[1]:.2g}. The search can "
                "do little more than sample its start states. Use fewer variables or terms, or "
                "the default sampler; estimate_resources(problem, backend=...) gives the figures.",
                stacklevel=3,
            )

    def padded(self, shots: int) -> int:
        padded = twirled_shots(self._sampler, max(shots, self._fewest))
        if self._max_shots is None or padded <= self._max_shots:
            return padded
        fitting = (twirled_shots(self._sampler, fewer) for fewer in range(self._max_shots, 0, -1))
        return next((taken for taken in fitting if taken <= self._max_shots), padded)

    def oracle(self, exact: OracleSpec, refinement: int = 0) -> tuple[OracleSpec, float]:
        return self._compiler.oracle(exact, refinement)

    def run(
        self, spec: OracleSpec | None, circuits: Sequence[CircuitRequest], shots: int
    ) -> list[np.ndarray]:
        self.job_id = None
        built = {}
        for request in dict.fromkeys(circuits):
            if self._sent:
                check_deadline()
            built[request] = self._compiler.build(spec, request)
        self.sizes = {c: self._compiler.size(circuit) for c, circuit in built.items()}
        check_width(self._sampler, max(circuit.num_qubits for circuit in built.values()))
        counts = {c: operation_counts(circuit) for c, circuit in built.items()}
        self._ideal &= all(map(_NOISE_INSTRUCTIONS.isdisjoint, counts.values()))
        synthesis = self._compiler.plan.method, self._compiler.plan.machine.metric
        for circuit in built.values():
            circuit.metadata = {STREAM: (self._seed, self._sent), SYNTHESIS: synthesis}
            self._sent += 1
        job = self._sampler.run([(built[c], None, shots) for c in circuits], shots=shots)
        self.job_id = job.job_id() if hasattr(job, "job_id") else None
        self.operation_counts += [counts[c] for c in circuits]
        results = list(result_of(job))
        arrays: list[Any] = [getattr(result.data, REGISTER, None) for result in results]
        widths = [array.num_bits for array in arrays if getattr(array, "num_shots", 0)]
        if widths != [built[c].num_clbits or None for c in circuits]:
            raise RuntimeError(
                f"The sampler did not return shots of bits for each of {len(circuits)} circuits. "
                "Check that it, and the pass manager, keep the measurements."
            )
        self.noiseless &= all(result.metadata.get(NOISELESS, False) for result in results)
        if (taken := min(array.num_shots for array in arrays)) > shots:
            self._fewest = taken
        return [
            np.unpackbits(array.array[:, ::-1], 1, array.num_bits, "little").astype(bool)
            for array in arrays
        ]
