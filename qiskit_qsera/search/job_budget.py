"""Chooses depths and shots under ``max_jobs``, where each job must do the work of several."""

from __future__ import annotations

import math
from collections import Counter

import numpy as np

from .device import CircuitRequest, Trial
from .jobs import MAX_JOB_SHOTS
from .schedule import CONFIRM_FROM, DepthSchedule

_TOTAL_HITS = 7
"""The hits that the remaining jobs aim for together, in units of sqrt(t)."""

_ONE_DRAW = Trial(CircuitRequest(0), 1)


def budgeted_trials(
    schedule: DepthSchedule, jobs_after: float, shot_multiple: int, *, has_oracle: bool = True
) -> list[Trial]:
    """The circuits of a job after which ``jobs_after`` are left.

    The last job must miss, to confirm the best point, so the one before it must all but surely
    measure that point. Earlier ones each spend about the same number of calls: with t better
    points, that buys some sqrt(t) hits, the best of which leaves some sqrt(t) better ones.
    The first job has no oracle yet, and can only draw from the start state.
    """
    belief, t, k = schedule.belief, schedule.rule.bins.last, schedule.num_best
    if jobs_after > 8 + 2 * k * math.log2(1 + belief[1:] @ t / k):  # The budget is ample.
        return schedule.next_trials() if has_oracle else [_ONE_DRAW]
    likely_best, trials = belief[0] > CONFIRM_FROM, []
    if has_oracle and (likely_best or jobs_after < 2):
        trials = schedule.confirming_trials(MAX_JOB_SHOTS)
    if likely_best and not jobs_after:
        return trials
    hit = 1 - schedule.table.typical[: None if has_oracle else 1]
    at_least_t = np.cumsum(belief[:0:-1])[::-1]
    if jobs_after >= 2:
        # A t that lies far out in either tail of the belief is worth fewer hits.
        likely = np.minimum(2 * np.minimum(at_least_t, 1 - at_least_t + belief[1:]), 1)
        gains, needs = hit, _TOTAL_HITS / jobs_after * np.sqrt(t * np.minimum(t, k)) * likely
    else:
        # Each of the best points is one of t, and must be missed no more often than this.
        risk = (1 - schedule.rule.confidence) / (20 * np.minimum(t, k))
        gains = -np.log1p(-np.minimum(hit / t, 1 - 1e-12))
        needs = np.log(np.maximum(at_least_t / risk, 1))
    depths = schedule.table.depths[: len(gains)]
    return _with_more_shots(trials, depths, gains, needs, shot_multiple) or [_ONE_DRAW]


def _with_more_shots(
    trials: list[Trial], depths: np.ndarray, gains: np.ndarray, needs: np.ndarray, multiple: int
) -> list[Trial]:
    """Add shots until their gains cover the need of each bin, always for the dearest bin.

    ``gains`` holds what one shot gives, with a row for each depth and a column for each bin.
    """
    shots = Counter[int]()
    for trial in trials:
        shots[trial.iterations] += trial.shots
        needs = needs - trial.shots * gains[np.searchsorted(depths, trial.iterations)]
    rates = gains / (depths[:, None] + 1)
    best_rows, best_rates = rates.argmax(axis=0), np.maximum(rates.max(axis=0), 1e-300)
    while needs.max() > 0.1 and (room := MAX_JOB_SHOTS - shots.total()) > 0:
        column = int((np.where(needs > 0.1, needs, 0) / best_rates).argmax())
        row = best_rows[column]
        count = min(needs[column] / max(gains[row, column], 1e-300) / 2, room)
        count = multiple * math.ceil(count / multiple)
        shots[int(depths[row])] += count
        needs = needs - count * gains[row]
    return [Trial(CircuitRequest(depth), count) for depth, count in sorted(shots.items())]
