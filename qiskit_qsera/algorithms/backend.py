"""What a sampler and its backend declare about themselves."""

from __future__ import annotations

import math
from typing import Any

from qiskit import QuantumCircuit
from qiskit.primitives import (
    BackendSamplerV2,
    BaseEstimatorV1,
    BaseEstimatorV2,
    BaseSamplerV1,
    StatevectorSampler,
)
from qiskit.providers import BackendV2

from ..memory import free_bytes
from ..model.limits import TooLargeError


def check_sampler(sampler: Any) -> None:
    """Refuse the things that are commonly passed in place of a sampler."""
    if isinstance(sampler, BaseSamplerV1 | BaseEstimatorV1 | BaseEstimatorV2):
        kind = "a V1 sampler" if isinstance(sampler, BaseSamplerV1) else "an estimator"
        raise TypeError(f"sampler is {kind}. Pass a SamplerV2, such as qiskit_aer.primitives has.")
    if isinstance(sampler, type) or not hasattr(sampler, "run"):
        raise TypeError(f"sampler must be an instance of BaseSamplerV2, not {sampler!r}.")
    if hasattr(sampler, "target"):
        raise TypeError("sampler is a backend. Pass BackendSamplerV2(backend=backend).")


def check_memory(sampler: Any, qubits: int) -> None:
    """Refuse a state that does not fit in memory, which Qiskit's own simulator does not check."""
    # Each gate makes a copy of the state, of 16 bytes an amplitude.
    if isinstance(sampler, StatevectorSampler) and 32 << qubits > free_bytes():
        raise TooLargeError(
            f"StatevectorSampler has no memory for a circuit of {qubits} qubits. If a pass_manager "
            "has widened it to a whole device, leave that out, or use the device's own sampler. "
            "For many variables, use the default sampler."
        )


def backend_of(sampler: Any) -> BackendV2 | None:
    """The backend behind a sampler: a property of Qiskit's, a method of Runtime's, Aer's own."""
    for name in ("backend", "_backend"):
        found = getattr(sampler, name, None)
        found = found() if callable(found) else found
        if isinstance(found, BackendV2):
            return found
    return None


def is_simulator(backend: BackendV2) -> bool:
    """Whether the backend says so, or takes a seed for its simulation, as fake devices do."""
    declared = backend.configuration() if hasattr(backend, "configuration") else backend
    # IBM's devices have the option too, but allow it no value.
    forbidden = getattr(backend.options, "validator", {}).get("seed_simulator") is type(None)
    seeded = hasattr(backend.options, "seed_simulator") and not forbidden
    return bool(getattr(declared, "simulator", False)) or seeded


def simulation_method(backend: BackendV2 | None) -> str:
    """Aer's method of simulation, or ``"automatic"`` if the backend names none."""
    return getattr(getattr(backend, "options", None), "method", None) or "automatic"


def is_ideal(sampler: Any) -> bool:
    """Whether this is Qiskit's or Aer's own simulator, with no noise and no approximation.

    A subclass may do anything, so it is not taken for ideal.
    """
    if type(sampler) is StatevectorSampler:
        return True
    backend = backend_of(sampler)
    if backend is None or type(backend).__module__ != "qiskit_aer.backends.aer_simulator":
        return False
    from qiskit_aer.primitives import SamplerV2

    if type(sampler) not in (SamplerV2, BackendSamplerV2):
        return False
    options = {**dict(backend.options.items()), **(sampler.options.run_options or {})}
    truncated = options.get("matrix_product_state_max_bond_dimension") or (
        (options.get("matrix_product_state_truncation_threshold") or 0) > 1e-12
    )
    return not (
        options.get("noise_model") or truncated or options.get("method") == "extended_stabilizer"
    )


def job_limits(backend: BackendV2 | None) -> tuple[int | None, int | None]:
    """The most shots of a circuit, and the most circuits of a job, that a backend declares."""
    if backend is None:
        return None, None
    declared = backend.configuration() if hasattr(backend, "configuration") else backend
    allowed = getattr(backend.options, "validator", {}).get("shots")
    limits = [getattr(declared, "max_shots", None), isinstance(allowed, tuple) and allowed[1]]
    return min((int(limit) for limit in limits if limit), default=None), backend.max_circuits


def usable_qubits(backend: BackendV2) -> float:
    """The qubits of the largest connected part, since a circuit cannot be routed beyond it."""
    coupling = backend.target.build_coupling_map(filter_idle_qubits=True)
    if coupling is None or not coupling.size():
        return backend.num_qubits or math.inf
    return len(coupling.largest_connected_component())


def check_qubits(backend: BackendV2, num_vars: int) -> None:
    """Refuse a problem with more variables than the backend has connected qubits."""
    if num_vars > (qubits := usable_qubits(backend)):
        raise ValueError(
            f"The problem needs {num_vars} qubits, but {backend.name} has {qubits} that are "
            "connected. Use a larger backend, or fewer variables."
        )


def circuit_fidelity(circuit: QuantumCircuit, backend: BackendV2) -> float | None:
    """The chance that no gate of a transpiled circuit fails, if the backend declares error rates.

    It leaves out the decay of idle qubits, so a device does no better than this.
    """
    index, rates = {qubit: k for k, qubit in enumerate(circuit.qubits)}, []
    for step in circuit.data:
        known = backend.target.get(step.name, {}).get(tuple(index[qubit] for qubit in step.qubits))
        if getattr(known, "error", None) is not None:
            rates.append(known.error)
    if rates or has_errors(backend):
        return math.prod((1 - rate for rate in rates), start=1.0)
    return None


def has_errors(backend: BackendV2) -> bool:
    """Whether the backend declares an error rate above 0 for any operation."""
    return any(getattr(one, "error", None) for op in backend.target.values() for one in op.values())


def twirled_shots(sampler: Any, shots: int) -> int:
    """The shots that Qiskit Runtime takes for this many: twirling pads them."""
    twirling = getattr(getattr(sampler, "options", None), "twirling", None)
    if True not in (getattr(twirling, name, None) for name in ("enable_gates", "enable_measure")):
        return shots
    count, each = (
        value if isinstance(value := getattr(twirling, name, None), int) else None
        for name in ("num_randomizations", "shots_per_randomization")
    )
    each = each or (math.ceil(shots / count) if count else max(64, math.ceil(shots / 32)))
    return each * (count or math.ceil(shots / each))
