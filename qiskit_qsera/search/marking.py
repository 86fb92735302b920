"""The oracle that marks every point better than the best one measured."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from ..model.lattice import coarsened
from ..model.oracle import OracleSpec
from ..model.problem import Constraint, Problem
from .ledger import Ledger, Point


class Marker:
    """Moves the oracle's threshold as points are measured.

    With ``bits``, coefficients are rounded for a value register of about that width. The threshold
    and the constraints are then relaxed by the rounding error, so that no better point is hidden.
    A point that is marked and turns out to be of no use is excluded from later oracles by name.
    """

    def __init__(self, ledger: Ledger, constraints: Sequence[Constraint], bits: int | None) -> None:
        self._ledger, problem = ledger, ledger.problem
        root_tolerance = problem.tolerance + problem.objective.resolution
        self._floor = root_tolerance if problem.sense == "root" else -math.inf
        self._objective, self._error = coarsened(ledger.objective, bits)
        self._constraints = tuple(relaxed(constraint, bits) for constraint in constraints)
        self._cut = math.inf
        self._suspects: list[Point] = []
        self.spec = self._build()
        self.update(ledger.points.values())

    def beats(self, point: Point) -> bool:
        """Whether the oracle meant to mark this point, give or take floating-point rounding."""
        return point.feasible and point.cost - point.margin / 2 <= self._cut

    def update(self, points: Iterable[Point]) -> bool:
        """Take in measured points, and say whether the oracle changed."""
        ledger, points, before = self._ledger, list(points), self.spec
        cuts = [point.cost - point.margin for point in points if self.beats(point)]
        if cuts:
            self._cut = max(min(self._cut, *cuts), self._floor)
            self.spec = self._build()
        reach = self._cut + 2 * self._error
        near = {id(p): p for p in (*self._suspects, *points) if p.cost - p.margin / 2 <= reach}
        self._suspects = [
            point
            for point in near.values()
            if ledger.space.contains(point.bits) and self.spec.marks(point.bits)
        ]
        excluded = tuple(tuple(point.bits.tolist()) for point in self._suspects)
        if excluded != self.spec.excluded:
            self.spec = replace(self.spec, excluded=excluded)
        return self.spec is not before and self.spec != before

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
    return Constraint(polynomial, lower - error, upper + error)
