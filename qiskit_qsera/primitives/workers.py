"""Runs the pieces of a pass, and holds the chunks of a table, in threads or on a Dask cluster."""

from __future__ import annotations

import math
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextvars import copy_context
from functools import cache, partial
from itertools import chain
from typing import Any

from threadpoolctl import ThreadpoolController

from .._lazy import require
from ..memory import free_bytes
from ..model.deadline import check_deadline, seconds_left

_USABLE = 0.75
"""The share of free memory that a table may take."""

_THREADED_STATES = 1 << 22

Calls = Iterable[tuple[Any, ...]]


class LocalWorkers:
    """This process. Large jobs get a thread for each core."""

    name = "this machine"

    def cores(self) -> int:
        return (
            len(os.sched_getaffinity(0))
            if hasattr(os, "sched_getaffinity")
            else os.cpu_count() or 1
        )

    def stream(
        self, function: Callable[..., Any], shared: Any, calls: Calls, count: int
    ) -> Iterator[Any]:
        """``function(shared, *call)`` for ``count`` calls, in order. Each is asked for late."""
        if count == 1:
            yield from (function(shared, *call) for call in calls)
            return
        pool = ThreadPoolExecutor(self.cores())

        def submit(*call: Any) -> Any:  # The context holds the deadline.
            return pool.submit(copy_context().run, function, shared, *call)

        try:
            with _blas().limit(limits=1):  # Its threads would only compete with ours.
                yield from _in_turn(submit, calls, self.cores())
        finally:
            pool.shutdown(wait=False)

    def restarted(self, held: Any) -> bool:
        """Whether a restart has dropped something that the workers held."""
        return False

    def capacity(self) -> float:
        """The bytes that a table may take."""
        return _USABLE * free_bytes()

    def store(self, function: Callable[..., Any], spans: list[range], recipe: Any) -> list[Any]:
        """Make and keep one chunk for each span."""
        return self.map(function, [(span, recipe) for span in spans])

    def map(self, function: Callable[..., Any], calls: Sequence[tuple[Any, ...]]) -> list[Any]:
        """The results of the calls, each of which has a chunk as its first argument."""
        small = sum(len(call[0]) for call in calls) < _THREADED_STATES
        return list(self.stream(_apply, function, calls, 1 if small else len(calls)))


class DaskWorkers:
    """The workers of a cluster.

    Nothing is scattered. Everything is the result of a task, so the scheduler can compute it
    again when its worker is lost.
    """

    name = "the cluster"

    def __init__(self, client: Any) -> None:
        distributed = require("distributed", extra="dask", purpose="An executor")
        if not isinstance(client, distributed.Client):
            raise TypeError(
                f"executor must be a dask.distributed.Client, not a {type(client).__name__}. "
                "Leave it out to simulate in this process."
            )
        self._client = client

    def cores(self) -> int:
        """Those of the workers; a generous guess while the cluster has yet to scale up."""
        return sum(self._client.nthreads().values()) or 256

    def stream(
        self, function: Callable[..., Any], shared: Any, calls: Calls, count: int
    ) -> Iterator[Any]:
        """As for one process. After a restart, the calls without a result yet are sent again."""
        calls, sent = iter(calls), deque[tuple[Any, ...]]()

        def recorded() -> Calls:
            for call in calls:
                sent.append(call)
                yield call

        while True:
            held = self._client.submit(_identity, shared, pure=False)
            submit = partial(self._client.submit, function, held, pure=False)
            try:
                for result in _in_turn(submit, chain(list(sent), recorded()), self.cores()):
                    sent.popleft()
                    yield result
                return
            except CancelledError:
                if not self.restarted(held):
                    raise

    def restarted(self, held: Any) -> bool:
        return held.cancelled() and self._client.status == "running"

    def capacity(self) -> float:
        """The bytes that a table may take; unlimited while the cluster has yet to scale up."""
        limits = self._client.run_on_scheduler(
            lambda dask_scheduler: [w.memory_limit for w in dask_scheduler.workers.values()]
        )
        return _USABLE * sum(limits) if limits and all(limits) else float("inf")

    def store(self, function: Callable[..., Any], spans: list[range], recipe: Any) -> list[Any]:
        shared = self._client.submit(_identity, recipe, pure=False)
        return self._client.map(function, spans, [shared] * len(spans), pure=False)

    def map(self, function: Callable[..., Any], calls: Sequence[tuple[Any, ...]]) -> list[Any]:
        return list(_in_turn(partial(self._client.submit, function, pure=False), calls, len(calls)))


Workers = LocalWorkers | DaskWorkers


def _in_turn(submit: Callable[..., Any], calls: Calls, cores: int) -> Iterator[Any]:
    """Keep two calls under way for each core, so that few results wait and a stop is quick."""
    pending: deque[Any] = deque()
    try:
        for call in calls:
            pending.append(submit(*call))
            if len(pending) > 2 * cores:
                yield _result(pending.popleft())
        while pending:
            yield _result(pending.popleft())
    finally:
        for future in pending:
            future.cancel()


def _result(future: Any) -> Any:
    """Wait for a result, until the deadline at most."""
    check_deadline()
    try:
        return future.result(None if math.isinf(left := seconds_left()) else max(left, 0) + 0.01)
    except Exception:
        check_deadline()
        raise


@cache
def _blas() -> ThreadpoolController:
    """Finding the loaded libraries takes milliseconds, so it is done once."""
    return ThreadpoolController()


def _apply(function: Callable[..., Any], *arguments: Any) -> Any:
    check_deadline()
    return function(*arguments)


def _identity(value: Any) -> Any:
    return value
