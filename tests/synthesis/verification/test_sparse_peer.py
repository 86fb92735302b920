"""A wide oracle, exported and run in Microsoft's sparse simulator, which shares no code with us."""

import numpy as np
import pytest
from qiskit import ClassicalRegister, qasm3

from qiskit_qsera.synthesis import synth_oracle
from tests.support import dense, value_at
from tests.synthesis.oracle.cases import threshold


def test_the_relative_sign_of_two_points_is_right():
    openqasm = pytest.importorskip("qdk.openqasm")
    f = dense(24, 2, seed=5, integers=9)
    points = np.random.default_rng(0).integers(2, size=(40, 24)).tolist()
    by_value = {value_at(f, point): point for point in points}
    lowest, second, third = sorted(by_value)[:3]
    options = {"num_clean_ancillas": 1000, "metric": "t_count", "uncompute": "measure"}
    oracle = synth_oracle(threshold(f, second), method="arithmetic", **options)
    assert oracle.num_qubits > 200
    for other, opposite in ((lowest, False), (third, True)):
        one, two = np.array(by_value[second]), np.array(by_value[other])
        first, *rest = np.flatnonzero(one != two).tolist()
        pair = oracle.copy_empty_like()
        pair.global_phase = 0
        pair.h(first)
        pair.cx(first, rest)
        pair.x(np.flatnonzero(one).tolist())
        circuit = pair.compose(oracle).compose(pair.inverse())
        circuit.add_register(final := ClassicalRegister(circuit.num_qubits, "final"))
        circuit.measure(circuit.qubits, final)
        [(_, outcome)] = openqasm.run(qasm3.dumps(circuit), shots=1, type="sparse")
        ones = [k for k, bit in enumerate(outcome) if str(bit) == "One"]
        assert ones == [first] * opposite
