"""The class ``Problem``, which every input becomes."""

from __future__ import annotations

import itertools
import math
import operator
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .constraint import Constraint, checked_tolerance
from .encoder import Encoder
from .formulation import OneHot, factors_of
from .limits import MAX_EXPANSION_VARIABLES, TooLargeError
from .polynomial import Polynomial, Ratio, as_bits, as_polynomial, as_ratio, widened
from .polynomial.building import split_forbidden
from .polynomial.exact import number
from .polynomial.transforms import all_points
from .printing import printable
from .variables import BINARY, Variable, as_array
from .versioned import Versioned, set_fields

SENSES = ("min", "max", "root")

Bounded = tuple[Mapping[Any, float], float, float]
"""A constraint in named variables: its terms, a lower bound and an upper bound."""


@dataclass(frozen=True)
class Problem(Versioned):
    """An objective in bits, with its constraints and the encoding of the user's variables.

    Args:
        objective: A polynomial, or a dict of its terms.
        sense: ``"min"``, ``"max"`` or ``"root"``.
        constraints: Hard constraints on the same bits.
        tolerance: For ``"root"``, the largest absolute value that counts as zero.

    Raises:
        ValueError: If the sense is unknown or the tolerance is negative.
        TypeError: If a constraint is not a :class:`Constraint`.

    The variables of a problem built this way are the bits, named x0, x1 and so on. For other
    names and ranges, see :meth:`from_terms` and :meth:`from_function`.

    >>> a, b = Polynomial.variables(2)
    >>> problem = Problem(2 * a + 3 * b, sense="max", constraints=[Constraint(a + b, upper=1)])
    >>> problem.variable_names
    ('x0', 'x1')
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
    """Integers in further bits, which encoding or presolve has added.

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
        tolerance = checked_tolerance(self.tolerance)
        objective, constraints = normalised(self.objective, self.constraints)
        if self.sense == "root" and not objective.is_whole:
            tolerance = max(tolerance, objective.drift)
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
        constraints: Iterable[Bounded] = (),
        tolerance: float = 0.0,
    ) -> Problem:
        """A polynomial problem in named variables.

        Args:
            terms: Coefficients by tuples of names. A repeated name is a power. A name may be
                anything hashable, a tuple too, and a term of one variable may be its bare name.
            variables: The values of each variable: ``range(-2, 4)`` for an integer, ``(1, -1)``
                for a spin, or any sequence for a grid. By default all are binary, in the order in
                which they first appear.
            sense: ``"min"``, ``"max"`` or ``"root"``.
            constraints: Triples of terms, a lower bound and an upper bound.
            tolerance: For ``"root"``, the largest absolute value that counts as zero.

        Returns:
            The problem.

        Raises:
            ValueError: If a term has an unknown name, or a coefficient is not a finite number.
            TypeError: If a variable's values are no sequence, or a constraint is no triple.

        >>> problem = Problem.from_terms({("t", "t"): 1, ("t",): -4}, {"t": range(-2, 4)})
        >>> problem.num_vars, problem.decode([0, 1, 1])
        (3, array([2.]))
        """
        constraints = list(map(_triple, constraints))
        if variables is None:
            keys = itertools.chain(terms, *(constraint[0] for constraint in constraints))
            variables = {label: BINARY for key in keys for label in factors_of(key)}
        encoder = Encoder(variables)
        return cls(
            encoder.polynomial(terms),
            sense=sense,
            constraints=_encoded(constraints, encoder),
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
        constraints: Iterable[Bounded] = (),
        tolerance: float = 0.0,
    ) -> Problem:
        """Any function on a grid of up to 20 bits, as a table of its values.

        The function is called once at every feasible point, which is as much work as finding its
        optimum classically.

        Args:
            function: It takes one positional value a variable. It may return ``math.inf`` to
                forbid a point.
            variables: The values of each variable, as for :meth:`from_terms`.
            sense: ``"min"``, ``"max"`` or ``"root"``.
            constraints: As for :meth:`from_terms`. The function is not called where one fails.
            tolerance: For ``"root"``, the largest absolute value that counts as zero.

        Returns:
            The problem.

        Raises:
            ValueError: If the grid has more than 20 bits, or a value is not a real number.

        >>> problem = Problem.from_function(
        ...     lambda t: 1 / t, {"t": range(4)}, constraints=[({"t": 1}, 1, 3)]
        ... )
        >>> problem.objective.evaluate([0, 1])
        0.5
        """
        check_sense(sense)
        encoder = Encoder(variables)
        if encoder.num_vars > MAX_EXPANSION_VARIABLES:
            raise TooLargeError(
                f"The grid needs {encoder.num_vars} bits, too many to tabulate: the limit is "
                f"{MAX_EXPANSION_VARIABLES}. Use a coarser grid, or Problem.from_terms."
            )
        rows = _encoded(constraints, encoder)
        return cls(
            Polynomial.from_values(_tabulated(function, encoder.variables, rows, sense)),
            sense=sense,
            constraints=rows,
            tolerance=tolerance,
            encoding=encoder.variables,
        )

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
        """The user's variables at a point.

        Args:
            bits: The point, as for :meth:`Polynomial.evaluate`.

        Returns:
            The values, in the order of :attr:`variable_names`. They are floats, unless one is an
            integer that no float holds: the array then has Python's own numbers.

        Raises:
            ValueError: If ``bits`` are not :attr:`num_vars` zeros and ones.
        """
        point = as_bits(bits, self.num_vars).tolist()
        return as_array([variable.decode(point) for variable in self.encoding])

    def encode(self, values: Sequence[float] | Mapping[Any, float] | np.ndarray) -> np.ndarray:
        """Bits for the user's values, given in order, by name or by label.

        Variables that others define may be left out.

        :meta private:
        """
        one_hot = {v.label: v.first_bit for v in self.helpers if isinstance(v.label, OneHot)}
        spelled = {bit.variable for bit in one_hot}
        names = dict(zip(self.labels, self.variable_names, strict=True))
        needed = [v.name for v in self.encoding if v.definition is None or v.label in spelled]
        if isinstance(values, Mapping):
            named = {names.get(key, str(key)): value for key, value in values.items()}
        else:
            given = needed if len(values) == len(needed) else self.variable_names
            named = dict(zip(given, values, strict=True)) if len(values) == len(given) else {}
        if not set(needed) <= set(named) <= set(names.values()):
            listed = printable(", ".join(self.variable_names))
            raise ValueError(f"A point needs one value for each variable: {listed}.")
        bits = np.zeros(self.num_vars, dtype=bool)
        for variable in self.encoding:
            value = named.get(variable.name, 0)
            bits[list(variable.bits)] = variable.encode(value)
            if variable.label in spelled:
                if (bit := one_hot.get(OneHot(variable.label, value))) is None:
                    raise ValueError(
                        f"Variable {variable.name!r} cannot be {value}. Correct the point."
                    )
                bits[bit] = True
        return bits

    def is_feasible(self, bits: np.ndarray) -> bool:
        """Whether a bool vector meets all constraints.

        :meta private:
        """
        return all(constraint.holds(bits) for constraint in self.constraints)


def _triple(constraint: Any) -> Bounded:
    if not isinstance(constraint, Sequence) or len(constraint) != 3:
        raise TypeError(
            "In named variables, a constraint is a triple of terms and two bounds, such as "
            f"({{'a': 1, 'b': 1}}, 0, 1), not {constraint!r}."
        )
    return constraint[0], constraint[1], constraint[2]


def _encoded(constraints: Iterable[Bounded], encoder: Encoder) -> list[Constraint]:
    return [Constraint(encoder.polynomial(t), lo, hi) for t, lo, hi in map(_triple, constraints)]


def _tabulated(
    function: Callable[..., float],
    variables: Sequence[Variable],
    constraints: Sequence[Constraint],
    sense: str,
) -> np.ndarray:
    """The function at each bit string. Where a constraint fails, its worst value stands in."""
    cells = np.zeros(1, dtype=np.int64)  # For each bit string, its point in itertools.product.
    for variable in variables:
        cells = (cells * len(variable.domain) + variable.positions()[:, None]).ravel()
    wanted = np.ones(cells.max() + 1, dtype=bool)
    if constraints:
        points = all_points(range(len(cells).bit_length() - 1))
        for constraint in constraints:
            wanted[cells[~constraint.holds_at(points)]] = False
    grid = itertools.compress(itertools.product(*(v.domain for v in variables)), wanted)
    values = [number(function(*x), f"The function's value at {x}", finite=False) for x in grid]
    badness: Any = {"min": operator.pos, "max": operator.neg, "root": abs}[sense]
    worst = max(filter(math.isfinite, values), key=badness, default=0.0)
    table = np.full(len(wanted), worst, dtype=object)
    table[wanted] = values
    return table[cells]


def check_sense(sense: str) -> None:
    """Refuse an unknown sense."""
    if sense not in SENSES:
        raise ValueError(f"sense must be 'min', 'max' or 'root', not {sense!r}.")


def normalised(
    objective: Polynomial | Mapping[Any, float], constraints: Iterable[Constraint]
) -> tuple[Polynomial, tuple[Constraint, ...]]:
    """A user's objective and constraints, checked, in the form that problems and oracles hold.

    The objective has every variable of the constraints, and the infinite entries of any table have
    become a further constraint.
    """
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
