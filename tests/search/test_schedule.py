"""The stop rule, checked against Grover's formula for every number of better points."""

import math

import numpy as np
import pytest

from qiskit_qsera.search.schedule import DepthSchedule, expected_calls
from qiskit_qsera.search.stop_rule import Noise, StopRule


def failing_run(schedule):
    steps = []
    while not schedule.rule.is_met:
        for step in schedule.next_trials():
            schedule.missed(step, step.shots)
            steps.append((step.iterations, step.shots))
    return steps


@pytest.mark.parametrize("size", [2, 3, 4, 10, 64, 1000, 169_911, 2**20])
@pytest.mark.parametrize(
    ("confidence", "shots", "cap", "noise"),
    [
        (0.99, None, None, Noise()),
        (0.5, 1, None, Noise()),
        (0.9999, 50, None, Noise()),
        (0.99, None, 5, Noise()),
        (0.99, None, None, Noise(0.8, 0.95)),
    ],
)
def test_stopping_rules_out_every_count_of_better_points(size, confidence, shots, cap, noise):
    schedule = DepthSchedule(StopRule(size, confidence), shots, cap)
    schedule.rule.assume(noise, strict=False)
    steps = failing_run(schedule)
    t = np.arange(1, size + 1)
    angle, missed = np.arcsin(np.sqrt(t / size)), np.ones(size)
    for m, count in steps:
        missed *= (1 - noise.base * noise.decay**m * np.sin((2 * m + 1) * angle) ** 2) ** count
    assert (missed * t * (1 if noise == Noise() else t + 1)).max() <= 1 - confidence
    assert all(m <= (cap or size) and count == (shots or count) for m, count in steps)


@pytest.mark.parametrize("strict", [False, True])
def test_plain_draws_meet_the_rule_just_when_the_formula_says(strict):
    size, alpha = 1000, 0.005
    rule = StopRule(size, 0.99)
    rule.assume(Noise(), strict=strict)
    needed = math.ceil(math.log(alpha / (1 + strict)) / math.log(1 - 1 / size))
    for shots in (needed - 1, needed):
        rule.misses[0] = shots
        assert rule.is_met == (shots == needed)
    rule.halve_risk()
    assert not rule.is_met


def ideal_search(size, rng):
    """A search of distinct values, followed by the number of better points alone."""
    schedule, better = DepthSchedule(StopRule(size, 0.99), None, None), size
    calls = until_found = 0
    while not schedule.rule.is_met:
        steps, hits, best = schedule.next_trials(), [], better
        for (m, _, _), shots in steps:
            chance = math.sin((2 * m + 1) * math.asin(math.sqrt(better / size))) ** 2
            hits.append(rng.binomial(shots, chance))
            calls += m * shots
            until_found = calls if best else until_found
            best = min([best, *rng.integers(max(better, 1), size=hits[-1])])
        if any(hits):
            schedule.improved(steps, hits, sum(hits), 0)
        else:
            for step in steps:
                schedule.missed(step, step.shots)
        better = best
    return until_found, calls, better > 0


def test_mean_oracle_calls():
    rng, size = np.random.default_rng(0), 2**16
    until_found, calls, missed = np.mean([ideal_search(size, rng) for _ in range(400)], axis=0)
    assert until_found <= 1.8 * 2**8 and calls <= 4.2 * 2**8 and missed <= 0.01
    assert calls == pytest.approx(expected_calls(size), rel=0.08)


def test_more_shots_make_circuits_shallower_and_fewer():
    one, many = (
        failing_run(DepthSchedule(StopRule(2**16, 0.99), shots, None)) for shots in (1, 256)
    )
    assert max(many)[0] < max(one)[0] / 4 and len(many) < len(one) / 2
