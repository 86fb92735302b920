"""A *pass* goes through all points of a space once, in *spans* of points that workers share.

It shows its progress, and is refused if it would take too long.
"""

from __future__ import annotations

import math
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from tqdm import tqdm

from ..model.deadline import DeadlineError, seconds_left
from ..model.limits import TooLargeError
from .start import choice
from .workers import Workers

_MAX_SECONDS = 3600

_TIMED_SECONDS = 3
"""After so much work, a pass predicts its own time."""


def run_pass(
    workers: Workers,
    function: Callable[..., Any],
    spans: Sequence[range],
    argument: Callable[[range], Any] | None = None,
) -> Iterator[Any]:
    """``function(span)`` for each span, in order.

    With ``argument``, it is ``function(span, argument(span))``. That is evaluated in this process
    and as late as possible, so it may depend on earlier results.
    """
    calls = ((span,) if argument is None else (span, argument(span)) for span in spans)
    results = workers.starmap(partial(_timed, function), calls, len(spans))
    seconds, predicted = 0.0, seconds_left() < math.inf
    for done, (taken, result) in enumerate(_with_progress(results, len(spans)), 1):
        seconds += taken
        if not predicted and seconds > _TIMED_SECONDS:
            size = sum(map(len, spans))
            check_time(size, workers, seconds / done * len(spans) / size, measured=True)
            predicted = True
        yield result


def draw_by_pass(
    workers: Workers,
    weights_of: Callable[[range], np.ndarray],
    spans: Sequence[range],
    count: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """Draw numbers from the spans, in proportion to the weights that each span gives its own.

    One pass adds up the weights of each span, and a second goes through the spans that are drawn.
    All random numbers are made here, so a seed gives the same draws on any workers.
    """
    totals = [1.0] if len(spans) == 1 else run_pass(workers, partial(_total, weights_of), spans)
    chosen = choice(np.fromiter(totals, float), rng.random(count))
    draws_in = {spans[k]: np.flatnonzero(chosen == k) for k in np.unique(chosen)}
    quantiles = {span: rng.random(len(draws)) for span, draws in draws_in.items()}
    found = run_pass(workers, partial(_draw, weights_of), list(draws_in), quantiles.get)
    numbers = np.empty(count, dtype=np.int64)
    for draws, own in zip(draws_in.values(), found, strict=True):
        numbers[draws] = own
    return numbers


def _total(weights_of: Callable[[range], np.ndarray], span: range) -> float:
    return float(weights_of(span).sum())


def _draw(
    weights_of: Callable[[range], np.ndarray], span: range, quantiles: np.ndarray
) -> np.ndarray:
    return span.start + choice(weights_of(span), quantiles)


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


def check_time(
    size: int, workers: Workers, seconds_a_point: float, *, measured: bool = False
) -> None:
    """Refuse a pass of over an hour. Under a deadline that it cannot meet, give up at once.

    Unless ``seconds_a_point`` is ``measured``, it is a lower bound.
    """
    if size <= _MAX_SECONDS / seconds_a_point:
        return
    rate, left = workers.cores() / seconds_a_point, seconds_left()
    if size <= rate * (max(left, _MAX_SECONDS) if left < math.inf else _MAX_SECONDS):
        return
    hours = min(size, 1 << 900) / rate / 3600
    wait = f"{hours:.3g} hours" if hours < 1000 else f"{hours / 8766:.2g} years"
    cause = (
        f"The problem is too large to simulate: one pass over its 2^{math.log2(size):.3g} "
        f"points would take {'about' if measured else 'at least'} {wait} on {workers.name}."
    )
    if left < math.inf:
        warnings.warn(f"{cause} The search stops before its time limit.", stacklevel=2)
        raise DeadlineError
    raise TooLargeError(
        f"{cause} The limit is one hour, which is about {int(math.log2(rate * _MAX_SECONDS))} "
        "variables. Use fewer variables, a Dask cluster with more cores "
        "(ExactSampler(executor=client)) or a quantum sampler. A threshold (exponent=math.inf) is "
        "far quicker than a finite exponent, and estimate_resources() needs no simulation."
    )
