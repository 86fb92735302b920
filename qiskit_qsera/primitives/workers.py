"""Who goes through a space, and holds the chunks of a table: this process, or a Dask cluster."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

from threadpoolctl import threadpool_limits

from .._lazy import require
from ..memory import free_bytes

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
        with ThreadPoolExecutor(self.cores()) as pool, threadpool_limits(1):
            yield from _in_turn(partial(pool.submit, function, shared), calls, self.cores())

    def lost(self, chunks: Sequence[Any]) -> bool:
        """Whether stored chunks are gone for good."""
        return False

    def capacity(self) -> float:
        """The bytes that a table may take."""
        return _USABLE * free_bytes()

    def store(self, function: Callable[..., Any], spans: list[range], recipe: Any) -> list[Any]:
        """Make and keep one chunk for each span."""
        return self.map(function, [(span, recipe) for span in spans])

    def map(self, function: Callable[..., Any], calls: Sequence[tuple[Any, ...]]) -> list[Any]:
        """The results of the calls, each of which has a chunk as its first argument."""
        if sum(len(call[0]) for call in calls) < _THREADED_STATES:
            return [function(*call) for call in calls]
        pool = ThreadPoolExecutor(self.cores())
        try:
            with threadpool_limits(1):  # The threads of BLAS would only fight with ours.
                return list(pool.map(function, *zip(*calls, strict=True)))
        finally:
            pool.shutdown(cancel_futures=True)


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
        held = self._client.submit(_identity, shared, pure=False)
        return _in_turn(
            partial(self._client.submit, function, held, pure=False), calls, self.cores()
        )

    def lost(self, chunks: Sequence[Any]) -> bool:
        return any(chunk.cancelled() for chunk in chunks)  # As a restart leaves them.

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
        if not calls:
            return []
        futures = self._client.map(function, *zip(*calls, strict=True), pure=False)
        return self._client.gather(futures)


Workers = LocalWorkers | DaskWorkers


def _in_turn(submit: Callable[..., Any], calls: Calls, cores: int) -> Iterator[Any]:
    """Keep two calls under way for each core, so that few results wait and a stop is quick."""
    pending: deque[Any] = deque()
    try:
        for call in calls:
            pending.append(submit(*call))
            if len(pending) > 2 * cores:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()


def _identity(value: Any) -> Any:
    return value
