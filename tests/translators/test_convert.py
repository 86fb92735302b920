import subprocess
import sys
from types import SimpleNamespace

import pytest
from qiskit_optimization import QuadraticProgram

from qiskit_qsera import Polynomial, Problem, to_problem

from .brute_force import assert_means


def test_own_types_pass_through():
    problem = Problem({(0,): 1}, sense="max")
    assert to_problem(problem) is problem
    assert to_problem(Polynomial({(1,): 2}, 3)) == Problem(Polynomial({(1,): 2}, 3))


def test_numbered_variables_keep_their_numbers():
    problem = to_problem({(2,): 1, 2: 2, (2, 0): -5, (): 1})
    assert problem.variable_names == ("x0", "x1", "x2")
    assert_means(problem, [(0, 1)] * 3, lambda x: 1 + 3 * x[2] - 5 * x[0] * x[2])


def test_named_variables_keep_their_order():
    problem = to_problem({"z": -3, ("x10",): 1, "x2": 2, ("z", "x10"): -2, (): 7})
    assert problem.variable_names == ("z", "x10", "x2")
    assert_means(problem, [(0, 1)] * 3, lambda x: 7 - 3 * x[0] + x[1] + 2 * x[2] - 2 * x[0] * x[1])


@pytest.mark.parametrize("terms", [{(0,): "1"}, {"a": None}, {(0,): float("nan")}])
def test_bad_coefficient_is_named(terms):
    with pytest.raises(ValueError, match="coefficient of"):
        to_problem(terms)


@pytest.mark.parametrize(
    "method", ["to_problem", "to_quadratic_program", "to_optimization_problem"]
)
def test_object_that_converts_itself(method):
    program = QuadraticProgram()
    program.binary_var("a")
    program.maximize(linear=[2])
    problem = to_problem(SimpleNamespace(**{method: lambda: program}))
    assert (problem.variable_names, problem.sense) == (("a",), "max")


def test_to_problem_method_comes_before_the_quadratic_one():
    model = SimpleNamespace(
        to_problem=lambda: {(0, 1, 2): 1}, to_quadratic_program=QuadraticProgram
    )
    assert to_problem(model).objective.degree == 3


def test_path_is_read(tmp_path):
    (tmp_path / "a.cnf").write_text("p cnf 1 1\n-1 0\n")
    assert to_problem(tmp_path / "a.cnf").objective == Polynomial({(0,): 1})


@pytest.mark.parametrize(
    ("model", "advice"),
    [
        (lambda x: x, "Problem.from_function"),
        ("a.cnf", "read_problem"),
        (QuadraticProgram, "instance of QuadraticProgram"),
        ([1, 2], "type list"),
        (None, "type NoneType"),
    ],
)
def test_unknown_type_gets_advice(model, advice):
    with pytest.raises(TypeError, match=advice):
        to_problem(model)


def test_no_model_library_is_imported():
    script = (
        "import sys; from qiskit_qsera import to_problem, read_problem; to_problem({'a': 1}); "
        "print({'dimod', 'docplex', 'qiskit_addon_opt_mapper'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
