"""Planning for a budget of jobs: each must do the work of several, with one oracle."""

from __future__ import annotations

import math
from collections import Counter

import numpy as np

from .jobs import MAX_JOB_SHOTS
from .schedule import CLOSING, DepthSchedule, Trial

_EFFORT = 7
"""Over the jobs that are left, it is the hits that a job aims for, in units of sqrt(t)."""


def budgeted_job(
    schedule: DepthSchedule, jobs_after: int, granule: int, *, from_start: bool = False
) -> list[Trial]:
    """The circuits of a job after which ``jobs_after`` are left.

    The last job must miss, to confirm the best point, so the one before it must all but surely
    measure that point. Earlier ones each spend about the same number of calls: with t better
    points, that buys some sqrt(t) hits, the best of which leaves some sqrt(t) better ones.
    Shots come in multiples of ``granule``. With ``from_start``, there is no oracle yet.
    """
    belief, t, k = schedule.belief, schedule.table.bins.last, schedule.num_best
    above = np.cumsum(belief[:0:-1])[::-1]
    if jobs_after > 8 + 2 * k * math.log2(1 + belief[1:] @ t / k):
        return [Trial(0, 1)] if from_start else schedule.batch()
    closing = belief[0] > CLOSING
    steps = (
        schedule.closing(MAX_JOB_SHOTS) if (closing or jobs_after < 2) and not from_start else []
    )
    hit = 1 - schedule.table.typical[: 1 if from_start else None]
    if jobs_after >= 2:
        central = np.minimum(2 * np.minimum(above, 1 - above + belief[1:]), 1)
        gains, needs = hit, _EFFORT / jobs_after * np.sqrt(t * np.minimum(t, k)) * central
    elif jobs_after or not closing:
        # Each of the best points is one of t, and must be missed no more often than this.
        risk = (1 - schedule.confidence) / (20 * np.minimum(t, k))
        gains = -np.log1p(-np.minimum(hit / t, 1 - 1e-12))
        needs = np.log(np.maximum(above / risk, 1))
    else:
        return steps
    return _topped_up(schedule, steps, gains, needs, granule) or [Trial(0, 1)]


def _topped_up(
    schedule: DepthSchedule, steps: list[Trial], gains: np.ndarray, needs: np.ndarray, granule: int
) -> list[Trial]:
    """Add shots until their gains meet the need for each t, always for the t that is dearest."""
    depths = schedule.table.depths[: len(gains)]
    shots = Counter[int]()
    for step in steps:
        shots[step.iterations] += step.shots
        needs = needs - step.shots * gains[np.searchsorted(depths, step.iterations)]
    rates = gains / (depths[:, None] + 1)
    rows, best = rates.argmax(axis=0), np.maximum(rates.max(axis=0), 1e-300)
    while needs.max() > 0.1 and (room := MAX_JOB_SHOTS - shots.total()) > 0:
        column = int((np.where(needs > 0.1, needs, 0) / best).argmax())
        row = rows[column]
        count = min(needs[column] / max(gains[row, column], 1e-300) / 2, room)
        count = granule * math.ceil(count / granule)
        shots[int(depths[row])] += count
        needs = needs - count * gains[row]
    return [Trial(*pair) for pair in sorted(shots.items())]
