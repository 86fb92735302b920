"""The oracle that marks every point better than the one to beat."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from ..model.oracle import OracleSpec
from ..model.polynomial import Polynomial
from ..model.problem import Constraint, Problem
from .device import Device
from .ledger import Ledger, Point


class Marker:
    """Moves the oracle's threshold as points are measured.

    The device may round the oracle, which then marks a few more points but hides no better one.
    A known point that would still be marked, such as one of several best, is excluded by name.
    """

    spec: OracleSpec
    """The oracle to send."""
    error: float
    """The most by which its rounding moves f at the threshold."""
    rounded: bool
    """Whether f or a constraint is rounded."""

    def __init__(self, ledger: Ledger, constraints: Sequence[Constraint], device: Device) -> None:
        self._ledger, self._constraints, self._device = ledger, constraints, device
        self._cut, self._refinement = math.inf, 0
        self._known: list[Point] = []
        """The known points that the oracle would mark."""
        self._lower_cut()
        self._plan()

    def beats(self, point: Point) -> bool:
        """Whether the oracle meant to mark this point, give or take floating-point rounding."""
        return point.feasible and _within(point, self._cut)

    def update(self, points: Iterable[Point]) -> bool:
        """Take in newly measured points, and say whether the oracle changed."""
        before = self.spec
        if self._lower_cut():
            self._plan(points)
        else:
            self._exclude(self._known, points)
        if self.spec is not before and self.spec == before:
            self.spec = before
        return self.spec is not before

    def refine(self) -> bool:
        """Round more finely, and say whether the device has the qubits for that."""
        before = replace(self.spec, excluded=())
        if not self.rounded or self._device.oracle(self._exact, self._refinement + 1)[0] == before:
            return False
        self._refinement += 1
        self._plan()
        return True

    def at_exponent(self, exponent: float) -> OracleSpec:
        """The oracle to send for a finite exponent, whose g reaches 1 at the threshold."""
        return self._device.oracle(replace(self._exact, exponent=exponent))[0]

    def _lower_cut(self) -> bool:
        last = self._ledger.to_beat
        if last is None or not self.beats(last):
            return False
        self._cut = max(min(self._cut, last.cost - last.margin), least_cut(self._ledger.problem))
        return True

    def _plan(self, new: Iterable[Point] | None = None) -> None:
        ledger = self._ledger
        exact = threshold_oracle(
            ledger.objective, ledger.problem.sense, self._constraints, self._cut
        )
        self._exact = exact
        self.spec, self.error = self._device.oracle(exact, self._refinement)
        self.rounded = self.spec is not exact and self.spec != exact
        # Another rounding may mark points that the last one did not.
        anew = new is None or self.rounded
        self._exclude([], ledger.points.values() if anew else [*self._known, *(new or ())])

    def _exclude(self, known: list[Point], points: Iterable[Point]) -> None:
        space, reach = self._ledger.space, self._cut + (2 * self.error or 0)
        near = (point for point in points if _within(point, reach))
        marked = [p for p in near if space.contains(p.bits) and self.spec.marks(p.bits)]
        self._known = list(dict.fromkeys(known + marked))
        excluded = tuple(tuple(point.bits.tolist()) for point in self._known)
        if excluded != self.spec.excluded:
            self.spec = replace(self.spec, excluded=excluded)


def _within(point: Point, cut: float) -> bool:
    """Whether a cost is at most half its margin past a cut. Large integers compare exactly."""
    return 2 * point.cost - point.margin <= 2 * cut


def cost_of(value: Any, sense: str) -> Any:
    """What a search minimises, for values of f."""
    return abs(value) if sense == "root" else -value if sense == "max" else value


def least_cut(problem: Problem) -> float:
    """The cut below which no search goes, which is that of a root's tolerance."""
    if problem.sense != "root":
        return -math.inf
    return problem.tolerance + (0.0 if problem.objective.is_whole else problem.objective.resolution)


def threshold_oracle(
    f: Polynomial, sense: str, constraints: Sequence[Constraint], cut: float
) -> OracleSpec:
    """The exact oracle that marks the feasible points where f, -f or ``|f|`` is at most ``cut``."""
    low, high = f.bounds()
    reach = max(abs(low), abs(high))
    cut = min(cut, 2 * reach + 1)  # Until a feasible point is known, it is infinite.
    worst = -low if sense == "max" else high
    if worst <= cut:
        worst = cut + abs(cut) + 1
    bounds = {"min": (cut, worst), "max": (-worst, -cut), "root": (-reach or -1, reach or 1)}
    tolerance = cut if sense == "root" else 0
    return OracleSpec(f, bounds[sense], math.inf, sense, True, tuple(constraints), 1.0, tolerance)
