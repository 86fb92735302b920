"""Runs many calls of one function, in threads or on a Dask cluster."""

from __future__ import annotations

import math
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextvars import copy_context
from functools import cache, partial
from itertools import chain
from typing import Any

from threadpoolctl import ThreadpoolController

from .._lazy import require
from ..model.deadline import check_deadline, seconds_left

Calls = Iterable[tuple[Any, ...]]
"""The arguments of each call. They are read only shortly before the call begins."""


class LocalWorkers:
    """This process, with a thread for each core."""

    name = "this machine"

    def cores(self) -> int:
        if hasattr(os, "sched_getaffinity"):
            return len(os.sched_getaffinity(0))
        return os.cpu_count() or 1

    def starmap(self, function: Callable[..., Any], calls: Calls, count: int) -> Iterator[Any]:
        """The results of ``count`` calls, in order."""
        if count == 1:
            yield from (function(*call) for call in calls)
            return
        pool = ThreadPoolExecutor(self.cores())

        def submit(*call: Any) -> Any:  # The context holds the deadline.
            return pool.submit(copy_context().run, function, *call)

        try:
            with _blas().limit(limits=1):  # Its threads would only compete with ours.
                yield from _in_order(submit, calls, self.cores())
        finally:
            pool.shutdown(wait=False)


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

    def starmap(self, function: Callable[..., Any], calls: Calls, count: int) -> Iterator[Any]:
        """As for one process. After a restart, the calls without a result yet are sent again."""
        calls, unanswered = iter(calls), deque[tuple[Any, ...]]()

        def recorded() -> Calls:
            for call in calls:
                unanswered.append(call)
                yield call

        while True:
            # The function holds the problem, which is thus sent only once.
            sent = self._client.submit(_identity, function, pure=False)
            submit = partial(self._client.submit, _apply, sent, pure=False)
            try:
                for result in _in_order(submit, chain(list(unanswered), recorded()), self.cores()):
                    unanswered.popleft()
                    yield result
                return
            except CancelledError:
                if not (sent.cancelled() and self._client.status == "running"):
                    raise


Workers = LocalWorkers | DaskWorkers


def _in_order(submit: Callable[..., Any], calls: Calls, cores: int) -> Iterator[Any]:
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
    return function(*arguments)


def _identity(value: Any) -> Any:
    return value
