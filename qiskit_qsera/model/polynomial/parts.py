"""The parts of a polynomial that are kept as written: their protocol, and the algebraic kinds."""

from __future__ import annotations

import math
from collections import Counter, OrderedDict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce, wraps
from itertools import combinations
from typing import Any, TypeAlias, TypeVar

import numpy as np

from ..limits import MAX_EXPANSION_VARIABLES, TooLargeError
from ..versioned import Versioned
from .exact import raised, times, total
from .monomials import Monomials, check_size, power_size, subsets_up_to
from .transforms import EPS, all_points

Argument: TypeAlias = Any
"""A ``Polynomial``. That class is built on this module, so it cannot be named here."""

Ranges = Sequence[tuple[float, float]]

_Result = TypeVar("_Result")


class Part(Versioned):
    """A function of the bits that a polynomial holds as it was written, not as monomials.

    It reads bits directly, or it is a :class:`Compound`: a function of other polynomials.
    """

    @property
    def is_algebraic(self) -> bool:
        """Whether it is made of sums and products alone."""
        return True

    @property
    def arguments(self) -> tuple[Argument, ...]:
        """The polynomials of which it is a function. There are none if it reads bits directly."""
        return ()

    def with_arguments(self, arguments: Sequence[Argument]) -> Part:
        """The same function of other polynomials."""
        return self

    def of(self, values: Sequence[Any]) -> Any:
        """Its value where its arguments have these: numbers or arrays, in floats or exact."""
        raise NotImplementedError

    @property
    def support(self) -> tuple[int, ...]:
        """The variables that it reads, in order."""
        raise NotImplementedError

    @property
    def degree(self) -> int:
        """A bound on the degree of its monomials."""
        return len(self.support)

    @property
    def size(self) -> int:
        """The number of terms as written."""
        return 1

    @property
    def nesting(self) -> int:
        """How many compound parts lie one inside the other, with this one."""
        return 0

    @cached_property
    def bounds(self) -> tuple[float, float]:
        """Numbers that enclose its values."""
        return self.bounds_of([argument.bounds() for argument in self.arguments])

    def bounds_of(self, ranges: Ranges) -> tuple[float, float]:
        """Numbers that enclose its values where its arguments lie in these ranges."""
        return 0.0, 1.0

    @cached_property
    def magnitude(self) -> float:
        """The most that the sizes of its terms add up to."""
        return float(max(map(abs, self.bounds)))

    @property
    def is_whole(self) -> bool:
        """Whether its values are whole numbers, which :meth:`at` gives exactly."""
        return True

    @property
    def grain(self) -> float:
        """A power of two that divides all its values, if floats compute them exactly; or else 0."""
        return 1.0

    @property
    def error(self) -> float:
        """A bound on what floats lose of any value."""
        return 0.0

    def at(self, bits: np.ndarray) -> tuple[float, float]:
        """Its value at a bool vector, and a bound on the rounding error of that."""
        raise NotImplementedError

    def at_points(self, points: np.ndarray, exact: bool = False) -> np.ndarray:
        """Its values at the rows of a bool matrix: floats, or exact integers and fractions."""
        return self.of([argument.at_points(points, exact) for argument in self.arguments])

    def table(self, variables: Sequence[int]) -> np.ndarray:
        """Its values at all points of ``variables``, which include its support."""
        return self.of([argument.table(variables) for argument in self.arguments])

    @property
    def expanded_size(self) -> int:
        """A bound on the number of its monomials."""
        return 1 << len(self.support)

    def expanded(self) -> Monomials:
        """Its monomials."""
        if len(self.support) > MAX_EXPANSION_VARIABLES:
            raise TooLargeError(
                f"A {type(self).__name__} of {len(self.support)} variables is too large to expand: "
                f"the limit is {MAX_EXPANSION_VARIABLES}. Use the polynomial as it is written."
            )
        if self.is_whole and not self.grain:
            values = self.at_points(all_points(self.support), exact=True)
        else:
            values = self.table(self.support)
        if np.isinf(values.astype(float)).any():
            raise ValueError("A table with infinite entries has no monomials. Put it in a Problem.")
        return Monomials.from_table(values, self.support)


class Compound(Part):
    """A part that is a function of polynomials. Their ``num_vars`` may be less than the whole's."""

    @property
    def is_algebraic(self) -> bool:
        return False

    @property
    def _key(self) -> Hashable:
        """What tells two parts of one kind apart."""
        raise NotImplementedError

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    @cached_property
    def support(self) -> tuple[int, ...]:
        return tuple(sorted(set().union(*(argument.support for argument in self.arguments))))

    @cached_property
    def size(self) -> int:
        return sum(argument.size for argument in self.arguments)

    @cached_property
    def nesting(self) -> int:
        return 1 + max((part.nesting for p in self.arguments for part in p.parts), default=0)

    @cached_property
    def is_whole(self) -> bool:
        return all(argument.is_whole for argument in self.arguments)

    def _arguments_at(self, bits: np.ndarray) -> tuple[list[float], list[float]]:
        """The values of the arguments at a point, and bounds on their errors."""
        actives = [(argument, argument.active(bits)) for argument in self.arguments]
        return [total(a) for _, a in actives], [argument.rounding(a) for argument, a in actives]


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
        return _as_values((points[:, list(self.support)] == wanted).all(axis=1), exact)

    def table(self, variables: Sequence[int]) -> np.ndarray:
        ones = _mask([v for v in self.literals if v >= 0], variables)
        return _indices(variables) & _mask(self.support, variables) == ones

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
        return _as_values(points[:, list(self.variables)].sum(axis=1) & 1, exact)

    def table(self, variables: Sequence[int]) -> np.ndarray:
        return np.bitwise_count(_indices(variables) & _mask(self.variables, variables)) & 1

    def expanded(self) -> Monomials:
        check_size(self.expanded_size)
        sizes = range(1, self.degree + 1)
        return Monomials(
            {key: (-2.0) ** (k - 1) for k in sizes for key in combinations(self.variables, k)}
        )


@dataclass(frozen=True, eq=False)
class Product(Compound):
    """A product of powers of polynomials."""

    factors: tuple[tuple[Argument, int], ...]

    @property
    def arguments(self) -> tuple[Argument, ...]:
        return tuple(factor for factor, _ in self.factors)

    def with_arguments(self, arguments: Sequence[Argument]) -> Product:
        return Product(tuple(zip(arguments, (power for _, power in self.factors), strict=True)))

    @cached_property
    def is_algebraic(self) -> bool:
        return all(factor.is_algebraic for factor in self.arguments)

    @cached_property
    def _key(self) -> Hashable:
        # Factors that differed only in scale are equal once they are put on a lattice.
        return frozenset(Counter((f.form[1:], power) for f, power in self.factors).items())

    @cached_property
    def degree(self) -> int:
        return min(sum(f.max_degree * power for f, power in self.factors), len(self.support))

    @cached_property
    def expanded_size(self) -> int:
        sizes = (
            power_size(f.expanded_size - (() in f.plain), len(f.support), f.max_degree, power)
            if power > 1
            else f.expanded_size
            for f, power in self.factors
        )
        return min(math.prod(sizes), subsets_up_to(len(self.support), self.degree))

    @cached_property
    def magnitude(self) -> float:
        return self.of([factor.magnitude for factor, _ in self.factors])

    @cached_property
    def grain(self) -> float:
        grain = self.of([factor.grain for factor, _ in self.factors])
        return grain if grain >= 4 * math.ulp(self.magnitude) else 0.0

    @cached_property
    def error(self) -> float:
        factors = [factor for factor, _ in self.factors]
        return self._error([f.magnitude for f in factors], [f.resolution for f in factors])

    def bounds_of(self, ranges: Ranges) -> tuple[float, float]:
        low = high = 1.0
        for (_, power), (first, last) in zip(self.factors, ranges, strict=True):
            ends = [raised(first, power), raised(last, power)] + [0.0] * (first < 0 < last)
            corners = [times(a, b) for a in (low, high) for b in ends]
            low, high = min(corners), max(corners)
        return low, high

    def at(self, bits: np.ndarray) -> tuple[float, float]:
        values, errors = self._arguments_at(bits)
        powers = (raised(v, power) for v, (_, power) in zip(values, self.factors, strict=True))
        error = 0.0 if self.is_whole else self._error([abs(float(v)) for v in values], errors)
        return reduce(times, powers), error

    def expanded(self) -> Monomials:
        return reduce(Monomials.times, (f.monomials.power(power) for f, power in self.factors))

    def spread(self, sizes: Sequence[float], errors: Sequence[float]) -> float:
        """The most that the product moves if each factor, of at most its size, has this error."""
        tops = [size + error for size, error in zip(sizes, errors, strict=True)]
        shares = zip(self.factors, errors, tops, strict=True)
        return self.of(tops) * sum(power * e / top for (_, power), e, top in shares if e)

    def _error(self, sizes: Sequence[float], errors: Sequence[float]) -> float:
        if self.grain:
            return 0.0
        return self.spread(sizes, errors) + EPS * len(self.factors) * self.of(sizes)

    def of(self, values: Sequence[Any]) -> Any:
        try:
            return math.prod(v**power for v, (_, power) in zip(values, self.factors, strict=True))
        except OverflowError:
            return math.inf


def variable_of(literal: int) -> int:
    return literal if literal >= 0 else ~literal


def _as_values(bits: np.ndarray, exact: bool) -> np.ndarray:
    return bits.astype(int).astype(object) if exact else bits.astype(float)


def _indices(variables: Sequence[int]) -> np.ndarray:
    return np.arange(1 << len(variables), dtype=np.uint32)


def _mask(some: Sequence[int], variables: Sequence[int]) -> int:
    return sum(1 << variables.index(v) for v in some)


def cache_by_form(function: Callable[..., _Result]) -> Callable[..., _Result]:
    """Remember a function's latest results, telling polynomials apart by their written form.

    ``lru_cache`` would multiply them out, and take two ways to write one polynomial for the same.
    """
    results: OrderedDict[Hashable, _Result] = OrderedDict()

    @wraps(function)
    def cached(*arguments: Any) -> _Result:
        key = tuple(getattr(argument, "form", argument) for argument in arguments)
        try:
            result = results.pop(key)
        except KeyError:
            result = function(*arguments)
        results[key] = result
        if len(results) > 64:
            results.popitem(last=False)
        return result

    vars(cached)["cache_clear"] = results.clear
    return cached
