"""Rounding an oracle's real coefficients, as finely as its threshold needs."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from .oracle import OracleSpec
from .polynomial.lattice import coarsened
from .problem import Constraint
from .space import Space

DEFAULT_PRECISION = 1e-4


class RoundedOracle(NamedTuple):
    """An oracle that marks every point of a space that the exact one marks."""

    spec: OracleSpec
    error_bound: float
    precise: bool


@lru_cache(maxsize=64)
def round_oracle(
    spec: OracleSpec,
    space: Space | None = None,
    *,
    precision: float = DEFAULT_PRECISION,
    max_bits: int | None = None,
) -> RoundedOracle:
    """Round the objective and the constraints, and relax their bounds by the error."""
    size = max(p.size for p in [spec.objective, *(c.polynomial for c in spec.constraints)])
    wanted = min(size.bit_length() - 3 - int(math.log2(precision or 1e-99)), 42)
    bits = min(wanted, max_bits or wanted)
    objective, error = coarsened(spec.objective, bits)
    constraints = []
    for c in spec.constraints:
        p, moved = coarsened(c.polynomial, bits)
        lower, upper = c.interval
        same = p is c.polynomial
        constraints.append(c if same else Constraint(p, lower - moved, upper + moved, tolerance=0))
    if not error and all(a is b for a, b in zip(constraints, spec.constraints, strict=True)):
        return RoundedOracle(spec, 0.0, True)
    tolerance = (spec.tolerance or 0.0) + error if error else spec.tolerance
    spec = replace(spec, objective=objective, constraints=tuple(constraints), tolerance=tolerance)
    return RoundedOracle(spec, error, bits == wanted)
