"""The default sampler."""

from __future__ import annotations

import math
import uuid
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Clbit, Qubit
from qiskit.primitives import (
    BasePrimitiveJob,
    BaseSamplerV2,
    BitArray,
    DataBin,
    PrimitiveResult,
    SamplerPubLike,
    SamplerPubResult,
)
from qiskit.primitives.containers.sampler_pub import SamplerPub
from qiskit.providers import JobStatus

from ..model.deadline import check_deadline
from ..model.limits import whole_number
from ..model.space import Space
from .scan import Scan
from .structure import Search, as_echo, as_search, final_measurements, leading_gates
from .survey import check_time
from .table import Table, check_memory
from .threshold import Thresholds, start_points
from .workers import DaskWorkers, LocalWorkers

STREAM = "qsera_stream"
"""Circuit metadata: the optimizer's seed, or None, and the number of the circuit."""

NOISELESS = "noiseless"
"""Result metadata: the samples come from the ideal distribution."""


class ExactSampler(BaseSamplerV2):
    """Samples QSERA circuits from their exact distribution, and runs any other circuit on Aer.

    It goes through all N points once for a search, and keeps the lowest values and a histogram of
    the rest. Only a finite exponent needs a table, of 8 bytes a point. No simulated search can
    therefore beat brute force: use it to count oracle calls and to test models.

    Args:
        default_shots: The shots of a circuit for which ``run`` is given none.
        seed: With an int, the same call gives the same samples, while the rounds of one solve stay
            independent. A ``Generator`` is drawn from.
        executor: A ``dask.distributed.Client``, to spread the work over its workers.
    """

    _latest: tuple[object, Thresholds | Table] | None = None

    def __init__(
        self,
        *,
        default_shots: int = 1024,
        seed: int | np.random.Generator | None = None,
        executor: Any = None,
    ) -> None:
        self._default_shots = whole_number(default_shots, "default_shots", 1)
        self._seed = check_seed(seed)
        self._workers = LocalWorkers() if executor is None else DaskWorkers(executor)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_latest"}

    @property
    def default_shots(self) -> int:
        """The shots of a circuit for which ``run`` is given none."""
        return self._default_shots

    def run(self, pubs: Iterable[SamplerPubLike], *, shots: int | None = None) -> BasePrimitiveJob:
        """Sample the circuits, in the calling thread, and return a job that is done."""
        shots = self._default_shots if shots is None else shots
        coerced = [SamplerPub.coerce(pub, shots) for pub in pubs]
        results = [self._run_pub(pub, position) for position, pub in enumerate(coerced)]
        return _FinishedJob(PrimitiveResult(results, metadata={"version": 2}))

    def check_fits(self, space: Space, threshold: bool) -> None:
        """Refuse a space that is too large for a threshold oracle, or for a finite exponent.

        :meta private:
        """
        (check_time if threshold else check_memory)(space, self._workers)

    def _run_pub(self, pub: SamplerPub, position: int) -> SamplerPubResult:
        check_deadline()
        circuit, rng = pub.circuit, self._rng(pub.circuit, position)
        shots = pub.shots * math.prod(pub.shape)
        end, read = final_measurements(circuit)
        if search := as_search(leading_gates(circuit, end)):
            outcomes = dict(zip(search.qubits, self._sample(search, shots, rng), strict=True))
            data = _registers(pub, read, outcomes)
        elif (ones := as_echo(list(leading_gates(circuit, end)))) is not None:
            data = _registers(pub, read, dict.fromkeys(ones, True))
        else:
            data = _run_on_aer(pub, int(rng.integers(1 << 31)))
        metadata = {"shots": pub.shots, "circuit_metadata": circuit.metadata, NOISELESS: True}
        return SamplerPubResult(data, metadata)

    def _rng(self, circuit: QuantumCircuit, position: int) -> np.random.Generator:
        if isinstance(self._seed, np.random.Generator):
            return self._seed
        solve_seed, number = circuit.metadata.get(STREAM, (None, 0))
        seeds = [seed for seed in (self._seed, solve_seed) if seed is not None]
        return np.random.default_rng([*seeds, number, position] if seeds else None)

    def _sample(self, search: Search, shots: int, rng: np.random.Generator) -> np.ndarray:
        space = search.space
        if search.spec is None or not search.iterations:
            return start_points(space, search.bias, shots, rng)
        spec = search.spec
        rules = [(c.polynomial.form, c.interval) for c in spec.constraints]
        key = spec.objective.form, spec.sense, spec.is_threshold, rules, space
        latest = self._latest
        if latest is None or latest[0] != key:
            latest = self._latest = None  # An old table must go before a new one takes memory.
            self.check_fits(space, spec.is_threshold)
            kind = Thresholds if spec.is_threshold else Table
            latest = self._latest = key, kind(Scan(spec, space), self._workers)
        if isinstance(latest[1], Table):
            return latest[1].sample(spec, search.iterations, shots, rng)
        return latest[1].sample(spec, search.iterations, shots, rng, search.bias)


def check_seed(seed: Any) -> int | np.random.Generator | None:
    """A user's seed, checked."""
    if seed is None or isinstance(seed, np.random.Generator):
        return seed
    return whole_number(seed, "seed, unless it is a NumPy Generator or None,")


def _registers(
    pub: SamplerPub, read: Mapping[Clbit, Qubit], outcomes: Mapping[Qubit, Any]
) -> DataBin:
    arrays = {}
    for register in pub.circuit.cregs:
        bits = np.zeros((pub.shots * math.prod(pub.shape), register.size), dtype=bool)
        for k, clbit in enumerate(register):
            bits[:, k] = outcomes.get(read.get(clbit), False)
        packed = np.packbits(bits, axis=1, bitorder="little")[:, ::-1]
        shape = (*pub.shape, pub.shots, packed.shape[1])
        arrays[register.name] = BitArray(packed.reshape(shape), register.size)
    return DataBin(**arrays, shape=pub.shape)


def _run_on_aer(pub: SamplerPub, seed: int) -> DataBin:
    from qiskit_aer import AerSimulator
    from qiskit_aer.primitives import SamplerV2

    # Parameters are bound here, because Aer can bind those of a multi-controlled phase wrongly.
    bound = pub.parameter_values.bind_all(pub.circuit).ravel().tolist()
    circuits = transpile(bound, AerSimulator(), optimization_level=0)
    results = SamplerV2(seed=seed).run(circuits, shots=pub.shots).result()
    arrays = {}
    for register in pub.circuit.cregs:
        packed = np.stack([result.data[register.name].array for result in results])
        arrays[register.name] = BitArray(
            packed.reshape(pub.shape + packed.shape[1:]), len(register)
        )
    return DataBin(**arrays, shape=pub.shape)


class _FinishedJob(BasePrimitiveJob):
    def __init__(self, result: PrimitiveResult) -> None:
        super().__init__(str(uuid.uuid4()))
        self._result = result

    def result(self) -> PrimitiveResult:
        return self._result

    def status(self) -> JobStatus:
        return JobStatus.DONE

    def done(self) -> bool:
        return True

    def running(self) -> bool:
        return False

    def cancelled(self) -> bool:
        return False

    def in_final_state(self) -> bool:
        return True

    def cancel(self) -> bool:
        return False
