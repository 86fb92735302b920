import io
import itertools
import math
import subprocess
import sys

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from qiskit.quantum_info import Statevector

from qiskit_qsera import (
    Constraint,
    Polynomial,
    Problem,
    QSERAOptimizer,
    QSERAOracleGate,
    qsera_circuit,
)
from qiskit_qsera import visualization as vis
from qiskit_qsera.applications import Assets, Lots, Portfolio, Tracking
from qiskit_qsera.model.limits import TooLargeError

matplotlib.use("agg")

MU, SIGMA = np.array([0.05, 0.01, 0.02, 0.04]), np.array([0.4, 0.1, 0.2, 0.3])
RHO = [[1, 0.5, -0.4, -0.2], [0.5, 1, -0.1, -0.3], [-0.4, -0.1, 1, 0.3], [-0.2, -0.3, 0.3, 1]]
COVARIANCE = RHO * np.outer(SIGMA, SIGMA)
ASSETS = Assets(MU, COVARIANCE, names=list("ABCD"), benchmark=(0.043, 0.195), prices=[1, 2, 3, 4])
PAPER = Portfolio(ASSETS, objective=Tracking(), count=2, count_penalty=0.001)
BOUNDS = (0, 0.015)


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    pyplot.close("all")


def drawn(ax, label):
    """The points of the artist whose label starts so."""
    (artist,) = (a for a in (*ax.lines, *ax.collections) if a.get_label().startswith(label))
    return np.asarray(artist.get_xydata() if artist in ax.lines else artist.get_offsets())


def curve(figure):
    return max((line.get_xydata() for line in figure.axes[0].lines), key=len)


def bars(figure):
    """The length of each bar, by its label."""
    (ax,) = figure.axes
    if ax.containers[0].orientation == "vertical":
        labels = [label.get_text() for label in ax.get_xticklabels()]
        return {labels[round(bar.get_center()[0])]: bar.get_height() for bar in ax.patches}
    labels = [label.get_text() for label in ax.get_yticklabels()]
    return {labels[round(bar.get_center()[1])]: bar.get_width() for bar in ax.patches}


def test_the_papers_probabilities():
    chances = bars(vis.plot_probabilities(PAPER, bounds=BOUNDS))
    assert (chances["1001"], chances["0101"]) == pytest.approx((0.3433, 0.1071), abs=5e-5)
    assert len(chances) == 16


def test_the_papers_success_by_exponent():
    exponents = [1, 4, 8, 12, 16, 20, 30, 40, 60, 100]
    published = [0.020, 0.063, 0.168, 0.245, 0.297, 0.328, 0.345, 0.314, 0.206, 0.059]
    figure = vis.plot_success_by_exponent(PAPER, bounds=BOUNDS, exponents=exponents)
    np.testing.assert_allclose(curve(figure), np.transpose([exponents, published]), atol=5e-4)


def test_default_exponents_reach_past_the_peak():
    chances = curve(vis.plot_success_by_exponent(PAPER, bounds=BOUNDS))[:, 1]
    assert max(chances[0], chances[-1]) < 0.1 < 0.34 < chances.max()


@pytest.mark.parametrize(
    ("sense", "optima"), [("min", [0b0010]), ("max", [0b1001, 0b1100]), ("root", [0b0011, 0b0110])]
)
def test_success_by_iterations_is_that_of_the_circuit(sense, optima):
    a, b, c, d = x = Polynomial.variables(4)
    oracle = QSERAOracleGate(
        a - 3 * b + c + 3 * d + 2,
        bounds=(-1, 7),
        exponent=5,
        sense=sense,
        constraints=[Constraint(sum(x), upper=2)],
    ).power(0.9)
    expected = [
        (m, Statevector(qsera_circuit(oracle, m, measure=False)).probabilities()[optima].sum())
        for m in range(4)
    ]
    np.testing.assert_allclose(
        curve(vis.plot_success_by_iterations(oracle, max_iterations=3)), expected, atol=1e-9
    )


def test_a_threshold_oracle_follows_grovers_formula():
    needle = Polynomial({tuple(range(12)): -1})
    m, chances = curve(vis.plot_success_by_iterations(needle, exponent=math.inf)).T
    np.testing.assert_allclose(chances, np.sin((2 * m + 1) * np.arcsin(1 / 64)) ** 2, atol=1e-9)


def test_oracle_panels():
    f = PAPER.to_problem().objective.values()
    g = 1 - f / 0.015
    figure = vis.plot_oracle(PAPER, bounds=BOUNDS, exponent=7)
    for ax, values in zip(figure.axes, (f, g, g**7), strict=True):
        np.testing.assert_allclose(drawn(ax, "feasible")[:, 1], values)
        np.testing.assert_allclose(drawn(ax, "minimum"), [[9, values[9]]])


def test_twenty_variables_keep_their_peak_in_few_marks():
    weights = np.random.default_rng(0).normal(size=20)
    f = Polynomial({(k,): weight for k, weight in enumerate(weights)})
    points = drawn(vis.plot_oracle(f).axes[0], "feasible")
    assert len(points) == 512
    extremes = weights[weights < 0].sum(), weights[weights > 0].sum()
    assert (points[:, 1].min(), points[:, 1].max()) == pytest.approx(extremes)
    chances = bars(vis.plot_probabilities(f, exponent=1, iterations=1, top=5))
    assert len(chances) == 5
    assert "".join("01"[int(weight < 0)] for weight in weights[::-1]) in chances


def test_progress_and_samples_of_a_search():
    terms = {("$t$", "$t$"): 1, ("$t$",): -80}
    result = QSERAOptimizer(seed=3).solve(Problem.from_terms(terms, {"$t$": range(256)}))
    (ax,) = vis.plot_progress(result).axes
    history = [(entry.oracle_calls, entry.fval) for entry in result.history]
    np.testing.assert_array_equal(ax.lines[0].get_xydata(), history)
    assert tuple(drawn(ax, "best")[0]) == next(point for point in history if point[1] == -1600)
    (ax,) = vis.plot_probabilities(result).axes
    assert ax.get_yticklabels()[0].get_text() == r"\$t\$=40"


def test_an_adaptive_result_is_ranked_by_value_and_named_by_its_assets():
    means = np.linspace(0, 0.11, 12)
    assets = Assets(means, 0.01 * np.eye(12), names=list("ABCDEFGHIJKL"))
    portfolio = Portfolio(assets, count=3)
    (ax,) = vis.plot_probabilities(QSERAOptimizer(seed=1).solve(portfolio), top=5).axes
    labels = [label.get_text() for label in ax.get_yticklabels()]
    values = [portfolio.interpret(dict.fromkeys(text.split(", "), 1)).value for text in labels]
    assert labels[0] == "J, K, L" and values == pytest.approx(
        sorted(values, reverse=True), abs=1e-15
    )
    np.testing.assert_allclose(np.concatenate([line.get_xdata() for line in ax.lines]), values)
    chances = bars(vis.plot_probabilities(portfolio, exponent=math.inf))
    assert max(chances, key=chances.get) == "J, K, L"


@pytest.mark.parametrize(("shots", "differ"), [(16, False), (512, True)])
def test_a_lucky_first_draw_is_ranked_too_with_shares_only_where_they_differ(shots, differ):
    result = QSERAOptimizer(seed=1, shots=shots).solve({(k,): 2.0**k for k in range(9)})
    (ax,) = vis.plot_probabilities(result, top=4).axes
    assert result.rounds == 1 and ax.get_xlabel() == "Objective"
    shown = [label.get_text() for side in ax.child_axes for label in side.get_yticklabels()]
    shares = [f"{sample.probability:.1%}" for sample in result.samples[:4]]
    assert shown == (shares if differ else [])


def test_points_of_many_integers_are_labelled_with_all_their_values():
    names = [f"quantity{k}" for k in range(7)]
    problem = Problem.from_terms(dict.fromkeys(names, 1), dict.fromkeys(names, range(-2, 2)))
    (ax,) = vis.plot_probabilities(QSERAOptimizer(seed=1).solve(problem)).axes
    labels = [label.get_text() for label in ax.get_yticklabels()]
    assert labels[0] == "[-2 -2 -2 -2 -2 -2 -2]" and len(set(labels)) == 16


@pytest.mark.parametrize("height", [2.0, 3.4])
def test_the_oracles_legend_leaves_the_optimum_in_sight(height):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, height), layout="constrained")
    vis.plot_oracle(Problem({(k,): 1 for k in range(4)}, sense="max"), ax=figure.subplots(1, 3))
    figure.draw_without_rendering()
    ax = figure.axes[2]
    assert not ax.get_legend().get_window_extent().overlaps(ax.lines[-1].get_window_extent())


def test_the_result_of_one_circuit_shows_its_shares():
    optimizer = QSERAOptimizer(seed=1, bounds=BOUNDS, exponent=24, iterations=2, shots=20_000)
    chances = bars(vis.plot_probabilities(optimizer.solve(PAPER)))
    assert (chances["1001"], chances["0101"]) == pytest.approx((0.3433, 0.1071), abs=0.015)


def test_the_papers_amplitudes_on_64_points():
    needle = Problem(Polynomial.from_values(np.arange(64) == 14), sense="max")
    (ax,) = vis.plot_amplitudes(needle, iterations=0.5).axes
    np.testing.assert_allclose(drawn(ax, "maximum"), [[14, -1 / 8]])
    np.testing.assert_allclose(drawn(ax, "others")[:, 1], np.full(63, 1 / 8))
    (ax,) = vis.plot_amplitudes_by_iterations(needle, max_iterations=12).axes
    angles = (2 * np.arange(13) + 1) * np.arcsin(1 / 8)
    np.testing.assert_allclose(drawn(ax, "maximum")[:, 1], np.sin(angles))
    np.testing.assert_allclose(drawn(ax, "others")[:, 1], np.cos(angles) / np.sqrt(63))
    assert drawn(ax, "default")[0, 0] == 6


def test_amplitudes_are_those_of_the_circuit():
    oracle = QSERAOracleGate(PAPER.to_problem().objective, bounds=BOUNDS, exponent=24)
    state = Statevector(qsera_circuit(oracle, 3, measure=False)).data
    (ax,) = vis.plot_amplitudes(oracle, iterations=3).axes
    np.testing.assert_allclose(drawn(ax, "others")[:, 1], np.delete(state.real, 9), atol=1e-9)
    np.testing.assert_allclose(drawn(ax, "imaginary")[:, 1], state.imag, atol=1e-9)


def test_the_papers_sixteen_portfolios_include_the_empty_one():
    (ax,) = vis.plot_risk_return(PAPER).axes
    points = drawn(ax, "feasible").tolist()
    assert len(points) == 16 and [0, 0] in points


def test_progress_without_a_feasible_point():
    a, b = Polynomial.variables(2)
    problem = Problem(a, constraints=[Constraint(a - b, lower=1), Constraint(b - a, lower=1)])
    (ax,) = vis.plot_progress(QSERAOptimizer(seed=1).solve(problem)).axes
    assert "No feasible point" in ax.texts[0].get_text()
    with pytest.raises(ValueError, match="No point meets"):
        vis.plot_oracle(problem)


def test_risk_and_return():
    portfolio = Portfolio(ASSETS, count=2)
    second = portfolio.interpret([1, 0, 1, 0])
    (ax,) = vis.plot_risk_return(portfolio, [1, 0, 0, 1], runners_up=[second]).axes
    pairs = [
        (np.sqrt(COVARIANCE[np.ix_(pair, pair)].sum()) / 2, MU[list(pair)].mean())
        for pair in itertools.combinations(range(4), 2)
    ]
    np.testing.assert_allclose(drawn(ax, "feasible"), pairs)
    np.testing.assert_allclose(drawn(ax, "chosen: A, D"), [pairs[2]])
    np.testing.assert_allclose(drawn(ax, "runners-up"), [pairs[1]])
    np.testing.assert_allclose(drawn(ax, "assets"), np.transpose([SIGMA, MU]))
    np.testing.assert_allclose(drawn(ax, "benchmark"), [[0.195, 0.043]])


@pytest.mark.parametrize("options", [{"count": 5}, {"lots": Lots(100, min_spend=90)}])
def test_many_portfolios_are_sampled_within_the_limits(options):
    assets = Assets(np.full(20, 0.1), np.eye(20), prices=np.linspace(1, 5, 20))
    points = drawn(vis.plot_risk_return(Portfolio(assets, **options)).axes[0], "sample")
    assert 100 < len(points) <= 3000
    assert 0.09 - 1e-9 < points[:, 1].min() <= points[:, 1].max() < 0.1 + 1e-9


def test_names_stay_text():
    names = [r"$\bad{$", "a$b", r"\$x^$", "<b>\n_"]
    portfolio = Portfolio(Assets(MU, COVARIANCE, names=names), count=2)
    picture = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        vis.plot_risk_return(portfolio, [1, 1, 0, 0]).savefig(picture, format="svg")
    for text in (*names[:3], r"chosen: $\bad{$, a$b"):
        assert f">{text}</text>" in picture.getvalue()


@pytest.mark.parametrize("name", vis.__all__)
def test_a_given_ax_is_used_and_its_figure_returned(name):
    figure = Figure()
    ax = figure.subfigures(1, 2)[0].subplots()
    subject = QSERAOptimizer(seed=1).solve(PAPER) if name == "plot_progress" else PAPER
    assert getattr(vis, name)(subject, ax=ax) is figure
    assert ax.has_data() or len(ax.child_axes) == 3
    assert not pyplot.get_fignums()


@pytest.mark.parametrize("sense", ["min", "max", "root"])
def test_a_constant_is_optimal_everywhere(sense):
    problem = Problem(Polynomial({(): 2}, 3), sense=sense)
    np.testing.assert_allclose(curve(vis.plot_success_by_exponent(problem))[:, 1], 1)


def test_too_many_variables_are_refused():
    with pytest.raises(TooLargeError, match="25 variables"):
        vis.plot_oracle(Polynomial({(24,): 1}))


def test_without_matplotlib_the_error_names_the_extra():
    code = (
        "import sys; sys.modules['matplotlib'] = None\n"
        "from qiskit_qsera.visualization import plot_oracle\n"
        "plot_oracle({(0,): 1})"
    )
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert 'pip install "qiskit-qsera[plot]"' in run.stderr
