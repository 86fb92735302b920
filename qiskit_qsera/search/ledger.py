"""The points measured so far, judged by the true objective and constraints."""

from __future__ import annotations

from bisect import insort
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..model.polynomial import Polynomial
from ..model.polynomial.exact import LAST_WHOLE_FLOAT, inexact_size, plus, total
from ..model.polynomial.lattice import find_lattice
from ..model.polynomial.transforms import EPS
from ..model.problem import Problem
from ..model.space import Space


class Answer(NamedTuple):
    """A point as the user sees it: in their variables, by their objective and constraints."""

    x: np.ndarray
    fval: float
    feasible: bool

    @property
    def key(self) -> tuple[float, ...]:
        return tuple(self.x)


@dataclass(eq=False)
class Point:
    """A point with its value. Only ``shots`` changes."""

    number: int
    """The points that were known before it."""
    bits: np.ndarray
    value: float
    cost: float
    """What the search minimises: f or -f without the constant, or the size of f for a root."""
    margin: float
    """Only a cost lower by this much is better; anything nearer is a tie. If f has large
    integers, this and the cost are of type ``int``, so that their difference is exact."""
    feasible: bool
    is_root: bool
    shots: int = 0


class Ledger:
    """Evaluates f at each measured point once, and knows the ``num_best`` best."""

    def __init__(
        self, problem: Problem, space: Space, answer: Callable[[Point], Answer], num_best: int
    ) -> None:
        self.problem, self.space, self.num_best = problem, space, num_best
        self._answer = answer
        self._answers: dict[Point, Answer] = {}
        f = problem.objective
        written = (*(c for key, c in f.plain.items() if key), *f.parts.values())
        self._least = min(map(abs, written), default=1.0)
        self.offset = 0.0 if problem.sense == "root" else _removable_constant(f, self._least)
        self.objective = f - self.offset
        lattice = find_lattice(self.objective) if problem.sense != "root" else None
        self._step = lattice.unit if lattice else 0.0
        self._in_integers = f.is_whole and f.magnitude >= LAST_WHOLE_FLOAT / 2
        self.points: dict[bytes, Point] = {}
        self.leaders: list[Point] = []
        """The best feasible points that differ in the user's variables, the best first."""
        self._leader_at: dict[tuple[float, ...], Point] = {}
        self.roots: set[tuple[float, ...]] = set()
        self._inside = 0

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
        return self._inside == self.space.size

    def answer(self, point: Point) -> Answer:
        if point not in self._answers:
            self._answers[point] = self._answer(point)
        return self._answers[point]

    def cost_of(self, value: float) -> float:
        """The cost that a value of f has."""
        return self._turned(plus(value, -self.offset))

    def _turned(self, value: float) -> float:
        return {"min": value, "max": -value, "root": abs(value)}[self.problem.sense]

    def add(self, bits: np.ndarray, shots: int = 1) -> Point:
        key = bits.tobytes()
        point = self.points.get(key) or self.points.setdefault(key, self._judge(bits))
        point.shots += shots
        return point

    def _judge(self, bits: np.ndarray) -> Point:
        active, is_root = self.objective.active(bits), self.problem.sense == "root"
        cost = self._turned(total(active))
        margin: float
        if self._in_integers:
            cost, margin = int(cost), 1
        elif self.objective.is_whole:
            margin = (self._step or 1.0) / 2
        else:
            margin = max(self._step / 2, 16 * EPS * (inexact_size(active) + self._least))
        point = Point(
            len(self.points),
            bits.copy(),
            total([self.offset, *active]),
            cost,
            margin,
            self.problem.is_feasible(bits),
            is_root and cost <= self.problem.tolerance + self.objective.rounding(active),
        )
        self._inside += self.space.contains(bits)
        if point.feasible:
            if self.to_beat is None or point.cost < self.to_beat.cost:
                self._rank(point)
            if point.is_root:
                self.roots.add(self.answer(point).key)
        return point

    def _rank(self, point: Point) -> None:
        key = self.answer(point).key
        if (twin := self._leader_at.get(key)) is not None:
            if twin.cost <= point.cost:
                return
            self.leaders.remove(twin)
        elif self.to_beat is not None:
            del self._leader_at[self.answer(self.leaders.pop()).key]
        self._leader_at[key] = point
        insort(self.leaders, point, key=lambda leader: leader.cost)


def _removable_constant(f: Polynomial, least: float) -> float:
    """The constant, which moves no extremum and would swallow small differences of the rest.

    It is 0 where a large constant can cancel, as in 1e20 (1 - x), and so must stay in the sum.
    """
    constant = f.plain.get((), 0.0)
    if abs(constant) < 1e6 * least:
        return constant
    low, high = f.bounds()
    return 0.0 if low < abs(constant) / 2 and -high < abs(constant) / 2 else constant
