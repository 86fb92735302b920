"""One iteration on a dense integer QUBO, against one of GroverOptimizer."""

import math
import warnings

from qiskit import QuantumCircuit, QuantumRegister, transpile
from qiskit.circuit.library import QuadraticForm, grover_operator

from qiskit_qsera import QSERAOracleGate, estimate_resources, qsera_circuit
from qiskit_qsera.synthesis.oracle.costs import least_ancillas
from tests.benchmarks.harness import isolated, table
from tests.support import dense, sparse


def cx_gates(circuit, **options):
    return transpile(circuit, basis_gates=["cx", "u"], optimization_level=1, **options).count_ops()[
        "cx"
    ]


def oracle(f):
    """A threshold near the lower bound, which takes the widest register."""
    low, high = f.bounds()
    return QSERAOracleGate(f, bounds=(low + 1, high), exponent=math.inf, clip=True)


def ours(f):
    from qiskit.transpiler.passes import HLSConfig

    circuit = qsera_circuit(
        oracle(f), 1, num_ancillas=least_ancillas(oracle(f).description, "value_register")
    )
    return cx_gates(circuit, hls_config=HLSConfig(qsera_oracle=["value_register"]))


def theirs(f, width):
    """The parts that GroverOptimizer puts together: A, a Z on the sign, A undone, a reflection."""
    size = f.num_vars
    linear = [f.terms.get((i,), 0) for i in range(size)]
    quadratic = [[f.terms.get((i, j), 0) for j in range(size)] for i in range(size)]
    register = QuantumRegister(size + width)
    prepare, mark = QuantumCircuit(register), QuantumCircuit(register)
    prepare.h(range(size))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        prepare.compose(
            QuadraticForm(width, quadratic, linear, 1, little_endian=False), inplace=True
        )
    mark.z(size)
    return cx_gates(grover_operator(mark, state_preparation=prepare))


def row(size):
    f = dense(size, 2, seed=0, integers=5)
    width = least_ancillas(oracle(f).description, "value_register") - 1  # One is a spare.
    cx, seconds, peak, _ = isolated(ours, f)
    peer = isolated(theirs, f, width)
    return [
        size,
        width,
        cx,
        *([peer[0], cx / peer[0], seconds / peer[1]] if peer else [None] * 3),
        seconds,
        peak,
    ]


def estimate(name, f):
    found, seconds, peak, _ = isolated(estimate_resources, f)
    return [name, len(f.terms), found.num_qubits, found.two_qubit_gates, seconds, peak]


def main():
    table(
        "One iteration on a dense QUBO with coefficients from -5 to 5",
        [
            "Variables",
            "Register",
            "CX",
            "GroverOptimizer",
            "CX ratio",
            "Time ratio",
            "Seconds",
            "Peak MiB",
        ],
        map(row, (8, 12, 16, 24, 40, 60)),
    )
    problems = {
        "dense QUBO, 60 variables, real coefficients": dense(60, 2, seed=0),
        "sparse cubic, 100 variables, real coefficients": sparse(100, 5000, [2, 3], seed=0),
        "dense cubic, 100 variables, whole coefficients": dense(100, 3, seed=0, integers=5),
    }
    table(
        "estimate_resources",
        ["Problem", "Terms", "Qubits", "Two-qubit gates", "Seconds", "Peak MiB"],
        (estimate(name, f) for name, f in problems.items()),
    )
