"""A Qiskit sampler as the device of a search."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from ..circuit.iterations import operation_counts
from ..circuit.search import REGISTER
from ..model.oracle import OracleSpec
from ..primitives.sampler import NOISELESS, STREAM
from ..search.device import CircuitRequest
from .backend import check_width, twirled_shots
from .compiler import Compiler


class SamplerDevice:
    """Hands real circuits to a ``BaseSamplerV2`` and reads the measured bits."""

    def __init__(self, sampler: Any, compiler: Compiler, seed: int | None) -> None:
        self._sampler, self._compiler, self._seed = sampler, compiler, seed
        self._sent = 0
        self._fewest = 1
        self.noiseless = True
        self.job_id: str | None = None
        self.operation_counts: list[dict[str, int]] = []
        """The gates of each circuit that the sampler has accepted."""

    @property
    def readout_tested(self) -> bool:
        return self._compiler.readout_tested

    def padded(self, shots: int) -> int:
        return twirled_shots(self._sampler, max(shots, self._fewest))

    def register_bits(self, spec: OracleSpec) -> int | None:
        return self._compiler.register_bits(spec)

    def run(
        self, spec: OracleSpec | None, circuits: Sequence[CircuitRequest], shots: int
    ) -> list[np.ndarray]:
        self.job_id = None
        built = {c: self._compiler.build(spec, c) for c in dict.fromkeys(circuits)}
        check_width(self._sampler, max(circuit.num_qubits for circuit in built.values()))
        counts = {c: operation_counts(circuit) for c, circuit in built.items()}
        for circuit in built.values():
            circuit.metadata = {STREAM: (self._seed, self._sent)}
            self._sent += 1
        job = self._sampler.run([(built[c], None, shots) for c in circuits], shots=shots)
        try:
            self.job_id = job.job_id() if hasattr(job, "job_id") else None
            self.operation_counts += [counts[c] for c in circuits]
            results = list(job.result())
        except (KeyboardInterrupt, SystemExit):
            # Waiting has stopped, but the job would run on, and be paid for.
            with suppress(Exception):
                job.cancel()
            raise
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
