"""Seeded random circuits of everything that the init stage reads, and of what it must not."""

import math

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import AnnotatedOperation, InverseModifier, Parameter, PowerModifier
from qiskit.circuit import library as gates
from qiskit.quantum_info import SparseObservable, SparsePauliOp

from qiskit_qsera import Polynomial, PolynomialPhaseGate, QSERAOracleGate
from tests.support import dense

A, B = Parameter("a"), Parameter("b")


def diagonal_gate(rng, unbound):
    angles = [rng.uniform(-3, 3), math.pi, math.pi / 2, -math.pi / 4]
    angle = pick(rng, angles + [A, -A, 2 * B + 1, A * B] * unbound)
    state = int(rng.integers(4))
    x, y, z = Polynomial.variables(3)
    strings = SparsePauliOp(["ZZIZ", "IZZI", "ZZZZ", "IIII"], rng.normal(size=4))
    makers = [
        gates.ZGate,
        gates.TdgGate,
        gates.CZGate,
        gates.CSdgGate,
        lambda: gates.PhaseGate(angle),
        lambda: gates.RZGate(angle),
        lambda: gates.UGate(0.0, 0.3, angle),
        lambda: gates.RZZGate(angle),
        lambda: gates.CRZGate(angle),
        lambda: gates.CPhaseGate(angle, ctrl_state=state & 1),
        lambda: gates.CCZGate(ctrl_state=state),
        lambda: gates.MCPhaseGate(angle, 3 + state % 2, ctrl_state=state),
        lambda: gates.RZZGate(0.6).control(2, annotated=state > 1, ctrl_state=state),
        lambda: AnnotatedOperation(gates.CPhaseGate(0.7), [InverseModifier(), PowerModifier(2)]),
        lambda: gates.PauliEvolutionGate(strings, angle),
        lambda: gates.PauliEvolutionGate(SparseObservable.from_list([("Z0Z1", 1), ("1IZ0", 2)])),
        lambda: gates.DiagonalGate(np.exp(3j * dense(4, 2 + state, state).values())),
        lambda: gates.DiagonalGate(np.where(np.arange(16) == 5 * state, -1j, 1j)),
        lambda: gates.UnitaryGate(np.diag(np.exp(1j * rng.normal(size=4)))),
        lambda: gates.PhaseOracleGate("(a | ~b) & (b | c | ~d)"),
        lambda: PolynomialPhaseGate(dense(3, 3, state), time=angle),
        lambda: PolynomialPhaseGate((x + 2 * y - z) ** 2 + x * (1 - y) * z, time=angle),
        lambda: QSERAOracleGate(dense(3, 2, state), bounds=(-4, 4), exponent=3),
    ]
    return pick(rng, makers)()


def toffoli(rng, most=4):
    controls = int(rng.integers(2, most + 1))
    return gates.MCXGate(controls, ctrl_state=int(rng.integers(1 << controls)) | 1)


OTHERS = [
    gates.HGate(),
    gates.RYGate(0.4),
    gates.CRXGate(0.5),
    gates.SwapGate(),
    gates.CSwapGate(),
    gates.CUGate(0, 2, 3, 4, ctrl_state=0),
    gates.QFTGate(4),
    gates.PauliEvolutionGate(SparsePauliOp(["ZZI", "IZZ", "IXX", "ZIZ"], [1, 0, 0, 2]), 0.2),
]


def pick(rng, options):
    return options[rng.integers(len(options))]


def place(rng, circuit, gate):
    if gate.num_qubits <= circuit.num_qubits:
        circuit.append(gate, rng.permutation(circuit.num_qubits)[: gate.num_qubits].tolist())


def random_circuit(rng, width=5, size=14, unbound=False, nesting=1):
    circuit = QuantumCircuit(width, global_phase=rng.uniform(0, 6))
    weights = rng.dirichlet([6, 3, 2, 2, 1, 1.5, 1.5])
    for kind in rng.choice(7, size, p=weights):
        if kind < 5:
            plain = [gates.CXGate(), gates.XGate(), toffoli(rng), pick(rng, OTHERS)]
            place(rng, circuit, [diagonal_gate(rng, unbound), *plain][kind])
        elif kind == 5 and nesting:
            block = random_circuit(rng, width - 1, 3, unbound, nesting - 1)
            place(rng, circuit, block.to_instruction())
        elif nesting:
            compute = QuantumCircuit(width)
            for _ in range(3):
                place(rng, compute, pick(rng, [gates.CXGate(), gates.XGate(), toffoli(rng)]))
            circuit.compose(compute, inplace=True)
            circuit.compose(random_circuit(rng, width, 2, unbound, 0), inplace=True)
            circuit.compose(compute.inverse(), inplace=True)
    return circuit


def random_ladders(rng, width=4, ancillas=3, count=4):
    """ANDs built on ancillas, used in some way, and undone. Now and then a step spoils one."""
    circuit = QuantumCircuit(width + ancillas)
    circuit.ry(1.0, range(width))
    for _ in range(count):
        order = (rng.permutation(width) if rng.random() < 0.5 else np.arange(width)).tolist()
        compute, top = QuantumCircuit(width + ancillas), order[0]
        for level in range(rng.integers(1, min(ancillas, width - 2) + 1)):
            if rng.random() < 0.2:
                compute.x(pick(rng, [top, order[level + 1]]))
            compute.ccx(top, order[level + 1], top := width + level)
        circuit.compose(compute, inplace=True)
        uses = [gates.CZGate(), gates.CPhaseGate(0.4), gates.CRZGate(0.9), gates.CXGate()]
        circuit.append(pick(rng, uses), [top, order[-1]])
        if rng.random() < 0.3:
            place(rng, circuit, pick(rng, [*uses, gates.XGate(), gates.HGate(), toffoli(rng, 2)]))
        circuit.compose(compute.inverse(), inplace=True)
    return circuit


def bound(circuit, a=0.7, b=-1.9):
    return circuit.assign_parameters({A: a, B: b}, strict=False)
