"""The description of an oracle: f is rescaled to g in [0, 1], and u = g ** n gives the phase."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .limits import whole_number
from .polynomial import Polynomial, Ratio, as_ratio, largest, widened
from .polynomial.exact import number, plus
from .polynomial.transforms import all_points
from .problem import Constraint, check_sense, normalised
from .versioned import Versioned

DEFAULT_PHASE_ERROR = 0.01
"""The radians by which a search lets each phase be off, where the exact oracle is out of reach."""

_MAX_FOLLOWED = 16.0
"""The largest g ** n that a circuit with a phase error follows without clipping."""

_CHECKED_VARIABLES = 16
"""The most variables for which f is tabulated to see whether it leaves its bounds."""


@dataclass(frozen=True, eq=False)
class OracleSpec(Versioned):
    """The diagonal unitary ``exp(i pi scale u(z))``, with u = g ** exponent where feasible.

    It compares and hashes by the written form, on which its circuit depends.
    """

    objective: Polynomial
    bounds: tuple[float, float]
    exponent: float
    sense: str = "min"
    clip: bool = False
    constraints: tuple[Constraint, ...] = ()
    scale: float = 1.0
    tolerance: float | None = None
    """How far short of its bound f may fall at infinite exponent. None allows for rounding."""
    excluded: tuple[tuple[bool, ...], ...] = ()
    """Points that the oracle would otherwise mark, at infinite exponent, and must not."""
    phase_error: float = 0.0
    """By how many radians a circuit may miss the phase of each point, at a finite exponent."""

    @classmethod
    def checked(
        cls,
        objective: Polynomial | Mapping[Any, float],
        bounds: Any,
        exponent: Any,
        sense: str,
        clip: bool,
        constraints: Iterable[Constraint],
    ) -> OracleSpec:
        """Build from a user's arguments."""
        check_sense(sense)
        objective, constraints = normalised(objective, constraints)
        exponent = check_exponent(exponent)
        if math.isinf(exponent) and not clip:
            raise ValueError("An infinite exponent needs clip=True. Or use a finite exponent.")
        return cls(objective, check_bounds(bounds), exponent, sense, bool(clip), constraints)

    @cached_property
    def _key(self) -> tuple[Any, ...]:
        constraints = tuple((c.polynomial.form, c.interval) for c in self.constraints)
        return self.objective.form, constraints, self._numbers

    @property
    def _numbers(self) -> tuple[Any, ...]:
        shape = self.bounds, self.exponent, self.sense, self.clip
        return *shape, self.scale, self.tolerance, self.excluded, self.phase_error

    def __eq__(self, other: object) -> bool:
        return isinstance(other, OracleSpec) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def same_as(self, other: OracleSpec) -> bool:
        """Whether the two are equal once their polynomials are multiplied out."""
        mine, theirs = (self.objective, self.constraints), (other.objective, other.constraints)
        return self._numbers == other._numbers and mine == theirs

    @property
    def num_vars(self) -> int:
        return self.objective.num_vars

    @property
    def is_threshold(self) -> bool:
        return math.isinf(self.exponent)

    @property
    def degree_in_f(self) -> float:
        """The degree of an unclipped u as a polynomial in f."""
        return self.exponent * (2 if self.sense == "root" else 1)

    @property
    def binding(self) -> tuple[Constraint, ...]:
        """The constraints that might fail."""
        return tuple(c for c in self.constraints if not c.always_holds)

    @property
    def polynomials(self) -> list[Polynomial]:
        """The objective, and those of the constraints that might fail."""
        return [self.objective, *(constraint.polynomial for constraint in self.binding)]

    @property
    def slack(self) -> float:
        """How far short of its bound f may fall. By default, by what floats lose of it."""
        if self.tolerance is not None:
            return self.tolerance
        return 0.0 if self.objective.is_whole else self.objective.resolution

    @property
    def marked(self) -> tuple[float, float]:
        """The interval of f in which g counts as at least 1."""
        if self.sense == "root":
            return -self.slack, self.slack
        if self.sense == "min":
            return -math.inf, plus(self.bounds[0], self.slack)
        return plus(self.bounds[1], -self.slack), math.inf

    def rescale(self, f: Any) -> Any:
        """g before any clipping, of an array of values or of a polynomial."""
        low, high = map(float, self.bounds)
        if self.sense == "root":
            return 1 - (f / max(abs(low), abs(high))) ** 2
        return ((high - f) if self.sense == "min" else (f - low)) / (high - low)

    def g(self, values: np.ndarray) -> np.ndarray:
        """g at the given values of f."""
        g = self.rescale(values)
        return np.clip(g, 0.0, 1.0) if self.clip else g

    def u(self, values: np.ndarray) -> np.ndarray:
        """g ** exponent at the given values of f."""
        if self.is_threshold:
            lower, upper = self.marked
            return ((lower <= values) & (values <= upper)).astype(float)
        with np.errstate(over="ignore"):
            u = self.g(values) ** float(self.exponent)
        if not np.isfinite(u).all():
            raise ValueError(
                f"g ** {self.exponent} overflows, because f leaves the bounds {self.bounds}. "
                "Widen the bounds, or pass clip=True."
            )
        return u

    def feasible(self, variables: Sequence[int]) -> np.ndarray:
        """Whether each point of ``variables`` meets the constraints."""
        allowed = np.ones(1 << len(variables), dtype=bool)
        for constraint in self.binding:
            allowed &= constraint.allows(constraint.polynomial.table(variables))
        return allowed

    def table(self, variables: Sequence[int]) -> np.ndarray:
        """u at every point of ``variables``, and 0 where the oracle gives no phase."""
        if any(p.needs_integers for p in self.polynomials):
            points = np.zeros((1 << len(variables), self.num_vars), dtype=bool)
            points[:, list(variables)] = all_points(range(len(variables)))
            return self._u_at(points)
        values = self.objective.table(variables)
        allowed = self.feasible(variables)
        for point in self.excluded:
            allowed[sum(1 << k for k, v in enumerate(variables) if point[v])] = False
        table = np.zeros(len(values))
        table[allowed] = self.u(values[allowed])
        return table

    def marks(self, bits: np.ndarray) -> bool:
        """Whether a point is feasible and has g of at least 1, exclusions aside."""
        tests = [(self.objective, self.marked), *((c.polynomial, c.ends) for c in self.constraints)]
        return all(low <= p.evaluate(bits[: p.num_vars]) <= high for p, (low, high) in tests)

    def phases_at(self, points: np.ndarray) -> np.ndarray:
        """The exact phase in radians at each row of a bool matrix."""
        return math.pi * self.scale * self._u_at(np.asarray(points, dtype=bool))

    def _u_at(self, points: np.ndarray) -> np.ndarray:
        allowed = np.ones(len(points), dtype=bool)
        for point in self.excluded:
            allowed &= (points != point).any(axis=1)
        for constraint in self.binding:
            allowed[allowed] = constraint.polynomial.within(constraint.ends, points[allowed])
        u = np.zeros(len(points))
        if self.is_threshold:
            u[allowed] = self.objective.within(self.marked, points[allowed])
        else:
            u[allowed] = self.u(self.objective.at_points(points[allowed]))
        return u

    def with_phase_error(self, phase_error: float) -> OracleSpec:
        """The oracle whose circuits may be so many radians off. A threshold stays exact.

        Past the bounds, g ** n soon grows too steep to follow. If f's coefficients do not rule that
        out, the bounds are trusted and g is clipped, unless a small table shows that f leaves them.
        """
        if self.is_threshold:
            return self
        spec, variables = replace(self, phase_error=phase_error), range(self.num_vars)
        top = np.abs(self.g(np.array(self.objective.bounds(), dtype=float))).max()
        if top <= _MAX_FOLLOWED ** (1 / self.exponent):
            return spec
        if self.num_vars <= _CHECKED_VARIABLES:
            g = self.g(self.objective.table(variables)[self.feasible(variables)])
            if np.abs(g - 0.5).max(initial=0) > 0.5 + 1e-9:
                return spec
        return replace(spec, clip=True)

    def without_ratio(self, everywhere: bool = True) -> OracleSpec:
        """The same threshold oracle in polynomials: p / q <= t just where p - t q <= 0.

        Unless it must be the same ``everywhere``, it may differ where q is below its stated least.
        """
        if not self.is_threshold or (found := as_ratio(self.objective)) is None:
            return self
        c, ratio, constant = found
        tests = []
        for side, end in zip((-1, 1), self.marked, strict=True):
            if math.isfinite(end):
                t = side * (end - constant) / abs(c)
                tests += _at_most(ratio, side if c > 0 else -side, t, everywhere)
        first, *others = (widened(test, self.num_vars) for test in tests)
        constraints = (*self.constraints, *(Constraint(h, upper=0, tolerance=0) for h in others))
        bounds = 0.0, max(first.bounds()[1], 1.0)
        return replace(
            self,
            objective=first,
            bounds=bounds,
            sense="min",
            constraints=constraints,
            tolerance=0.0,
        )

    def controlled(self, states: Sequence[bool]) -> OracleSpec:
        """The oracle under controls, which become the first variables."""
        shift, width = len(states), len(states) + self.num_vars
        controls = [Constraint(Polynomial({(k,): 1.0}), on, on) for k, on in enumerate(states)]
        moved = [
            replace(c, polynomial=widened(c.polynomial, width, shift)) for c in self.constraints
        ]
        return replace(
            self,
            objective=widened(self.objective, width, shift),
            constraints=(*controls, *moved),
            excluded=tuple((*states, *point) for point in self.excluded),
        )


def _at_most(ratio: Ratio, sign: int, t: float, everywhere: bool) -> list[Polynomial]:
    """Polynomials that are all at most 0 just where ``sign * ratio <= t``."""
    p, q = ratio.arguments[0] * sign, ratio.arguments[1]
    if ratio.is_square_root and (t * t >= ratio.least or not everywhere):
        return [p - t * abs(t)]
    if everywhere:
        q = largest([q, 0 * q + ratio.least])
    if not ratio.root:
        return [p - t * q]
    if t < 0:
        return [t * t * q - p * p, p]
    return [largest([p, 0 * p]) ** 2 - t * t * q] if t else [p]


def check_bounds(bounds: Any) -> tuple[float, float]:
    """A user's ``(f_min, f_max)`` as numbers, of which large whole ones stay exact."""
    try:
        low, high = bounds
    except (TypeError, ValueError):
        raise ValueError(f"bounds must be a pair (f_min, f_max), not {bounds!r}.") from None
    low, high = number(low, "bounds[0]"), number(high, "bounds[1]")
    if low >= high:
        raise ValueError(
            f"The bounds ({low:g}, {high:g}) are {'equal' if low == high else 'reversed'}. "
            "Give (f_min, f_max) with f_min < f_max, whatever the sense."
        )
    return low, high


def check_exponent(exponent: Any) -> float:
    """A user's exponent: a positive whole number, or infinity."""
    if isinstance(exponent, float) and exponent == math.inf:
        return math.inf
    return whole_number(exponent, "The exponent, unless it is math.inf,", 1)
