"""The parts of a polynomial that are not multiplied out: their base classes, and algebraic kinds.

``nonalgebraic.py`` has the other kinds.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, reduce
from itertools import combinations
from typing import Any, TypeAlias

import numpy as np

from ..limits import MAX_EXPANSION_VARIABLES, TooLargeError
from ..versioned import Versioned
from .exact import LAST_WHOLE_FLOAT, raised, times, total
from .monomials import Monomials, check_size, subsets_up_to
from .transforms import EPS, all_points

Argument: TypeAlias = Any
"""A ``Polynomial``. That class is built on this module, so it cannot be named here."""

Ranges = Sequence[tuple[float, float]]


class Part(Versioned):
    """A function of the bits that a polynomial holds as it was written, not as monomials.

    It is a :class:`Compound` of other polynomials, or it has no arguments, reads bits directly and
    is 0 or 1.
    """

    arguments: tuple[Argument, ...] = ()
    """The polynomials of which it is a function."""

    @property
    def is_algebraic(self) -> bool:
        """Whether it is made of sums and products alone."""
        return not self.arguments

    @property
    def is_whole(self) -> bool:
        """Whether its values are whole numbers, which :meth:`at` gives exactly."""
        return all(argument.is_whole for argument in self.arguments)

    @property
    def size(self) -> int:
        """The number of terms as written."""
        return sum(argument.size for argument in self.arguments) if self.arguments else 1

    @property
    def nesting(self) -> int:
        """How many compound parts lie one inside the other, this one included."""
        return 0

    @property
    def error(self) -> float:
        """A bound on the rounding error of any value."""
        return 0.0

    @property
    def support(self) -> tuple[int, ...]:
        """The variables that it reads, in order."""
        raise NotImplementedError

    @property
    def degree(self) -> int:
        """A bound on the degree of its monomials."""
        return len(self.support)

    @property
    def expanded_size(self) -> int:
        """A bound on the number of its monomials."""
        return 1 << len(self.support)

    @cached_property
    def bounds(self) -> tuple[float, float]:
        """Bounds on its values."""
        return self.bounds_of([argument.bounds() for argument in self.arguments])

    def bounds_of(self, ranges: Ranges) -> tuple[float, float]:
        """Bounds on its values where its arguments lie in these ranges."""
        return 0.0, 1.0

    @cached_property
    def magnitude(self) -> float:
        """A bound on its absolute value that holds even if none of its terms cancel."""
        return float(max(map(abs, self.bounds)))

    @property
    def grain(self) -> float:
        """A power of two that divides all its values, or 0 if none is known."""
        return float(self.is_whole)

    def of(self, values: Sequence[Any]) -> Any:
        """Its values, given an array of values for each argument: floats, or exact numbers."""
        raise NotImplementedError

    def at(self, bits: np.ndarray) -> tuple[float, float]:
        """Its value at a bool vector, and a bound on the rounding error of that."""
        raise NotImplementedError

    def at_points(self, points: np.ndarray, exact: bool = False) -> np.ndarray:
        """Its values at the rows of a bool matrix: floats, or exact integers and fractions."""
        return self.of([argument.at_points(points, exact) for argument in self.arguments])

    def table(self, variables: Sequence[int]) -> np.ndarray:
        """Its values at all points of ``variables``, which include its support."""
        return self.of([argument.table(variables) for argument in self.arguments])

    def expanded(self) -> Monomials:
        """Its monomials."""
        if len(self.support) > MAX_EXPANSION_VARIABLES:
            raise TooLargeError(
                f"A {type(self).__name__} of {len(self.support)} variables is too large to expand: "
                f"the limit is {MAX_EXPANSION_VARIABLES}. Use the polynomial as it is written."
            )
        if self.is_whole and self.magnitude >= LAST_WHOLE_FLOAT / 4:
            values = self.at_points(all_points(self.support), exact=True)
        else:
            values = self.table(self.support)
        if np.isinf(values.astype(float)).any():
            raise ValueError("A table with infinite entries has no monomials. Put it in a Problem.")
        return Monomials.from_table(values, self.support)


@dataclass(frozen=True)
class Conjunction(Part):
    """1 where all literals are 1. A literal v is x_v and ~v is 1 - x_v, in the order of v."""

    literals: tuple[int, ...]

    @cached_property
    def support(self) -> tuple[int, ...]:
        return tuple(map(variable_of, self.literals))

    @property
    def expanded_size(self) -> int:
        return 1 << sum(v < 0 for v in self.literals)

    def at(self, bits: np.ndarray) -> tuple[float, float]:
        return float(all(bits[v] if v >= 0 else not bits[~v] for v in self.literals)), 0.0

    def at_points(self, points: np.ndarray, exact: bool = False) -> np.ndarray:
        wanted = [v >= 0 for v in self.literals]
        return as_numbers((points[:, list(self.support)] == wanted).all(axis=1), exact)

    def table(self, variables: Sequence[int]) -> np.ndarray:
        ones = sum(1 << variables.index(v) for v in self.literals if v >= 0)
        return _masked_indices(variables, self.support) == ones

    def expanded(self) -> Monomials:
        check_size(self.expanded_size)
        terms: dict[tuple[int, ...], float] = {(): 1.0}
        for v in self.literals:
            longer = {(*key, variable_of(v)): c if v >= 0 else -c for key, c in terms.items()}
            terms = longer if v >= 0 else terms | longer
        return Monomials(terms)


@dataclass(frozen=True)
class Parity(Part):
    """The XOR of two or more variables, in order. A product of spins is 1 minus twice this."""

    variables: tuple[int, ...]

    @property
    def support(self) -> tuple[int, ...]:
        return self.variables

    @property
    def expanded_size(self) -> int:
        return (1 << len(self.variables)) - 1

    def at(self, bits: np.ndarray) -> tuple[float, float]:
        return float(sum(1 for v in self.variables if bits[v]) & 1), 0.0

    def at_points(self, points: np.ndarray, exact: bool = False) -> np.ndarray:
        return as_numbers(points[:, list(self.variables)].sum(axis=1) & 1, exact)

    def table(self, variables: Sequence[int]) -> np.ndarray:
        return np.bitwise_count(_masked_indices(variables, self.variables)) & 1

    def expanded(self) -> Monomials:
        check_size(self.expanded_size)
        sizes = range(1, self.degree + 1)
        return Monomials(
            {key: (-2.0) ** (k - 1) for k in sizes for key in combinations(self.variables, k)}
        )


@dataclass(frozen=True, eq=False)
class Compound(Part):
    """A part that is a function of polynomials, whose ``num_vars`` may be less than the whole's.

    A subclass adds its parameters as fields. It defines ``of``, ``bounds_of`` and ``_value_of``,
    and ``_error_of`` if it rounds.
    """

    arguments: tuple[Argument, ...] = field()

    def with_arguments(self, arguments: Sequence[Argument]) -> Compound:
        """The same function of other polynomials."""
        return replace(self, arguments=tuple(arguments))

    @cached_property
    def _key(self) -> Hashable:
        parameters = (getattr(self, parameter.name) for parameter in fields(self)[1:])
        return *(argument.written_terms for argument in self.arguments), *parameters

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    @cached_property
    def support(self) -> tuple[int, ...]:
        return tuple(sorted(set().union(*(argument.support for argument in self.arguments))))

    @cached_property
    def nesting(self) -> int:
        return 1 + max((part.nesting for p in self.arguments for part in p.parts), default=0)

    def at(self, bits: np.ndarray) -> tuple[float, float]:
        addends = [argument.active(bits) for argument in self.arguments]
        values = list(map(total, addends))
        if self.is_whole:
            return self._value_of(values), 0.0
        errors = [p.rounding(own) for p, own in zip(self.arguments, addends, strict=True)]
        return self._value_of(values), self._error_of(values, errors)

    def _value_of(self, values: Sequence[float]) -> float:
        """``of`` for one number an argument. Whole numbers stay exact."""
        raise NotImplementedError

    def _error_of(self, values: Sequence[float], errors: Sequence[float]) -> float:
        """A bound on its error where its arguments have these values, with these errors."""
        return 0.0


@dataclass(frozen=True, eq=False)
class Product(Compound):
    """A product of powers of polynomials."""

    powers: tuple[int, ...]

    @classmethod
    def _upgrade(cls, fields: dict[str, Any], version: int) -> dict[str, Any]:
        return vars(cls(*zip(*fields["factors"], strict=True)))

    @cached_property
    def factors(self) -> tuple[tuple[Argument, int], ...]:
        """Each argument with its power."""
        return tuple(zip(self.arguments, self.powers, strict=True))

    @cached_property
    def _key(self) -> Hashable:
        # Order does not count, but repeats do: factors can become equal when they are rescaled.
        return frozenset(Counter((f.written_terms, power) for f, power in self.factors).items())

    @cached_property
    def is_algebraic(self) -> bool:
        return all(factor.is_algebraic for factor in self.arguments)

    @cached_property
    def degree(self) -> int:
        return min(sum(f.max_degree * power for f, power in self.factors), len(self.support))

    @cached_property
    def expanded_size(self) -> int:
        sizes = (f.power_size(power) if power > 1 else f.expanded_size for f, power in self.factors)
        return min(math.prod(sizes), subsets_up_to(len(self.support), self.degree))

    def expanded(self) -> Monomials:
        return reduce(Monomials.times, (f.monomials.power(power) for f, power in self.factors))

    @cached_property
    def magnitude(self) -> float:
        return self.of([factor.magnitude for factor in self.arguments])

    @cached_property
    def grain(self) -> float:
        return self.of([factor.grain for factor in self.arguments])

    @cached_property
    def error(self) -> float:
        factors = self.arguments
        return self._error_of([f.magnitude for f in factors], [f.resolution for f in factors])

    def bounds_of(self, ranges: Ranges) -> tuple[float, float]:
        low = high = 1.0
        for power, (first, last) in zip(self.powers, ranges, strict=True):
            ends = [raised(first, power), raised(last, power)] + [0.0] * (first < 0 < last)
            corners = [times(a, b) for a in (low, high) for b in ends]
            low, high = min(corners), max(corners)
        return low, high

    def of(self, values: Sequence[Any]) -> Any:
        try:
            return math.prod(map(pow, values, self.powers))
        except OverflowError:
            return math.inf

    def _value_of(self, values: Sequence[float]) -> float:
        return reduce(times, map(raised, values, self.powers))

    def _error_of(self, values: Sequence[float], errors: Sequence[float]) -> float:
        sizes = [abs(float(value)) for value in values]
        return self.propagated_error(sizes, errors) + EPS * len(sizes) * self.of(sizes)

    def propagated_error(self, sizes: Sequence[float], errors: Sequence[float]) -> float:
        """The most that the product moves if each factor, of at most its size, has this error."""
        tops = [size + error for size, error in zip(sizes, errors, strict=True)]
        shares = zip(self.powers, errors, tops, strict=True)
        return self.of(tops) * sum(power * error / top for power, error, top in shares if error)


def variable_of(literal: int) -> int:
    """The v of the literal v or ~v."""
    return literal if literal >= 0 else ~literal


def shifted(literals: Sequence[int], shift: int) -> tuple[int, ...]:
    """The literals with the index of each variable raised by ``shift``."""
    return tuple(v + shift if v >= 0 else v - shift for v in literals)


def as_numbers(bits: np.ndarray, exact: bool) -> np.ndarray:
    """An array of bits as floats, or as Python's integers."""
    return bits.astype(int).astype(object) if exact else bits.astype(float)


def _masked_indices(variables: Sequence[int], kept: Sequence[int]) -> np.ndarray:
    """The indices of a table over ``variables``, with only the bits of the ``kept`` ones."""
    mask = sum(1 << variables.index(v) for v in kept)
    return np.arange(1 << len(variables), dtype=np.uint32) & mask
