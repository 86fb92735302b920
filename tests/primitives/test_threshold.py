"""Threshold searches, which are simulated without a table."""

import itertools
import math
import tracemalloc
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qiskit_qsera import (
    Constraint,
    ExactSampler,
    Polynomial,
    QSERAOptimizer,
    QSERAOracleGate,
    qsera_circuit,
)
from qiskit_qsera.model.deadline import DeadlineError, time_limit
from qiskit_qsera.model.polynomial import parity, widened
from qiskit_qsera.model.space import Space
from qiskit_qsera.model.space.bias import Bias
from qiskit_qsera.primitives import passes, scan, survey, threshold
from qiskit_qsera.primitives.workers import LocalWorkers
from tests.model.polynomial.test_form import REAL, WHOLE
from tests.parts import tally
from tests.primitives.test_sampler import assert_drawn_from, iterate
from tests.support import bits_of, brute_force, dense, labs


def spec_of(f, cut=0.0, **options):
    bounds = (cut, cut + 1) if options.get("sense") != "max" else (cut - 1, cut)
    return QSERAOracleGate(f, bounds=bounds, exponent=math.inf, clip=True, **options).description


def indices(bits):
    return 2 ** np.arange(len(bits)) @ bits


@given(
    WHOLE | REAL,
    st.sampled_from([None, {(0, 5, 6): 1, (1, 2, 9, 10): 2}, {tuple(range(12)): 5}]),
    st.sampled_from(["min", "max", "root"]),
)
def test_a_scan_meets_each_point_once_with_its_cost(pair, groups, sense):
    f = widened(pair[0], 12, 5) + parity([0, 7, 11], 12) + tally([1, 10], [3, 1, 4], 12)
    rule = Constraint(Polynomial({(0,): 1, (3, 11): 2, (9,): 1}, 12), 1, 2)
    space = Space.checked(12, groups)
    whole = scan.Scan(spec_of(f, sense=sense, constraints=[rule]), space)
    tiles = [tile for span in whole.spans(100) for tile in whole.tiles(span)]
    points = whole.points(np.arange(space.size))
    z = indices(points)
    assert sorted(z) == sorted(indices(space.points(np.arange(space.size))))
    expected = {"min": np.positive, "max": np.negative, "root": abs}[sense](brute_force(f)[z])
    for pieces in (tiles, [whole.at(points)]):
        costs, feasible = map(
            np.hstack, zip(*((t.losses, t.feasible) for t in pieces), strict=True)
        )
        words = np.vstack([tile.words(np.arange(len(tile.losses))) for tile in pieces])
        assert (words[:, 0] == z).all()
        np.testing.assert_allclose(costs, expected, 0, 1e-11 * f.magnitude)
        assert whole.floor <= costs.min() and costs.max() <= whole.ceiling
        assert (feasible == np.isin(brute_force(rule.polynomial)[z], (1, 2))).all()


def start_weights(bias, width):
    """From the definition: each free bit differs from its centre with the chance ``flip``."""
    weights = np.ones(1 << width)
    for k, bit in enumerate(bias.centre if bias else [None] * width):
        same = (np.arange(1 << width) >> k & 1) == bit
        weights *= 0.5 if bit is None else np.where(same, 1 - bias.flip, bias.flip)
    return weights


@pytest.fixture
def short_lists(monkeypatch):
    """Make a space of 2^10 points go every way that a huge one does."""
    for module in (survey, threshold):
        monkeypatch.setattr(module, "max_listed", lambda size: 12)
    spans = scan.Scan.spans
    monkeypatch.setattr(scan.Scan, "spans", lambda self, length: spans(self, 256))


@pytest.mark.parametrize("draw", [0, 10**6], ids=["by rejection", "by a pass"])
@pytest.mark.parametrize("f", [dense(10, 2, 0), math.pi * labs(10)], ids=["distinct", "ties"])
def test_the_distribution_is_exact_at_every_cut(short_lists, monkeypatch, f, draw):
    monkeypatch.setattr(threshold, "_DRAW_COST", draw)
    monkeypatch.setattr(threshold, "_MAX_DRAWS", 0 if draw else 1 << 16)
    values, rule = brute_force(f), Constraint({(0,): 1, (4, 9): 1}, upper=1)
    feasible = brute_force(widened(rule.polynomial, 10)) <= 1
    order, rng = np.argsort(values), np.random.default_rng(0)
    first = spec_of(f, constraints=[rule])
    sampler = threshold.ThresholdSampler(scan.Scan(first, Space(10)), LocalWorkers())
    for rank, iterations, scale in [
        (700, 1, 1),
        (300, 2, 0.6),
        (60, 3, 1),
        (5, 6, 1),
        (1023, 2, 1),
    ]:
        cut, left_out = values[order[rank]] + 1e-9, order[[0, 3, 900]]
        points = tuple(tuple(map(bool, bits_of(z, 10))) for z in left_out)
        spec = replace(spec_of(f, cut, constraints=[rule]), scale=scale, excluded=points)
        marked = (values <= cut) & feasible & ~np.isin(np.arange(1024), left_out)
        centre = tuple(map(bool, bits_of(order[rank // 2], 10)))
        for bias in (None, Bias(centre, 0.3), Bias((None, *centre[:0:-1]), 0.1)):
            drawn = indices(sampler.sample(spec, iterations, 12_000, rng, bias))
            exact = iterate(np.pi * scale * marked, iterations, start_weights(bias, 10))
            assert_drawn_from(np.bincount(drawn, minlength=1024), exact)


@pytest.mark.parametrize("scale", [1, 0.6])
def test_bounds_on_the_count_decide_a_shot_as_the_count_would(short_lists, scale):
    f = dense(10, 2, 1)
    values = brute_force(f)
    sampler = threshold.ThresholdSampler(scan.Scan(spec_of(f), Space(10)), LocalWorkers())
    wide = sampler._survey(float(values.max() + 1), None)
    recounts = 0
    for seed, cut in enumerate(np.quantile(values, np.linspace(0.02, 0.5, 150))):
        sampler._latest_survey, marked = wide, values <= cut
        low, high = wide.count(cut)
        assert low <= marked.sum() <= high
        spec = replace(spec_of(f, cut), scale=scale)
        (z,) = indices(sampler.sample(spec, 1, 1, np.random.default_rng(seed)))
        chance = iterate(np.pi * scale * marked, 1)[marked].sum()
        assert marked[z] == (np.random.default_rng(seed).random() < chance)
        recounts += sampler._latest_survey is not wide
    assert 0 < recounts < 150


def test_a_large_search_holds_no_table():
    f = Polynomial({(k, (k + 1) % 26): 1.0 for k in range(26)}) - sum(Polynomial.variables(26))
    tracemalloc.start()
    try:
        circuit = qsera_circuit(QSERAOracleGate.from_spec(spec_of(f, -13.0)), 100)
        ExactSampler(seed=0).run([circuit], shots=1)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 2**26


def test_a_pass_of_hours_is_refused_with_the_estimate(monkeypatch):
    with pytest.raises(ValueError, match=r"too large to simulate.* (hours|years).*Dask"):
        QSERAOptimizer().solve(dense(52, 2, 0))
    # This one is refused only once some of its points have been timed.
    monkeypatch.setattr("qiskit_qsera.primitives.sampler._FASTEST_THRESHOLD", 1e-15)
    monkeypatch.setattr(passes, "_TIMED_SECONDS", 0)
    monkeypatch.setattr(passes, "_MAX_SECONDS", 0.01)
    with pytest.raises(ValueError, match=r"2\^31 points would take about"):
        QSERAOptimizer().solve(dense(31, 2, 0))


@pytest.mark.parametrize(("width", "exponent"), [(38, math.inf), (25, 8)])
def test_a_deadline_ends_a_pass(width, exponent):
    oracle = QSERAOracleGate(dense(width, 2, 0), bounds=(-60, 60), exponent=exponent, clip=True)
    with pytest.raises(DeadlineError), time_limit(0.1):
        ExactSampler().run([qsera_circuit(oracle, 3)], shots=1)


def test_a_pass_that_cannot_end_before_the_deadline_is_not_begun():
    with pytest.warns(UserWarning, match="stops before its time limit"):
        result = QSERAOptimizer(time_limit=1000, seed=0).solve(dense(70, 2, 0))
    assert result.stop_reason == "budget"


def test_points_of_more_than_64_variables():
    f = Polynomial({(k,): k for k in range(70)})
    space, oracle = Space.checked(70, {tuple(range(70)): 2}), spec_of(f, 2.0)
    bias = Bias(tuple(k in (0, 69) for k in range(70)), 0.2)
    bits = threshold.ThresholdSampler(scan.Scan(oracle, space), LocalWorkers()).sample(
        oracle, 2, 20_000, np.random.default_rng(0), bias
    )
    pairs = list(itertools.combinations(range(70), 2))
    weights = np.array([0.25 ** len({0, 69} ^ set(pair)) for pair in pairs])
    exact = iterate(np.pi * (np.sum(pairs, axis=1) <= 2), 2, weights / weights.sum())
    drawn = Counter(map(tuple, np.nonzero(bits.T)[1].reshape(-1, 2).tolist()))
    assert_drawn_from(np.array([drawn[pair] for pair in pairs]), exact)


def test_a_pass_shows_progress_and_can_be_interrupted(monkeypatch, capsys):
    bar = passes.tqdm

    def impatient(results, **options):
        for done, result in enumerate(bar(results, **options | {"delay": 0})):
            if done == 2:
                raise KeyboardInterrupt
            yield result

    monkeypatch.setattr(passes, "tqdm", impatient)
    with pytest.raises(KeyboardInterrupt) as caught:
        QSERAOptimizer(seed=0).solve(dense(29, 2, 0))
    assert caught.value.partial_result.stop_reason == "interrupted"
    assert "Simulating" in capsys.readouterr().err
