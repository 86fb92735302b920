"""The points measured so far, judged by the true objective and constraints.

The *loss* of a point is what a search minimises: f for a minimum, -f for a maximum, and the
absolute value of f for a root.
"""

from __future__ import annotations

from bisect import insort
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ..model.polynomial import Polynomial
from ..model.polynomial.exact import LAST_WHOLE_FLOAT, inexact_size, total
from ..model.polynomial.lattice import find_lattice
from ..model.polynomial.transforms import EPS
from ..model.problem import Problem
from ..model.space import Space


def loss_of(value: Any, sense: str) -> Any:
    """The loss for a value of f, or for an array of them."""
    return abs(value) if sense == "root" else -value if sense == "max" else value


class Answer(NamedTuple):
    """A point as the user sees it: in their variables, by their objective and constraints."""

    x: np.ndarray
    fval: float
    feasible: bool


@dataclass(eq=False)
class Point:
    """A point of the searched problem, with its value. Only ``shots`` changes."""

    bits: np.ndarray
    value: float
    loss: float
    """It leaves out :attr:`MeasuredPoints.offset`."""
    margin: float
    """Only a loss lower by this much is better; anything nearer is a tie. If f has large
    integers, this and the loss are of type ``int``, so that their difference is exact."""
    feasible: bool
    is_root: bool
    shots: int = 0


class MeasuredPoints:
    """Evaluates f once at each measured point, and ranks the ``num_best`` best."""

    def __init__(
        self, problem: Problem, space: Space, answer: Callable[[Point], Answer], num_best: int
    ) -> None:
        self.problem, self.space, self.num_best = problem, space, num_best
        self.answer = cache(answer)
        f, seeks_root = problem.objective, problem.sense == "root"
        coefficients = (*(c for key, c in f.plain.items() if key), *f.parts.values())
        self._least_coefficient = min(map(abs, coefficients), default=1.0)
        self.offset = 0.0 if seeks_root else _removable_constant(f, self._least_coefficient)
        self.objective = f - self.offset
        lattice = None if seeks_root else find_lattice(self.objective)
        self._unit = lattice.unit if lattice else 0.0
        self._has_large_integers = f.is_whole and f.magnitude >= LAST_WHOLE_FLOAT / 2
        self.points: dict[bytes, Point] = {}
        """All points by their bits, in the order in which they were first measured."""
        self.leaders: list[Point] = []
        """The best feasible points that differ in the user's variables, the best first."""
        self.roots: set[tuple[float, ...]] = set()
        """The feasible roots, in the user's variables."""
        self._leader_at: dict[tuple[float, ...], Point] = {}
        self._count_in_space = 0

    @property
    def best(self) -> Point | None:
        return self.leaders[0] if self.leaders else None

    @property
    def to_beat(self) -> Point | None:
        """The last of the leaders, once there are as many as were asked for."""
        return self.leaders[-1] if len(self.leaders) == self.num_best else None

    @property
    def exhausted(self) -> bool:
        """Whether every point of the space has been measured."""
        return self._count_in_space == self.space.size

    def add(self, bits: np.ndarray, shots: int = 1) -> Point:
        """Count shots of a point, which is evaluated and ranked if it is new."""
        if (point := self.points.get(key := bits.tobytes())) is None:
            point = self._evaluated(bits)
            self._count_in_space += self.space.contains(bits)
            if point.feasible and (self.to_beat is None or point.loss < self.to_beat.loss):
                self._rank(point)
            if point.feasible and point.is_root:
                self.roots.add(self._x(point))
            self.points[key] = point
        point.shots += shots
        return point

    def _evaluated(self, bits: np.ndarray) -> Point:
        problem, f, terms = self.problem, self.objective, self.objective.active(bits)
        loss = loss_of(total(terms), problem.sense)
        margin: float
        if self._has_large_integers:
            loss, margin = int(loss), 1
        elif f.is_whole:
            margin = (self._unit or 1.0) / 2
        else:
            margin = max(self._unit / 2, 16 * EPS * (inexact_size(terms) + self._least_coefficient))
        is_root = problem.sense == "root" and loss <= problem.tolerance + f.rounding(terms)
        value = total([self.offset, *terms])
        return Point(bits.copy(), value, loss, margin, problem.is_feasible(bits), is_root)

    def _rank(self, point: Point) -> None:
        """Make it a leader, in place of the last, or of a worse one with the same ``x``."""
        if (twin := self._leader_at.get(x := self._x(point))) is not None:
            if twin.loss <= point.loss:
                return
            self.leaders.remove(twin)
        elif self.to_beat is not None:
            del self._leader_at[self._x(self.leaders.pop())]
        self._leader_at[x] = point
        insort(self.leaders, point, key=lambda leader: leader.loss)

    def _x(self, point: Point) -> tuple[float, ...]:
        return tuple(self.answer(point).x)


def _removable_constant(f: Polynomial, least_coefficient: float) -> float:
    """The constant of f, which moves no extremum and would swallow small differences of the rest.

    It is 0 where a large constant can cancel, as in 1e20 (1 - x), and so must stay in the sum.
    """
    constant = f.plain.get((), 0.0)
    if abs(constant) < 1e6 * least_coefficient:
        return constant
    low, high = f.bounds()
    return 0.0 if low < abs(constant) / 2 and -high < abs(constant) / 2 else constant
