"""Until its users have moved."""

from ..planning import spaces
from ..planning.machine import Machine


def choose_space(problem, metric):  # type: ignore[no-untyped-def]
    return spaces.choose_space(problem, Machine(metric=metric))
