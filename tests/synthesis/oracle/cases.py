"""Wide problems of the kinds that users bring, and a way to follow basis states through oracles."""

import math

import numpy as np

from qiskit_qsera import Constraint, Polynomial, QSERAOracleGate
from qiskit_qsera.applications import Assets, Portfolio, Tracking
from qiskit_qsera.synthesis.verification.running import program_phases
from tests.parts import tally
from tests.support import bits_of


def threshold(f, bound, **options):
    return QSERAOracleGate(f, bounds=(bound, bound + 1), exponent=math.inf, clip=True, **options)


def clauses(num_vars, count, seed, length=3):
    """Random clauses, as DIMACS writes them."""
    rng = np.random.default_rng(seed)
    picks = [1 + rng.choice(num_vars, length, replace=False) for _ in range(count)]
    return [(pick * rng.choice([-1, 1], length)).tolist() for pick in picks]


def violations(formula, num_vars):
    x = Polynomial.variables(num_vars)
    return sum(math.prod(1 - x[v - 1] if v > 0 else x[-v - 1] for v in c) for c in formula)


def phases_at(program, points):
    """The factor that a program gives each point, whose bit k is variable k."""
    bits = np.array([bits_of(z, program.num_vars) for z in points], dtype=bool)
    return np.exp(1j * program_phases(program, bits))


def random_form(rng, num_vars, depth=1):
    """A polynomial with whole coefficients in written form, and its table worked out apart."""
    x = Polynomial.variables(num_vars)
    columns = (np.arange(1 << num_vars) >> np.arange(num_vars)[:, None]) & 1
    f, table = Polynomial({}, num_vars), np.zeros(1 << num_vars, dtype=int)
    size = rng.choice([1, 3, 40] if depth else [1, 2])
    kinds = rng.choice(8 if depth else 6, rng.integers(1, 4))
    for kind in rng.choice(kinds, rng.integers(2, 14 if depth else 7)):
        c = int(rng.integers(1, size + 1) * rng.choice([-1, 1]))
        some = rng.choice(num_vars, rng.integers(2, num_vars + 1), replace=False).tolist()
        if kind < 3:
            some = some[: kind + 1]
            term, values = math.prod(x[v] for v in some), columns[some].prod(0)
        elif kind == 3:
            signs = dict(zip(some[: rng.choice([3, 3, 9])], rng.integers(0, 2, 9), strict=False))
            term = math.prod(x[v] if on else 1 - x[v] for v, on in signs.items())
            values = math.prod(columns[v] == on for v, on in signs.items())
            c = 1
        elif kind == 4:
            term, values = math.prod(1 - 2 * x[v] for v in some), (1 - 2 * columns[some]).prod(0)
        elif kind == 5:
            listed = rng.integers(-2, 4, len(some) + 1)
            term, values = tally(some, listed, num_vars), listed[columns[some].sum(0)]
        else:
            (a, first), (b, second) = (random_form(rng, num_vars, 0) for _ in range(2))
            power, shift = int(rng.choice([2, 2, 3])), int(rng.integers(-2, 3))
            a, first = a + shift, first + shift
            term, values = (a**power, first**power) if kind == 6 else (a * b, first * second)
        f, table = f + c * term, table + c * values
    return f, table


def random_oracle(rng, num_vars):
    """A gate with constraints, of any sense and exponent, and its u at every point."""
    f, values = random_form(rng, num_vars)
    allowed, constraints = np.ones(len(values), dtype=bool), []
    for _ in range(rng.choice([0, 0, 1, 2, 5])):
        side, table = random_form(rng, num_vars, rng.integers(2))
        low, high = np.sort(rng.choice(table, 2)).tolist()
        low, high = [(low, high), (low, low), (-math.inf, high), (low, math.inf)][rng.integers(4)]
        if (allowed & (low <= table) & (table <= high)).sum() > 2:
            allowed &= (low <= table) & (table <= high)
            constraints.append(Constraint(side, low, high))
    sense, edge = rng.choice(["min", "max", "root"]), int(rng.choice(values[allowed]))
    exponent = math.inf if rng.random() < 0.8 or np.diff(f.bounds()) > 60 else 2
    reach = int(np.ptp(values)) + 1
    if sense == "root":
        f, g, bounds = f - edge, 1 - ((values - edge) / reach) ** 2, (-reach, reach)
    elif sense == "min":
        g, bounds = (edge + reach - values) / reach, (edge, edge + reach)
    else:
        g, bounds = (values - edge + reach) / reach, (edge - reach, edge)
    gate = QSERAOracleGate(
        f, bounds=bounds, exponent=exponent, sense=sense, clip=True, constraints=constraints
    )
    return gate, allowed * np.clip(g, 0, 1) ** exponent


TRACKING = [(31, 2.1228e-11, 3.7593e-10), (20, 2.9343e-5, 3.8178e-5)]
"""The stocks, and the two best values of the paper's objective for five of them, by enumeration."""


def tracking(data_dir, stocks):
    """The paper's objective for five of the 31 Hang Seng stocks, or of 20 against an index fund."""
    if stocks == 20:
        fund = data_dir / "spy_prices.csv"
        assets = Assets.from_prices(data_dir / "stock_prices.csv", benchmark=fund)
    else:
        numbers = np.array((data_dir / "port1.txt").read_text().split(), dtype=float)
        (mean, deviation), (i, j, value) = (
            numbers[1:63].reshape(31, 2).T,
            numbers[63:].reshape(-1, 3).T,
        )
        i, j, correlation = i.astype(int) - 1, j.astype(int) - 1, np.eye(31)
        correlation[i, j] = correlation[j, i] = value
        covariance = correlation * np.outer(deviation, deviation)
        assets = Assets(mean, covariance, benchmark=(0.004, 0.03))
    return Portfolio(assets, objective=Tracking(), count=5)
