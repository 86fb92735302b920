"""The points measured so far, judged by the true objective and constraints."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..model.lattice import find_lattice
from ..model.problem import Problem
from ..model.space import Space
from ..model.transforms import EPS


@dataclass
class Point:
    """A point with its value. Only ``shots`` changes."""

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
    """Evaluates f at each measured point once, and knows the best."""

    def __init__(self, problem: Problem, space: Space) -> None:
        self.problem, self.space = problem, space
        f = problem.objective
        # A large constant would swallow small differences, and it moves no extremum.
        self.offset = 0.0 if problem.sense == "root" else f.terms.get((), 0.0)
        self.objective = f - self.offset
        lattice = find_lattice(self.objective) if problem.sense != "root" else None
        self._step = lattice.unit if lattice else None
        self._least = min(map(abs, self.objective.terms.values()), default=1.0)
        self.points: dict[bytes, Point] = {}
        self.best: Point | None = None
        self.roots: set[tuple[float, ...]] = set()
        self._inside = 0

    @property
    def exhausted(self) -> bool:
        """Whether every point of the space has been measured."""
        return self._inside == self.space.size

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
            if self.best is None or point.cost < self.best.cost:
                self.best = point
            if point.is_root:
                self.roots.add(tuple(self.problem.decode(bits)))
        return point
