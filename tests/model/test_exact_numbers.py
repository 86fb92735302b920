"""Every way in, with coefficients from 1e-12 to 1e20, against Python's own fractions."""

import itertools
import math
import warnings
from fractions import Fraction

import dimod
import docplex.mp.model
import numpy as np
import pytest
from qiskit_optimization import QuadraticProgram

from qiskit_qsera import Constraint, Model, Polynomial, Problem, QSERAOptimizer, maximum
from qiskit_qsera.model.expansion import expand
from qiskit_qsera.model.oracle import OracleSpec
from qiskit_qsera.model.polynomial.transforms import all_points
from qiskit_qsera.model.presolve import presolve

BINARY = dict.fromkeys("abcd", range(2))
RANGES = {"a": range(-1, 3), "b": range(100, 103), "c": range(10**6, 10**6 + 2), "d": range(2)}
GRIDS = {"a": (0.001, 0.1, 1.0), "b": (1, -1), "c": (-2.5, 0.0, 2.5), "d": (1e9, 1e-3)}


def solve(model, **options):
    return QSERAOptimizer(seed=1, confidence=0.999999).solve(model, **options)


def exact(terms, point):
    factors = ((c, *(point[name] for name in key)) for key, c in terms.items())
    return sum(math.prod(Fraction(str(factor)) for factor in term) for term in factors)


def random_terms(rng, whole):
    """A few terms of any size. Often two huge ones cancel at some points."""

    def coefficient(exponent):
        digits = int(rng.integers(1, 1000)) * int(rng.choice([-1, 1]))
        return digits * 10 ** abs(exponent) + 1 if whole else float(f"{digits}e{exponent}")

    keys = [(), *itertools.combinations("abcd", 1), *itertools.combinations("abcd", 2)]
    keys = [keys[k] for k in rng.permutation(len(keys))[:7]]
    small = int(rng.choice([-12, -3, -2, 0]))
    terms = {key: coefficient(small * (not whole)) for key in keys}
    terms[keys[0]] = coefficient(int(rng.integers(3, 18)))
    terms[keys[1]] = -terms[keys[0]] if rng.random() < 0.6 else coefficient(int(rng.integers(18)))
    return terms


def by_terms(terms, row, variables):
    return Problem.from_terms(terms, variables, constraints=[row])


def by_arithmetic(terms, row, variables):
    values = {name: Problem.from_terms({name: 1}, variables).objective for name in variables}

    def written(terms):
        return sum(c * math.prod(values[name] for name in key) for key, c in terms.items())

    encoding = Problem.from_terms({}, variables).encoding
    return Problem(
        written(terms), constraints=[Constraint(written(row[0]), *row[1:])], encoding=encoding
    )


def by_function(terms, row, variables):
    def function(*point):
        return exact(terms, dict(zip(variables, point, strict=True)))

    return Problem.from_function(function, variables, constraints=[row])


def by_values(terms, row, variables):
    points = [dict(zip("dcba", z, strict=True)) for z in itertools.product(range(2), repeat=4)]
    table = [exact(terms, z) if exact(row[0], z) <= row[2] else math.inf for z in points]
    return Polynomial.from_values(table)


def by_program(terms, row, variables):
    def split(terms):
        linear = {key[0]: c for key, c in terms.items() if len(key) == 1}
        return linear, {key: c for key, c in terms.items() if len(key) == 2}

    program = QuadraticProgram()
    for name, values in variables.items():
        program.integer_var(values[0], values[-1], name)
    program.minimize(terms.get((), 0), *split(terms))
    program.quadratic_constraint(*split(row[0]), "<=", row[2])
    return program


def by_dimod(terms, row, variables):
    model = dimod.CQM()
    for name, values in variables.items():
        model.add_variable("INTEGER", name, lower_bound=values[0], upper_bound=values[-1])
    model.set_objective([(*key, c) for key, c in terms.items()])
    model.add_constraint([(*key, c) for key, c in row[0].items()], "<=", row[2])
    return model


def by_lp_file(terms, row, variables, path):
    def written(terms, halved):
        def joined(degree, factor=1):
            some = (item for item in terms.items() if len(item[0]) == degree)
            return " ".join(f"{factor * c:+} {' * '.join(key)}" for key, c in some)

        square = f"+ [ {joined(2, 1 + halved)} ]{' / 2' * halved}" if joined(2) else ""
        return f"{joined(1)} {square} {joined(0)}"

    bounds = "\n".join(f"{v[0]} <= {name} <= {v[-1]}" for name, v in variables.items())
    path.write_text(
        f"Minimize\nobj: {written(terms, True)}\nSubject To\nrow: {written(row[0], False)} <= "
        f"{row[2]}\nBounds\n{bounds}\nGeneral\na b c d\nEnd\n"
    )
    return path


def in_variables(terms, x):
    return sum(math.prod((x[name] for name in key), start=c) for key, c in terms.items())


def by_model(terms, row, variables):
    model = Model()
    x = {name: model.choice(name, values=values) for name, values in variables.items()}
    model.minimize(in_variables(terms, x))
    model.add(in_variables(row[0], x) <= row[2])
    return model


def by_docplex(terms, row, variables):
    model = docplex.mp.model.Model()
    x = {name: model.integer_var(v[0], v[-1], name) for name, v in variables.items()}
    model.minimize(in_variables(terms, x))
    model.add(in_variables(row[0], x) <= row[2])
    return model


def by_discrete_model(terms, row, variables):
    """It has no constraints, so the test gives it a row that always holds."""
    model = dimod.DQM()
    for name in variables:
        model.add_variable(2, name)
    model.offset = terms.get((), 0)
    for key, c in terms.items():
        if len(key) == 1:
            model.set_linear_case(key[0], 1, c)
        elif key:
            model.set_quadratic_case(key[0], 1, key[1], 1, c)
    return model


def by_wcnf_file(terms, row, variables, path):
    """A clause for each point: hard if it is infeasible, and otherwise at the cost of its value."""
    lines = []
    for z in itertools.product(range(2), repeat=4):
        point = dict(zip(variables, z, strict=True))
        weight = exact(terms, point) if exact(row[0], point) <= row[2] else "h"
        lines.append(f"{weight} {' '.join(str((1 - 2 * v) * k) for k, v in enumerate(z, 1))} 0")
    path.write_text("\n".join(lines))
    return path


def by_opb_file(terms, row, variables, path):
    def written(terms):
        # A constant is its multiple of a + ~a.
        pairs = [(" ".join(key), c) for key, c in terms.items() if key]
        pairs += [(literal, terms.get((), 0)) for literal in ("a", "~a")]
        return " ".join(f"{c:+} {literals}" for literals, c in pairs)

    path.write_text(f"min: +0 a b c d {written(terms)};\n{written(row[0])} <= {row[2]};\n")
    return path


def by_mps_file(terms, row, variables, path):
    side = row[0]
    lines = ["ROWS", " N z", " L r", "COLUMNS"]
    lines += [f" {k} z {terms.get((k,), 0)} r {side.get((k,), 0)}" for k in variables]
    lines += ["RHS", f" R z {-terms.get((), 0)} r {row[2]}", "BOUNDS"]
    lines += [f" LI B {k} {v[0]}\n UI B {k} {v[-1]}" for k, v in variables.items()]
    for heading, sums in (("QUADOBJ", terms), ("QCMATRIX r", side)):
        lines += [heading, *(f" {' '.join(key)} {c}" for key, c in sums.items() if len(key) == 2)]
    path.write_text("\n".join([*lines, "ENDATA"]))
    return path


FILES = {by_lp_file: "m.lp", by_mps_file: "m.mps", by_opb_file: "m.opb", by_wcnf_file: "m.wcnf"}
WAYS = [
    *itertools.product([by_model, by_lp_file, by_mps_file], [RANGES], [False, True]),
    *itertools.product([by_opb_file], [BINARY], [False, True]),
    (by_model, GRIDS, False),
    (by_discrete_model, BINARY, False),
    (by_wcnf_file, BINARY, True),
    *itertools.product([by_terms, by_arithmetic, by_function], [BINARY, RANGES], [False, True]),
    *itertools.product([by_terms, by_arithmetic, by_function], [GRIDS], [False]),
    *itertools.product([by_values], [BINARY], [False, True]),
    *itertools.product([by_program, by_dimod, by_docplex], [RANGES], [False]),
]


@pytest.mark.parametrize(("way", "variables", "whole"), WAYS)
def test_a_success_is_right_and_a_doubt_is_a_failure(way, variables, whole, tmp_path, seeds=4):
    points = [dict(zip(variables, z, strict=True)) for z in itertools.product(*variables.values())]
    warned = 0
    for seed in range(seeds):
        rng = np.random.default_rng(seed)
        terms, side = random_terms(rng, whole), random_terms(rng, whole)
        side.pop((), None)
        # The bound lies in a wide gap between two values, or for whole numbers just under one.
        values = sorted({exact(side, z) for z in points})
        gaps = [(a, b) for a, b in itertools.pairwise(values) if b - a > 1e-6 * (1 + abs(b))]
        below, above = gaps[rng.integers(len(gaps))] if gaps else (values[-1], 2 * abs(values[-1]))
        bound = int(values[len(values) // 2] - 1) if whole else float((below + above) / 2)
        if way is by_discrete_model:
            bound = math.inf
        if way is by_wcnf_file:
            terms[()] = terms.get((), 0) - min(exact(terms, z) for z in points)
        best = min(exact(terms, z) for z in points if exact(side, z) <= bound)
        extra = [tmp_path / FILES[way]] if way in FILES else []
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            result = solve(way(terms, (side, -math.inf, bound), variables, *extra))
        if any("too few digits" in str(warning.message) for warning in caught):
            assert (result.status.name, result.stop_reason) == ("FAILURE", "precision"), seed
            warned += 1
            continue
        x = (
            result.x
            if way in (by_values, by_wcnf_file)
            else [result.variables_dict[name] for name in variables]
        )
        point = dict(zip(variables, x, strict=True))
        assert result.status.name == "SUCCESS" and exact(side, point) <= bound, seed
        slack = 0 if whole else 1e-6 * abs(best) + 3e-3 * min(1, *map(abs, terms.values()))
        assert exact(terms, point) - best <= slack, seed
        assert abs(Fraction(result.fval) - best) <= slack + abs(best) / 2**52, seed
    assert warned <= (0 if whole else seeds // 2)


@pytest.mark.parametrize("bits", [58, 300])
def test_subset_sum_of_large_weights(bits):
    weights = [2**bits + (37 * k * k + 11) % 199 for k in range(12)]
    target = sum(weights[::2])
    total = sum(w * x for w, x in zip(weights, Polynomial.variables(12), strict=True))
    nearest = Problem(total, sense="max", constraints=[Constraint(total, upper=target)])
    for problem in (Problem(total - target, sense="root"), nearest):
        result = solve(problem)
        assert result.status.name == "SUCCESS"
        assert sum(itertools.compress(weights, result.x)) == target


@pytest.mark.parametrize("first", [0, 100])
@pytest.mark.parametrize("price", [78.35, 95964810.71, math.pi])
def test_a_shifted_range_loses_no_root_and_no_feasible_point(first, price):
    terms = {"n": price, "m": 6.73, (): -(price * 101 + 6.73 * 3)}
    variables = {"n": range(first, 108), "m": range(1, 5)}
    for problem in (
        Problem.from_terms(terms, variables, sense="root"),
        Problem.from_terms({"n": 1}, variables, constraints=[(terms, 0, 0)]),
    ):
        result = solve(problem)
        assert result.status.name == "SUCCESS" and list(result.x) == [101, 3]


def test_a_square_far_from_zero_keeps_its_digits():
    centre = 10**9 + 5
    terms = {("n", "n"): 0.25, "n": -centre / 2, (): centre**2 // 4, "b": 0.1}
    problem = Problem.from_terms(terms, {"n": range(10**9, 10**9 + 64), "b": (1, 2)})
    result = solve(problem)
    assert list(result.x) == [centre, 1] and result.fval == pytest.approx(-0.15)


def test_values_of_a_variable_stay_whole():
    problem = Problem.from_terms({"n": 1}, {"n": range(2**60 + 1, 2**60 + 9, 2)}, sense="max")
    assert problem.decode(problem.encode([2**60 + 3]))[0] == 2**60 + 3
    assert solve(problem).x[0] == 2**60 + 7


@pytest.mark.parametrize("first", [2**60 + 1, -(2**200) - 9])
def test_values_that_no_float_holds_reach_the_result(first):
    model = Model()
    n, half = model.integer("n", lower=first, upper=first + 3), model.choice("h", values=[0.5, 1])
    model.minimize(n - first - 2 + 2 * half - 1)
    result = solve(model, sense="root")
    assert [list(root) for root in result.roots] == [[first + 1, 1], [first + 2, 0.5]]
    result = solve(model)
    assert list(result.x) == [first, 0.5] and f"n={first}," in str(result)
    assert result.assignment == result.variables_dict == {"n": first, "h": 0.5}
    assert list(solve(model, initial_point=result).x) == [first, 0.5]
    with pytest.raises(ValueError, match="'n' has too many values"):
        Problem.from_terms({"n": 1}, {"n": range(2**70)})


def mixed_rows(rng, variables):
    """Rows of integers past 2^60 and fractions that pass near one point, and a small equality."""
    point = {name: int(rng.choice(values)) for name, values in variables.items()}
    large, rows = 2 ** int(rng.choice([60, 62, 70])), []
    for _ in range(rng.integers(1, 3)):
        names = rng.permutation(list(variables)).tolist()
        row = {(name,): float(rng.choice([0.5, 0.25, -0.1, 0.3, 1, -1.5])) for name in names}
        for name in names[: rng.integers(1, 3)]:
            row[name,] = large * int(rng.choice([1, -1])) + int(rng.integers(9))
        bound = math.floor(exact(row, point)) + int(rng.integers(2))
        ends = [(-math.inf, bound), (bound, math.inf), (bound, bound), (bound - 1, bound)]
        rows.append((row, *ends[rng.integers(4)]))
    small = {("a",): 1, ("b",): int(rng.integers(-1, 2))}
    return [*rows, (small, int(exact(small, point)), int(exact(small, point)))]


@pytest.mark.parametrize("seed", range(16))
def test_large_integers_beside_fractions_are_judged_exactly(seed):
    rng, variables = np.random.default_rng(seed), {**BINARY, "e": range(3)}
    rows, terms = mixed_rows(rng, variables), {(name,): 3**k for k, name in enumerate(variables)}

    def holds(x):
        point = dict(zip(variables, map(int, x), strict=True))
        return all(lower <= exact(row, point) <= upper for row, lower, upper in rows)

    problem = model = Problem.from_terms(terms, variables, constraints=rows)
    reduced = presolve(problem, 100)
    for bits in all_points(range(reduced.problem.num_vars)):
        original = reduced.restore(bits)
        verdicts = {reduced.problem.is_feasible(bits), problem.is_feasible(original)}
        assert verdicts == {holds(problem.decode(original))}
    if seed % 2:
        model = Model()
        x = {name: model.choice(name, values=values) for name, values in variables.items()}
        model.minimize(in_variables(terms, x))
        for row, lower, upper in rows:
            model.add((in_variables(row, x) >= lower) & (in_variables(row, x) <= upper))
    result = solve(model, num_best=3)
    feasible = filter(holds, itertools.product(*variables.values()))
    best = sorted(np.dot(x, list(terms.values())) for x in feasible)[:3]
    assert result.status.name == ("SUCCESS" if best else "INFEASIBLE")
    assert [sample.fval for sample in result.samples[: len(best)]] == best
    assert all((s.status.name == "SUCCESS") == holds(s.x) for s in result.samples)


def test_presolve_takes_no_large_integer_for_its_neighbour():
    a, b = Polynomial.variables(2)
    row = Constraint((2**60 + 1) * (a + b), 2**60 + 2, 2**60 + 2)
    assert solve(Problem(a, constraints=[row])).status.name == "INFEASIBLE"


def test_a_large_bound_is_exact_where_floats_hold_all_values():
    a, b = Polynomial.variables(2)
    row, points = Constraint(2**60 * (a + b), lower=2**60 + 1), all_points(range(2))
    oracle = OracleSpec(0 * a, (0, 1), math.inf, clip=True, constraints=(row,))
    assert list(row.holds_at(points)) == list(oracle.phases_at(points) > 0) == [0, 0, 0, 1]
    assert list(oracle.table(range(2))) == [0, 0, 0, 1]


def test_a_sparse_expansion_judges_a_large_row_exactly():
    x = Polynomial.variables(30)
    row = Constraint(2**60 * x[0] + x[1], upper=2**60)
    u = expand(OracleSpec(sum(x), (0, 32), 1, "max", constraints=(row,)))
    assert u == sum(x) / 32 * (1 - x[0] * x[1])


def test_a_doubt_about_a_runner_up_is_reported():
    a, b, c = Polynomial.variables(3)
    row = Constraint(1e18 / 3 * (a - b) + c / 7, upper=0)
    problem = Problem(a + 2 * b + 4 * c, constraints=[row])
    assert solve(problem).status.name == "SUCCESS"
    with pytest.warns(UserWarning, match="too few digits for constraint 0"):
        result = solve(problem, num_best=3)
    assert result.status.name == "FAILURE"
    assert [s.status.name for s in result.samples[:3]] == ["SUCCESS", "SUCCESS", "FAILURE"]


def test_digits_that_are_lost_on_the_way_in_are_reported(tmp_path):
    merged, scaled = Model(), Model()
    a, b = merged.binary("a"), merged.binary("b")
    merged.minimize(1e20 * (1 - a) + 0.5 * a + 0.25 * b)
    a, b = scaled.binary("a"), scaled.binary("b")
    scaled.minimize(((10**20 + 1) * a - 10**20 * b) / 2)
    scaled.add(a == 1)
    path = tmp_path / "m.lp"
    path.write_text("Minimize\n obj: 1e20 - 1e20 a + 0.5 a\nBinary\n a\nEnd\n")
    matrix = [[1e20, -1e20], [-0.5, 0]]
    for model in (merged, scaled, path, matrix, {(0,): 1e20, (0, 1): -1e20, (1, 0): -0.5}):
        with pytest.warns(UserWarning, match="too few digits for the objective"):
            assert solve(model).status.name == "FAILURE"


def test_a_function_is_not_called_where_a_constraint_fails_and_inf_forbids():
    calls = []

    def function(a, b):
        calls.append((a, b))
        return math.inf if a == 1 else a / b

    variables, row = {"a": range(1, 4), "b": range(3)}, ({"b": 1}, 1, math.inf)
    result = solve(Problem.from_function(function, variables, constraints=[row]))
    assert sorted(calls) == list(itertools.product(range(1, 4), (1, 2)))
    assert list(result.x) == [2, 2] and result.fval == 1
    assert solve(Polynomial.from_values([math.inf] * 4)).status.name == "INFEASIBLE"


def test_the_bounds_of_a_listed_function_do_not_give_its_optimum_away():
    values = np.random.default_rng(0).uniform(1, 3, 64)
    assert Polynomial.from_values(values).bounds() == pytest.approx((0, 4), abs=1e-12)


def test_digits_that_a_sum_has_lost_are_reported():
    a, b = Polynomial.variables(2)
    with pytest.warns(UserWarning, match="too few digits for the objective"):
        result = solve(1e20 * (1 - a) + 0.5 * a + 0.25 * b)
    assert (result.status.name, result.stop_reason, result.x[0]) == ("FAILURE", "precision", 1)
    with pytest.warns(UserWarning, match="too few digits for a comparison"):
        solve(b + Constraint(1e15 / 3 * a + 0.1 * b, upper=0).indicator())


def test_a_doubt_about_the_smaller_side_of_a_maximum_is_reported():
    model = Model()
    a, b, c = model.binary("x", 3)
    model.add(a * b + a * b * c >= 1)
    # Floats near 1e18 / 7 lie 16 apart, so this may be the larger side wherever a = b.
    doubtful = 1e18 / 7 * a - 1e18 / 7 * b + 0.3 * c - 1
    model.minimize(maximum(doubtful, 0.01 * c))
    with pytest.warns(UserWarning, match="too few digits for the objective"):
        result = solve(model)
    assert (result.status.name, result.stop_reason) == ("FAILURE", "precision")
    model.minimize(maximum(doubtful - 1e6, 0.01 * c))
    result = solve(model)
    assert (result.status.name, result.fval) == ("SUCCESS", 0)


def test_the_residue_of_a_sum_casts_no_doubt():
    a, b, c = Polynomial.variables(3)
    row = Constraint(0.7 * a + 0.123456789 * b + 5e-17 * c, 0.823456789, 0.823456789)
    assert solve(Problem(a + c, constraints=[row])).status.name == "SUCCESS"


def test_a_rounded_bound_or_a_false_root_is_reported():
    a, b = Polynomial.variables(2)
    row = (10**20 + 12345) * a + b
    with pytest.warns(UserWarning, match="too few digits for constraint 'sum'"):
        bound = float(10**20 + 12345)
        assert solve(Problem(b, constraints=[Constraint(row, bound, bound, name="sum")])).x[0]
    with pytest.warns(UserWarning, match="too few digits for the objective"):
        solve(6e22 + 0.07 + 0.5 * b - 6e22 * a + 0.07 * a, sense="root")


def test_the_rounded_zero_of_a_listed_function_is_a_root():
    problem = Problem.from_function(math.sin, {"x": np.linspace(1, 2 * math.pi, 16)}, sense="root")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert np.array_equal(solve(problem).roots, [[2 * math.pi]])


def test_tuples_are_names():
    names = [(0, "x"), (1, "y")]
    terms = {names[0]: -1, names[1]: -2, tuple(names): 5}
    result = solve(Problem.from_terms(terms, dict.fromkeys(names, (0, 1))))
    assert result.assignment == {names[0]: 0, names[1]: 1}


def test_a_constraint_with_no_bound_warns():
    with pytest.warns(UserWarning, match="no bound"):
        Constraint({(0,): 1})
