"""Constraints and problems."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .encoder import Encoder
from .formulation import factors_of
from .limits import MAX_EXPANSION_VARIABLES, TooLargeError, real_number
from .polynomial import Polynomial, Ratio, as_bits, as_polynomial, as_ratio, comparison, widened
from .polynomial.building import split_forbidden
from .polynomial.exact import number, total
from .printing import printable
from .stored import Stored, set_fields
from .tolerance import default_tolerance, unrounded
from .variables import BINARY, Variable

SENSES = ("min", "max", "root")


@dataclass(frozen=True)
class Constraint(Stored):
    """The condition ``lower <= polynomial <= upper``. Equal bounds make an equality.

    Args:
        tolerance: By how much it may be broken, beyond floating-point rounding. By default, that
            is nothing if all its numbers are whole, and at most 5e-7 otherwise; and coefficients
            such as 0.333333333333 are replaced by the simple fractions that they stand for.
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
        polynomial = as_polynomial(self.polynomial)
        if self.tolerance is None:
            polynomial, lower, upper = unrounded(polynomial, lower, upper)
            tolerance = default_tolerance(polynomial, lower, upper)
        else:
            tolerance = _checked_tolerance(self.tolerance)
        set_fields(self, polynomial=polynomial, lower=lower, upper=upper, tolerance=tolerance)

    @classmethod
    def _upgrade(cls, fields: dict[str, Any], version: int) -> dict[str, Any]:
        if version > 1:
            return fields
        return vars(cls(fields["polynomial"], fields["lower"], fields["upper"]))

    @property
    def interval(self) -> tuple[float, float]:
        """The bounds with the tolerance, and room for rounding at any point. Oracles test this.

        :meta private:
        """
        return self._widened(self.polynomial.resolution)

    def _widened(self, slack: float) -> tuple[float, float]:
        slack += self.tolerance or 0.0
        return _beyond(self.lower, -1, slack), _beyond(self.upper, 1, slack)

    @property
    def ends(self) -> tuple[float, float]:
        """The interval for values that are as exact as ``evaluate`` gives them.

        :meta private:
        """
        return self._widened(0.0) if self.polynomial.is_whole else self.interval

    def indicator(self) -> Polynomial:
        """The polynomial that is 1 where the constraint holds, and otherwise 0.

        :meta private:
        """
        return comparison(self.polynomial, *self.ends)

    @property
    def always_holds(self) -> bool:
        low, high = self.polynomial.bounds()
        lower, upper = self.ends
        if self.polynomial.is_whole:
            return lower <= low and high <= upper
        slack = self.polynomial.resolution / 2  # bounds() and the interval both have it
        return lower <= low + slack and high - slack <= upper

    def allows(self, values: Any) -> Any:
        lower, upper = self.interval
        return (lower <= values) & (values <= upper)

    def holds(self, bits: np.ndarray) -> bool:
        """The verdict on a measured point, which can be stricter than an oracle's.

        :meta private:
        """
        active = self.polynomial.active(bits)
        lower, upper = self._widened(self.polynomial.rounding(active))
        return lower <= total(active) <= upper

    def holds_at(self, points: np.ndarray) -> np.ndarray:
        """The verdict of :meth:`holds` on each row of a bool matrix.

        :meta private:
        """
        values, slack = self.polynomial.at_points(points), self.polynomial.resolution
        (lower, upper), (first, last) = self._widened(2 * slack), self._widened(0.0)
        holds = (lower <= values) & (values <= upper)
        if slack or max(abs(end) for end in (first, last, 0) if math.isfinite(end)) > 2**53:
            near = holds & ((values <= first + slack) | (last - slack <= values))
            if self.polynomial.is_whole:
                exact = self.polynomial.at_points(points[near], exact=True)
                holds[near] = (first <= exact) & (exact <= last)
            else:
                holds[near] = [self.holds(point) for point in points[near]]
        return holds


@dataclass(frozen=True)
class Problem(Stored):
    """An objective in bits, with its constraints and the way back to the user's variables.

    Args:
        objective: A polynomial, or a dict of its terms.
        sense: ``"min"``, ``"max"`` or ``"root"``.
        constraints: Hard constraints on the same bits.
        tolerance: For ``"root"``, the largest absolute value that counts as zero.

    The variables of a problem built this way are the bits, named x0, x1 and so on. For other
    names and ranges, see :meth:`from_terms` and :meth:`from_function`.
    """

    objective: Polynomial
    _: KW_ONLY
    sense: str = "min"
    constraints: Sequence[Constraint] = ()
    tolerance: float = 0.0
    encoding: tuple[Variable, ...] = field(default=(), repr=False)
    """The user's variables.

    :meta private:
    """
    helpers: tuple[Variable, ...] = field(default=(), repr=False)
    """Integers in further bits, such as the slack of a penalty.

    :meta private:
    """
    gridded: tuple[str, ...] = field(default=(), repr=False)
    """The names of continuous variables that were put on a grid."""
    dominated: tuple[str, ...] = field(default=(), repr=False)
    """The variables that were limited by the direction in which the objective pushes them.

    :meta private:
    """

    _renamed: ClassVar = {"_variables": "encoding"}

    def __post_init__(self) -> None:
        check_sense(self.sense)
        tolerance = _checked_tolerance(self.tolerance)
        objective, constraints = common_width(self.objective, self.constraints)
        variables = self.encoding or tuple(
            Variable(f"x{bit}", BINARY, bit, bit)
            for bit in range(0 if self.helpers else objective.num_vars)
        )
        set_fields(
            self,
            objective=objective,
            constraints=constraints,
            tolerance=tolerance,
            encoding=variables,
        )

    @classmethod
    def from_terms(
        cls,
        terms: Mapping[Any, float],
        variables: Mapping[Any, Iterable[float]] | None = None,
        *,
        sense: str = "min",
        constraints: Iterable[tuple[Mapping[Any, float], float, float]] = (),
        tolerance: float = 0.0,
    ) -> Problem:
        """A polynomial problem in named variables.

        Args:
            terms: Coefficients by tuples of names. A repeated name is a power.
            variables: The values of each variable: ``range(-2, 4)`` for an integer, ``(1, -1)``
                for a spin, or any sequence for a grid. By default all are binary, in the order in
                which they first appear.
            constraints: Triples of terms, a lower bound and an upper bound.

        >>> problem = Problem.from_terms({("t", "t"): 1, ("t",): -4}, {"t": range(-2, 4)})
        >>> problem.num_vars, problem.decode([0, 1, 1])
        (3, array([2.]))
        """
        constraints = list(constraints)
        if variables is None:
            keys = itertools.chain(terms, *(constraint[0] for constraint in constraints))
            variables = {label: BINARY for key in keys for label in factors_of(key)}
        encoder = Encoder(variables)
        return cls(
            encoder.polynomial(terms),
            sense=sense,
            constraints=[Constraint(encoder.polynomial(t), lo, hi) for t, lo, hi in constraints],
            tolerance=tolerance,
            encoding=encoder.variables,
        )

    @classmethod
    def from_function(
        cls,
        function: Callable[..., float],
        variables: Mapping[Any, Iterable[float]],
        *,
        sense: str = "min",
        tolerance: float = 0.0,
    ) -> Problem:
        """Any function on a grid of up to 20 bits. It takes one positional value a variable.

        The function is called at every point of the grid, which is as much work as finding its
        optimum classically. Its polynomial has about one term for each point.
        """
        encoder = Encoder(variables)
        if encoder.num_vars > MAX_EXPANSION_VARIABLES:
            raise TooLargeError(
                f"The grid needs {encoder.num_vars} bits, too many to tabulate: the limit is "
                f"{MAX_EXPANSION_VARIABLES}. Use a coarser grid, or Problem.from_terms."
            )
        domains = [variable.domain for variable in encoder.variables]
        values = [
            real_number(function(*point), f"The function's value at {point}")
            for point in itertools.product(*domains)
        ]
        grid = np.reshape(values, [len(domain) for domain in domains])
        table = grid[np.ix_(*(variable.positions() for variable in encoder.variables))].ravel("F")
        objective = Polynomial.from_values(table)
        error = float(np.abs(objective.values() - table).max())
        if error > 1e-7 * np.median(np.abs(table[table != 0]) if table.any() else 0):
            raise ValueError(
                "The function's values span too many orders of magnitude for a polynomial in "
                "floats to keep the small ones. Cap the function, or take its logarithm."
            )
        tolerance = real_number(tolerance, "tolerance")
        tolerance += 2 * error if tolerance >= 0 else 0
        return cls(objective, sense=sense, tolerance=tolerance, encoding=encoder.variables)

    @property
    def num_vars(self) -> int:
        """The number of bits, and so of qubits before any ancilla."""
        return self.objective.num_vars

    @property
    def variable_names(self) -> tuple[str, ...]:
        """The names of the user's variables, in their order."""
        return tuple(variable.name for variable in self.encoding)

    @property
    def labels(self) -> tuple[Hashable, ...]:
        """The variables as the model gave them, such as tuples or numbers, in the same order."""
        return tuple(v.name if v.label is None else v.label for v in self.encoding)

    def decode(self, bits: ArrayLike | str) -> np.ndarray:
        """The user's variables at a point, given as for :meth:`Polynomial.evaluate`."""
        point = as_bits(bits, self.num_vars).tolist()
        return np.array([variable.decode(point) for variable in self.encoding], dtype=float)

    def encode(self, values: Sequence[float] | Mapping[Any, float] | np.ndarray) -> np.ndarray:
        """Bits for the user's values, given in order, by name or by label. Other bits are 0.

        :meta private:
        """
        names = self.variable_names
        if isinstance(values, Mapping):
            own = dict(zip(self.labels, names, strict=True))
            named = {own.get(name, str(name)): value for name, value in values.items()}
            values = [named[name] for name in names] if set(named) == set(names) else []
        if len(values) != len(names):
            listed = printable(", ".join(names))
            raise ValueError(f"A point needs one value for each variable: {listed}.")
        bits = np.zeros(self.num_vars, dtype=bool)
        for variable, value in zip(self.encoding, values, strict=True):
            bits[list(variable.bits)] = variable.encode(value)
        return bits

    def is_feasible(self, bits: np.ndarray) -> bool:
        return all(constraint.holds(bits) for constraint in self.constraints)


def check_sense(sense: str) -> None:
    """Refuse an unknown sense."""
    if sense not in SENSES:
        raise ValueError(f"sense must be 'min', 'max' or 'root', not {sense!r}.")


def common_width(
    objective: Polynomial | Mapping[Any, float], constraints: Iterable[Constraint]
) -> tuple[Polynomial, tuple[Constraint, ...]]:
    """The objective widened to cover every variable of the constraints, and the constraints."""
    objective = as_polynomial(objective)
    constraints = (constraints,) if isinstance(constraints, Constraint) else tuple(constraints)
    for constraint in constraints:
        if not isinstance(constraint, Constraint):
            raise TypeError(
                f"A constraint is a {type(constraint).__name__}. "
                "Write it as Constraint(polynomial, lower, upper)."
            )
    written = [objective, *(constraint.polynomial for constraint in constraints)]
    if not all(p.is_algebraic for p in written):
        ratios = sum(isinstance(part, Ratio) for p in written for part in p.all_parts())
        if ratios > (as_ratio(objective) is not None):
            raise ValueError(
                "A ratio can only be the whole objective. Elsewhere, multiply by its denominator: "
                "write p / q <= t as p - t * q <= 0."
            )
        (objective, *rows), flags = split_forbidden(written)
        constraints = (
            *(
                c if row is c.polynomial else replace(c, polynomial=row)
                for c, row in zip(constraints, rows, strict=True)
            ),
            *(Constraint(flag, upper=0, name="forbidden by a table") for flag in flags),
        )
    width = max([objective.num_vars, *(c.polynomial.num_vars for c in constraints)])
    return widened(objective, width), constraints


def _checked_tolerance(value: float) -> float:
    tolerance = real_number(value, "tolerance")
    if tolerance < 0:
        raise ValueError(f"tolerance must be zero or more, not {tolerance:g}.")
    return tolerance


def _beyond(bound: float, side: int, slack: float) -> float:
    """A bound moved outward by the slack and by its own rounding. A large integer stays exact."""
    if isinstance(bound, int):
        return bound + side * int(slack)
    return bound + side * (slack + (0.0 if bound.is_integer() else math.ulp(bound)))
