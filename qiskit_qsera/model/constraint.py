"""The class ``Constraint``, and the tests of whether points meet it."""

from __future__ import annotations

import math
import warnings
from dataclasses import KW_ONLY, dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from .limits import real_number
from .polynomial import Polynomial, as_polynomial, comparison
from .polynomial.exact import MAX_INTEGER_BITS, as_written, from_exact, is_whole, number, total
from .polynomial.transforms import EPS
from .tolerance import TOLERANCE, default_tolerance, visible_error, with_simple_fractions
from .versioned import Versioned, set_fields


@dataclass(frozen=True)
class Constraint(Versioned):
    """The condition ``lower <= polynomial <= upper``. Equal bounds make an equality.

    Args:
        polynomial: A polynomial, or a dict of its terms.
        lower: The least value that is allowed.
        upper: The greatest value that is allowed. A constraint with neither bound warns.
        tolerance: By how much it may be broken, beyond floating-point rounding. By default, that
            is nothing if all its numbers are whole, and at most 5e-7 otherwise; and coefficients
            such as 0.333333333333 are replaced by the simple fractions that they stand for.
        name: What a result calls it, if a point breaks it.

    Raises:
        ValueError: If no number lies between the bounds, or the tolerance is negative.

    >>> a, b = Polynomial.variables(2)
    >>> Constraint(3 * a + 4 * b, upper=5, name="weight").name
    'weight'
    """

    polynomial: Polynomial
    lower: float = -math.inf
    upper: float = math.inf
    _: KW_ONLY
    tolerance: float | None = field(default=None, repr=False)
    name: str | None = field(default=None, repr=False, compare=False)

    def __post_init__(self) -> None:
        lower = number(self.lower, "The constraint's lower bound", finite=False)
        upper = number(self.upper, "The constraint's upper bound", finite=False)
        if lower > upper or lower == math.inf or upper == -math.inf:
            raise ValueError(
                f"No number lies between the constraint's lower bound {lower:g} and its upper "
                f"bound {upper:g}. Check that the bounds are not reversed."
            )
        if (lower, upper) == (-math.inf, math.inf):
            warnings.warn(
                "The constraint has no bound, so every point meets it. Give it lower= or upper=, "
                "or both the same for an equality.",
                stacklevel=3,
            )
        polynomial = as_polynomial(self.polynomial)
        drift = 0.0 if polynomial.is_whole else polynomial.drift
        if self.tolerance is None:
            polynomial, lower, upper = with_simple_fractions(polynomial, lower, upper)
            tolerance = default_tolerance(polynomial, lower, upper)
        else:
            tolerance = checked_tolerance(self.tolerance)
        tolerance = max(tolerance, drift)
        set_fields(self, polynomial=polynomial, lower=lower, upper=upper, tolerance=tolerance)

    @classmethod
    def _upgrade(cls, fields: dict[str, Any], version: int) -> dict[str, Any]:
        if version > 1:
            return fields
        return vars(cls(fields["polynomial"], fields["lower"], fields["upper"]))

    @cached_property
    def exact(self) -> Constraint:
        """The constraint multiplied through to whole numbers, if floats are too coarse for it.

        That works where the large numbers are whole or short decimals. Otherwise it is ``self``.

        :meta private:
        """
        p, tolerance = self.polynomial, self.tolerance or 0.0
        if p.is_whole or p.resolution <= tolerance or not all(part.is_whole for part in p.parts):
            return self
        sizes = [(c, 1.0) for c in (*p.plain.values(), self.lower, self.upper) if math.isfinite(c)]
        sizes += [(c, part.magnitude) for part, c in p.parts.items()]
        # Numbers that are no short decimals have been rounded, which the tolerance must cover.
        rounding = 8 * EPS * sum(abs(c) * size for c, size in sizes if as_written(c) is None)
        values = {c: as_written(c) or Fraction(c) for c, _ in sizes}
        scale = math.lcm(*(value.denominator for value in values.values()))
        bits = scale.bit_length() + math.log2(1 + sum(abs(c) * size for c, size in sizes))
        if not rounding + p.drift <= visible_error(p) < p.resolution or bits > MAX_INTEGER_BITS - 2:
            return self
        whole = Polynomial.written(
            {key: from_exact(values[c] * scale) for key, c in p.plain.items()},
            {part: from_exact(values[c] * scale) for part, c in p.parts.items()},
            p.num_vars,
        )
        slack, lower, upper = Fraction(tolerance + rounding), self.lower, self.upper
        lower = math.ceil((values[lower] - slack) * scale) if lower in values else lower
        upper = math.floor((values[upper] + slack) * scale) if upper in values else upper
        if lower > upper:  # No point meets it, and reversed bounds would be refused.
            whole, lower, upper = 0 * whole, 1, 1
        return Constraint(whole, lower, upper, tolerance=0.0, name=self.name)

    @property
    def interval(self) -> tuple[float, float]:
        """The bounds for values that are computed in floats: with the tolerance and their error.

        :meta private:
        """
        return self._widened(self.polynomial.resolution)

    def _widened(self, slack: float) -> tuple[float, float]:
        slack += self.tolerance or 0.0
        return _beyond(self.lower, -1, slack), _beyond(self.upper, 1, slack)

    @property
    def ends(self) -> tuple[float, float]:
        """The bounds that oracles test: :attr:`interval`, but exact if all numbers are whole.

        :meta private:
        """
        return self._widened(0.0) if self.polynomial.is_whole else self.interval

    def indicator(self) -> Polynomial:
        """The polynomial that is 1 where the constraint holds, and otherwise 0.

        :meta private:
        """
        return comparison(self.exact.polynomial, *self.exact.ends)

    @property
    def always_holds(self) -> bool:
        """Whether the bounds of the polynomial show that every point meets it.

        :meta private:
        """
        low, high = self.polynomial.bounds()
        lower, upper = self.ends
        if self.polynomial.is_whole:
            return lower <= low and high <= upper
        if self.polynomial.resolution > (self.tolerance or TOLERANCE):
            # holds() allows for less rounding than this at points where the large terms are 0.
            return self.lower <= low and high <= self.upper
        slack = self.polynomial.resolution / 2  # bounds() and the interval both allow for it
        return lower <= low + slack and high - slack <= upper

    def allows(self, values: Any) -> Any:
        """Whether values that were computed in floats lie in :attr:`interval`.

        :meta private:
        """
        lower, upper = self.interval
        return (lower <= values) & (values <= upper)

    def holds(self, bits: np.ndarray) -> bool:
        """Whether a point meets it. Unlike an oracle, it allows only for that point's rounding.

        :meta private:
        """
        if self.exact is not self:
            return self.exact.holds(bits)
        active = self.polynomial.active(bits)
        lower, upper = self._widened(self.polynomial.rounding(active))
        return lower <= total(active) <= upper

    def holds_at(self, points: np.ndarray) -> np.ndarray:
        """:meth:`holds` for each row of a bool matrix.

        :meta private:
        """
        if self.exact.polynomial.is_whole:
            return self.exact.polynomial.within(self.exact.ends, points)
        values, slack = self.polynomial.at_points(points), self.polynomial.resolution
        (lower, upper), (first, last) = self._widened(2 * slack), self._widened(0.0)
        holds = (lower <= values) & (values <= upper)
        if slack:  # Floats decide, except near a bound.
            near = holds & ((values <= first + slack) | (last - slack <= values))
            holds[near] = [self.holds(point) for point in points[near]]
        return holds


def checked_tolerance(value: float) -> float:
    """A user's tolerance as a float, or an error."""
    tolerance = real_number(value, "tolerance")
    if tolerance < 0:
        raise ValueError(f"tolerance must be zero or more, not {tolerance:g}.")
    return tolerance


def _beyond(bound: float, side: int, slack: float) -> float:
    """A bound moved outward by the slack and by its own rounding. A large integer stays exact."""
    if isinstance(bound, int):
        return bound + side * int(slack)
    return bound + side * (slack + (0.0 if is_whole(bound) else math.ulp(bound)))
