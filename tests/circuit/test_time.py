import copy
import io
import math
import pickle

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm3, qpy, transpile
from qiskit.circuit import Parameter
from qiskit.quantum_info import Operator
from qiskit.transpiler import CouplingMap
from qiskit.transpiler.passes import HLSConfig

from qiskit_qsera import Polynomial, PolynomialPhaseGate
from tests.support import (
    assert_diagonal,
    brute_force,
    cx_count,
    dense,
    holding,
    labs,
    needs_qiskit,
    sparse,
)

S, T = Parameter("s"), Parameter("t")
# Coefficients that would be Clifford, or nothing at all, if the time were 1.
P = Polynomial({(): 0.5, (0,): 2, (1, 2): math.pi, (0, 1, 2): 2 * math.pi})


def assert_phase(circuit, time):
    np.testing.assert_allclose(
        Operator(circuit).data, np.diag(np.exp(1j * time * brute_force(P))), atol=1e-9
    )


def by_qpy(circuit):
    qpy.dump(circuit, buffer := io.BytesIO())
    return qpy.load(io.BytesIO(buffer.getvalue()))[0]


ROUTES = {
    "as it is": lambda circuit: circuit,
    "deepcopy": copy.deepcopy,
    "pickle": lambda circuit: pickle.loads(pickle.dumps(circuit)),
    "qpy": by_qpy,
    "qasm3": lambda circuit: qasm3.loads(qasm3.dumps(circuit)),
    "decompose": QuantumCircuit.decompose,
    "transpile": lambda circuit: transpile(circuit, basis_gates=["cx", "rz", "sx"]),
    "block": lambda circuit: holding(circuit.to_gate()),
}


@pytest.mark.parametrize("route", ROUTES.values(), ids=ROUTES)
def test_it_is_right_for_every_value_whenever_that_is_bound(route):
    if route is ROUTES["qasm3"]:
        needs_qiskit((2, 6), "it cannot export a custom gate whose parameter is an expression")
    circuit = holding(PolynomialPhaseGate(P, time=2 * T - S))
    circuit.append(PolynomialPhaseGate(P, time=3 * T), range(3))
    for s, t in ((0.3, 0.8), (0, 0), (1, math.pi)):
        assert_phase(route(circuit).assign_parameters([s, t]), 5 * t - s)
    assert_phase(route(circuit.assign_parameters([0.3, 0.8])), 3.7)
    assert_phase(route(circuit.assign_parameters({S: 4 * T})).assign_parameters([0.6]), 0.6)


def test_inverse_power_and_control_keep_the_time():
    gate = PolynomialPhaseGate(P, time=T)
    assert_phase(holding(gate.inverse()).assign_parameters([0.4]), -0.4)
    assert_phase(holding(gate.power(2.5)).assign_parameters([0.4]), 1.0)
    controlled = holding(gate.control(ctrl_state=0)).assign_parameters([0.4])
    assert_diagonal(controlled.decompose(), np.kron(0.4 * brute_force(P), [1, 0]))
    assert gate.time == T and gate.polynomial == P


def test_equality():
    gate = PolynomialPhaseGate(P, time=T)
    assert gate == PolynomialPhaseGate(P, time=T) == gate.inverse().inverse()
    assert gate.inverse() == PolynomialPhaseGate(P, time=-T)
    assert gate not in [PolynomialPhaseGate(P), PolynomialPhaseGate(P, time=S), gate.power(2)]
    assert holding(gate).assign_parameters([2]).data[0].operation == PolynomialPhaseGate(2 * P)
    x, y = Polynomial.variables(2)
    assert PolynomialPhaseGate((x + y) ** 2, time=T) == PolynomialPhaseGate(
        x + y + 2 * x * y, time=T
    )


@pytest.mark.parametrize("method", ["auto", "paper", "parity", "shared_and"])
def test_every_method_takes_an_unbound_time(method):
    p, config = sparse(6, 5, [3, 5], seed=0), HLSConfig(polynomial_phase=[method])
    circuit = holding(PolynomialPhaseGate(p, time=T), idle=4)
    done = transpile(circuit, basis_gates=["cx", "u"], hls_config=config, optimization_level=1)
    assert_diagonal(done.assign_parameters([-1.3]), -1.3 * brute_force(p))


@pytest.mark.parametrize(
    ("p", "idle", "device"),
    [(labs(7), 0, None), (sparse(8, 6, [5], 0), 4, None), (dense(5, 3, 0), 0, 5)],
)
def test_it_is_as_cheap_as_with_a_generic_number(p, idle, device):
    line = device and CouplingMap.from_line(device)
    unbound, numeric = (
        cx_count(holding(PolynomialPhaseGate(p, time=time), idle), 1, coupling_map=line)
        for time in (T, 0.377)
    )
    assert unbound <= numeric


@pytest.mark.parametrize("time", ["1", 1j, math.nan, math.inf, None])
def test_a_bad_time(time):
    with pytest.raises(ValueError, match="time"):
        PolynomialPhaseGate(P, time=time)
