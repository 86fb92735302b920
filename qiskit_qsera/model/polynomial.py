"""Multilinear polynomials in binary variables, kept in the form in which they were written."""

from __future__ import annotations

import math
import operator
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import chain
from numbers import Real
from types import MappingProxyType
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from .form import Conjunction, Parity, Part, Product, Tally, variable_of
from .limits import (
    MAX_EXPANSION_VARIABLES,
    MAX_TABLE_VARIABLES,
    MAX_TERMS,
    MAX_VARIABLES,
    TooLargeError,
    real_number,
    whole_number,
)
from .monomials import Monomial, Monomials, check_finite, check_size, subsets_up_to, weighted_sum
from .transforms import EPS

_QUICK = 50_000
"""The most terms, before like ones merge, that are multiplied out just to see if that is better."""

_MAX_NESTING = 4
_MAX_POWER = 8
"""Past these, a product is multiplied out if it can be: its form grows slow, or loses digits."""

_PROBES = np.linspace(0, 1, 9)[:, None]
"""The shares of ones at the points where two large polynomials are compared first."""


class Polynomial:
    """A real polynomial in binary variables, so that x * x = x. It does not change once built.

    Arithmetic keeps what you write: a square stays a square, and a product of sums, of literals or
    of spins stays a product, which makes for far smaller oracles. :attr:`terms`, ``==`` and
    ``hash`` mean the monomials, and multiply out when they are asked for.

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
        check_size(len(terms))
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
        self._fill(merged, {}, width)

    def _fill(
        self, plain: Mapping[Monomial, float], parts: Mapping[Part, float], num_vars: int
    ) -> None:
        _check_width(num_vars)
        self._num_vars, self._plain = num_vars, Monomials(plain)
        self.plain = MappingProxyType(self._plain.terms)
        self.parts = MappingProxyType({part: c for part, c in parts.items() if c})
        check_size(len(self.plain) + len(self.parts))
        sizes = (abs(c) * part.magnitude for part, c in self.parts.items())
        self.magnitude = check_finite(sum(sizes, self._plain.magnitude))

    @classmethod
    def written(
        cls, plain: Mapping[Monomial, float], parts: Mapping[Part, float], num_vars: int
    ) -> Polynomial:
        """``plain + sum(c * part)``, from keys that are already sorted and without repeats.

        :meta private:
        """
        polynomial = cls.__new__(cls)
        polynomial._fill(plain, parts, num_vars)  # noqa: SLF001
        return polynomial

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
        return MappingProxyType(self.monomials.terms)

    @property
    def num_vars(self) -> int:
        """The number of variables, including those that no term uses."""
        return self._num_vars

    @property
    def degree(self) -> int:
        """The most variables in one term; 0 for a constant.

        If there are too many terms to multiply out, it is the degree as written.
        """
        return self.monomials.degree if self.expanded_size <= MAX_TERMS else self.max_degree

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
        return self.table(range(self._num_vars))

    def bounds(self) -> tuple[float, float]:
        """A low and a high number that enclose all values, from the coefficients alone."""
        return self._bounds

    # The members without a docstring are internal. Only ``monomials`` multiplies out.

    @cached_property
    def monomials(self) -> Monomials:
        if not self.parts:
            return self._plain
        expansions = ((part.expanded(), c) for part, c in self.parts.items())
        return weighted_sum(chain([(self._plain, 1.0)], expansions))

    @cached_property
    def form(self) -> tuple[int, Hashable, Hashable]:
        return self._num_vars, frozenset(self.plain.items()), frozenset(self.parts.items())

    @cached_property
    def support(self) -> tuple[int, ...]:
        return tuple(sorted(set(self._plain.support).union(*(p.support for p in self.parts))))

    @cached_property
    def max_degree(self) -> int:
        return max([self._plain.degree, *(part.degree for part in self.parts)])

    @cached_property
    def size(self) -> int:
        return len(self.plain) + sum(part.size for part in self.parts)

    @cached_property
    def _unmerged_size(self) -> int:
        return len(self.plain) + sum(part.expanded_size for part in self.parts)

    @cached_property
    def expanded_size(self) -> int:
        return min(self._unmerged_size, subsets_up_to(len(self.support), self.max_degree))

    @property
    def expands_quickly(self) -> bool:
        return not self.parts or self._unmerged_size <= _QUICK

    @cached_property
    def grain(self) -> float:
        # A power of two that divides all values, if floats add the terms exactly; or else 0.
        scaled = (c * part.grain for part, c in self.parts.items())
        sizes = np.abs(np.fromiter(chain(self.plain.values(), scaled), float))
        fractions, exponents = np.frexp(sizes)
        digits = np.ldexp(fractions, 53).astype(np.int64)
        lowest = digits & -digits
        grain = float(np.ldexp(lowest, exponents - 53).min(initial=2.0**1000))
        # Two spare bits keep the halves and quarters in bounds() exact as well.
        short = ((lowest >= 1 << 23) | (sizes % 1 == 0)).all()
        return grain if short and grain >= 4 * math.ulp(self.magnitude) else 0.0

    @cached_property
    def resolution(self) -> float:
        # A bound on the rounding error of any value.
        inner = sum(abs(c) * part.error for part, c in self.parts.items())
        return 0.0 if self.size < 2 or self.grain else 8 * EPS * self.magnitude + inner

    def active(self, bits: np.ndarray) -> list[float]:
        # Numbers that add up to the value at a point, given as a bool vector.
        active = self._plain.active(bits)
        for part, coefficient in self.parts.items():
            value, error = part.at(bits)
            if value:
                active.append(coefficient * value)
            if error:
                # What cancelled inside a factor cancels here again, so that rounding() sees it.
                size = coefficient * error / (16 * EPS)
                active += [size, -size]
        return active

    def rounding(self, active: list[float]) -> float:
        # A bound on the rounding error at a point, which large terms elsewhere do not touch.
        return min(self.resolution, 8 * EPS * sum(map(abs, active)))

    def table(self, variables: Sequence[int]) -> np.ndarray:
        table = self._plain.table(variables)
        for part, coefficient in self.parts.items():
            table += coefficient * part.table(variables)
        return table

    @cached_property
    def _bounds(self) -> tuple[float, float]:
        def around(terms: Monomials, ends: list[list[float]]) -> tuple[float, float]:
            below = terms.reach[0] - math.fsum(map(min, ends)) + self.resolution
            above = terms.reach[1] + math.fsum(map(max, ends)) + self.resolution
            constant = terms.terms.get((), 0.0)
            return constant - below, constant + above

        ends = [[c * end for end in part.bounds] for part, c in self.parts.items()]
        low, high = around(self._plain, ends)
        if self.parts and self.expands_quickly:
            # Parts can cancel, which only their monomials show. Those round in their own way.
            flat = flattened(self)
            first, last = flat.bounds()
            slack = self.resolution + flat.resolution
            low, high = max(low, first - slack), min(high, last + slack)
        return low, high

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
            return _product([(self, 1), (other, 1)])
        if not isinstance(other, Real):
            return NotImplemented
        return self._scaled(operator.mul, real_number(other, "The factor"))

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> Polynomial:
        return self._scaled(operator.truediv, real_number(divisor, "The divisor"))

    def _scaled(self, scale: Callable[[float, float], float], by: float) -> Polynomial:
        plain = {key: scale(c, by) for key, c in self.plain.items()}
        return self.written(plain, {p: scale(c, by) for p, c in self.parts.items()}, self._num_vars)

    def __pow__(self, exponent: int) -> Polynomial:
        exponent = whole_number(exponent, "The exponent")
        if exponent < 2:
            return self if exponent else of_terms({(): 1.0}, self._num_vars)
        return _product([(self, exponent)])

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Polynomial):
            return NotImplemented
        if self._num_vars != other._num_vars:
            return False
        if self is other or (self.plain, self.parts) == (other.plain, other.parts):
            return True
        if not (self.expands_quickly and other.expands_quickly):
            noise = 1e-9 * (self.magnitude + other.magnitude)
            for point in np.random.default_rng(0).random((9, self._num_vars)) < _PROBES:
                if abs(self.evaluate(point) - other.evaluate(point)) > noise:
                    return False
        return self.monomials.terms == other.monomials.terms

    @cached_property
    def _hash(self) -> int:
        try:
            return hash((self._num_vars, frozenset(self.terms.items())))
        except TooLargeError:
            return hash(self._num_vars)

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[Any, ...]:
        return Polynomial.written, (dict(self.plain), dict(self.parts), self._num_vars)

    def __deepcopy__(self, memo: Any) -> Polynomial:
        return self

    def __repr__(self) -> str:
        if not self.expands_quickly:
            return f"<Polynomial of {self.size} written terms in {self._num_vars} variables>"
        if len(self.terms) > 32:
            return f"<Polynomial of {len(self.terms)} terms in {self._num_vars} variables>"
        terms = dict(sorted(self.terms.items(), key=lambda term: (len(term[0]), term[0])))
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


def of_terms(terms: Mapping[Monomial, float], num_vars: int) -> Polynomial:
    """Build from keys that are already sorted tuples without repeats."""
    return Polynomial.written(terms, {}, num_vars)


def conjunction(literals: Iterable[int], num_vars: int) -> Polynomial:
    """The product of literals, of which v is x_v and ~v is 1 - x_v."""
    distinct = set(literals)
    key = tuple(sorted(distinct, key=variable_of))
    if any(~v in distinct for v in key):
        return of_terms({}, num_vars)
    if min(key, default=0) >= 0:
        return of_terms({key: 1.0}, num_vars)
    if len(key) == 1:
        return of_terms({(): 1.0, (~key[0],): -1.0}, num_vars)
    return Polynomial.written({}, {Conjunction(key): 1.0}, num_vars)


def parity(variables: Iterable[int], num_vars: int) -> Polynomial:
    """The XOR of variables, in which a pair of the same cancels."""
    key = tuple(sorted(v for v, count in Counter(variables).items() if count % 2))
    if len(key) < 2:
        return of_terms({key: float(len(key))}, num_vars)
    return Polynomial.written({}, {Parity(key): 1.0}, num_vars)


def tally(variables: Iterable[int], values: Sequence[float], num_vars: int) -> Polynomial:
    """``values[n]``, where n of some distinct variables are 1."""
    part = Tally(tuple(sorted(variables)), tuple(map(float, values)))
    if len(set(part.values)) == 1:
        return of_terms({(): part.values[0]}, num_vars)
    return Polynomial.written({}, {part: 1.0}, num_vars)


def flattened(polynomial: Polynomial) -> Polynomial:
    """The same polynomial, written as monomials."""
    return of_terms(polynomial.terms, polynomial.num_vars) if polynomial.parts else polynomial


def expanded_size(polynomial: Polynomial) -> int:
    return polynomial.expanded_size


def add_up(polynomials: Iterable[Polynomial], num_vars: int = 0) -> Polynomial:
    """The sum, in time linear in the number of terms."""
    plain: dict[Monomial, float] = {}
    parts: dict[Part, float] = {}
    for polynomial in polynomials:
        num_vars = max(num_vars, polynomial.num_vars)
        plain, parts = _added(plain, polynomial.plain), _added(parts, polynomial.parts)
    return Polynomial.written(plain, parts, num_vars)


def _added(total: dict[Any, float], terms: MappingProxyType[Any, float]) -> dict[Any, float]:
    if not total:
        return terms.copy()
    for key, coefficient in terms.items():
        total[key] = total.get(key, 0.0) + coefficient
    check_size(len(total))
    return total


def widened(polynomial: Polynomial, num_vars: int, shift: int = 0) -> Polynomial:
    """The same terms among ``num_vars`` variables, with every index raised by ``shift``."""
    if shift:
        moved = {v: of_terms({(v + shift,): 1.0}, num_vars) for v in polynomial.support}
        return substituted(polynomial, moved, num_vars)
    if num_vars == polynomial.num_vars:
        return polynomial
    return Polynomial.written(polynomial.plain, polynomial.parts, num_vars)


def substituted(
    polynomial: Polynomial, images: Mapping[int, Polynomial], num_vars: int
) -> Polynomial:
    """The polynomial with some of its variables replaced, in the same form as far as it can be.

    An image must be 0 or 1 wherever the result matters. All other variables keep their index.
    """
    # Most images are constants or other variables, and need no arithmetic.
    simple: dict[int, tuple[float, tuple[int, ...]] | None] = {
        v: _as_literals(images[v]) if v in images else (1.0, (v,)) for v in polynomial.support
    }

    def image(v: int) -> Polynomial:
        return images[v] if v in images else of_terms({(v,): 1.0}, num_vars)

    def replaced(part: Part) -> Polynomial:
        if isinstance(part, Product):
            return _product([(substituted(f, images, num_vars), k) for f, k in part.factors])
        if isinstance(part, Tally):
            known = [simple[v] or (0.0, (-1,)) for v in part.variables]
            left = [v for _, variables in known for v in variables]
            merged = len(set(left)) < len(left) or any(len(k[1]) > 1 for k in known)
            if merged or min(left, default=0) < 0:
                return substituted(
                    of_terms(part.expanded().terms, polynomial.num_vars), images, num_vars
                )
            ones = round(sum(scale for scale, variables in known if not variables))
            return tally(left, part.values[ones : ones + len(left) + 1], num_vars)
        if isinstance(part, Parity):
            return (1 - _product([(1 - 2 * image(v), 1) for v in part.variables])) / 2
        return _product([(image(v) if v >= 0 else 1 - image(~v), 1) for v in part.literals])

    plain: dict[Monomial, float] = defaultdict(float)
    rest = [replaced(part) * coefficient for part, coefficient in polynomial.parts.items()]
    for key, coefficient in polynomial.plain.items():
        known = [found for v in key if (found := simple[v]) and min(found[1], default=0) >= 0]
        if len(known) < len(key):
            rest.append(replaced(Conjunction(key)) * coefficient)
            continue
        moved = tuple(sorted({v for _, variables in known for v in variables}))
        plain[moved] += math.prod((scale for scale, _ in known), start=coefficient)
    return widened(add_up([of_terms(plain, num_vars), *rest]), num_vars)


def to_table(polynomial: Polynomial, variables: Sequence[int]) -> np.ndarray:
    """The values over ``variables``, which must include all that the terms use."""
    return polynomial.table(variables)


def from_table(values: np.ndarray, variables: Sequence[int], num_vars: int) -> Polynomial:
    """The inverse of :func:`to_table`, for sorted ``variables``."""
    return of_terms(Monomials.from_table(values, variables).terms, num_vars)


def _product(factors: Sequence[tuple[Polynomial, int]]) -> Polynomial:
    """A product of powers, with its literals gathered in one factor and its spins in another."""
    num_vars = max(factor.num_vars for factor, _ in factors)
    scale, literals, spins = 1.0, list[int](), list[int]()
    sums: dict[Hashable, tuple[Polynomial, int]] = {}
    pending = list(reversed(factors))
    while pending:
        factor, power = pending.pop()
        if found := _as_literals(factor):
            literals += found[1]
        elif found := _as_spins(factor):
            spins += found[1] * (power % 2)
        elif not factor.plain and [type(part) for part in factor.parts] == [Product]:
            ((inner, coefficient),) = factor.parts.items()
            pending += [(f, k * power) for f, k in reversed(cast(Product, inner).factors)]
            found = coefficient, ()
        else:
            key = factor.form[1:]
            sums[key] = factor, power + sums.get(key, (factor, 0))[1]
            continue
        with np.errstate(over="ignore"):
            scale *= float(np.float64(found[0]) ** power)
    kept = list(sums.values())
    if spins and (odd := parity(spins, num_vars)).size:
        kept.append((1 - 2 * odd, 1))
    if literals or not kept:
        kept.append((conjunction(literals, num_vars), 1))
    if len(kept) == 1 == kept[0][1]:
        return widened(kept[0][0], num_vars) * check_finite(scale)
    product = Product(tuple(kept))
    unwieldy = product.nesting > _MAX_NESTING or max(k for _, k in kept) > _MAX_POWER
    if (
        product.expanded_size <= (MAX_TERMS if unwieldy else product.size)
        or product.size > MAX_TERMS
        or product.nesting > 8 * _MAX_NESTING
        or not math.isfinite(product.magnitude)
    ):
        return of_terms(product.expanded().terms, num_vars) * check_finite(scale)
    return Polynomial.written({}, {product: scale}, num_vars)


def _as_literals(p: Polynomial) -> tuple[float, tuple[int, ...]] | None:
    """A number and the literals whose product with it is p, if there are such."""
    if not p.parts and len(p.plain) < 2:
        return next(((c, key) for key, c in p.plain.items()), (0.0, ()))
    if not p.plain and len(p.parts) == 1:
        ((part, coefficient),) = p.parts.items()
        return (coefficient, part.literals) if isinstance(part, Conjunction) else None
    found = _around_constant(p, -1)
    return (found[0], (~found[1][0],)) if found and len(found[1]) == 1 else None


def _as_spins(p: Polynomial) -> tuple[float, tuple[int, ...]] | None:
    """A number and the variables whose spins, 1 - 2x, multiply with it to p, if there are such."""
    return _around_constant(p, -2)


def _around_constant(p: Polynomial, ratio: int) -> tuple[float, tuple[int, ...]] | None:
    """The c and the variables with p = c (1 + ratio XOR(variables)), if there are such."""
    if len(p.plain) + len(p.parts) != 2 or () not in p.plain:
        return None
    constant = p.plain[()]
    for key, coefficient in p.plain.items():
        if len(key) == 1 and coefficient == ratio * constant:
            return constant, key
    for part, coefficient in p.parts.items():
        if isinstance(part, Parity) and coefficient == ratio * constant:
            return constant, part.variables
    return None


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


def _check_width(num_vars: int) -> None:
    if num_vars > MAX_VARIABLES:
        raise TooLargeError(
            f"{num_vars:,} variables are too many: the limit is {MAX_VARIABLES:,}. "
            "Number the variables from 0 without gaps, or use a smaller model."
        )
