"""The time limit of a solve, which any long step of it can check."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_END = ContextVar("deadline", default=math.inf)


class DeadlineError(Exception):
    """The time limit has passed. The optimizer catches this, and returns what it has."""


@contextmanager
def time_limit(seconds: float | None) -> Iterator[None]:
    """Set a deadline for the calling thread. An earlier one that is already set stays."""
    end = math.inf if seconds is None else time.monotonic() + seconds
    token = _END.set(min(end, _END.get()))
    try:
        yield
    finally:
        _END.reset(token)


def seconds_left() -> float:
    """The time until the calling thread's deadline, which is infinite if it has none."""
    return _END.get() - time.monotonic()


def check_deadline() -> None:
    """Raise :class:`DeadlineError` if the calling thread's deadline has passed."""
    if seconds_left() <= 0:
        raise DeadlineError
