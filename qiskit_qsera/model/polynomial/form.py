"""The parts of a polynomial that are kept as they were written, and not multiplied out.

Each kind answers the same questions about itself, without its monomials:

- ``support``, ``degree``, ``size`` (written terms), ``nesting``, and ``expanded_size``, a bound;
- ``bounds`` on its values, and ``magnitude``, the largest that its terms could add up to;
- ``grain``, a power of two that divides all its values if floats compute them exactly, or else 0,
  and ``error``, a bound on what they then lose;
- ``at(bits)``, its value and error at a point; ``table(variables)``; and ``expanded()``.
"""

from __future__ import annotations

import math
from collections import Counter, OrderedDict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce, wraps
from itertools import combinations
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from ..stored import Stored
from .monomials import Monomials, check_size, power_size, subsets_up_to
from .transforms import EPS

if TYPE_CHECKING:
    from . import Polynomial

_Result = TypeVar("_Result")


class _Bit(Stored):
    """A part that is 0 or 1."""

    bounds = (0.0, 1.0)
    magnitude = grain = 1.0
    error = 0.0
    size = 1
    nesting = 0


@dataclass(frozen=True)
class Conjunction(_Bit):
    """1 where all literals are 1. A literal v is x_v and ~v is 1 - x_v, in the order of v."""

    literals: tuple[int, ...]

    @cached_property
    def support(self) -> tuple[int, ...]:
        return tuple(map(variable_of, self.literals))

    @property
    def degree(self) -> int:
        return len(self.literals)

    @property
    def expanded_size(self) -> int:
        return 1 << sum(v < 0 for v in self.literals)

    def at(self, bits: np.ndarray) -> tuple[float, float]:
        return float(all(bits[v] if v >= 0 else not bits[~v] for v in self.literals)), 0.0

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
class _OfCount(Stored):
    """A part that depends only on how many of its variables are 1."""

    variables: tuple[int, ...]

    @property
    def support(self) -> tuple[int, ...]:
        return self.variables

    @property
    def degree(self) -> int:
        return len(self.variables)

    def _counts(self, variables: Sequence[int]) -> np.ndarray:
        """That number at every point of a table."""
        return np.bitwise_count(_indices(variables) & _mask(self.variables, variables))


@dataclass(frozen=True)
class Parity(_OfCount, _Bit):
    """The XOR of two or more variables, in order. A product of spins is 1 minus twice this."""

    @property
    def expanded_size(self) -> int:
        return (1 << len(self.variables)) - 1

    def at(self, bits: np.ndarray) -> tuple[float, float]:
        return float(sum(1 for v in self.variables if bits[v]) & 1), 0.0

    def table(self, variables: Sequence[int]) -> np.ndarray:
        return self._counts(variables) & 1

    def expanded(self) -> Monomials:
        check_size(self.expanded_size)
        sizes = range(1, self.degree + 1)
        return Monomials(
            {key: (-2.0) ** (k - 1) for k in sizes for key in combinations(self.variables, k)}
        )


@dataclass(frozen=True)
class Tally(_OfCount):
    """``values[n]``, where n of the variables are 1. It is how one divides by a count."""

    values: tuple[float, ...]

    error = 0.0
    nesting = 0

    @property
    def size(self) -> int:
        return self.degree

    @property
    def expanded_size(self) -> int:
        return 1 << len(self.variables)

    @property
    def bounds(self) -> tuple[float, float]:
        return min(self.values), max(self.values)

    @property
    def magnitude(self) -> float:
        return max(map(abs, self.values))

    @property
    def grain(self) -> float:
        return float(all(value % 1 == 0 for value in self.values))

    def at(self, bits: np.ndarray) -> tuple[float, float]:
        return self.values[int(bits[list(self.variables)].sum())], 0.0

    def table(self, variables: Sequence[int]) -> np.ndarray:
        return np.array(self.values)[self._counts(variables)]

    def expanded(self) -> Monomials:
        check_size(self.expanded_size)
        differences = [float(np.diff(self.values, k)[0]) for k in range(len(self.values))]
        return Monomials(
            {key: c for k, c in enumerate(differences) for key in combinations(self.variables, k)}
        )


@dataclass(frozen=True, eq=False)
class Product(Stored):
    """A product of powers of polynomials. A factor's ``num_vars`` may be less than the whole's."""

    factors: tuple[tuple[Polynomial, int], ...]

    @cached_property
    def _key(self) -> Hashable:
        # Factors that differed only in scale are equal once they are put on a lattice.
        return frozenset(Counter((f.form[1:], power) for f, power in self.factors).items())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Product) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    @cached_property
    def support(self) -> tuple[int, ...]:
        return tuple(sorted(set().union(*(factor.support for factor, _ in self.factors))))

    @cached_property
    def degree(self) -> int:
        return min(sum(f.max_degree * power for f, power in self.factors), len(self.support))

    @cached_property
    def size(self) -> int:
        return sum(factor.size for factor, _ in self.factors)

    @cached_property
    def nesting(self) -> int:
        return 1 + max((part.nesting for f, _ in self.factors for part in f.parts), default=0)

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

    @cached_property
    def bounds(self) -> tuple[float, float]:
        low = high = 1.0
        for factor, power in self.factors:
            first, last = factor.bounds()
            ends = [first**power, last**power] + [0.0] * (first < 0 < last)
            corners = [a * b for a in (low, high) for b in ends]
            low, high = min(corners), max(corners)
        return low, high

    def at(self, bits: np.ndarray) -> tuple[float, float]:
        actives = [(factor, factor.active(bits)) for factor, _ in self.factors]
        values = [math.fsum(active) for _, active in actives]
        errors = [factor.rounding(active) for factor, active in actives]
        return self.of(values), self._error(list(map(abs, values)), errors)

    def table(self, variables: Sequence[int]) -> np.ndarray:
        return reduce(np.multiply, (f.table(variables) ** power for f, power in self.factors))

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

    def of(self, values: Sequence[float]) -> float:
        """The product where its factors have these values."""
        try:
            return math.prod(v**power for v, (_, power) in zip(values, self.factors, strict=True))
        except OverflowError:
            return math.inf


Part = Conjunction | Parity | Tally | Product


def variable_of(literal: int) -> int:
    return literal if literal >= 0 else ~literal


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
