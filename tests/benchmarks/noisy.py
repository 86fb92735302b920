"""How far a search gets on a noisy fake device, beside guesses with as many shots."""

import warnings

import numpy as np
from qiskit.primitives import BackendSamplerV2
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime.fake_provider import FakeGuadalupeV2

from qiskit_qsera import QSERAOptimizer, estimate_resources
from tests.benchmarks.harness import table
from tests.support import dense


def row(width, runs):
    backend, rows = FakeGuadalupeV2(), []
    # Without iterations the states are products, which a state vector would hold in full.
    method = "matrix_product_state" if width > 6 else "automatic"
    sampler = BackendSamplerV2(backend=AerSimulator.from_backend(backend, method=method))
    for seed in range(runs):
        f = dense(width, 2, seed)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*lost in noise")
            result = QSERAOptimizer(sampler=sampler, max_jobs=8).solve(f)
        best, shots = f.values().min(), sum(record.shots for record in result.history)
        found, sure = result.fval <= best + 1e-9, result.status.name == "SUCCESS"
        guessed = 1 - (1 - 0.5**width) ** shots
        rows.append([shots, found, guessed, sure, sure and not found])
    shots, found, guessed, sure, wrong = np.transpose(rows)
    estimate = estimate_resources(dense(width, 2, 0), backend=backend)
    counts = [f"{found.sum():.0f} of {runs}", f"{guessed.sum():.1f}", int(sure.sum())]
    return [width, estimate.fidelity, int(np.median(shots)), *counts, int(wrong.sum())]


def main(runs=5):
    table(
        "Dense QUBOs on FakeGuadalupeV2",
        ["Variables", "Fidelity", "Shots", "Optimum found", "By guessing", "Confirmed", "Wrong"],
        (row(width, runs) for width in (4, 8, 12, 16)),
    )
