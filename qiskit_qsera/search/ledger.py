"""The points measured so far, judged by the true objective and constraints."""

from __future__ import annotations

import math
from bisect import insort
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..model.polynomial.lattice import find_lattice
from ..model.polynomial.transforms import EPS
from ..model.problem import Problem
from ..model.space import Space


class Answer(NamedTuple):
    """A point as the user sees it: in their variables, by their objective and constraints."""

    x: np.ndarray
    fval: float
    feasible: bool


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
    """Only a cost lower by this much is better; anything nearer is a tie."""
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
        # A large constant would swallow small differences, and it moves no extremum.
        self.offset = 0.0 if problem.sense == "root" else f.plain.get((), 0.0)
        self.objective = f - self.offset
        lattice = find_lattice(self.objective) if problem.sense != "root" else None
        self._step = lattice.unit if lattice else None
        written = (*self.objective.plain.values(), *self.objective.parts.values())
        self._least = min(map(abs, written), default=1.0)
        self.points: dict[bytes, Point] = {}
        self.leaders: list[Point] = []
        """The best feasible points that differ in the user's variables, the best first."""
        self._leader_at: dict[bytes, Point] = {}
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
        return self._turned(value - self.offset)

    def _turned(self, value: float) -> float:
        return {"min": value, "max": -value, "root": abs(value)}[self.problem.sense]

    def add(self, bits: np.ndarray, shots: int = 1) -> Point:
        key = bits.tobytes()
        point = self.points.get(key) or self.points.setdefault(key, self._judge(bits))
        point.shots += shots
        return point

    def _judge(self, bits: np.ndarray) -> Point:
        active = self.objective.active(bits)
        total = math.fsum(active)
        rounding = 16 * EPS * (sum(map(abs, active)) + self._least)
        if self.problem.sense == "root":
            rounding = max(rounding, 2 * self.objective.resolution)
        point = Point(
            len(self.points),
            bits.copy(),
            math.fsum([self.offset, *active]),
            self._turned(total),
            self._step / 2 if self._step else rounding,
            self.problem.is_feasible(bits),
            self.problem.sense == "root"
            and abs(total) <= self.problem.tolerance + self.objective.rounding(active),
        )
        self._inside += self.space.contains(bits)
        if point.feasible:
            if self.to_beat is None or point.cost < self.to_beat.cost:
                self._rank(point)
            if point.is_root:
                self.roots.add(tuple(self.answer(point).x))
        return point

    def _rank(self, point: Point) -> None:
        key = self.answer(point).x.tobytes()
        if (twin := self._leader_at.get(key)) is not None:
            if twin.cost <= point.cost:
                return
            self.leaders.remove(twin)
        elif self.to_beat is not None:
            del self._leader_at[self.answer(self.leaders.pop()).x.tobytes()]
        self._leader_at[key] = point
        insort(self.leaders, point, key=lambda leader: leader.cost)
