"""Models and options drawn all together, against brute force in whole numbers.

``QSERA_CASES=5000 pytest tests/algorithms/test_together.py`` is the long run.
"""

import itertools
import math
import os
import warnings
from dataclasses import dataclass

import dimod
import numpy as np
import pytest
from qiskit_optimization import QuadraticProgram
from qiskit_optimization.algorithms import MinimumEigenOptimizer, RecursiveMinimumEigenOptimizer
from qiskit_optimization.algorithms import OptimizationResultStatus as Status
from qiskit_optimization.converters import (
    IntegerToBinary,
    MaximizeToMinimize,
    QuadraticProgramToQubo,
)

from qiskit_qsera import Problem, QSERAEigensolver, QSERAOptimizer

CASES = int(os.environ.get("QSERA_CASES", "60"))
FIRST = int(os.environ.get("QSERA_FIRST_CASE", "0"))
SURE = 1 - 1e-6
BINARY = (0, 1)


def total(terms, x):
    return sum(c * math.prod(x[v] for v in key) for key, c in terms.items())


@dataclass
class Case:
    """Whole coefficients, which the model gets times ``scale`` and its rows times ``row_scale``."""

    kind: str
    sense: str
    domains: list
    terms: dict
    rows: list
    scale: float
    row_scale: float

    def broken_by(self, x):
        totals = [(total(terms, x), low, high) for terms, low, high in self.rows]
        return [max(low - value, value - high, 0) for value, low, high in totals]

    def cost(self, x):
        value = total(self.terms, x)
        return {"min": value, "max": -value, "root": abs(value)}[self.sense]

    def scaled(self):
        """The objective and the rows as a model gets them."""

        def times(terms, factor):
            return {key: c * factor for key, c in terms.items()}

        r = self.row_scale
        rows = [(times(terms, r), low * r, high * r) for terms, low, high in self.rows]
        return times(self.terms, self.scale), rows


def draw_case(rng, kind, plain):
    """With ``plain``, it is one that Qiskit's converters can turn into a QUBO."""

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    def draw_terms(degree):
        keys = [
            key
            for size in range(1, degree + 1)
            for key in itertools.combinations_with_replacement(range(len(domains)), size)
            if kind != "dimod" or size == len(set(key))
        ]
        keep = pick(0.4, 0.7, 1) / degree**0.5
        return {key: int(rng.integers(-6, 7)) for key in keys if rng.random() < keep}

    whole = [BINARY, BINARY, BINARY, (0, 1, 2), (-2, -1, 0, 1, 2), (1, 2, 3, 4)]
    extra = {"terms": [(1, -1), (-3, 0, 1, 7), (2,)], "dimod": [(1, -1)], "program": []}[kind]
    domains = [pick(*whole, *extra) for _ in range(rng.integers(1, 4 if plain else 6))]
    terms = draw_terms(pick(1, 2, 3 if kind == "terms" else 2)) | {(): pick(0, 3, -1000)}
    rows = []
    for _ in range(pick(0, 1, 1, 1 if plain else 3)):
        counting = {(v,): 1 for v in range(len(domains))}
        row = pick(draw_terms(1), counting, draw_terms(1 if plain else 2))
        if any(row.values()):
            at = total(row, [pick(*domain) for domain in domains]) + (not plain) * pick(0, 0, 1)
            rows.append((row, *pick((-math.inf, at), (at, math.inf), (at, at))))
    sense = pick("min", "max") if plain else pick("min", "max", "min", "max", "root")
    scale = pick(1, 0.1, 1 / 3) if plain else pick(1, 0.1, 1 / 3, math.pi, 1e-9, 1e9)
    return Case(kind, sense, domains, terms, rows, scale, 1 if plain else pick(1, 0.1, 1 / 7, 1e6))


def as_terms(case):
    terms, rows = case.scaled()
    return Problem.from_terms(terms, dict(enumerate(case.domains)), constraints=rows)


def as_program(case):
    def split(terms):
        linear = {key[0]: c for key, c in terms.items() if len(key) == 1}
        return linear, {key: c for key, c in terms.items() if len(key) == 2}

    program, (terms, rows) = QuadraticProgram(), case.scaled()
    for domain in case.domains:
        _ = program.binary_var() if domain == BINARY else program.integer_var(domain[0], domain[-1])
    (program.maximize if case.sense == "max" else program.minimize)(terms[()], *split(terms))
    for row, low, high in rows:
        side = ("==", low) if low == high else ("<=", high) if low == -math.inf else (">=", low)
        if split(row)[1]:
            program.quadratic_constraint(*split(row), *side)
        else:
            program.linear_constraint(split(row)[0], *side)
    return program


def as_dimod(case):
    def listed(terms):
        return [(*(("v", v) for v in key), c) for key, c in terms.items()]

    model, (terms, rows) = dimod.ConstrainedQuadraticModel(), case.scaled()
    for v, domain in enumerate(case.domains):
        if domain in (BINARY, (1, -1)):
            model.add_variable("BINARY" if domain == BINARY else "SPIN", ("v", v))
        else:
            model.add_variable("INTEGER", ("v", v), lower_bound=domain[0], upper_bound=domain[-1])
    model.set_objective(listed(terms))
    for row, low, high in rows:
        side = ("==", low) if low == high else ("<=", high) if low == -math.inf else (">=", low)
        model.add_constraint(listed(row), *side)
    return model


BUILDERS = {"terms": as_terms, "program": as_program, "dimod": as_dimod}


def draw_options(rng, case, feasible, converted):
    """The arguments of the optimizer and of solve."""

    def sometimes(chance):
        return rng.random() < chance

    options, asked = {"confidence": SURE, "seed": int(rng.integers(1 << 30))}, {}
    values = [total(case.terms, x) * case.scale for x in feasible]
    if converted:
        lists = [[QuadraticProgramToQubo()], [IntegerToBinary()], [MaximizeToMinimize()]]
        options["converters"] = lists[rng.integers(3)]
    else:
        asked["sense"] = case.sense
        if case.sense != "root" and sometimes(0.3):
            options["penalty"] = rng.choice([0.5, 1e4]) * case.scale / case.row_scale**2
        if sometimes(0.4):
            anywhere = [rng.choice(domain) for domain in case.domains]
            asked["initial_point"] = feasible[0] if feasible and sometimes(0.5) else anywhere
    if values and case.sense != "root":
        slack = rng.choice([0, 0, 2]) * case.scale
        low, high = min(values) - slack, max(values) + slack
        if sometimes(0.3):
            asked["known_bound"] = high if case.sense == "max" else low
        if low < high and sometimes(0.2):
            options["bounds"] = (low, high)
    for name, choices in {
        "shots": [3, 50],
        "max_iterations": [1, 3],
        "max_jobs": [4, 6, 12],
        "exponent": [20],
        "max_oracle_calls": [30],
    }.items():
        if sometimes(0.15):
            options[name] = int(rng.choice(choices))
    if "penalty" in options and len(case.rows) > 1:
        # With all that slack, shallow circuits would need millions of shots.
        options.pop("max_iterations", None)
    if sometimes(0.3):
        asked["num_best"] = int(rng.choice([2, 3, 7]))
    return options, asked


@pytest.mark.parametrize("seed", range(FIRST, FIRST + CASES))
def test_every_success_is_true_and_every_search_without_a_budget_succeeds(seed):
    rng = np.random.default_rng(seed)
    kind, converted = list(BUILDERS)[seed % 3], seed % 6 == 1
    case = draw_case(rng, kind, converted)
    points = sorted(itertools.product(*case.domains), key=case.cost)
    feasible = [x for x in points if not any(case.broken_by(x))]
    options, asked = draw_options(rng, case, feasible, converted)
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        if tuple(asked.get("initial_point", ())) not in feasible:
            warnings.filterwarnings("ignore", "initial_point is infeasible")
        result = QSERAOptimizer(**options).solve(BUILDERS[kind](case), **asked)

    found = [tuple(int(value) for value in sample.x) for sample in result.samples]
    assert len(set(found)) == len(found) and set(found) <= set(points)
    for x, sample in zip(found, result.samples, strict=True):
        value = total(case.terms, x) * case.scale
        assert sample.fval == pytest.approx(value, abs=1e-9 * case.scale)
        assert (sample.status is Status.INFEASIBLE) == (x not in feasible)
    if result.history and result.history[-1].x is not None:
        assert (list(result.history[-1].x), result.history[-1].fval) == (
            list(result.x),
            result.fval,
        )
    assert result.oracle_calls <= options.get("max_oracle_calls", math.inf)
    assert len({record.job_id for record in result.history}) <= options.get("max_jobs", math.inf)

    weak = options.get("penalty", math.inf) < case.scale / case.row_scale**2
    if result.status is Status.SUCCESS:
        best = [case.cost(x) for x in found[: asked.get("num_best", 1)] if x in feasible]
        assert best == [case.cost(x) for x in feasible[: len(best)]]
        assert (
            weak or "penalty" in options or len(best) == len(feasible[: asked.get("num_best", 1)])
        )
    elif not (weak or {"bounds", "max_oracle_calls", "max_jobs"} & set(options)):
        assert not feasible or (case.sense == "root" and case.cost(found[0]) > 0)
        assert not feasible or case.cost(found[0]) == case.cost(feasible[0])


@pytest.mark.parametrize("seed", range(FIRST, FIRST + CASES // 6))
def test_inside_the_optimizers_of_qiskit(seed):
    rng = np.random.default_rng(seed)
    case = draw_case(rng, "program", True)
    points = [x for x in itertools.product(*case.domains) if not any(case.broken_by(x))]
    options = {"confidence": SURE, "seed": seed}
    inner = [QSERAOptimizer(**options), MinimumEigenOptimizer(QSERAEigensolver(**options))]
    wrapper = inner[1] if seed % 3 == 2 else RecursiveMinimumEigenOptimizer(inner[seed % 3])
    result = wrapper.solve(as_program(case))
    assert (result.status, case.cost(result.x)) == (Status.SUCCESS, min(map(case.cost, points)))
