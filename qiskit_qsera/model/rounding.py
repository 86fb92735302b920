"""Rounding an oracle's real coefficients, as finely as its threshold needs.

An oracle only has to be right about the side of its threshold on which a point lies. So the error
that it may have is a share of the distance from the threshold to the bound of f, and that error is
bounded only near the threshold, and only on the space that is searched.
"""

from __future__ import annotations

import math
import operator
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from .oracle import OracleSpec
from .polynomial import Polynomial, as_ratio
from .polynomial.fixed_point import EVERYWHERE, BoundsOf, rounded_to_bits, rounded_within
from .polynomial.lattice import exact_lattice, find_lattice
from .space import Space

DEFAULT_PRECISION = 2e-4
"""The error of f as a share of the distance from the threshold to its bound: a relative gap."""

_EXACT_BITS = 40
"""The widest register of decimal fractions, such as prices, that is not worth rounding."""

_LEAST_DISTANCE = 1 / 16
"""The least distance, as a share of its range, for a constraint. An equality would have none."""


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
    bounds_of = Polynomial.bounds if space is None else space.bounds
    precise = True

    def round_near(
        p: Polynomial, interval: tuple[float, float], least_distance: float = 0.0
    ) -> tuple[Polynomial, float]:
        nonlocal precise
        lattice = find_lattice(p)
        is_exact = lattice is not None and (lattice.width <= _EXACT_BITS or _is_whole(p))
        if is_exact and max_bits is None:
            return p, 0.0
        low, high = bounds_of(p)
        distance = min(interval[1], high) - max(interval[0], low)
        # A threshold past the bound of f marks nothing, and stays so if the error is below that.
        wanted = precision * max(abs(distance), least_distance * (high - low))
        fine, error = (p, 0.0) if is_exact else rounded_within(p, wanted, bounds_of, interval)
        if max_bits is None or ((held := exact_lattice(fine)) and held.width <= max_bits):
            return fine, error
        coarse = rounded_to_bits(p, max_bits, bounds_of)
        precise &= coarse.error <= wanted
        return coarse

    result = exact = spec.without_ratio(everywhere=False)
    constraints = list(exact.constraints)
    for k, row in enumerate(constraints):
        p, error = round_near(row.polynomial, row.ends, _LEAST_DISTANCE)
        if p is not row.polynomial:
            lower, upper = row.ends[0] - error, row.ends[1] + error
            constraints[k] = replace(row, polynomial=p, lower=lower, upper=upper, tolerance=0)
    if any(map(operator.is_not, constraints, exact.constraints)):
        result = replace(result, constraints=tuple(constraints))
    f, error = exact.objective, 0.0
    if exact.is_threshold:
        f, error = round_near(f, exact.marked)
    elif not exact.phase_error and as_ratio(f) is None:
        f, error = round_near(f, EVERYWHERE)
    if f is not exact.objective:
        result = replace(result, objective=f, tolerance=exact.slack + error)
    if exact is not spec:
        error = _error_of_ratio(spec, bounds_of, error)
    return RoundedOracle(result, error, precise)


def _is_whole(p: Polynomial) -> bool:
    """Whether p is whole but for its constant."""
    return p.is_whole or (p - p.plain.get((), 0.0)).is_whole


def _error_of_ratio(spec: OracleSpec, bounds_of: BoundsOf, error: float) -> float:
    """How far f = c r + constant moves, if q (r - t) or q (r |r| - t |t|) moves by ``error``."""
    found = as_ratio(spec.objective)
    assert found is not None
    c, ratio, constant = found
    if not ratio.is_square_root:
        error /= max(ratio.least, bounds_of(ratio.arguments[1])[0])
    if ratio.root:
        t = min(abs((end - constant) / c) for end in spec.marked)
        error = min(math.sqrt(2 * error), error / t if t else math.inf)
    return abs(c) * error
