"""Our solvers inside those of qiskit-optimization."""

import pickle

import dimod
import pytest
from qiskit.quantum_info import SparsePauliOp
from qiskit_optimization import QuadraticProgram
from qiskit_optimization.algorithms import (
    ADMMOptimizer,
    ADMMParameters,
    MinimumEigenOptimizer,
    RecursiveMinimumEigenOptimizer,
)
from qiskit_optimization.converters import QuadraticProgramToQubo
from qiskit_optimization.minimum_eigensolvers import NumPyMinimumEigensolver
from qiskit_optimization.utils import algorithm_globals

from qiskit_qsera import QSERAEigensolver, QSERAOptimizer
from tests.algorithms.problems import TRICKY, program
from tests.support import dense

OURS = [QSERAOptimizer(seed=0), MinimumEigenOptimizer(QSERAEigensolver(seed=0))]
EXACT = MinimumEigenOptimizer(NumPyMinimumEigensolver())


@pytest.mark.parametrize("case", ["order of variables", "maximum with an offset", "always holds"])
def test_the_eigensolver_in_minimum_eigen_optimizer(case):
    problem, x, fval = TRICKY[case]
    result = OURS[1].solve(problem)
    assert (list(result.x), result.fval) == (x, fval)


def test_eigenvalue_and_auxiliary_operators():
    operator = SparsePauliOp(["IIZ", "IZZ", "ZII", "III"], [1, 0.5, -2, 3])
    result = QSERAEigensolver(seed=0).compute_minimum_eigenvalue(
        operator, {"z": SparsePauliOp("IIZ")}
    )
    assert result.eigenvalue == pytest.approx(operator.to_matrix().diagonal().min())
    assert result.eigenstate.binary_probabilities() == {"001": 1}
    assert result.aux_operators_evaluated["z"][0] == -1
    with pytest.raises(ValueError, match="diagonal"):
        QSERAEigensolver().compute_minimum_eigenvalue(SparsePauliOp("XZ"))


@pytest.mark.parametrize("inner", OURS)
@pytest.mark.parametrize("seed", range(3))
def test_inside_the_recursive_optimizer(inner, seed):
    terms = dense(7, 2, seed).terms
    qubo = program("abcdefg", quadratic={(key[0], key[-1]): c for key, c in terms.items()})
    result = RecursiveMinimumEigenOptimizer(inner, min_num_vars=2).solve(qubo)
    assert result.fval == pytest.approx(EXACT.solve(qubo).fval)


@pytest.mark.parametrize("inner", OURS)
def test_inside_admm(inner):
    mixed = QuadraticProgram()
    mixed.binary_var_list(3)
    mixed.continuous_var(0, 5, "u")
    mixed.minimize(20, [1, 1.5, 1.2, -20], {("u", "u"): 5})
    mixed.linear_constraint([1, 2, 1, 1], "<=", 3)
    mixed.linear_constraint([1, 1, 0, 0], "==", 1)
    ours, exact = (
        ADMMOptimizer(qubo_optimizer=solver, params=ADMMParameters(maxiter=8)).solve(mixed)
        for solver in (inner, EXACT)
    )
    assert list(ours.x) == pytest.approx(list(exact.x))


@pytest.mark.parametrize("inner", OURS)
def test_the_recursive_optimizer_frees_what_it_has_substituted(inner):
    problem = program("abc", linear=[-1, 1, 1])
    assert RecursiveMinimumEigenOptimizer(inner).solve(problem).fval == -1


@pytest.mark.parametrize("converters", [None, QuadraticProgramToQubo()])
def test_the_result_has_the_attributes_of_qiskits_results(converters):
    problem = program([("t", 0, 3), "b"], "maximize", constant=2, linear=[1, -2])
    ours = QSERAOptimizer(seed=0, converters=converters).solve(problem)
    ours, theirs = pickle.loads(pickle.dumps(ours)), EXACT.solve(problem)
    mine, other = ours.raw_samples[0], theirs.raw_samples[0]
    assert (list(mine.x), mine.fval, mine.status) == (list(other.x), other.fval, other.status)
    assert sum(sample.probability for sample in ours.raw_samples) == pytest.approx(1)
    assert ours.intermediate_fval == -ours.fval == -5
    assert ours.min_eigen_solver_result.eigenvalue == theirs.min_eigen_solver_result.eigenvalue
    assert ours.min_eigen_solver_result.best_measurement["bitstring"] == "011"
    assert (ours.n_input_qubits, ours.n_output_qubits) == (3, 4)
    oracles = [counts.get("qsera_oracle", 0) for counts in ours.operation_counts.values()]
    assert oracles == [record.iterations for record in ours.history]


@pytest.mark.parametrize("name", ["num_value_qubits", "num_iterations", "min_eigen_solver"])
def test_arguments_that_we_do_not_need_get_advice(name):
    with pytest.raises(TypeError, match=f"no {name}. Leave it out"):
        QSERAOptimizer(**{name: 4})
    with pytest.raises(TypeError, match="Write QSERAOptimizer"):
        QSERAOptimizer(4)


def test_the_seed_of_algorithm_globals_is_the_default():
    def trace(**options):
        result = QSERAOptimizer(**options).solve(dense(10, 2, seed=0))
        return [record.fval for record in result.history]

    algorithm_globals.random_seed = 5
    try:
        assert trace() == trace() == trace(seed=5) != trace(seed=6)
    finally:
        algorithm_globals.random_seed = None


def test_dimod_takes_the_answer_under_its_own_labels():
    model = dimod.BQM({7: 1, ("a", 2): -2, "z": 0.5}, {(7, ("a", 2)): 3}, 1, "SPIN")
    result = QSERAOptimizer(seed=0).solve(model)
    assert result.assignment == {7: -1, ("a", 2): 1, "z": -1}
    assert model.energy(result.assignment) == result.fval == -5.5
    assert QSERAOptimizer().solve(model, initial_point=result.assignment).fval == -5.5


@pytest.mark.parametrize("options", [{}, {"bounds": (-3, 3)}])
def test_converters_leave_everything_in_the_users_sense(options):
    problem, seen = program([("a", 0, 2), "b", "c"], "maximize", linear=[1.5, -2, -1]), []
    for seed in range(10):
        result = QSERAOptimizer(
            converters=QuadraticProgramToQubo(), seed=seed, callback=seen.append, **options
        ).solve(problem, known_bound=3)
        assert (result.fval, result.status.name) == (3, "SUCCESS")
        assert (list(seen[-1].x), seen[-1].fval) == ([2, 0, 0], 3)
    assert all(record.fval == problem.objective.evaluate(record.x) for record in seen)
