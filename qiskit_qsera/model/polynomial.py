"""Multilinear polynomials in binary variables."""

from __future__ import annotations

import math
import operator
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from numbers import Real
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .limits import (
    MAX_EXPANSION_VARIABLES,
    MAX_PRODUCTS,
    MAX_TABLE_VARIABLES,
    MAX_TERMS,
    MAX_VARIABLES,
    TooLargeError,
    real_number,
    whole_number,
)
from .transforms import EPS, moebius, subsets, zeta

Monomial = tuple[int, ...]


class Polynomial:
    """A real polynomial in binary variables, so that x * x = x. It does not change once built.

    Args:
        terms: Coefficients by tuples of variable indices. The empty tuple is the constant.
        num_vars: The number of variables. By default, one more than the largest index.

    >>> a, b = Polynomial.variables(2)
    >>> (1 + a - 2 * b) ** 2
    Polynomial({(): 1.0, (0,): 3.0, (0, 1): -4.0}, num_vars=2)
    """

    __array_priority__ = 100

    def __init__(self, terms: Mapping[Any, float], num_vars: int | None = None) -> None:
        if not isinstance(terms, Mapping):
            raise TypeError(
                f"The terms must be a dict such as {{(0, 1): 2.0}}, not {type(terms).__name__}."
            )
        _check_size(len(terms))
        merged: dict[Monomial, float] = defaultdict(float)
        for key, coefficient in terms.items():
            if type(coefficient) is not float or not math.isfinite(coefficient):
                coefficient = real_number(coefficient, f"The coefficient of {key!r}")
            merged[_monomial(key)] += coefficient
        needed = max((key[-1] + 1 for key in merged if key), default=0)
        width = needed if num_vars is None else whole_number(num_vars, "num_vars")
        if width < needed:
            raise ValueError(
                f"A term uses variable {needed - 1}, but num_vars is {width}. "
                f"Variables count from 0: set num_vars to at least {needed}."
            )
        self._fill(merged, width)

    def _fill(self, terms: Mapping[Monomial, float], num_vars: int) -> None:
        _check_width(num_vars)
        self._terms = {key: value for key, value in terms.items() if value}
        self._num_vars = num_vars
        _check_size(len(self._terms))
        if not math.isfinite(sum(map(abs, self._terms.values()))):
            raise ValueError(
                "The coefficients are NaN or add up to more than a float holds. "
                "Make them finite, or scale the polynomial down."
            )

    @classmethod
    def variables(cls, k: int) -> tuple[Polynomial, ...]:
        """The k polynomials x_0, ..., x_(k-1), to write a formula with."""
        k = whole_number(k, "The number of variables")
        return tuple(of_terms({(index,): 1.0}, k) for index in range(k))

    @classmethod
    def from_values(cls, table: ArrayLike) -> Polynomial:
        """The polynomial whose value at index z is ``table[z]``, for up to 20 variables."""
        if np.iscomplexobj(table):
            raise ValueError("The table is complex. Pass real values.")
        values = np.asarray(table, dtype=float)
        if values.ndim != 1 or values.size.bit_count() != 1:
            raise ValueError(
                f"The table has shape {values.shape}. It must be flat, with 2^K entries."
            )
        width = values.size.bit_length() - 1
        if width > MAX_EXPANSION_VARIABLES:
            raise TooLargeError(
                f"A table over {width} variables is too large to expand: the limit is "
                f"{MAX_EXPANSION_VARIABLES}. Give the terms of the polynomial instead."
            )
        if not np.isfinite(values).all():
            index = int(np.argmin(np.isfinite(values)))
            raise ValueError(f"Entry {index} of the table is {values[index]}. Make it finite.")
        return from_table(values, range(width), width)

    @property
    def terms(self) -> Mapping[Monomial, float]:
        """The non-zero coefficients, by sorted tuples of variable indices. Read-only."""
        return MappingProxyType(self._terms)

    @property
    def num_vars(self) -> int:
        """The number of variables, including those that no term uses."""
        return self._num_vars

    @property
    def degree(self) -> int:
        """The most variables in one term; 0 for a constant."""
        return max(self._by_degree, default=0)

    @cached_property
    def _by_degree(self) -> dict[int, tuple[np.ndarray, np.ndarray]]:
        """For each degree, a matrix with one term's variables a row, and the coefficients."""
        keys = defaultdict(list)
        for key in self._terms:
            keys[len(key)].append(key)
        return {
            degree: (
                np.array(group, dtype=np.int32).reshape(len(group), degree),
                np.array([self._terms[key] for key in group]),
            )
            for degree, group in keys.items()
        }

    @cached_property
    def support(self) -> tuple[int, ...]:
        """The variables that some term uses.

        :meta private:
        """
        return tuple(sorted(set().union(*self._terms)))

    @cached_property
    def resolution(self) -> float:
        """A bound on the rounding error of a value; zero if floats add its terms exactly.

        :meta private:
        """
        sizes = np.abs(np.fromiter(self._terms.values(), float))
        total = float(sizes.sum())
        if len(sizes) < 2:
            return 0.0
        # Two spare bits keep the halves and quarters in bounds() exact as well.
        grain = 4 * math.ulp(total)
        short = np.ldexp(np.frexp(sizes)[0], 30) % 1 == 0
        exact = (sizes % grain == 0) & (short | (sizes % 1 == 0))
        return 0.0 if exact.all() else 8 * EPS * total

    def active(self, bits: np.ndarray) -> list[float]:
        """The coefficients of the terms that are 1 at a point, given as a bool vector.

        :meta private:
        """
        active: list[float] = []
        for variables, coefficients in self._by_degree.values():
            active += coefficients[bits[variables].all(axis=1)].tolist()
        return active

    def rounding(self, active: list[float]) -> float:
        """A bound on the rounding error at a point, which large terms elsewhere do not touch.

        :meta private:
        """
        return min(self.resolution, 8 * EPS * sum(map(abs, active)))

    def evaluate(self, bits: ArrayLike | str) -> float:
        """The value at ``bits[k]`` = variable k, or at a bit string with variable 0 rightmost."""
        return math.fsum(self.active(as_bits(bits, self._num_vars)))

    def values(self) -> np.ndarray:
        """All 2^K values, with variable k as bit k of the index. For up to 28 variables."""
        if self._num_vars > MAX_TABLE_VARIABLES:
            raise TooLargeError(
                f"A table over {self._num_vars} variables is too large: the limit is "
                f"{MAX_TABLE_VARIABLES}. Use evaluate() at the points that you need."
            )
        return to_table(self, range(self._num_vars))

    def bounds(self) -> tuple[float, float]:
        """A low and a high number that enclose all values, from the coefficients alone."""
        return self._bounds

    @cached_property
    def _bounds(self) -> tuple[float, float]:
        constant = self._terms.get((), 0.0)
        simple = [c for key, c in self._terms.items() if 0 < len(key) <= 2]
        higher = [c for key, c in self._terms.items() if len(key) > 2]
        # In spin variables, the linear and quadratic terms partly cancel.
        fields: dict[int, list[float]] = defaultdict(list)
        centre, radius = [], []
        for key, coefficient in self._terms.items():
            if 0 < len(key) <= 2:
                share = coefficient / 2 ** len(key)
                centre.append(share)
                for variable in key:
                    fields[variable].append(share)
                if len(key) == 2:
                    radius.append(abs(share))
        radius += [abs(math.fsum(field)) for field in fields.values()]

        def reach(sign: int) -> float:
            by_terms = math.fsum(sign * c for c in simple if sign * c > 0)
            by_spins = sign * math.fsum(centre) + math.fsum(radius)
            rest = math.fsum(sign * c for c in higher if sign * c > 0)
            return min(by_terms, by_spins) + rest + self.resolution

        return constant - reach(-1), constant + reach(1)

    def __add__(self, other: Polynomial | float) -> Polynomial:
        if not isinstance(other, Polynomial | Real):
            return NotImplemented
        return add_up([self, other if isinstance(other, Polynomial) else Polynomial({(): other})])

    __radd__ = __add__

    def __neg__(self) -> Polynomial:
        return self * -1.0

    def __sub__(self, other: Polynomial | float) -> Polynomial:
        return self + -other

    def __rsub__(self, other: float) -> Polynomial:
        return -self + other

    def __mul__(self, other: Polynomial | float) -> Polynomial:
        if isinstance(other, Polynomial):
            return _multiply(self, other)
        if not isinstance(other, Real):
            return NotImplemented
        factor = real_number(other, "The factor")
        return of_terms({key: factor * c for key, c in self._terms.items()}, self._num_vars)

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> Polynomial:
        divisor = real_number(divisor, "The divisor")
        return of_terms({key: c / divisor for key, c in self._terms.items()}, self._num_vars)

    def __pow__(self, exponent: int) -> Polynomial:
        exponent = whole_number(exponent, "The exponent")
        if exponent < 2:
            return self if exponent else of_terms({(): 1.0}, self._num_vars)
        support = self.support
        size = power_size(self, exponent)
        if _table_is_cheaper(len(support), power_size(self, exponent - 1) * len(self._terms)):
            with np.errstate(over="ignore", invalid="ignore"):
                table = to_table(self, support) ** float(exponent)
                return from_table(table, support, self._num_vars)
        _check_size(size)
        if exponent > 16 and exponent % 2 == 0:
            root = self ** (exponent // 2)
            return root * root
        return self ** (exponent - 1) * self

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Polynomial):
            return NotImplemented
        return self is other or (self._num_vars, self._terms) == (other._num_vars, other._terms)

    @cached_property
    def _hash(self) -> int:
        return hash((self._num_vars, frozenset(self._terms.items())))

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[Any, ...]:
        return Polynomial, (self._terms, self._num_vars)

    def __deepcopy__(self, memo: Any) -> Polynomial:
        return self

    def __repr__(self) -> str:
        if len(self._terms) > 32:
            return f"<Polynomial of {len(self._terms)} terms in {self._num_vars} variables>"
        terms = dict(sorted(self._terms.items(), key=lambda term: (len(term[0]), term[0])))
        return f"Polynomial({terms}, num_vars={self._num_vars})"


def as_polynomial(value: Polynomial | Mapping[Any, float]) -> Polynomial:
    """A polynomial as it is, or the polynomial of a dict of terms."""
    return value if isinstance(value, Polynomial) else Polynomial(value)


def as_bits(bits: ArrayLike | str, width: int) -> np.ndarray:
    """A point as a bool vector."""
    if isinstance(bits, str):
        bits = ["01".find(digit) for digit in reversed(bits)]
    array = np.asarray(bits)
    if array.shape != (width,) or not ((array == 0) | (array == 1)).all():
        raise ValueError(f"A point must be {width} bits, each 0 or 1, not {bits!r}.")
    return array.astype(bool)


def add_up(polynomials: Iterable[Polynomial], num_vars: int = 0) -> Polynomial:
    """The sum, in time linear in the number of terms."""
    total: dict[Monomial, float] = {}
    for polynomial in polynomials:
        num_vars = max(num_vars, polynomial._num_vars)
        if not total:
            total.update(polynomial._terms)
            continue
        for key, coefficient in polynomial._terms.items():
            total[key] = total.get(key, 0.0) + coefficient
        _check_size(len(total))
    return of_terms(total, num_vars)


def widened(polynomial: Polynomial, num_vars: int, shift: int = 0) -> Polynomial:
    """The same terms among ``num_vars`` variables, with every index raised by ``shift``."""
    if num_vars == polynomial.num_vars and not shift:
        return polynomial
    terms = {tuple(v + shift for v in key): c for key, c in polynomial.terms.items()}
    return of_terms(terms, num_vars)


def to_table(polynomial: Polynomial, variables: Sequence[int]) -> np.ndarray:
    """The values over ``variables``, which must include all that the terms use."""
    weights = np.zeros(max(polynomial.num_vars, max(variables, default=0) + 1), dtype=np.int64)
    weights[list(variables)] = 1 << np.arange(len(variables))
    table = np.zeros(1 << len(variables))
    for indices, coefficients in polynomial._by_degree.values():
        table[weights[indices].sum(axis=1)] = coefficients
    return zeta(table)


def from_table(values: np.ndarray, variables: Sequence[int], num_vars: int) -> Polynomial:
    """The inverse of :func:`to_table`, for sorted ``variables``."""
    coefficients = moebius(values)
    masks = np.flatnonzero(coefficients)
    terms = dict(zip(subsets(masks, variables), coefficients[masks].tolist(), strict=True))
    return of_terms(terms, num_vars)


def power_size(polynomial: Polynomial, exponent: int) -> int:
    """A bound on the number of terms of a power. It stops counting far past any limit."""
    terms = sum(1 for key in polynomial._terms if key)
    width = len(polynomial.support)
    return min(subsets_up_to(terms, exponent), subsets_up_to(width, exponent * polynomial.degree))


def of_terms(terms: Mapping[Monomial, float], num_vars: int) -> Polynomial:
    """Build from keys that are already sorted tuples without repeats."""
    polynomial = Polynomial.__new__(Polynomial)
    polynomial._fill(terms, num_vars)
    return polynomial


def subsets_up_to(items: int, size: int) -> int:
    total = 0
    for k in range(min(items, size) + 1):
        total += math.comb(items, k)
        if total > 1 << 80:
            break
    return total


def _table_is_cheaper(width: int, products: int) -> bool:
    return width <= MAX_EXPANSION_VARIABLES and products > 200 + (1 << width)


def _multiply(left: Polynomial, right: Polynomial) -> Polynomial:
    num_vars = max(left._num_vars, right._num_vars)
    products = len(left._terms) * len(right._terms)
    support = sorted({*left.support, *right.support})
    if _table_is_cheaper(len(support), products // 2):
        with np.errstate(over="ignore", invalid="ignore"):
            table = to_table(left, support) * to_table(right, support)
            return from_table(table, support, num_vars)
    if products > MAX_PRODUCTS:
        raise TooLargeError(
            f"Multiplying {len(left._terms):,} by {len(right._terms):,} terms is too large to "
            f"expand: the limit is {MAX_PRODUCTS:,} products. Use fewer terms or a lower degree."
        )
    if len(support) == len(left.support) + len(right.support):
        _check_size(products)
    product: dict[Monomial, float] = defaultdict(float)
    for first, a in left._terms.items():
        union = set(first).union
        for second, b in right._terms.items():
            product[tuple(sorted(union(second)))] += a * b
        _check_size(len(product))
    return of_terms(product, num_vars)


def _monomial(key: Any) -> Monomial:
    try:
        indices = sorted(set(map(operator.index, key)))
    except TypeError:
        raise ValueError(
            f"The term {key!r} is not a tuple of variable indices, such as (0,) or (0, 2). "
            "For named variables, use Problem.from_terms."
        ) from None
    if indices and indices[0] < 0:
        raise ValueError(f"The term {key!r} has a negative index. Variables count from 0.")
    return tuple(indices)


def _check_size(terms: int) -> None:
    if terms > MAX_TERMS:
        raise TooLargeError(
            f"A polynomial of up to {terms:,} terms is too large to expand: the limit is "
            f"{MAX_TERMS:,}. Use fewer variables or a lower degree."
        )


def _check_width(num_vars: int) -> None:
    if num_vars > MAX_VARIABLES:
        raise TooLargeError(
            f"{num_vars:,} variables are too many: the limit is {MAX_VARIABLES:,}. "
            "Number the variables from 0 without gaps, or use a smaller model."
        )
