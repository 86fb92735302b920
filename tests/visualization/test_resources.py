import pytest

from qiskit_qsera import estimate_resources
from tests.support import dense

pytest.importorskip("matplotlib")


def test_the_curve_falls_to_the_estimate_with_ample_ancillas():
    from matplotlib.figure import Figure

    from qiskit_qsera.visualization import plot_resources

    f, ax = dense(21, 1, seed=0, integers=9), Figure().subplots()
    plot_resources(f, ax=ax)
    qubits, costs = ax.lines[0].get_data()
    best = estimate_resources(f, metric="t_count")
    assert len(qubits) > 3 and list(qubits) == sorted(qubits) and costs[0] > 10 * costs[-1]
    assert (qubits[-1], costs[-1]) == (best.logical_qubits, best.total_t_count)


def test_an_estimate_is_drawn_as_its_breakdown():
    estimate = estimate_resources({(k,): k - 9 for k in range(24)}, metric="t_count")
    from qiskit_qsera.visualization import plot_resources

    (ax,) = plot_resources(estimate).axes
    assert [label.get_text() for label in ax.get_yticklabels()] == list(estimate.breakdown)
    assert sum(bar.get_width() for bar in ax.patches) == estimate.t_count
