"""The oracle that marks every point better than the one to beat."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from ..model.oracle import OracleSpec
from ..model.polynomial.lattice import coarsened
from ..model.problem import Constraint, Problem
from .ledger import Ledger, Point


class Marker:
    """Moves the oracle's threshold as points are measured.

    With ``bits``, coefficients are rounded for a value register of about that width. The threshold
    and the constraints are then relaxed by the rounding error, so that no better point is hidden.
    A known point that would still be marked, such as one of several best, is excluded by name.
    """

    def __init__(self, ledger: Ledger, constraints: Sequence[Constraint], bits: int | None) -> None:
        self._ledger, problem = ledger, ledger.problem
        root_tolerance = problem.tolerance + problem.objective.resolution
        self._floor = root_tolerance if problem.sense == "root" else -math.inf
        self._objective, self._error = coarsened(ledger.objective, bits)
        self._constraints = tuple(relaxed(constraint, bits) for constraint in constraints)
        self._cut = math.inf
        self._known: dict[Point, float] = {}
        """The known points that the oracle would mark, with their rounded values."""
        self.spec = self._build()
        self.update(ledger.points.values())

    def beats(self, point: Point) -> bool:
        """Whether the oracle meant to mark this point, give or take floating-point rounding."""
        return point.feasible and point.cost - point.margin / 2 <= self._cut

    def update(self, points: Iterable[Point]) -> bool:
        """Take in newly measured points, and say whether the oracle changed."""
        ledger, before, last = self._ledger, self.spec, self._ledger.to_beat
        if last is not None and self.beats(last):
            self._cut = max(min(self._cut, last.cost - last.margin), self._floor)
            self.spec = self._build()
        low, high = self.spec.marked
        self._known = {p: value for p, value in self._known.items() if low <= value <= high}
        reach = self._cut + 2 * self._error
        for point in points:
            near = point.cost - point.margin / 2 <= reach
            if near and ledger.space.contains(point.bits) and self.spec.marks(point.bits):
                self._known[point] = self._objective.evaluate(point.bits)
        excluded = tuple(tuple(point.bits.tolist()) for point in self._known)
        if excluded != self.spec.excluded:
            self.spec = replace(self.spec, excluded=excluded)
        if self.spec is not before and self.spec == before:
            self.spec = before
        return self.spec is not before

    def _build(self) -> OracleSpec:
        sense = self._ledger.problem.sense
        low, high = self._objective.bounds()
        reach = max(abs(low), abs(high))
        # Until a feasible point is known, the cut lies past every value.
        cut = min(self._cut + self._error, 2 * reach + 1)
        worst = -low if sense == "max" else high
        if worst <= cut:
            worst = cut + abs(cut) + 1
        bounds = {"min": (cut, worst), "max": (-worst, -cut), "root": (-reach or -1, reach or 1)}
        tolerance = cut if sense == "root" else 0.0
        return OracleSpec(
            self._objective, bounds[sense], math.inf, sense, True, self._constraints, 1.0, tolerance
        )


def dearest_oracle(problem: Problem, constraints: Sequence[Constraint]) -> OracleSpec:
    """A threshold oracle whose value register is as wide as any in a search of the problem."""
    low, high = problem.objective.bounds()
    bounds = (low, high) if low < high else (low, low + abs(low) + 1)
    tolerance = max(abs(low), abs(high)) / 4 if problem.sense == "root" else (high - low) / 64
    return OracleSpec(
        problem.objective, bounds, math.inf, problem.sense, True, tuple(constraints), 1.0, tolerance
    )


def coarse_oracle(spec: OracleSpec, bits: int | None) -> tuple[OracleSpec, float]:
    """The oracle rounded for a register of about ``bits``, and the error bound of its f."""
    objective, error = coarsened(spec.objective, bits)
    constraints = tuple(relaxed(constraint, bits) for constraint in spec.constraints)
    tolerance = (spec.tolerance or 0.0) + error if error else spec.tolerance
    return replace(spec, objective=objective, constraints=constraints, tolerance=tolerance), error


def relaxed(constraint: Constraint, bits: int | None) -> Constraint:
    """A constraint that fits a register of about ``bits`` and allows all that this one does."""
    polynomial, error = coarsened(constraint.polynomial, bits)
    if polynomial is constraint.polynomial:
        return constraint
    lower, upper = constraint.interval
    return Constraint(polynomial, lower - error, upper + error, tolerance=0)
