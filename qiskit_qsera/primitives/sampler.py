"""``ExactSampler``, which draws from the exact distribution of a search circuit."""

from __future__ import annotations

import math
import uuid
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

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
from ..model.limits import check_seed, whole_number
from ..model.space import Space
from ..synthesis.api import build_oracle
from ..synthesis.program import Goal
from .finite_exponent import FiniteExponentSampler
from .passes import check_time
from .scan import Scan
from .start import start_points
from .structure import SearchCircuit, as_echo, as_search, final_measurements, leading_gates
from .synthesised import GateSampler, check_memory
from .threshold import ThresholdSampler
from .workers import DaskWorkers, LocalWorkers

STREAM = "qsera_stream"
"""Circuit metadata: the optimizer's seed, or None, and the number of the circuit."""

SYNTHESIS = "qsera_synthesis"
"""Circuit metadata: the method and the metric with which the oracle was planned."""

NOISELESS = "noiseless"
"""Result metadata: the samples come from the ideal distribution."""

_AMPLE_ANCILLAS = 1 << 16
"""Synthesis is offered so many for a user's circuit that has no idle qubit."""

_FASTEST_THRESHOLD, _FASTEST_FINITE = 1e-10, 2e-8
"""The fewest seconds that a core spends on a point of a pass, for each kind of oracle."""

_Sampler = TypeVar("_Sampler")


class ExactSampler(BaseSamplerV2):
    """Samples QSERA circuits from their exact distribution, and runs any other circuit on Aer.

    It goes through the N points of a search, usually once, and keeps the lowest values and a
    histogram of the rest. A finite exponent takes two slower passes for each circuit. A simulation
    is thus itself a classical search: use it to count oracle calls and to test models.

    Args:
        default_shots: The shots of a circuit for which ``run`` is given none.
        seed: With an int, the same call gives the same samples, while the rounds of one solve stay
            independent. A ``Generator`` is drawn from.
        executor: A ``dask.distributed.Client``, to spread the work over its workers.
        synthesised: Take each point's phase from the oracle's synthesised gates, which are run on
            every point of the space, and not from f. The optimizer then sends the rounded oracles
            that a device with enough qubits would get. The start state and its reflection stay
            ideal. It takes microseconds and 64 bytes a point, for each oracle.

    Raises:
        ValueError: If ``default_shots`` or ``seed`` is no valid number.
        TypeError: If ``executor`` is no Dask client, or ``synthesised`` is no bool.

    >>> from qiskit_qsera import QSERAOracleGate, qsera_circuit
    >>> oracle = QSERAOracleGate({(0, 1): -1}, bounds=(-1, 0), exponent=1)
    >>> job = ExactSampler(seed=1).run([qsera_circuit(oracle, 1)], shots=100)
    >>> job.result()[0].data.meas.get_counts()
    {'11': 100}
    """

    _synthesised = False
    _latest: tuple[object, Any] | None = None

    def __init__(
        self,
        *,
        default_shots: int = 1024,
        seed: int | np.random.Generator | None = None,
        executor: Any = None,
        synthesised: bool = False,
    ) -> None:
        if not isinstance(synthesised, bool | np.bool_):
            raise TypeError(f"synthesised must be True or False, not {synthesised!r}.")
        self._synthesised = bool(synthesised)
        self._default_shots = whole_number(default_shots, "default_shots", 1)
        self._seed = check_seed(seed)
        self._workers = LocalWorkers() if executor is None else DaskWorkers(executor)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_latest"}

    @property
    def default_shots(self) -> int:
        """The shots of a circuit for which ``run`` is given none."""
        return self._default_shots

    @property
    def synthesised(self) -> bool:
        """Whether phases come from running the oracle's gates."""
        return self._synthesised

    def run(self, pubs: Iterable[SamplerPubLike], *, shots: int | None = None) -> BasePrimitiveJob:
        """Sample circuits, in the calling thread.

        Args:
            pubs: Circuits with measurements, or tuples of one with its parameter values and shots.
            shots: The shots of each that has none of its own. By default, ``default_shots``.

        Returns:
            A job that is already done.

        Raises:
            ValueError: If a search is too large to simulate, or its oracle cannot be synthesised.
            RuntimeError: If a synthesised oracle changes a point or leaves an ancilla dirty.
        """
        shots = self._default_shots if shots is None else shots
        coerced = [SamplerPub.coerce(pub, shots) for pub in pubs]
        results = [self._run_pub(pub, position) for position, pub in enumerate(coerced)]
        return _FinishedJob(PrimitiveResult(results, metadata={"version": 2}))

    def check_fits(self, space: Space, threshold: bool) -> None:
        """Refuse a space that is too large for a threshold oracle, or for a finite exponent.

        :meta private:
        """
        if self._synthesised:
            check_memory(space)
        else:
            fastest = _FASTEST_THRESHOLD if threshold else _FASTEST_FINITE
            check_time(space.size, self._workers, fastest)

    def _run_pub(self, pub: SamplerPub, position: int) -> SamplerPubResult:
        check_deadline()
        circuit, rng = pub.circuit, self._rng(pub.circuit, position)
        shots = pub.shots * math.prod(pub.shape)
        end, read = final_measurements(circuit)
        if search := as_search(leading_gates(circuit, end)):
            points = self._sample(search, circuit, shots, rng)
            data = _registers(pub, read, dict(zip(search.qubits, points, strict=True)))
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

    def _sample(
        self, search: SearchCircuit, circuit: QuantumCircuit, shots: int, rng: np.random.Generator
    ) -> np.ndarray:
        space, bias, spec, iterations = search.space, search.bias, search.spec, search.iterations
        if spec is None or not iterations:
            return start_points(space, bias, shots, rng)

        def reused(key: object, make: Callable[[], _Sampler]) -> _Sampler:
            """The sampler of the latest circuit if its key is the same, and else a new one."""
            latest = self._latest
            if latest is None or latest[0] != (key, space):
                latest = self._latest = None  # Its memory is freed first.
                self.check_fits(space, spec.is_threshold)
                latest = self._latest = (key, space), make()
            return latest[1]

        workers = self._workers
        if self._synthesised:
            method, metric = circuit.metadata.get(SYNTHESIS, ("auto", "two_qubit"))
            idle = circuit.num_qubits - space.num_vars
            ancillas = idle if idle or SYNTHESIS in circuit.metadata else _AMPLE_ANCILLAS
            recipe = spec, method, ancillas, Goal(metric), None
            gates = reused(recipe, lambda: GateSampler(build_oracle(*recipe)[1], space, workers))
            return gates.sample(iterations, shots, rng, bias)
        rows = [(c.polynomial.form, c.interval, c.lower, c.upper) for c in spec.constraints]
        key = spec.objective.form, spec.sense, spec.is_threshold, rows
        if spec.is_threshold:
            threshold = reused(key, lambda: ThresholdSampler(Scan(spec, space), workers))
            return threshold.sample(spec, iterations, shots, rng, bias)
        finite = reused(key, lambda: FiniteExponentSampler(Scan(spec, space), workers))
        return finite.sample(spec, iterations, shots, rng)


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
