import subprocess
import sys

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import DiagonalGate
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator, Statevector
from qiskit.transpiler import CouplingMap, PassManager
from qiskit.transpiler.passes import HighLevelSynthesis, HLSConfig
from qiskit.transpiler.passes.synthesis.plugin import high_level_synthesis_plugin_names

from qiskit_qsera import Polynomial, PolynomialPhaseGate, QSERAOracleGate, qsera_circuit
from qiskit_qsera.synthesis import api, synth_phase_polynomial
from tests.support import assert_diagonal, brute_force, cx_count, dense, sparse, synthesis_cases

DEEP = Polynomial({tuple(range(7)): 0.7})


def beside_idle(p, idle):
    circuit = QuantumCircuit(p.num_vars + idle)
    circuit.append(PolynomialPhaseGate(p), range(p.num_vars))
    return circuit


def test_all_methods_are_registered():
    for name, methods in (
        ("polynomial_phase", api.PHASE_METHODS),
        ("qsera_oracle", api.ORACLE_METHODS),
    ):
        assert set(high_level_synthesis_plugin_names(name)) == {"default", *methods}


@pytest.mark.parametrize("level", range(4))
def test_a_plain_transpile_uses_idle_qubits(level):
    done = transpile(beside_idle(DEEP, 2), GenericBackendV2(9, seed=0), optimization_level=level)
    assert done.count_ops()["cx"] <= 30


@pytest.mark.parametrize("method", api.PHASE_METHODS)
def test_hls_config_selects_a_method(method):
    config = HLSConfig(polynomial_phase=[method])
    done = transpile(
        beside_idle(DEEP, 6), basis_gates=["cx", "u"], hls_config=config, optimization_level=0
    )
    direct = synth_phase_polynomial(DEEP, method=method, num_clean_ancillas=6)
    assert done.count_ops()["cx"] == cx_count(direct)
    assert_diagonal(done, brute_force(DEEP))


def test_only_clean_qubits_are_used():
    p = Polynomial({tuple(range(5)): 0.7, (0, 1, 2, 3): 0.2})
    circuit = beside_idle(p, 2)
    done = transpile(circuit, basis_gates=["cx", "u"], qubits_initially_zero=False)
    assert Operator(done) == Operator(circuit)
    busy = QuantumCircuit(7)
    busy.h(range(7))
    busy.barrier()
    busy.compose(circuit, inplace=True)
    assert Statevector(transpile(busy, basis_gates=["cx", "u"])) == Statevector(busy)


def test_a_repeated_oracle_is_synthesised_once(monkeypatch):
    built, build = [], api.build
    monkeypatch.setattr(api, "build", lambda *a: built.append(type(a[0]).__name__) or build(*a))
    api._circuit.cache_clear()
    oracle = QSERAOracleGate(dense(5, 2, seed=0), bounds=(-9, 9), exponent=8)
    transpile(qsera_circuit(oracle, 12, num_ancillas=2), GenericBackendV2(7, seed=0))
    assert sorted(built) == ["OracleSpec", "Polynomial", "Reflection"]  # With its expansion.


def test_the_t_metric_trades_cx_for_rotations():
    from qiskit.transpiler import OptimizationMetric

    p, counts = sparse(8, 6, [3, 4], seed=0), []
    for metric in (OptimizationMetric.COUNT_2Q, OptimizationMetric.COUNT_T):
        basis = ["cx", "cz", "h", "x", "t", "tdg", "p", "id"]
        synthesis = HighLevelSynthesis(basis_gates=basis, optimization_metric=metric)
        done = PassManager([synthesis]).run(beside_idle(p, 4))
        assert_diagonal(done, brute_force(p))
        counts.append(done.count_ops())
    assert counts[1]["p"] == 6 < counts[0]["p"]
    assert counts[0]["cx"] < counts[1]["cx"]


@pytest.mark.parametrize("name", ["dense4", "dense8"])
def test_dense_cases_on_heavy_hex_beat_the_diagonal_gate(name):
    p, hexagons = synthesis_cases()[name], CouplingMap.from_heavy_hex(3)
    peer = QuantumCircuit(p.num_vars)
    peer.append(DiagonalGate(np.exp(1j * p.values())), range(p.num_vars))
    ours, theirs = (cx_count(c, 3, coupling_map=hexagons) for c in (beside_idle(p, 0), peer))
    assert ours <= theirs


@pytest.mark.parametrize("device", [CouplingMap.from_line(6), CouplingMap.from_grid(2, 3)])
@pytest.mark.parametrize("degree", [2, 3, 6])
def test_networks_made_for_a_device_are_exact(device, degree):
    p = dense(6, degree, seed=degree)
    done = transpile(
        beside_idle(p, 0), coupling_map=device, basis_gates=["cx", "u"], seed_transpiler=0
    )
    assert Operator.from_circuit(done) == Operator(np.diag(np.exp(1j * brute_force(p))))


def test_an_unrelated_transpile_loads_next_to_nothing():
    # The plugins of other packages may import anything, so ours are loaded first, on their own.
    script = """
import sys
from importlib.metadata import distribution
from qiskit import QuantumCircuit, transpile
for entry in distribution("qiskit-qsera").entry_points:
    if entry.group.startswith("qiskit."):
        entry.load()()
print(*sys.modules)
circuit = QuantumCircuit(3)
circuit.ccx(0, 1, 2)
transpile(circuit, basis_gates=["cx", "u"])
print(*(name for name in sys.modules if name.startswith("qiskit_qsera")))
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    loaded, ours = (set(line.split()) for line in done.stdout.splitlines())
    assert loaded.isdisjoint({"qiskit_optimization", "qiskit_aer", "pandas", "matplotlib"})
    assert {name.removeprefix("qiskit_qsera") for name in ours} == {
        "",
        "._lazy",
        ".transpiler",
        ".transpiler.init_plugin",
        ".transpiler.synthesis_plugins",
    }


def with_methods(circuit, *methods, **options):
    config = HLSConfig(polynomial_phase=list(methods), **options)
    return transpile(circuit, basis_gates=["cx", "u"], hls_config=config, optimization_level=0)


def test_a_list_of_methods_falls_through_and_only_the_last_one_raises():
    circuit = beside_idle(DEEP, 0)
    parity = with_methods(circuit, "parity")
    assert with_methods(circuit, "paper", "parity") == parity
    assert with_methods(circuit, "parity", "paper", plugin_selection="all") == parity
    with pytest.raises(ValueError, match="'paper' needs 6 clean ancillas"):
        with_methods(circuit, "paper")


def test_the_metric_is_an_option():
    circuit = beside_idle(sparse(8, 6, [3, 4], seed=0), 4)
    plain, frugal = (
        with_methods(circuit, ("auto", {"metric": metric})) for metric in ("two_qubit", "t_count")
    )
    assert plain.count_ops()["cx"] < frugal.count_ops()["cx"]
    with pytest.raises(ValueError, match="Unknown metric 'cx'"):
        with_methods(circuit, ("auto", {"metric": "cx"}))
