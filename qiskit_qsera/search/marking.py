"""The threshold oracle, which marks every feasible point that is better than the one to beat."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from ..model.oracle import OracleSpec
from ..model.polynomial import Polynomial
from ..model.problem import Constraint, Problem
from .device import Device
from .measured import MeasuredPoints, Point

MAX_EXCLUDED = 256
"""The marked points that may prove no better before a search gives up, if no finer oracle fits."""


class CurrentOracle:
    """The oracle of an adaptive search, whose threshold falls as better points are measured.

    The device may round the oracle, which then marks a few more points but hides no better one.
    A measured point that would still be marked, such as one of several best, is excluded.
    """

    spec: OracleSpec
    """The oracle to send."""
    rounded: bool
    """Whether f or a constraint is rounded in it."""

    def __init__(
        self, measured: MeasuredPoints, constraints: Sequence[Constraint], device: Device
    ) -> None:
        self._measured, self._constraints, self._device = measured, constraints, device
        self._threshold, self._refinement = math.inf, 0
        self._lower_threshold()
        self._plan()
        self._exclude(measured.points.values())

    def is_better(self, point: Point) -> bool:
        """Whether the exact oracle marks this point, give or take floating-point rounding."""
        return point.feasible and _is_within(point, self._threshold)

    def update(self, new: Iterable[Point]) -> bool:
        """Take in newly measured points, and say whether the oracle changed."""
        before = self.spec
        if not self._lower_threshold():
            self._exclude(new, keep=self._excluded)
        else:
            self._plan()
            # Another rounding may mark points that the last one did not.
            self._exclude(
                self._measured.points.values() if self.rounded else [*self._excluded, *new]
            )
        if self.spec == before:
            self.spec = before  # What was built for it stays in use.
        return self.spec is not before

    def refine(self) -> bool:
        """Round more finely, and say whether the device has the qubits for that."""
        before = replace(self.spec, excluded=())
        if not self.rounded or self._device.oracle(self._exact, self._refinement + 1)[0] == before:
            return False
        self._refinement += 1
        self._plan()
        self._exclude(self._measured.points.values())
        return True

    def at_exponent(self, exponent: float) -> OracleSpec:
        """The oracle to send for a finite exponent, whose g reaches 1 at the threshold."""
        return self._device.oracle(replace(self._exact, exponent=exponent))[0]

    def _lower_threshold(self) -> bool:
        """Move it just below the point to beat, and say whether that point was still marked."""
        last, least = self._measured.to_beat, least_threshold(self._measured.problem)
        if last is None or not self.is_better(last):
            return False
        self._threshold = max(min(self._threshold, last.loss - last.margin), least)
        return True

    def _plan(self) -> None:
        f, sense = self._measured.objective, self._measured.problem.sense
        self._exact = threshold_oracle(f, sense, self._constraints, self._threshold)
        self.spec, self._error = self._device.oracle(self._exact, self._refinement)
        self.rounded = self.spec is not self._exact and self.spec != self._exact

    def _exclude(self, candidates: Iterable[Point], keep: Sequence[Point] = ()) -> None:
        """Exclude those of the candidates that the oracle marks, and the points to ``keep`` so."""
        # An error of 0.0 must not turn a large integer threshold into a float.
        space, reach = self._measured.space, self._threshold + (2 * self._error or 0)
        near = (point for point in candidates if _is_within(point, reach))
        marked = [p for p in near if space.contains(p.bits) and self.spec.marks(p.bits)]
        self._excluded: list[Point] = [*keep, *marked]
        excluded = tuple(tuple(point.bits.tolist()) for point in self._excluded)
        if excluded != self.spec.excluded:
            self.spec = replace(self.spec, excluded=excluded)


def _is_within(point: Point, threshold: float) -> bool:
    """Whether a loss is at most half its margin past a threshold. Integers compare exactly."""
    return 2 * point.loss - point.margin <= 2 * threshold


def least_threshold(problem: Problem) -> float:
    """The threshold below which no search goes. Only a root has one: its tolerance."""
    if problem.sense != "root":
        return -math.inf
    return problem.tolerance + (0.0 if problem.objective.is_whole else problem.objective.resolution)


def threshold_oracle(
    f: Polynomial, sense: str, constraints: Sequence[Constraint], threshold: float
) -> OracleSpec:
    """The exact oracle that marks the feasible points whose loss is at most ``threshold``."""
    low, high = f.bounds()
    reach = max(abs(low), abs(high))
    threshold = min(threshold, 2 * reach + 1)  # Until a feasible point is known, it is infinite.
    worst = -low if sense == "max" else high
    if worst <= threshold:
        worst = threshold + abs(threshold) + 1
    bounds = {
        "min": (threshold, worst),
        "max": (-worst, -threshold),
        "root": (-reach or -1, reach or 1),
    }
    tolerance = threshold if sense == "root" else 0
    return OracleSpec(f, bounds[sense], math.inf, sense, True, tuple(constraints), 1.0, tolerance)
