"""Problems and independent checks that many tests share."""

import itertools
import json
import math
from pathlib import Path

import numpy as np
import pytest
import qiskit
from hypothesis import strategies as st
from qiskit import QuantumCircuit, transpile
from qiskit.quantum_info import Statevector

from qiskit_qsera import Polynomial


def needs_qiskit(version, reason):
    """Skip a test on an older Qiskit, for a reason that lies in Qiskit."""
    if tuple(map(int, qiskit.__version__.split(".")[:2])) < version:
        pytest.skip(reason)


def synthesis_cases():
    cases = json.loads((Path(__file__).parent / "phase_polynomials.json").read_text())
    return {
        name: Polynomial({tuple(key): c for key, c in case["terms"]}, case["num_vars"])
        for name, case in cases.items()
    }


def bits_of(z, width):
    return [z >> k & 1 for k in range(width)]


def value_at(polynomial, bits):
    return sum(c for key, c in polynomial.terms.items() if all(bits[v] for v in key))


def brute_force(polynomial):
    """The value table, term by term and without any transform."""
    z = np.arange(1 << polynomial.num_vars)
    table = np.zeros(len(z))
    for key, coefficient in polynomial.terms.items():
        mask = sum(1 << v for v in key)
        table += coefficient * (z & mask == mask)
    return table


def dense(width, degree, seed, integers=None):
    """All terms up to a degree, with normal coefficients or with integers in [-k, k]."""
    rng = np.random.default_rng(seed)
    keys = [key for d in range(1, degree + 1) for key in itertools.combinations(range(width), d)]
    size = len(keys)
    values = rng.integers(-integers, integers + 1, size) if integers else rng.normal(size=size)
    return Polynomial(dict(zip(keys, values.tolist(), strict=True)), width)


def sparse(width, count, degrees, seed):
    rng = np.random.default_rng(seed)
    terms = {}
    while len(terms) < count:
        key = tuple(sorted(rng.choice(width, rng.choice(degrees), replace=False).tolist()))
        terms[key] = rng.uniform(-3, 3)
    return Polynomial(terms, width)


def needle(width, seed):
    """Zero but for one point, which no bound from the coefficients gives away."""
    target = np.random.default_rng(seed).permutation(width) < 5
    bits = Polynomial.variables(width)
    written = -math.prod(1 - b if off else b for b, off in zip(bits, target, strict=True))
    return Polynomial(written.terms, width)  # As one product, its bound would be exact.


def holding(gate, idle=0):
    circuit = qiskit.QuantumCircuit(gate.num_qubits + idle)
    circuit.append(gate, range(gate.num_qubits))
    return circuit


def labs(length):
    spins = [1 - 2 * bit for bit in Polynomial.variables(length)]
    return sum(
        sum(spins[i] * spins[i + k] for i in range(length - k)) ** 2 for k in range(1, length)
    )


def paper_objective():
    mu, sigma = np.array([0.05, 0.01, 0.02, 0.04]), np.array([0.4, 0.1, 0.2, 0.3])
    rho = [[1, 0.5, -0.4, -0.2], [0.5, 1, -0.1, -0.3], [-0.4, -0.1, 1, 0.3], [-0.2, -0.3, 0.3, 1]]
    x = np.array(Polynomial.variables(4))
    held, variance = x.sum(), x @ (rho * np.outer(sigma, sigma)) @ x
    return (
        0.95 * (x @ mu - 0.043 * held) ** 2
        + 0.049 * (variance - 0.195**2 * held**2) ** 2
        + 0.001 * (held - 2) ** 2
    )


ANGLES = st.one_of(
    st.floats(-4, 4).filter(lambda angle: abs(angle) > 1e-3),
    st.sampled_from([math.pi, -math.pi, math.pi / 2, math.pi / 4, 2 * math.pi, 1.0, -1.0]),
)


@st.composite
def polynomials(draw, max_vars=6, coefficients=ANGLES, max_terms=12, min_vars=1):
    width = draw(st.integers(min_vars, max_vars))
    keys = st.integers(0, (1 << width) - 1).map(
        lambda mask: tuple(v for v in range(width) if mask >> v & 1)
    )
    return Polynomial(draw(st.dictionaries(keys, coefficients, max_size=max_terms)), width)


def assert_diagonal(circuit, phases):
    """The circuit gives these phases, global phase included, and returns its ancillas to 0."""
    amplitudes = np.random.default_rng(0).uniform(0.5, 1.5, len(phases))
    state = np.zeros(1 << circuit.num_qubits, dtype=complex)
    state[: len(phases)] = amplitudes
    after = evolve(circuit, state / np.linalg.norm(state)) * np.linalg.norm(state)
    state[: len(phases)] *= np.exp(1j * np.asarray(phases))
    np.testing.assert_allclose(after, state, atol=1e-8)


def evolve(circuit, state):
    if circuit.size() << circuit.num_qubits < 100_000:
        return Statevector(state).evolve(circuit).data
    from qiskit_aer import AerSimulator

    run = QuantumCircuit(circuit.num_qubits)
    run.set_statevector(state)
    run.compose(circuit, inplace=True)
    run.global_phase = 0  # Aer would put it on the state that set_statevector replaces.
    run.save_statevector()
    simulator = AerSimulator(method="statevector", max_parallel_threads=1, fusion_enable=False)
    return simulator.run(run).result().get_statevector().data * np.exp(1j * circuit.global_phase)


def phase_on_basis_state(circuit, bits):
    """Follow one basis state through a wide circuit, keeping only non-zero amplitudes."""
    start = sum(int(bit) << k for k, bit in enumerate(bits))
    position = {qubit: k for k, qubit in enumerate(circuit.qubits)}
    state = {start: np.exp(1j * circuit.global_phase)}
    for instruction in circuit.data:
        wires = [1 << position[qubit] for qubit in instruction.qubits]
        if instruction.name in ("cx", "ccx", "x"):
            on = sum(wires[:-1])
            state = {z ^ wires[-1] if z & on == on else z: a for z, a in state.items()}
        elif instruction.name == "h":
            new, bit = {}, wires[0]
            for z, a in state.items():
                new[z & ~bit] = new.get(z & ~bit, 0) + a / math.sqrt(2)
                new[z | bit] = new.get(z | bit, 0) + (-a if z & bit else a) / math.sqrt(2)
            state = {z: a for z, a in new.items() if abs(a) > 1e-9}
        else:
            fixed = {"t": math.pi / 4, "tdg": -math.pi / 4, "cz": math.pi}
            assert instruction.name in (*fixed, "p", "mcphase")
            angle = instruction.params[0] if instruction.params else fixed[instruction.name]
            on, factor = sum(wires), complex(math.cos(angle), math.sin(angle))
            state = {z: a * factor if z & on == on else a for z, a in state.items()}
    assert list(state) == [start]
    return state[start]


def cx_count(circuit, level=0, **options):
    options.setdefault("seed_transpiler", 1)
    done = transpile(circuit, basis_gates=["cx", "u"], optimization_level=level, **options)
    return done.count_ops().get("cx", 0)
