import itertools
import pickle

import numpy as np
import pytest

from qiskit_qsera import QSERAOptimizer
from qiskit_qsera.applications import Assets, Group, Lots, MeanVariance, Portfolio, Tracking
from qiskit_qsera.model.limits import TooLargeError

CAUTIOUS = MeanVariance(return_weight=0.1)
HIGHER = MeanVariance(return_weight=0.1, skewness_weight=30, kurtosis_weight=200)


def feasible_values(problem):
    """The best objective at each feasible point of the user's variables, by brute force."""
    table = problem.objective.values()
    allowed = np.ones(len(table), dtype=bool)
    for constraint in problem.constraints:
        sides = np.resize(constraint.polynomial.values(), len(table))
        allowed &= (sides >= constraint.lower - 1e-9) & (sides <= constraint.upper + 1e-9)
    better, best = max if problem.sense == "max" else min, {}
    for z in np.flatnonzero(allowed):
        point = tuple(problem.decode(z >> np.arange(problem.num_vars) & 1).astype(int).tolist())
        best[point] = better(best.get(point, table[z]), table[z])
    return best


def reward(prices, weights, objective):
    """The objective from the portfolio's own series of returns."""
    series = (prices[1:] / prices[:-1] - 1) @ weights
    centred = series - series.mean()
    return 252 * (
        objective.return_weight * series.mean()
        - (1 - objective.return_weight) * series.var(ddof=1)
        + objective.skewness_weight * np.mean(centred**3)
        - objective.kurtosis_weight * np.mean(centred**4)
    )


def check(portfolio, expected, points):
    """The problem and ``interpret`` both have exactly the expected feasible points and values."""
    assert len(expected) > 1
    assert feasible_values(portfolio.to_problem()) == pytest.approx(expected, abs=1e-11)
    holdings = {point: portfolio.interpret(point) for point in points}
    values = {point: h.value for point, h in holdings.items() if h.feasible}
    assert values == pytest.approx(expected, abs=1e-11)


BITS = list(itertools.product((0, 1), repeat=5))
LOTS = list(itertools.product(range(3), repeat=5))


@pytest.mark.parametrize("objective", [CAUTIOUS, HIGHER, MeanVariance(return_weight=1)])
@pytest.mark.parametrize(
    ("count", "allowed"), [(2, [2]), ((2, 4), [2, 3, 4]), ((1, 2), [1, 2]), (None, range(1, 6))]
)
def test_equal_weights_are_fully_invested_at_every_count(prices, assets, objective, count, allowed):
    expected = {
        x: reward(prices, np.divide(x, sum(x)), objective) for x in BITS if sum(x) in allowed
    }
    check(Portfolio(assets, objective=objective, count=count), expected, BITS)


@pytest.mark.parametrize("count", [(2, 2), (2, 4), (1, 5)])
def test_a_count_is_a_plain_constraint_on_no_extra_bits(assets, count):
    problem = Portfolio(assets, count=count).to_problem()
    (constraint,) = problem.constraints
    assert (problem.num_vars, problem.sense, problem.variable_names) == (5, "max", tuple("ABCDE"))
    assert constraint.polynomial.terms == {(k,): 1.0 for k in range(5)}
    assert (constraint.lower, constraint.upper) == count


@pytest.mark.parametrize(("count", "allowed"), [(2, [2]), ((2, 3), [2, 3])])
def test_soft_count(prices, assets, count, allowed):
    expected = {
        x: max(reward(prices, np.divide(x, c), HIGHER) - 0.01 * (sum(x) - c) ** 2 for c in allowed)
        for x in BITS
    }
    check(Portfolio(assets, objective=HIGHER, count=count, count_penalty=0.01), expected, BITS)


def test_groups_hard_soft_and_by_weight(prices, assets):
    groups = [
        Group(["A", "B"], at_least=1),
        Group(["B", "C", "D"], at_most=1, penalty=0.02),
        Group(["E"], max_weight=1 / 3),
        Group(["A", "C"], min_weight=0.3),
    ]
    expected = {
        x: reward(prices, np.divide(x, sum(x)), CAUTIOUS) - 0.02 * max(sum(x[1:4]) - 1, 0) ** 2
        for x in BITS
        if 2 <= sum(x) <= 4
        and x[0] + x[1] >= 1
        and 3 * x[4] <= sum(x)
        and 10 * (x[0] + x[2]) >= 3 * sum(x)
    }
    check(Portfolio(assets, objective=CAUTIOUS, count=(2, 4), groups=groups), expected, BITS)


@pytest.mark.parametrize("objective", [CAUTIOUS, HIGHER])
def test_lots_with_a_count_and_groups(prices, assets, objective):
    costs = 10 * prices[-1]
    portfolio = Portfolio(
        assets,
        objective=objective,
        count=(2, 3),
        lots=Lots(1500, size=10, at_most=2, min_spend=700),
        groups=[Group(["A", "B"], at_most=1), Group(["C", "D"], max_weight=0.5)],
    )
    expected = {
        n: reward(prices, n * costs / 1500, objective)
        for n in LOTS
        if 700 <= costs @ n <= 1500
        and 2 <= np.count_nonzero(n) <= 3
        and not (n[0] and n[1])
        and costs[2:4] @ n[2:4] <= 750
    }
    check(portfolio, expected, LOTS)


def test_soft_limits_on_weight(prices, assets):
    groups = [Group(["A", "B"], max_weight=0.3, penalty=0.5)]
    expected = {
        x: reward(prices, np.divide(x, 3), CAUTIOUS) - 0.5 * max(x[0] + x[1] - 0.9, 0) ** 2
        for x in BITS
        if sum(x) == 3
    }
    check(Portfolio(assets, objective=CAUTIOUS, count=3, groups=groups), expected, BITS)
    shares = prices[-1] / 150
    expected = {
        n: reward(prices, n * shares, CAUTIOUS) - 0.5 * max(shares[:2] @ n[:2] - 0.3, 0) ** 2
        for n in BITS
        if shares @ n <= 1
    }
    in_lots = Portfolio(assets, objective=CAUTIOUS, lots=Lots(150, at_most=1), groups=groups)
    check(in_lots, expected, BITS)
    with pytest.raises(ValueError, match="soft limit on weight"):
        in_lots.to_quadratic_program()


def test_a_soft_budget_is_a_target(prices, assets):
    shares = prices[-1] / 150
    expected = {n: reward(prices, n * shares, CAUTIOUS) - 3 * (shares @ n - 1) ** 2 for n in LOTS}
    lots = Lots(150, at_most=2, penalty=3)
    check(Portfolio(assets, objective=CAUTIOUS, lots=lots), expected, LOTS)


def test_lots_may_spend_the_budget_to_the_cent_and_skip_what_it_cannot_buy():
    assets = Assets([0.1, 0.2, 0.3], np.eye(3), names=["A", "B", "C"], prices=[0.1, 0.2, 5])
    portfolio = Portfolio(assets, lots=Lots(0.3, size={"A": 1, "B": 1, "C": 2}))
    points = {(0, 0, 0), (1, 0, 0), (2, 0, 0), (3, 0, 0), (0, 1, 0), (1, 1, 0)}
    assert set(feasible_values(portfolio.to_problem())) == points
    holdings = portfolio.interpret({"A": 1, "B": 1})
    assert holdings.feasible and holdings.lots == (1, 1)
    assert holdings.weights == pytest.approx((1 / 3, 2 / 3))


def test_tracking_with_lots(prices, assets):
    returns, shares = prices[1:] / prices[:-1] - 1, prices[-1] / 150
    expected = {}
    for n in filter(lambda n: shares @ n <= 1, LOTS):
        series = returns @ (n * shares)
        misses = 252 * series.mean() - 0.1, 252 * series.var(ddof=1) - 0.15**2
        expected[n] = misses[0] ** 2 + 2 * misses[1] ** 2
    objective = Tracking(return_weight=1, variance_weight=2)
    check(Portfolio(assets, objective=objective, lots=Lots(150, at_most=2)), expected, LOTS)


def test_the_papers_example():
    sigma = np.array([0.4, 0.1, 0.2, 0.3])
    rho = [[1, 0.5, -0.4, -0.2], [0.5, 1, -0.1, -0.3], [-0.4, -0.1, 1, 0.3], [-0.2, -0.3, 0.3, 1]]
    assets = Assets(
        [0.05, 0.01, 0.02, 0.04],
        rho * np.outer(sigma, sigma),
        names=list("ABCD"),
        benchmark=(0.043, 0.195),
    )
    portfolio = Portfolio(assets, objective=Tracking(), count=2, count_penalty=0.001)
    f = portfolio.to_problem().objective.values()
    published = [0.000137, 0.000256, 0.004, 0.013147]
    assert [f[0b1001], f[0b0101], f[0], f.max()] == pytest.approx(published, abs=1e-6)
    optimizer = QSERAOptimizer(seed=1)
    result = optimizer.solve(portfolio)
    holdings = portfolio.interpret(result)
    assert holdings.assets == ("A", "D")
    assert holdings.value == pytest.approx(result.fval)
    assert holdings.expected_return == pytest.approx(0.045)
    assert holdings.volatility == pytest.approx(np.sqrt(0.16 + 0.09 - 2 * 0.2 * 0.12) / 2)
    assert portfolio.runners_up(result, optimizer, number=1)[0].assets == ("A", "C")


@pytest.mark.parametrize(
    "options",
    [
        {"count": 2},
        {"count": 3, "count_penalty": 0.05},
        {"count": 3, "groups": [Group(["A", "B", "C"], at_least=1, at_most=2, penalty=0.1)]},
        {"count": 3, "groups": [Group(["A", "B"], at_least=1, max_weight=0.5)]},
        {"lots": Lots(120, at_most=2, min_spend=60)},
        {"lots": Lots(120, at_most=2, penalty=2)},
        {"lots": Lots(120, at_most=1), "count": (2, 3)},
    ],
)
def test_the_quadratic_program_is_the_same_problem(assets, options):
    portfolio = Portfolio(assets, objective=CAUTIOUS, **options)
    portfolio = portfolio.excluding(list(feasible_values(portfolio.to_problem()))[3])
    program = portfolio.to_quadratic_program()
    best = {}
    for x in itertools.product(*(range(v.upperbound + 1) for v in program.variables)):
        if program.is_feasible(list(x)):
            best[x[:5]] = max(best.get(x[:5], -np.inf), program.objective.evaluate(list(x)))
            assert portfolio.interpret(x).feasible
    assert program.objective.sense.name == "MAXIMIZE"
    assert best == pytest.approx(feasible_values(portfolio.to_problem()))


@pytest.mark.parametrize(
    "options",
    [
        {"count": 2, "objective": Tracking()},
        {"count": 2, "objective": HIGHER},
        {"count": (2, 3)},
        {"count": 2, "lots": Lots(200)},
    ],
)
def test_what_is_not_quadratic_is_refused(assets, options):
    with pytest.raises(ValueError, match="does not fit a QuadraticProgram"):
        Portfolio(assets, **options).to_quadratic_program()


@pytest.mark.parametrize(
    "options",
    [
        {"count": 2},
        {"count": (2, 3), "objective": HIGHER},
        {"count": 2, "objective": Tracking()},
        {"count": 2, "groups": [Group(["A", "B", "C"], at_most=1, penalty=0.001)]},
        {"lots": Lots(100, at_most=2)},
    ],
)
def test_runners_up_are_the_next_best(assets, options):
    portfolio, optimizer = Portfolio(assets, **options), QSERAOptimizer(seed=2, confidence=0.9999)
    problem = portfolio.to_problem()
    ranking = sorted(feasible_values(problem).values(), reverse=problem.sense == "max")
    result = optimizer.solve(portfolio)
    found = [result.fval, *(h.value for h in portfolio.runners_up(result, optimizer))]
    assert found == pytest.approx(ranking[:3])


@pytest.mark.parametrize(
    "options",
    [
        {"count": (1, 3)},
        {"count": (2, 3), "objective": Tracking()},
        {"count": (2, 4), "count_penalty": 0.001},
        {"count": 3, "groups": [Group(["A", "B"], at_most=1, max_weight=0.3, penalty=0.001)]},
        {"lots": Lots(100, at_most=2), "count": (1, 2)},
        {"lots": Lots(100, at_most=2, penalty=1), "count": (1, 2), "count_penalty": 0.01},
    ],
)
def test_an_initial_point_is_used_with_its_own_value(assets, options):
    portfolio = Portfolio(assets, **options)
    optimizer = QSERAOptimizer(seed=1, max_oracle_calls=0)
    for point, value in list(feasible_values(portfolio.to_problem()).items())[::3]:
        samples = optimizer.solve(portfolio, initial_point=point).samples
        (start,) = (sample for sample in samples if tuple(sample.x) == point)
        assert start.fval == pytest.approx(value) and start.status.name == "SUCCESS"


def test_runners_up_end_with_the_feasible_points(assets):
    portfolio = Portfolio(assets, count=4, groups=[Group(["A", "B", "C"], at_least=3)])
    (other,) = portfolio.runners_up([1, 1, 1, 1, 0], QSERAOptimizer(seed=1), number=5)
    assert other.assets == ("A", "B", "C", "E")


def test_a_runner_up_from_a_search_cut_short_gives_a_warning():
    portfolio = Portfolio(Assets(np.linspace(0, 0.1, 16), np.eye(16)), count=8)
    with pytest.warns(UserWarning, match="ended on 'budget'"):
        portfolio.runners_up([0, 1] * 8, QSERAOptimizer(seed=1, max_oracle_calls=3), number=1)


def test_excluding_leaves_the_original_and_survives_pickling(assets):
    portfolio = Portfolio(assets, count=2)
    holdings = portfolio.interpret({"A": 1, "C": 1})
    smaller = pickle.loads(pickle.dumps(portfolio.excluding(holdings)))
    assert portfolio.interpret(holdings).feasible
    assert not smaller.interpret(holdings).feasible
    assert len(feasible_values(smaller.to_problem())) == 9


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda a: Portfolio(a, count=6), "6 assets are asked for, but there are only 5"),
        (lambda a: Portfolio(a, count=0), "count must be a whole number of at least 1"),
        (lambda a: Portfolio(a, count=(3, 2)), "fewest first"),
        (lambda a: Portfolio(a, count_penalty=1), "needs a count"),
        (lambda a: Portfolio(a, count=2, count_penalty=-1), "count_penalty must be above zero"),
        (lambda a: Portfolio(a, groups=[Group(["a"], at_most=1)]), "no asset 'a'.*'A'"),
        (lambda a: Portfolio(a, lots=Lots(1)), "cheapest lot"),
        (lambda a: Portfolio(a, lots=Lots(99, size={"A": 1})), "leaves out 'B'"),
        (lambda a: Portfolio(Assets([1], [[1]]), lots=Lots(9)), "Lots need prices"),
        (lambda a: Portfolio(Assets([1], [[1]]), objective=Tracking()), "needs a benchmark"),
        (lambda a: Portfolio(Assets([1], [[1]]), objective=HIGHER), "need a history"),
        (lambda a: Portfolio(a).interpret([1, 0]), "5 assets"),
        (lambda a: Portfolio(a).interpret([0.5, 0, 0, 0, 0]), "'A' cannot be 0.5"),
        (lambda a: MeanVariance(return_weight=10), "from 0 to 1"),
        (lambda a: MeanVariance(kurtosis_weight=float("nan")), "kurtosis_weight"),
        (lambda a: Tracking(return_weight=0, variance_weight=0), "nothing is tracked"),
        (lambda a: Group(["A"]), "no limit"),
        (lambda a: Group(["A"], at_least=2), "has 1 assets"),
        (lambda a: Group(["A"], max_weight=30), "0.3 for 30%"),
        (lambda a: Lots(10, min_spend=11), "min_spend"),
    ],
)
def test_wrong_arguments(assets, build, message):
    with pytest.raises(ValueError, match=message):
        build(assets)


def test_higher_moments_of_many_assets_stay_sums_of_powers():
    rng = np.random.default_rng(0)
    prices = np.cumprod(1 + rng.normal(0, 0.01, (30, 200)), axis=0)
    problem = Portfolio(Assets.from_prices(prices), objective=HIGHER, count=(3, 9)).to_problem()
    assert problem.num_vars == 200 and problem.objective.size < 40_000
    for count in (3, 5, 9):
        x = rng.permutation(200) < count
        assert problem.objective.evaluate(x) == pytest.approx(reward(prices, x / count, HIGHER))


def test_tracking_stays_two_squares():
    means, covariance = np.linspace(0, 0.1, 40), np.eye(40) + 0.5
    assets = Assets(means, covariance, benchmark=(0.043, 0.195))
    objective = Portfolio(assets, objective=Tracking(), count=(4, 6)).to_problem().objective
    assert (len(objective.parts), objective.size) == (2, 40 + 40 * 41 // 2)
    x = np.arange(40) % 8 == 1
    expected = 0.95 * (means @ x - 5 * 0.043) ** 2 + 0.049 * (17.5 - 25 * 0.195**2) ** 2
    assert objective.evaluate(x) == pytest.approx(expected)


def test_too_many_terms_are_refused_before_they_are_made():
    assets = Assets(np.zeros(300), np.eye(300), prices=np.ones(300))
    with pytest.raises(TooLargeError, match="variance in 3,000 bits"):
        Portfolio(assets, lots=Lots(1000)).to_problem()
