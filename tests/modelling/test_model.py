import itertools
import math
import pickle
from functools import reduce

import numpy as np
import pytest
from docplex.mp.model import Model as DocplexModel

from qiskit_qsera import (
    Model,
    QSERAOptimizer,
    all_different,
    estimate_resources,
    implies,
    maximum,
    sum_largest,
    to_problem,
)
from qiskit_qsera.model.presolve import presolve
from tests.translators.brute_force import assert_means

TIMES = [23, 41, 17, 35, 29, 12, 44, 38, 9, 27, 31, 19, 46, 14]


def solve(model, penalty=None, **options):
    return QSERAOptimizer(seed=1, confidence=0.99999, penalty=penalty).solve(model, **options)


def test_variables_come_back_by_name_and_key():
    model = Model()
    late, pair = model.binary("late"), model.spin("pair", 2)
    start = model.integer("start", [("a", 1), "b"], lower=-1, upper=2)
    size = model.choice("size", values=np.array([0.5, 4, 1.25]))
    model.maximize(late + pair[0] - pair[1] + start["a", 1] - start["b"] - (size - 1) ** 2)
    assert model["start"] is start
    result = pickle.loads(pickle.dumps(solve(pickle.loads(pickle.dumps(model)))))
    assert result.variable_names == ["late", "pair[0]", "pair[1]", "start[a,1]", "start[b]", "size"]
    keys = ["late", ("pair", 0), ("pair", 1), ("start", ("a", 1)), ("start", "b"), "size"]
    assert [result.assignment[key] for key in keys] == [1, 1, -1, 2, -1, 1.25]


def test_numpy_numbers_and_arrays_work_on_either_side():
    model = Model()
    x = model.binary("x", 3)
    model.add(np.float64(1) <= np.array([1, 1, 1]) @ x)
    model.add(x[0] + x[1] <= math.inf)
    model.minimize(np.int64(2) * x[0] + np.dot([0.5, 1, 2], x) / 2)
    value = lambda x: 2.25 * x[0] + 0.5 * x[1] + x[2]  # noqa: E731
    assert_means(to_problem(model), [(0, 1)] * 3, value, any)


def test_a_long_sum_merges_each_term_once(monkeypatch):
    model, merges = Model(), []
    x = model.binary("x", 100)
    monkeypatch.setattr("qiskit_qsera.model.functions.plus", lambda a, b: merges.append(1) or a + b)
    total = sum(x[k % 100] for k in range(10_000))
    for _ in range(40):
        total = total + total
    assert total.terms[("x", 7),] == 100 * 2**40
    assert len(merges) < 200_000


def two_machines(kind, folder):
    if kind == "model":
        model = Model()
        load = sum(t * x for t, x in zip(TIMES, model.binary("first", 14), strict=True))
        model.minimize(maximum(load, sum(TIMES) - load))
        return model
    model = DocplexModel()
    x = model.binary_var_matrix(14, 2, "x")
    model.add_constraints(x[job, 0] + x[job, 1] == 1 for job in range(14))
    loads = [model.sum(t * x[job, k] for job, t in enumerate(TIMES)) for k in range(2)]
    if kind == "docplex":
        model.minimize(model.max(loads))
        return model
    makespan = (model.integer_var if kind == "integer.lp" else model.continuous_var)(name="T")
    model.add_constraints(load <= makespan for load in loads)
    model.minimize(makespan)
    (folder / kind).write_text(model.export_as_lp_string())
    return folder / kind


@pytest.mark.parametrize("kind", ["model", "docplex", "continuous.lp", "integer.lp"])
def test_two_machines_take_a_qubit_a_job(kind, tmp_path):
    model = two_machines(kind, tmp_path)
    estimate = estimate_resources(model, metric="t_count")
    assert estimate.search_space == 2**14 and estimate.toffoli_gates < 1000
    assert solve(model).fval == math.ceil(sum(TIMES) / 2)


def tour(size=5):
    distance = np.random.default_rng(3).integers(1, 30, size=(size, size))
    model = Model()
    city = model.integer("city", size, upper=size - 1)
    model.add(all_different(city), name="once")
    legs = itertools.product(range(size - 1), range(size), range(size))
    model.minimize(sum(distance[a, b] * ((city[k] == a) & (city[k + 1] == b)) for k, a, b in legs))
    orders = itertools.permutations(range(size))
    return model, {order: distance[order[:-1], order[1:]].sum() for order in orders}


def test_all_different_searches_the_permutations():
    model, lengths = tour()
    assert estimate_resources(model).search_space == 120
    assert not to_problem(model).objective.parts
    result = solve(model, num_best=3)
    assert [lengths[tuple(s.x)] for s in result.samples[:3]] == sorted(lengths.values())[:3]
    again = solve(model, initial_point=result, known_bound=result.fval)
    assert (again.fval, again.oracle_calls) == (result.fval, 0)
    with pytest.raises(ValueError, match="cannot be 7"):
        solve(model, initial_point=[0, 1, 2, 3, 7])


def test_a_latin_square_is_completed():
    model = Model()
    cell = model.integer("cell", itertools.product(range(3), repeat=2), lower=1, upper=3)
    model.add(all_different(cell[r, c] for c in range(3)) for r in range(3))
    model.add(all_different(cell[r, c] for r in range(3)) for c in range(3))
    model.add([cell[0, 0] == 2, cell[1, 1] == 1])
    assert solve(model).x.tolist() == [2, 3, 1, 3, 1, 2, 1, 2, 3]


def test_a_penalty_softens_all_different_but_leaves_each_variable_a_value():
    model = Model()
    x = model.integer("x", 3, lower=1, upper=3)
    model.add(all_different(x), name="apart")
    model.minimize(sum(x))
    result = solve(model, penalty=0.1)
    assert (result.x.tolist(), result.violated) == ([1, 1, 1], ("apart",))


@pytest.mark.parametrize("root", [False, True])
def test_a_ratio_as_the_objective(root):
    model, gains, risks = Model(), [3, 5, 2, 8], [1, 4, 1, 6]
    x = model.binary("x", 4)
    model.add(sum(x) == 2)
    with pytest.raises(ValueError, match=r"Divide by maximum\(q, least\)"):
        model.maximize(np.dot(gains, x) / np.dot(risks, x))
        to_problem(model)
    risk = maximum(np.dot(risks, x), 1)
    model.maximize(np.dot(gains, x) / (risk**0.5 if root else risk))
    pairs = itertools.combinations(zip(gains, risks, strict=True), 2)
    best = max((a + c) / (b + d) ** (0.5 if root else 1) for (a, b), (c, d) in pairs)
    assert solve(model).fval == pytest.approx(best)


def test_bounds_are_read_through_functions():
    model = Model()
    m, n = model.integer("m", lower=-math.inf), model.integer("n", lower=-math.inf)
    model.add((abs(m - 10) < 3) & ((n - m) ** 2 <= 1))
    model.minimize(m * n)
    holds = lambda x: abs(x[0] - 10) < 3 and abs(x[1] - x[0]) <= 1  # noqa: E731
    assert_means(to_problem(model), [range(20)] * 2, math.prod, holds)


def test_an_infeasible_point_names_what_it_breaks():
    model = Model()
    x = model.binary("x", 2)
    model.add(x[0] + x[1] >= 1, name="some")
    model.add({"left": ~x[0], "right": implies(x[1], x[0])}, name="rule")
    broken = {
        (0, 0): ("some",),
        (1, 0): ("rule[left]",),
        (0, 1): ("rule[right]",),
        (1, 1): ("rule[left]",),
    }
    with pytest.warns(UserWarning, match=r"initial_point is infeasible.*rule\[right\]"):
        result = solve(model, initial_point={("x", 0): 0, "x[1]": 1})
    assert (result.status.name, result.violated) == ("INFEASIBLE", broken[tuple(result.x)])
    assert solve({"a": 1}).violated == ()


@pytest.mark.parametrize(
    ("mistake", "error", "message"),
    [
        (lambda m, a, n: 0 <= n <= 3, TypeError, r"\(a <= x\) & \(x <= b\)"),
        (lambda m, a, n: max(n, 2), TypeError, "maximum and minimum"),
        (lambda m, a, n: a and n == 1, TypeError, "no truth value"),
        (lambda m, a, n: n <= 1 | a, TypeError, "in brackets"),
        (lambda m, a, n: n & a, TypeError, "in brackets"),
        (lambda m, a, n: m.add(n + 1), TypeError, "Expected a comparison"),
        (lambda m, a, n: m.add([a, Model().binary("z")]), ValueError, "'z' is not of this model"),
        (lambda m, a, n: m.minimize(n**0.5), TypeError, "can only divide"),
        (lambda m, a, n: m.minimize("n"), TypeError, "not str"),
        (lambda m, a, n: n**-1, ValueError, "exponent"),
        (lambda m, a, n: n * math.nan, ValueError, "is nan"),
        (lambda m, a, n: m.spin("a"), ValueError, "already has"),
        (lambda m, a, n: m.binary("b", "xx"), ValueError, "repeat"),
        (lambda m, a, n: m.binary("b", 10**12), ValueError, "Use fewer"),
        (lambda m, a, n: m.integer("k", lower=3, upper=1), ValueError, "reversed"),
        (lambda m, a, n: reduce(lambda e, _: abs(e - 1), range(500), n), ValueError, "nested"),
        (lambda m, a, n: maximum([]), ValueError, "no values"),
        (lambda m, a, n: sum_largest([a, n], 3), ValueError, "only 2 values"),
        (lambda m, a, n: to_problem(n + 1), TypeError, "pass the Model"),
    ],
)
def test_mistakes_are_explained_and_change_nothing(mistake, error, message):
    model = Model()
    variables = model.binary("a"), model.integer("n", upper=5)
    with pytest.raises(error, match=message):
        mistake(model, *variables)
    assert repr(model) == "<Model of 2 variables and 0 constraints>"


@pytest.mark.parametrize("upper", [3, math.inf])
def test_a_long_recurrence_is_put_in_only_a_few_levels_deep(upper):
    model = Model()
    x, stock = model.binary("x", 3), model.integer("stock", 40, upper=upper)
    model.add(stock[0] <= 3)
    model.add(b == abs(a - x[k % 3] - 1) for k, (a, b) in enumerate(itertools.pairwise(stock)))
    model.minimize(stock[-1])
    reduced = presolve(to_problem(model)).problem
    assert reduced.num_vars < 40 and sum(c.polynomial.size for c in reduced.constraints) < 10_000


def test_a_running_maximum_is_not_nested():
    model = Model()
    model.minimize(reduce(maximum, (k * x for k, x in enumerate(model.binary("x", 120)))))
    f = to_problem(model).objective
    assert [part.nesting for part in f.parts] == [1] and f.evaluate([1] * 120) == 119
