"""The largest simulations. They take minutes, so they run only when they are named."""

import math

import numpy as np

from qiskit_qsera.applications import Assets, MeanVariance, Portfolio
from tests.benchmarks.simulation import whole_solves
from tests.support import dense


def main():
    rng = np.random.default_rng(0)
    returns = rng.normal(5e-4, 0.01, (500, 50)) + rng.normal(0, 0.01, (500, 1))
    assets = Assets.from_returns(returns, periods_per_year=252)
    portfolio = Portfolio(assets, objective=MeanVariance(return_weight=0.1), count=10)
    whole_solves(
        [
            ("10 of 50 assets", portfolio, math.comb(50, 10)),
            ("QUBO, 36 variables", dense(36, 2, 0), 2**36),
        ]
    )
