import numpy as np
import pytest
from qiskit_optimization import QuadraticProgram
from qiskit_optimization.algorithms import RecursiveMinimumEigenOptimizer

from qiskit_qsera import QSERAOptimizer, to_problem

from .brute_force import assert_means, feasible_points


@pytest.fixture
def mapper():
    return pytest.importorskip("qiskit_addon_opt_mapper.problems").OptimizationProblem()


def test_quadratic_program():
    program = QuadraticProgram()
    program.binary_var("z")
    program.integer_var(-2, 3, "t")
    program.integer_var(3, 3, "k")
    program.maximize(100, [1, -4, 2], {("t", "t"): 1, ("t", "z"): 3, ("k", "z"): -1})
    program.linear_constraint([1, 1, 0], ">=", -1)
    program.quadratic_constraint([0, 1, 0], {("z", "t"): 1}, "<=", 4)
    problem = to_problem(program)
    assert (problem.variable_names, problem.sense, problem.num_vars) == (("z", "t", "k"), "max", 4)
    domains = [(0, 1), range(-2, 4), [3]]
    assert_means(
        problem,
        domains,
        lambda x: program.objective.evaluate(list(x)),
        lambda x: program.is_feasible(list(x)),
    )


@pytest.mark.parametrize(("upper", "values"), [(0, [0]), (0.0, [0]), (-0.0, [0, 1])])
def test_a_binary_is_fixed_by_its_user_but_not_by_a_substitution(upper, values):
    program = QuadraticProgram()
    program.binary_var("y").upperbound = upper
    assert_means(to_problem(program), [values], lambda x: 0)


@pytest.mark.parametrize("seed", range(4))
def test_inside_the_recursive_optimizer(seed):
    matrix = np.random.default_rng(seed).integers(-5, 6, (4, 4))
    program = QuadraticProgram()
    program.binary_var_list(4)
    program.minimize(quadratic=matrix)
    best = min(x @ matrix @ x for x in np.array(list(np.ndindex(2, 2, 2, 2))))
    assert RecursiveMinimumEigenOptimizer(QSERAOptimizer(seed=1)).solve(program).fval == best


def test_a_substitution_that_broke_a_constraint_leaves_no_point():
    program = QuadraticProgram()
    program.binary_var_list(2)
    program.linear_constraint([1, 0], "==", 1)
    assert feasible_points(to_problem(program.substitute_variables({"x0": 0}))) == {}


def test_opt_mapper_with_higher_orders_and_spins(mapper):
    mapper.binary_var("b")
    mapper.spin_var("s")
    mapper.integer_var(-1, 3, "n")
    mapper.maximize(
        2,
        [1, 2, 3],
        {("s", "s"): 5, ("n", "b"): -1},
        {3: {(0, 1, 2): 4, (2, 2, 1): -2}, 4: {(2, 2, 2, 2): 0.5}},
    )
    mapper.linear_constraint([1, 1, 1], ">=", -1)
    mapper.quadratic_constraint([0, 0, 0], {("s", "n"): 1}, "<=", 2)
    mapper.higher_order_constraint([1, 0, 0], {}, {3: {(1, 2, 2): 1}}, ">=", -8)
    problem = to_problem(mapper)
    assert (problem.variable_names, problem.sense) == (("b", "s", "n"), "max")
    assert problem.decode([0] * problem.num_vars)[1] == 1
    assert_means(
        problem,
        [(0, 1), (1, -1), range(-1, 4)],
        lambda x: mapper.objective.evaluate(list(x)),
        lambda x: mapper.is_feasible(list(x)),
    )


@pytest.mark.parametrize(
    ("add", "message"),
    [("continuous_var", "'w' is continuous"), ("integer_var", "'w' lacks a bound")],
)
def test_infinite_domains_are_refused(mapper, add, message):
    for program in (QuadraticProgram(), mapper):
        getattr(program, add)(name="w")
        program.maximize(linear={"w": 1})
        with pytest.raises(ValueError, match=message):
            to_problem(program)
