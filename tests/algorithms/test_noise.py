"""With one qubit broken, a search may fail, but what it calls a success is true.

``QSERA_NOISY_RUNS=20 pytest tests/algorithms/test_noise.py`` is the long run.
"""

import os

import numpy as np
import pytest
from qiskit.primitives import BackendSamplerV2
from qiskit_aer.noise import NoiseModel, ReadoutError, amplitude_damping_error, reset_error
from qiskit_aer.primitives import SamplerV2
from qiskit_optimization.algorithms import OptimizationResultStatus as Status

from qiskit_qsera import QSERAOptimizer
from tests.algorithms.devices import Hardware
from tests.support import brute_force, dense

RUNS = int(os.environ.get("QSERA_NOISY_RUNS", "0"))
READOUT = {
    "reads 0": [[1, 0], [1, 0]],
    "reads 1": [[0, 1], [0, 1]],
    "decays while read": [[1, 0], [0.8, 0.2]],
}
GATES = {
    "stuck at 0": reset_error(1),
    "stuck at 1": reset_error(0, 1),
    "decays slowly": amplitude_damping_error(0.01),
    "decays fast": amplitude_damping_error(0.1),
}
OPTIONS = [{}, {"max_jobs": 6}, {"shots": 16}, {"max_iterations": 1}]


def broken(fault, qubit, width):
    """Faults of gates strike after each two-qubit gate on the qubit."""
    model = NoiseModel(basis_gates=["cz", "rz", "sx", "x"])
    if fault in READOUT:
        model.add_readout_error(ReadoutError(READOUT[fault]), [qubit])
        return model
    error, idle = GATES[fault], reset_error(0)
    for other in set(range(width)) - {qubit}:
        model.add_quantum_error(idle.tensor(error), "cz", [qubit, other])
        model.add_quantum_error(error.tensor(idle), "cz", [other, qubit])
    return model


def on_aer(model, seed=None):
    return SamplerV2(seed=seed, options={"backend_options": {"noise_model": model}})


@pytest.mark.parametrize("seed", [None, 1])
@pytest.mark.parametrize("fault", ["reads 0", "reads 1"])
def test_a_qubit_that_hides_the_optimum_is_noticed(fault, seed):
    f = {(0,): -1, (1,): -2 if fault == "reads 0" else 2, (2,): -3, (3,): 1, (2, 3): 1.5}
    result = QSERAOptimizer(sampler=on_aer(broken(fault, 1, 4), seed)).solve(f)
    assert (result.status, result.stop_reason) == (Status.FAILURE, "noise")


def test_the_single_circuit_notices_it_too():
    f = {(0,): -1, (1,): -2, (2,): -3, (3,): 1, (2, 3): 1.5}
    result = QSERAOptimizer(sampler=on_aer(broken("reads 0", 1, 4)), bounds=(-6, 2)).solve(f)
    assert (result.status, result.stop_reason) == (Status.FAILURE, "noise")


@pytest.mark.parametrize("fault", [*READOUT, *GATES])
def test_each_qubit_of_a_device_broken_in_turn(fault):
    """The device has a spare qubit, so that routing decides which are measured."""
    width, wrong, successes = 5, 0, 0
    every = [(qubit, run) for run in range(RUNS) for qubit in range(width)]
    for qubit, run in every or [(len(fault) % width, 0)]:
        f = dense(width - 1, 2, seed=width * run + qubit)
        sampler = BackendSamplerV2(backend=Hardware(width, noise_model=broken(fault, qubit, width)))
        confidence = 0.99 if RUNS else 0.9999
        optimizer = QSERAOptimizer(sampler=sampler, confidence=confidence, **OPTIONS[run % 4])
        if (result := optimizer.solve(f)).status is Status.SUCCESS:
            successes += 1
            wrong += not np.isclose(result.fval, brute_force(f).min())
    print(f"{fault}: {len(every)} runs, {successes} successes, {wrong} of them wrong")
    assert wrong <= len(every) // 40
