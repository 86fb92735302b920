"""Tracking error, the Sharpe ratio, CVaR and turnover, from each portfolio's own returns."""

import numpy as np
import pandas as pd
import pytest

from qiskit_qsera import QSERAOptimizer, estimate_resources, implies
from qiskit_qsera.applications import Assets, CVaR, Group, Lots, Portfolio, Sharpe, TrackingError
from tests.applications.portfolio.test_portfolio import BITS, LOTS, check

OBJECTIVES = [TrackingError(), Sharpe(risk_free=0.03), CVaR(level=0.9)]


@pytest.fixture(scope="module")
def index(prices):
    return prices @ [3, 1, 0.5, 2, 1] + 9 * np.cos(np.arange(60) / 3)


@pytest.fixture(scope="module")
def assets(prices, index):
    return Assets.from_prices(prices, names=list("ABCDE"), benchmark=index)


@pytest.fixture(scope="module")
def measure(prices, index):
    def measure(objective, weights, penalty=0.0):
        series = (prices[1:] / prices[:-1] - 1) @ weights
        if isinstance(objective, Sharpe):
            gain = 252 * series.mean() - objective.risk_free - penalty
            return gain / (252**0.5 * series.std(ddof=1))
        if isinstance(objective, CVaR):
            return -np.mean(sorted(series)[: {0.9: 6, 0.95: 3}[objective.level]]) + penalty
        return (252 * np.var(series - (index[1:] / index[:-1] - 1), ddof=1) + penalty) ** 0.5

    return measure


@pytest.mark.parametrize("objective", OBJECTIVES, ids=repr)
class TestEachObjective:
    @pytest.mark.parametrize("count", [(2, 2), (1, 4)])
    def test_with_counts_and_groups(self, assets, measure, objective, count):
        expected = {
            x: measure(objective, np.divide(x, sum(x)))
            for x in BITS
            if count[0] <= sum(x) <= count[1] and x[0] + x[1] <= 1
        }
        groups = [Group(["A", "B"], at_most=1)]
        portfolio = Portfolio(assets, objective=objective, count=count, groups=groups)
        check(portfolio, expected, BITS)
        best = (max if isinstance(objective, Sharpe) else min)(expected.values())
        assert QSERAOptimizer(seed=1).solve(portfolio).fval == pytest.approx(best)

    def test_with_lots(self, prices, assets, measure, objective):
        shares = prices[-1] / 150
        expected = {n: measure(objective, n * shares) for n in LOTS if 0.6 <= shares @ n <= 1}
        lots = Lots(150, at_most=2, min_spend=90)
        check(Portfolio(assets, objective=objective, lots=lots), expected, LOTS)

    def test_with_a_soft_count(self, assets, measure, objective):
        expected = {
            x: measure(objective, np.divide(x, sum(x)), 0.002 * (sum(x) - 2) ** 2) for x in BITS[1:]
        }
        check(Portfolio(assets, objective=objective, count=2, count_penalty=0.002), expected, BITS)

    @pytest.mark.parametrize(
        "options", [{"count": 2}, {"count": (2, 3)}, {"lots": Lots(120, at_most=1, min_spend=70)}]
    )
    def test_its_circuit_is_right(self, assets, objective, options):
        portfolio = Portfolio(assets, objective=objective, **options)
        checked = estimate_resources(portfolio, metric="t_count").verify()
        assert checked.ok and checked.marked


def test_holdings_have_every_measure_that_the_data_gives(assets, measure):
    holdings = Portfolio(assets, current={"A": 0.7, "E": 0.2}).interpret([1, 1, 0, 0, 0])
    found = holdings.tracking_error, holdings.sharpe, holdings.cvar, holdings.turnover
    expected = [measure(o, [0.5, 0.5, 0, 0, 0]) for o in (TrackingError(), Sharpe(), CVaR())]
    assert found == pytest.approx((*expected, 0.45))
    bare = Portfolio(Assets([0.01], [[0.0]])).interpret([1])
    assert (bare.tracking_error, bare.sharpe, bare.cvar, bare.turnover) == (None,) * 4


@pytest.mark.parametrize("current", [["A", "C"], pd.Series({"E": 0.1, "A": 0.6, "B": 0.25})])
@pytest.mark.parametrize("count", [(2, 2), (1, 4), None])
def test_turnover(prices, assets, measure, current, count):
    now = [0.5, 0, 0.5, 0, 0] if isinstance(current, list) else [0.6, 0.25, 0, 0, 0.1]
    if count is None:
        weights = {n: n * prices[-1] / 150 for n in LOTS[1:] if prices[-1] @ n <= 150}
    else:
        weights = {x: np.divide(x, sum(x)) for x in BITS if count[0] <= sum(x) <= count[1]}
    allowed = {x: w for x, w in weights.items() if np.abs(w - now).sum() / 2 <= 0.5 + 1e-12}
    assert len(allowed) < len(weights)
    options = {"count": count} if count else {"lots": Lots(150, at_most=2)}
    portfolio = Portfolio(assets, objective=Sharpe(), current=current, max_turnover=0.5, **options)
    check(portfolio, {x: measure(Sharpe(), w) for x, w in allowed.items()}, weights)


def test_an_index_that_can_be_held_is_tracked_without_error(prices):
    returns = prices[1:] / prices[:-1] - 1
    assets = Assets.from_returns(returns, benchmark=returns[:, [1, 3]].mean(axis=1))
    result = QSERAOptimizer(seed=1).solve(Portfolio(assets, objective=TrackingError()))
    assert result.x.tolist() == [0, 1, 0, 1, 0] and result.fval == pytest.approx(0, abs=1e-7)


def test_users_add_variables_and_constraints_to_the_model(assets, measure):
    portfolio = Portfolio(assets, objective=CVaR(), count=3)
    model = portfolio.to_model()
    hedged = model.binary("hedged")
    model.add(implies(model["A"] | model["D"], hedged))
    model.add(model["B"] != model["A"])
    model.minimize(model.objective + 0.001 * hedged)
    result = QSERAOptimizer(seed=1).solve(model)
    values = {
        x: measure(CVaR(), np.divide(x, 3)) + 0.001 * (x[0] or x[3])
        for x in BITS
        if sum(x) == 3 and x[0] != x[1]
    }
    best = min(values, key=values.get)
    assert result.fval == pytest.approx(values[best])
    assert portfolio.interpret(result) == portfolio.interpret(result.samples[0])
    assert portfolio.interpret(result) == portfolio.interpret(best)
    assert portfolio.to_problem().num_vars == 5
    other = Portfolio(Assets([1, 2], np.eye(2)))
    with pytest.raises(ValueError, match="result of this portfolio"):
        other.interpret(result)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda a: Portfolio(Assets([1], [[1]]), objective=CVaR()), "need a history"),
        (lambda a: Portfolio(Assets([1], [[1]]), objective=TrackingError()), "benchmark's history"),
        (lambda a: Portfolio(a, max_turnover=0.2), "Give them as current"),
        (lambda a: Portfolio(a, current=["A"], max_turnover=40), "0.4 for 40%"),
        (lambda a: Portfolio(a, current=["Z"]), "no asset 'Z'"),
        (lambda a: Portfolio(a, current={"A": 60, "B": 40}), "0.2 for 20%"),
        (lambda a: Portfolio(a, current={"A": np.nan}), "0 or more"),
        (lambda a: Portfolio(a, count=2, objective=Sharpe()).to_quadratic_program(), "Sharpe does"),
        (lambda a: CVaR(level=95), "0.95 for 95%"),
        (lambda a: Sharpe(risk_free=np.inf), "risk_free"),
    ],
)
def test_wrong_arguments(assets, build, message):
    with pytest.raises(ValueError, match=message):
        build(assets)
