"""Runs a pass over a space, shows its progress, and refuses one that would take too long."""

from __future__ import annotations

import math
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from tqdm import tqdm

from ..model.deadline import DeadlineError, seconds_left
from ..model.limits import TooLargeError
from ..model.space import Space
from .workers import Calls, Workers

_MAX_SECONDS = 3600
_FASTEST = 1e-10
"""The fewest seconds that a core spends on a point, even if it skips most rows."""

_TIMED_SECONDS = 3
"""After so much work, a pass predicts its own time."""


def run_pass(
    workers: Workers,
    function: Callable[..., Any],
    shared: Any,
    calls: Calls,
    count: int,
    space: Space,
) -> Iterator[Any]:
    """``function(shared, *call)`` for ``count`` calls, which together cover the space once."""
    results = workers.stream(partial(_timed, function), shared, calls, count)
    seconds, predicted = 0.0, seconds_left() < math.inf
    for done, (taken, result) in enumerate(_with_progress(results, count), 1):
        seconds += taken
        if not predicted and seconds > _TIMED_SECONDS:
            check_time(space, workers, seconds / done * count / space.size)
            predicted = True
        yield result


def _timed(function: Callable[..., Any], *arguments: Any) -> tuple[float, Any]:
    start, result = time.perf_counter(), function(*arguments)
    return time.perf_counter() - start, result


def _with_progress(results: Iterator, total: int) -> Iterator:
    """A bar appears once a pass has taken some seconds. A log gets few lines of it."""
    if total == 1 or sys.stderr is None:
        return results
    pace = {"delay": 2} if sys.stderr.isatty() else {"delay": 10, "mininterval": 5}
    shape = "Simulating: {percentage:3.0f}%|{bar}| {elapsed}, {remaining} left"
    return iter(tqdm(results, total=total, leave=False, bar_format=shape, **pace))


def check_time(space: Space, workers: Workers, seconds_a_point: float | None = None) -> None:
    """Refuse a space that takes too long to go through once. Under a deadline, give up at once."""
    if space.size <= _MAX_SECONDS / (seconds_a_point or _FASTEST):
        return
    rate, left = workers.cores() / (seconds_a_point or _FASTEST), seconds_left()
    if space.size <= rate * (max(left, _MAX_SECONDS) if left < math.inf else _MAX_SECONDS):
        return
    hours = min(space.size, 1 << 900) / rate / 3600
    wait = f"{hours:.3g} hours" if hours < 1000 else f"{hours / 8766:.2g} years"
    cause = (
        f"The problem is too large to simulate: one pass over its 2^{math.log2(space.size):.3g} "
        f"points would take {'about' if seconds_a_point else 'at least'} {wait} on {workers.name}."
    )
    if left < math.inf:
        warnings.warn(f"{cause} The search stops before its time limit.", stacklevel=2)
        raise DeadlineError
    raise TooLargeError(
        f"{cause} The limit is one hour, which is about {int(math.log2(rate * _MAX_SECONDS))} "
        "variables. Use fewer variables, a Dask cluster with more cores "
        "(ExactSampler(executor=client)) or a quantum sampler. "
        "estimate_resources() needs no simulation."
    )
