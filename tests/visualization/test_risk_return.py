import numpy as np

from qiskit_qsera.applications import Assets, Portfolio
from qiskit_qsera.visualization import plot_risk_return


def test_the_best_few_are_told_apart_however_close_they_lie():
    assets = Assets([0.05, 0.0501, 0.0502, 0.5], np.diag([0.04, 0.0401, 0.0403, 1]))
    portfolio = Portfolio(assets, count=2)
    best, *others = map(portfolio.interpret, ([1, 1, 0, 0], [1, 0, 1, 0], [0, 1, 1, 0]))
    figure = plot_risk_return(portfolio, best, runners_up=others)
    figure.draw_without_rendering()
    (close,) = figure.axes[0].child_axes
    marks = [(line.get_marker(), line.get_label()) for line in close.lines]
    assert marks == [("$1$", "x0, x1"), ("$2$", "x0, x2"), ("$3$", "x1, x2")]
    pixels = close.transData.transform([line.get_xydata()[0] for line in close.lines])
    assert np.linalg.norm(pixels - np.roll(pixels, 1, axis=0), axis=1).min() > 30
    assert close.get_tightbbox().x1 <= figure.bbox.x1
