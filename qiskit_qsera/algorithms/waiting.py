"""Waits for the result of a sampler's job, with retries, until the time limit at most."""

from __future__ import annotations

import math
import threading
import time
from concurrent.futures import Future, wait
from contextlib import suppress
from typing import Any

from ..model.deadline import DeadlineError, seconds_left

_PAUSES = (0.0, 1.0, 5.0)
"""The seconds before each further attempt to get a result."""


def result_of(job: Any) -> Any:
    """The job's result. If there is none, the job is cancelled, so that it costs no more."""
    try:
        for pause in _PAUSES:
            try:
                return _result_by_deadline(job)
            except DeadlineError:
                raise
            except Exception:
                if _has_failed(job):
                    raise
            time.sleep(max(min(pause, seconds_left()), 0))
        return _result_by_deadline(job)
    except BaseException:
        with suppress(Exception):
            job.cancel()
        raise


def _has_failed(job: Any) -> bool:
    """Whether the job itself says so. Qiskit's statuses are enums, and Runtime's are strings."""
    try:
        status = job.status()
    except Exception:
        return False
    return getattr(status, "name", status) in ("ERROR", "CANCELLED")


def _result_by_deadline(job: Any) -> Any:
    """Not every job's ``result`` takes a timeout, so under a deadline another thread calls it."""
    if math.isinf(seconds_left()):
        return job.result()
    outcome: Future[Any] = Future()

    def fetch() -> None:
        try:
            outcome.set_result(job.result())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=fetch, daemon=True).start()
    # A result that is already there is worth a moment past the deadline.
    if not wait([outcome], min(max(seconds_left(), 0.1), threading.TIMEOUT_MAX)).done:
        raise DeadlineError
    return outcome.result()
