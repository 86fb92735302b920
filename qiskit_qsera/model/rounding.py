"""Rounding an oracle's real coefficients, as finely as its threshold needs.

An oracle only has to be right about the side of its threshold on which a point lies. So the error
that it may have is a share of the distance from the threshold to the bound of f, and that error is
bounded only near the threshold, and only on the space that is searched.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from .constraint import Constraint
from .oracle import OracleSpec
from .polynomial import Polynomial, as_ratio
from .polynomial.fixed_point import EVERYWHERE, bounds_on, rounded_to_bits, rounded_within
from .polynomial.lattice import exact_lattice, find_lattice
from .space import Space

DEFAULT_PRECISION = 2e-4
"""The error of f as a share of the distance from the threshold to its bound: a relative gap."""

_EXACT_BITS = 40
"""The widest register of decimal fractions, such as prices, that is not worth rounding."""

_LEAST_DISTANCE = 1 / 16
"""The share of its range that a constraint counts as its distance at least, as an equality must."""


class RoundedOracle(NamedTuple):
    """An oracle that marks every point of a space that the exact one marks."""

    spec: OracleSpec
    error_bound: float
    """The most by which rounding moves f at the threshold. A further marked point is within twice
    this of the threshold, or nearly meets a constraint."""
    precise: bool
    """Whether all polynomials are as precise as was asked for, in spite of a limit on the bits."""


@lru_cache(maxsize=64)
def round_oracle(
    spec: OracleSpec,
    space: Space | None = None,
    *,
    precision: float = DEFAULT_PRECISION,
    max_bits: int | None = None,
) -> RoundedOracle:
    """Round the objective and the constraints, and relax their bounds by the errors.

    Args:
        spec: The exact oracle. With a phase error its objective is left for synthesis to round.
        space: The points at which the error counts. By default, all bit strings.
        precision: The error, as a share of the distance from the threshold to the bound of f.
            Whole numbers are left exact, whatever it is, and with 0 so is everything.
        max_bits: The most bits in which to hold each polynomial's range. It overrides the rest.

    Returns:
        The oracle, which is ``spec`` itself if nothing moved. A ratio's threshold comes back as
        that of a polynomial.
    """
    exact, rounder = spec.without_ratio(everywhere=False), _Rounder(space, precision, max_bits)
    constraints = tuple(map(rounder.relaxed, exact.constraints))
    objective, error = exact.objective, 0.0
    if exact.is_threshold:
        objective, error = rounder.rounded(objective, exact.marked)
    elif not exact.phase_error and as_ratio(objective) is None:
        objective, error = rounder.rounded(objective, EVERYWHERE)
    result = exact
    if any(new is not old for new, old in zip(constraints, exact.constraints, strict=True)):
        result = replace(result, constraints=constraints)
    if objective is not exact.objective:
        result = replace(result, objective=objective, tolerance=exact.slack + error)
    if exact is not spec:
        error = _error_of_ratio(spec, space, error)
    return RoundedOracle(result, error, rounder.precise)


class _Rounder:
    """Rounds the polynomials of one oracle, and notes whether ``max_bits`` made any too coarse."""

    def __init__(self, space: Space | None, precision: float, max_bits: int | None) -> None:
        self._space, self._precision, self._max_bits = space, precision, max_bits
        self.precise = True

    def rounded(
        self, p: Polynomial, interval: tuple[float, float], least: float = 0.0
    ) -> tuple[Polynomial, float]:
        """p rounded, and its error near an interval.

        The interval's part of the range of p counts as at least the share ``least`` of that range.
        """
        lattice, bits = find_lattice(p), self._max_bits
        exact = lattice is not None and (lattice.width <= _EXACT_BITS or _is_whole(p))
        if exact and bits is None:
            return p, 0.0
        low, high = bounds_on(p, self._space)
        distance = min(interval[1], high) - max(interval[0], low)
        # A threshold past the bound of f marks nothing, and stays so if the error is below that.
        wanted = self._precision * max(abs(distance), least * (high - low))
        fine = (p, 0.0) if exact else rounded_within(p, wanted, self._space, interval)
        if bits is None or ((held := exact_lattice(fine[0])) is not None and held.width <= bits):
            return fine
        coarse = rounded_to_bits(p, bits, self._space)
        self.precise &= coarse.error <= wanted
        return coarse

    def relaxed(self, constraint: Constraint) -> Constraint:
        """A constraint on a lattice that allows all that this one does."""
        p, error = self.rounded(constraint.polynomial, constraint.ends, _LEAST_DISTANCE)
        if p is constraint.polynomial:
            return constraint
        lower, upper = constraint.ends
        return replace(
            constraint, polynomial=p, lower=lower - error, upper=upper + error, tolerance=0
        )


def _is_whole(p: Polynomial) -> bool:
    return p.is_whole or (p - p.plain.get((), 0.0)).is_whole


def _error_of_ratio(spec: OracleSpec, space: Space | None, error: float) -> float:
    """How far f = c r + constant moves, if q (r - t) or q (r |r| - t |t|) moves by ``error``."""
    found = as_ratio(spec.objective)
    assert found is not None
    c, ratio, constant = found
    if not ratio.is_square_root:
        error /= max(ratio.least, bounds_on(ratio.denominator, space)[0])
    if ratio.root:
        t = min(abs((end - constant) / c) for end in spec.marked)
        error = min(math.sqrt(2 * error), error / t if t else math.inf)
    return abs(c) * error
