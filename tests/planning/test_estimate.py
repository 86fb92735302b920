import json
import math
import pickle
import sys
from importlib.util import find_spec

import numpy as np
import pytest
from qiskit import synthesis, transpile
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Statevector
from qiskit.transpiler import CouplingMap, InstructionProperties
from qiskit_aer import AerSimulator

from qiskit_qsera import Constraint, Polynomial, Problem, estimate_resources
from tests.support import dense, labs, sparse
from tests.synthesis.oracle.cases import clauses, violations

X = Polynomial.variables(16)
LIMITS = [Constraint(sum(k * X[k] for k in range(16)), 20, 40), Constraint(sum(X[:6]), 2, 2)]


@pytest.mark.parametrize(
    ("problem", "options", "method"),
    [
        (dense(5, 2, seed=0), {}, "expansion"),
        (dense(5, 2, seed=0), {"method": "paper", "bounds": (-9, 9), "exponent": 3}, "expansion"),
        (dense(30, 2, seed=0), {"bounds": (-99, 99), "exponent": 1}, "expansion"),
        (dense(14, 2, seed=0, integers=5), {}, "value_register"),
        (dense(16, 2, seed=0, integers=2), {"bounds": (-60, 60), "exponent": 24}, "value_register"),
        (sparse(24, 30, [2, 3, 6], seed=0), {"num_clean_ancillas": 200}, "arithmetic"),
        (Problem(dense(16, 2, seed=0), sense="max", constraints=LIMITS), {}, "value_register"),
        (
            Problem(dense(16, 1, 0, 9), constraints=LIMITS),
            {"num_clean_ancillas": 60},
            "arithmetic",
        ),
        (Problem(dense(16, 2, seed=0, integers=3), sense="root"), {}, "value_register"),
    ],
)
def test_counts_equal_those_of_the_built_circuit(problem, options, method):
    from qiskit.transpiler.passes import HLSConfig

    estimate = estimate_resources(problem, **options)
    none, one = (
        transpile(
            estimate.circuit(iterations, measure=False),
            basis_gates=["cx", "cz", "h", "x", "t", "tdg", "p", "ry"],
            hls_config=HLSConfig(qsera_oracle=[options.get("method", "auto")]),
            optimization_level=0,
        )
        for iterations in (0, 1)
    )

    def counts(circuit):
        eighths = np.array([s.params[0] for s in circuit.data if s.params]) / (math.pi / 4)
        whole = np.isclose(eighths, np.rint(eighths), rtol=0, atol=1e-13)
        t_gates = (
            sum(s.name in ("t", "tdg") for s in circuit.data) + (np.rint(eighths[whole]) % 2).sum()
        )
        return np.array([circuit.num_nonlocal_gates(), t_gates, (~whole).sum()])

    assert (estimate.method, estimate.num_qubits) == (method, one.num_qubits)
    assert list(counts(one) - counts(none)) == [
        estimate.two_qubit_gates,
        estimate.t_gates,
        estimate.rotations,
    ]
    if not none.num_nonlocal_gates() and "method" not in options:
        assert one.depth(lambda step: len(step.qubits) == 2) == estimate.two_qubit_depth


def test_wide_problems_need_no_table():
    qubo = estimate_resources(dense(60, 2, seed=0, integers=5))
    assert qubo.num_qubits < 80 and qubo.two_qubit_gates < 60_000 and not qubo.rounded
    assert qubo.oracle_calls == pytest.approx(3.9 * 2**30)
    assert qubo.total_two_qubit_gates == qubo.oracle_calls * qubo.two_qubit_gates
    cubic = estimate_resources(sparse(100, 1500, [1, 2, 3], seed=0))
    assert cubic.rounded and 0 < cubic.error_bound < 1 and cubic.search_space == 2**100


def test_exactly_k_shrinks_the_search_and_a_slack_constraint_is_free():
    f, x = dense(31, 2, seed=0, integers=5), Polynomial.variables(31)
    chosen = estimate_resources(Problem(f, constraints=[Constraint(sum(x), 5, 5)]))
    assert chosen.search_space == 169_911 and chosen.oracle_calls < 2000
    slack = Problem(f, constraints=[Constraint(40 * x[0] + 24 * x[1], 0)])
    assert estimate_resources(slack) == estimate_resources(f)


@pytest.mark.parametrize(
    ("make", "metric", "figure", "most"),
    [
        (lambda: labs(40), "two_qubit", "two_qubit_gates", 19_500),
        (lambda: violations(clauses(50, 218, seed=0), 50), "two_qubit", "two_qubit_gates", 4_000),
        (lambda: dense(60, 2, seed=0, integers=5), "depth", "two_qubit_depth", 750),
    ],
)
def test_written_forms_with_ample_ancillas(make, metric, figure, most):
    estimate = estimate_resources(make(), num_clean_ancillas=10_000, metric=metric)
    assert estimate.method == "arithmetic" and getattr(estimate, figure) <= most
    assert estimate.total_t_count == estimate.total_t_gates
    assert estimate.total_t_count == pytest.approx(4 * estimate.total_toffoli_gates, rel=0.01)


def test_the_quoted_t_count_covers_the_rotations_at_their_error():
    f = dense(20, 2, seed=0, integers=5)
    loose, tight = (estimate_resources(f, rotation_error=error) for error in (1e-2, 1e-5))
    assert loose.total_t_count > 100 * loose.total_t_gates
    assert tight.t_per_rotation - loose.t_per_rotation == pytest.approx(30, abs=1)
    if hasattr(synthesis, "gridsynth_rz"):
        counts = synthesis.gridsynth_rz(0.3, 1e-2 / loose.total_rotations).count_ops()
        assert counts["t"] == pytest.approx(loose.t_per_rotation, rel=0.1)
    with pytest.raises(ValueError, match="between 0 and 1"):
        estimate_resources(f, rotation_error=0)


def test_the_measured_circuit_has_the_counted_gates_and_searches():
    x = Polynomial.variables(5)
    f = x[0] + x[1] + 2 * x[2] - x[3] + x[4]
    options = {"bounds": (-1, 5), "exponent": math.inf, "method": "arithmetic", "metric": "t_count"}
    measured = estimate_resources(f, uncompute="measure", **options)
    counts = measured.circuit(1, measure=False, synthesised=True).count_ops()
    assert counts["measure"] == counts["if_else"] == measured.measurements > 0
    assert counts["t"] + counts["tdg"] == measured.t_gates
    result = AerSimulator().run(measured.circuit(4, synthesised=True), shots=20, seed_simulator=0)
    assert {key.split()[-1] for key in result.result().get_counts()} == {"01000"}
    unitary = estimate_resources(f, **options).circuit(4, measure=False, synthesised=True)
    assert Statevector(unitary).probabilities()[8] == pytest.approx(
        math.sin(9 * math.asin(32**-0.5)) ** 2
    )


def test_fixed_variables_and_empty_spaces():
    x, f = Polynomial.variables(6), dense(6, 2, seed=0, integers=5)
    assert estimate_resources(Problem(f, constraints=[Constraint(x[0], 1, 1)])).search_space == 32
    fixed = estimate_resources(Problem(f, constraints=[Constraint(sum(x), 6)]))
    assert (fixed.search_space, fixed.total_t_count, fixed.circuit().num_qubits) == (1, 0, 0)


def test_a_real_square_is_multiplied_out_where_the_adders_do_not_fit():
    f = (dense(21, 1, seed=0) + sparse(21, 40, [2], seed=0) - 0.3) ** 2
    few, many = (estimate_resources(f, num_clean_ancillas=count) for count in (30, 2000))
    assert (few.method, many.method) == ("value_register", "arithmetic")
    assert few.two_qubit_gates > many.two_qubit_gates and few.error_bound > many.error_bound
    assert 0 < max(few.error_bound, many.error_bound) < np.ptp(f.bounds()) / 1000


@pytest.mark.parametrize("sense", ["min", "max"])
@pytest.mark.parametrize("seed", range(2))
def test_the_counted_oracle_is_not_one_that_marks_nothing(seed, sense):
    matrix = np.triu(np.random.default_rng(seed).integers(-5, 6, (60, 60)))
    problem = Problem(dict(np.ndenumerate(matrix)), sense=sense)
    assert estimate_resources(problem, metric="t_count").t_count > 4 * np.count_nonzero(matrix)


def test_the_counted_oracle_marks_a_point_where_all_feasible_ones_are_poor():
    x, rng = Polynomial.variables(6), np.random.default_rng(3)
    costs = rng.integers(1, 9, 6)
    cover = Constraint(np.dot(costs + rng.integers(0, 2, 6), x) + x[2] * x[3], 0.8 * costs.sum())
    circuit = estimate_resources(
        Problem(np.dot(costs, x) + x[0] * x[1], constraints=cover)
    ).circuit()
    (oracle,) = (step.operation for step in circuit.data if step.name == "qsera_oracle")
    assert oracle.expand().terms


def knapsack(size):
    weights, profits = np.random.default_rng(0).integers(1, 101, (2, size))
    x = Polynomial.variables(size)
    row = Constraint(weights @ x, upper=weights.sum() // 2)
    return Problem(profits @ x, sense="max", constraints=[row])


@pytest.mark.parametrize(
    "options", [{}, {"metric": "t_count", "uncompute": "measure"}, {"method": "arithmetic"}]
)
def test_the_parts_add_up_to_the_whole_and_the_gates_are_right(options):
    estimate = estimate_resources(knapsack(24), **options)
    parts = estimate.breakdown
    assert {"objective", "inequality constraints", "reflection"} <= set(parts)
    for name in parts["objective"]:
        assert sum(own[name] for own in parts.values()) == getattr(estimate, name)
    assert parts["objective"]["two_qubit_gates"] > 3 * parts["reflection"]["two_qubit_gates"] > 0
    found = estimate.verify(100, seed=0)
    assert found.ok and found.marked and found.infeasible and found.start_points


def test_a_dropped_gate_fails_the_verification(monkeypatch):
    estimate = estimate_resources(knapsack(24), metric="t_count")
    start, iteration = estimate._programs()
    for part in ("oracle", "reflection"):
        broken = getattr(iteration, part).inverse().inverse()
        del broken.ops[len(broken.ops) // 2]
        programs = start, iteration._replace(**{part: broken})
        monkeypatch.setattr(type(estimate), "_programs", lambda _, found=programs: found)
        assert not estimate.verify(100, seed=0).ok


def test_a_knapsack_of_140_items():
    assert 140 < estimate_resources(knapsack(140), metric="t_count").toffoli_gates < 5000


def test_a_row_and_a_table():
    estimate = estimate_resources(knapsack(70), metric="t_count")
    row = estimate.to_dict()
    assert json.loads(json.dumps(row)) == row and row["total_t_count"] == estimate.total_t_count
    assert all(type(value) in (int, float, str, bool) for value in row.values())
    shown = estimate._repr_html_()
    assert f"<td>{estimate.t_count:,}</td>" in shown and "<td>1.18e21</td>" in shown
    assert pickle.loads(pickle.dumps(estimate)).breakdown == estimate.breakdown


def test_a_measured_rotation_has_the_price_of_mixed_fallback_synthesis():
    rows = [Constraint(sum(Polynomial.variables(60)), 10, 10)]
    problem = Problem(dense(60, 2, seed=0, integers=5), constraints=rows)
    estimate = estimate_resources(problem, metric="t_count", uncompute="measure")
    assert 21 <= estimate.t_per_rotation <= 26 and estimate.t_count <= 40_000


def test_physical_costs_are_those_of_qdk(monkeypatch):
    monkeypatch.delenv("QDK_PYTHON_TELEMETRY", raising=False)
    if not find_spec("qdk"):
        pytest.skip("needs qdk")
    f, year = dense(60, 2, seed=0, integers=5), 3.156e7
    estimate = estimate_resources(f, metric="t_count", uncompute="measure")
    found = estimate.physical()
    assert not sys.modules["qdk.telemetry"].TELEMETRY_ENABLED
    # qdk gives 7.7 million qubits and 9.4 years for 1,450 qubits and 6.05e12 measured ANDs.
    ands = estimate.total_toffoli_gates / 6.05e12
    assert found.physical_qubits == pytest.approx(7.7e6 * estimate.num_qubits / 1450, rel=0.15)
    assert found.seconds == pytest.approx(9.4 * year * ands, rel=0.1)
    assert estimate.physical(1e-4).code_distance < found.code_distance / 1.5
    # Thousands of years would wrap around in qdk's own count of nanoseconds.
    slow = estimate.physical(gate_time=50e-6, measurement_time=100e-6)
    assert slow.seconds == pytest.approx(1000 * found.seconds, rel=0.01)
    with pytest.raises(ValueError, match="too long for a physical estimate"):
        estimate_resources(dense(400, 1, seed=0, integers=3), metric="t_count").physical()
    for name, value in (("error_rate", 0.01), ("gate_time", 50), ("max_error", 1)):
        with pytest.raises(ValueError, match=name):
            estimate.physical(**{name: value})


def test_without_qdk_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "qdk.qre", None)
    with pytest.raises(ImportError, match=r"qiskit-qsera\[qdk\]"):
        estimate_resources({(0, 1): 1}).physical()


def test_on_a_backend_the_gates_are_routed_and_have_a_fidelity():
    backend = GenericBackendV2(7, coupling_map=CouplingMap.from_line(7), seed=0)
    for name, gates in backend.target.items():
        for qubits in gates:
            error = InstructionProperties(error=0.01 * (name == "cx"))
            backend.target.update_instruction_properties(name, qubits, error)
    f = dense(5, 2, seed=0, integers=5)
    routed, free = estimate_resources(f, backend=backend), estimate_resources(f)
    assert routed.fidelity == pytest.approx(0.99**routed.two_qubit_gates) and free.fidelity is None
    assert routed.num_qubits <= 7 and routed.two_qubit_gates > free.two_qubit_gates
    gates = sum(own["two_qubit_gates"] for own in routed.breakdown.values())
    assert gates == routed.two_qubit_gates
    with pytest.raises(ValueError, match="needs 8 qubits"):
        estimate_resources(dense(8, 2, seed=0), backend=backend)
    with pytest.raises(TypeError, match="BackendV2"):
        estimate_resources(f, backend="fez")
