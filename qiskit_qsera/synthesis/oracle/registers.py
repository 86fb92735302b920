"""An oracle as tests on whole numbers, from which both methods that compute f start."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...model.oracle import OracleSpec
from ...model.polynomial import Polynomial
from ...model.polynomial.lattice import exact_lattice
from ..phase.terms import literal
from .interpolation import Interpolation, interpolate
from .marking import ExactPhase

_NARROW = 5
"""The widest register whose exact phase is kept though an error is allowed."""


@dataclass(frozen=True, eq=False)
class IntervalTest:
    """``first <= steps <= last``, which may fail, for a polynomial of whole numbers."""

    steps: Polynomial
    bounds: tuple[int, int]
    first: int
    last: int
    label: str = "objective"
    """What its gates count as in an estimate's breakdown."""


@dataclass(frozen=True, eq=False)
class OracleRegisters:
    """The oracle acts where all ``literals`` are 1 and all conditions hold."""

    conditions: tuple[IntervalTest, ...] = ()
    literals: tuple[int, ...] = ()
    phase: ExactPhase | Interpolation | None = None
    """At a finite exponent, the register that holds f, and the phase of each of its values."""
    never: bool = False
    """Whether the conditions hold nowhere, so that the oracle is the identity."""

    @property
    def diagonal_cost(self) -> float:
        """About the CX gates, or the rotations, of ``phase`` without further ancillas."""
        return self.phase.diagonal_cost if self.phase else 0


@lru_cache(maxsize=16)
def registers_for(spec: OracleSpec) -> OracleRegisters | None:
    """The registers of an oracle, or None if f takes too many bits for its finite exponent.

    There are none either if a polynomial has no :func:`exact_lattice`.
    """
    spec = spec.without_ratio()
    tests = [
        (c.polynomial, c.ends, f"{'equality' if c.lower == c.upper else 'inequality'} constraints")
        for c in spec.binding
    ]
    if spec.is_threshold:
        tests.append((spec.objective, spec.marked, "objective"))
    conditions: dict[Hashable, IntervalTest] = {}
    literals: set[int] = set()
    for polynomial, interval, label in tests:
        if (lattice := exact_lattice(polynomial)) is None:
            return None
        steps, (first, last) = lattice.steps, lattice.between(*interval)
        if (same := conditions.get(steps.form)) is not None:
            first, last = max(first, same.first), min(last, same.last)
        if first > last:
            return OracleRegisters(never=True)
        if (first, last) == lattice.range:
            continue
        if len(steps.support) > 1:
            conditions[steps.form] = IntervalTest(steps, lattice.range, first, last, label)
            continue
        ends = np.array([[False], [True]]).repeat(steps.num_vars, axis=1)
        allowed = [first <= value <= last for value in steps.at_points(ends, exact=True)]
        literals |= {literal(v, not on) for v in steps.support for on in (0, 1) if not allowed[on]}
    if any(~one in literals for one in literals):
        return OracleRegisters(never=True)
    phase = None
    if not spec.is_threshold and (phase := _phase_of(spec, bool(conditions or literals))) is None:
        return None
    return OracleRegisters(tuple(conditions.values()), tuple(sorted(literals)), phase)


def _phase_of(spec: OracleSpec, controlled: bool) -> ExactPhase | Interpolation | None:
    lattice = exact_lattice(spec.objective)
    exact = lattice and ExactPhase(spec, lattice, controlled)
    if spec.phase_error and (not exact or exact.width > _NARROW) and (near := interpolate(spec)):
        return near
    return exact if exact and not exact.too_wide else None
