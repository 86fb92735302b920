"""Optima that were found by enumeration, on public data."""

import numpy as np
import pandas as pd
import pytest

from qiskit_qsera import QSERAOptimizer, estimate_resources
from qiskit_qsera.applications import Assets, CVaR, MeanVariance, Portfolio, Sharpe, TrackingError

CAUTIOUS = MeanVariance(return_weight=0.1)


def hang_seng(data_dir, size):
    numbers = np.array((data_dir / "port1.txt").read_text().split(), dtype=float)
    mean, deviation = numbers[1:63].reshape(31, 2).T
    correlation = np.eye(31)
    for i, j, value in numbers[63:].reshape(-1, 3):
        correlation[int(i) - 1, int(j) - 1] = correlation[int(j) - 1, int(i) - 1] = value
    covariance = correlation * np.outer(deviation, deviation)
    return Assets(mean[:size], covariance[:size, :size])


@pytest.mark.parametrize(
    ("size", "held", "value"),
    [(20, [1, 8, 11, 12, 14], -4.909854e-4), (31, [4, 14, 25, 27, 28], -2.049960e-4)],
)
def test_or_library(data_dir, size, held, value):
    portfolio = Portfolio(hang_seng(data_dir, size), objective=CAUTIOUS, count=5)
    result = QSERAOptimizer(seed=1).solve(portfolio)
    assert np.flatnonzero(result.x).tolist() == held
    assert result.fval == pytest.approx(value, rel=1e-6)


def test_or_library_runner_up(data_dir):
    portfolio = Portfolio(hang_seng(data_dir, 20), objective=CAUTIOUS, count=5)
    best = {f"x{index}": 1 for index in (1, 8, 11, 12, 14)}
    (second,) = portfolio.runners_up(best, QSERAOptimizer(seed=1), number=1)
    assert second.value == pytest.approx(-4.916638e-4, rel=1e-6)


def test_stock_prices_with_an_index_fund(data_dir):
    stocks, fund = data_dir / "stock_prices.csv", data_dir / "spy_prices.csv"
    assets = Assets.from_prices(stocks, benchmark=fund)
    assert (len(assets.dates), len(assets.dropped_dates)) == (896, 6230)
    returns = pd.read_csv(fund, index_col=0)["SPY"].loc[list(assets.dates)].pct_change()
    assert assets.benchmark == pytest.approx((returns.mean() * 252, returns.std() * 252**0.5))
    portfolio = Portfolio(assets, objective=CAUTIOUS, count=5)
    result = QSERAOptimizer(seed=1).solve(portfolio)
    assert portfolio.interpret(result).assets == ("AMZN", "WMT", "T", "MA", "JPM")
    assert result.fval == pytest.approx(2.214357e-3, rel=1e-6)


@pytest.fixture(scope="module")
def stocks(data_dir):
    return Assets.from_prices(data_dir / "stock_prices.csv", benchmark=data_dir / "spy_prices.csv")


@pytest.mark.parametrize(
    ("objective", "current", "held", "value"),
    [
        (TrackingError(), "", "AAPL T MA PFE JPM", 0.0556967),
        (TrackingError(), "GOOG AAPL XOM WMT PFE", "AAPL XOM MA PFE JPM", 0.0568956),
        (Sharpe(), "", "FB AMZN BBY MA JPM", 1.618320),
        (CVaR(), "", "WMT T XOM PFE SBUX", 0.0179023),
    ],
)
def test_five_of_the_stocks_by_other_objectives(stocks, objective, current, held, value):
    trading = {"current": current.split(), "max_turnover": 0.4} if current else {}
    portfolio = Portfolio(stocks, objective=objective, count=5, **trading)
    result = QSERAOptimizer(seed=1).solve(portfolio)
    holdings = portfolio.interpret(result)
    assert holdings.assets == tuple(held.split())
    assert (result.fval, holdings.value) == pytest.approx((value, value), rel=1e-5)
    if isinstance(objective, CVaR):  # Over all days, its circuit takes half a minute to build.
        recent = Assets.from_returns(stocks.history.returns[-60:])
        portfolio = Portfolio(recent, objective=objective, count=5)
    checked = estimate_resources(portfolio, metric="t_count").verify(points=200)
    assert checked.ok and checked.marked
