"""The class ``Polynomial``: plain monomials, and parts that are kept as they were written."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import chain
from numbers import Real
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..limits import (
    MAX_EXPANSION_VARIABLES,
    MAX_TABLE_VARIABLES,
    MAX_TERMS,
    MAX_VARIABLES,
    TooLargeError,
    whole_number,
)
from .exact import (
    as_entries,
    coefficient,
    drift_of_sum,
    inexact_size,
    is_whole,
    number,
    over,
    plus,
    times,
    to_exact,
    total,
)
from .monomials import Monomial, Monomials, check_finite, check_size, subsets_up_to, weighted_sum
from .nonalgebraic import Largest, Table
from .parts import Part
from .products import product
from .tabulated import few_monomials, noise
from .transforms import EPS

_QUICK = 50_000
"""The most terms, before like ones merge, that are multiplied out just to see if that is better."""

_MAX_NESTING = 48
"""Parts inside one another. Many more would pass Python's limit of recursion."""

_EAGER = 32
"""The most terms that ``+`` copies. A longer sum is added up when it is first read."""

_PROBES = np.linspace(0, 1, 9)[:, None]
"""The shares of ones at the points where two large polynomials are compared first."""


class Polynomial:
    """A real polynomial in binary variables, so that x * x = x. It does not change once built.

    Arithmetic keeps what you write: a square stays a square, and a product of sums, of literals or
    of spins stays a product, which makes for far smaller oracles. :attr:`terms`, ``==`` and
    ``hash`` mean the monomials, and multiply out when they are asked for. ``abs`` is kept as
    written too. Python's integers stay exact, up to 1,000 bits.

    Args:
        terms: Coefficients by tuples of variable indices. The empty tuple is the constant.
        num_vars: The number of variables. By default, one more than the largest index.

    Raises:
        ValueError: If a key is no tuple of indices below ``num_vars``, a coefficient is not a
            finite real number, or the polynomial is past a limit of size.
        TypeError: If ``terms`` is no mapping.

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
        merged, drift = merged_terms(terms.items())
        needed = max((key[-1] + 1 for key in merged if key), default=0)
        width = needed if num_vars is None else whole_number(num_vars, "num_vars")
        if width < needed:
            raise ValueError(
                f"A term uses variable {needed - 1}, but num_vars is {width}. "
                f"Variables count from 0: set num_vars to at least {needed}."
            )
        self._fill(merged, {}, width, drift)

    def _fill(
        self,
        plain: Mapping[Monomial, float],
        parts: Mapping[Part, float],
        num_vars: int,
        drift: float,
    ) -> None:
        _check_width(num_vars)
        monomials, kept = Monomials(plain), {part: c for part, c in parts.items() if c}
        check_size(len(monomials.terms) + len(kept))
        for part in kept:
            if part.nesting > _MAX_NESTING or part.size > 4 * MAX_TERMS:
                raise TooLargeError(
                    f"An expression is nested too deeply: the limit is {_MAX_NESTING} levels, and "
                    f"{4 * MAX_TERMS:,} terms with every repeat counted. Give a variable to an "
                    "inner value, and tie it with a constraint."
                )
        sizes = (abs(c) * part.magnitude for part, c in kept.items())
        vars(self).update(
            _plain=monomials,
            plain=MappingProxyType(monomials.terms),
            parts=MappingProxyType(kept),
            magnitude=check_finite(sum(sizes, monomials.magnitude)),
            drift=drift,
            _pending=None,
        )
        self._num_vars = num_vars

    # A long sum starts as its two addends, so that sum() takes linear time. These five attributes
    # are then missing until one of them is read.

    _pending: tuple[Polynomial, Polynomial, int, float] | None
    """The two addends, and bounds on the terms and the magnitude of their sum."""

    @cached_property
    def _plain(self) -> Monomials:
        return self._added_up()._plain  # noqa: SLF001

    @cached_property
    def plain(self) -> MappingProxyType[Monomial, float]:
        return self._added_up().plain

    @cached_property
    def parts(self) -> MappingProxyType[Part, float]:
        return self._added_up().parts

    @cached_property
    def magnitude(self) -> float:
        return self._added_up().magnitude

    @cached_property
    def drift(self) -> float:
        # A bound on the error from merging like terms, which its coefficients no longer show.
        return self._added_up().drift

    def _added_up(self) -> Polynomial:
        first, addends = self, []
        while pending := first._pending:
            first = pending[0]
            addends.append(pending[1])
        whole = add_up([first, *reversed(addends)])
        self._fill(whole.plain, whole.parts, self._num_vars, whole.drift)
        return self

    @classmethod
    def written(
        cls,
        plain: Mapping[Monomial, float],
        parts: Mapping[Part, float],
        num_vars: int,
        drift: float = 0.0,
    ) -> Polynomial:
        """``plain + sum(c * part)``, from keys that are already sorted and without repeats.

        :meta private:
        """
        polynomial = cls.__new__(cls)
        polynomial._fill(plain, parts, num_vars, drift)  # noqa: SLF001
        return polynomial

    @classmethod
    def variables(cls, k: int) -> tuple[Polynomial, ...]:
        """Variables to write a formula with.

        Args:
            k: Their number.

        Returns:
            The polynomials x_0, ..., x_(k-1).

        Raises:
            ValueError: If k is not a whole number from 0 to 100,000.
        """
        k = whole_number(k, "The number of variables")
        return tuple(of_terms({(index,): 1.0}, k) for index in range(k))

    @classmethod
    def from_values(cls, table: ArrayLike) -> Polynomial:
        """The polynomial with given values, for up to 20 variables.

        It keeps the table, unless a few monomials say the same with no loss of digits.

        Args:
            table: 2^K numbers, with variable k as bit k of the index. In a problem, an infinite
                entry forbids its point.

        Returns:
            A polynomial in K variables.

        Raises:
            ValueError: If the table is not flat, has a NaN, or has another length or a longer one.
        """
        values = as_entries(table)
        if values.ndim != 1 or values.size.bit_count() != 1:
            raise ValueError(
                f"The table has shape {values.shape}. It must be flat, with 2^K entries."
            )
        width = values.size.bit_length() - 1
        if width > MAX_EXPANSION_VARIABLES:
            raise TooLargeError(
                f"A table over {width} variables is too large: the limit is "
                f"{MAX_EXPANSION_VARIABLES}. Give the terms of the polynomial instead."
            )
        if (monomials := few_monomials(values, range(width))) is not None:
            return cls.written(monomials.terms, {}, width, noise(values))
        index = of_terms({(bit,): 2.0**bit for bit in range(width)}, width)
        return cls.written({}, {Table(index, values, black_box=True): 1.0}, width, noise(values))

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
        """The value at a point.

        Args:
            bits: A sequence in which entry k is variable k, or a string with variable 0 rightmost.

        Returns:
            A float, or an exact ``int`` for a whole number past 2^53.

        Raises:
            ValueError: If ``bits`` are not :attr:`num_vars` zeros and ones.
        """
        return total(self.active(as_bits(bits, self._num_vars)))

    def values(self) -> np.ndarray:
        """The values at all points.

        Returns:
            An array of 2^K floats, with variable k as bit k of the index.

        Raises:
            ValueError: If there are more than 28 variables.
        """
        if self._num_vars > MAX_TABLE_VARIABLES:
            raise TooLargeError(
                f"A table over {self._num_vars} variables is too large: the limit is "
                f"{MAX_TABLE_VARIABLES}. Use evaluate() at the points that you need."
            )
        return self.table(range(self._num_vars))

    def bounds(self) -> tuple[float, float]:
        """Bounds on the values, from the coefficients alone.

        Returns:
            A low and a high number that enclose all values. They need not be reached.
        """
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
        return not self.parts or (self.is_algebraic and self._unmerged_size <= _QUICK)

    @cached_property
    def is_algebraic(self) -> bool:
        return all(part.is_algebraic for part in self.parts)

    @cached_property
    def is_whole(self) -> bool:
        # Whether all numbers in it are whole. Then evaluate() and bounds() are exact.
        whole = (is_whole(c) and part.is_whole for part, c in self.parts.items())
        return self._plain.is_whole and all(whole)

    @property
    def forbids(self) -> bool:
        # Whether a table in it has an infinite entry.
        parts = () if self.is_algebraic else self.all_parts()
        return any(isinstance(part, Table) and part.forbidden.any() for part in parts)

    def all_parts(self) -> Iterator[Part]:
        # Its parts, and those inside them.
        for part in self.parts:
            yield part
            for argument in part.arguments:
                yield from argument.all_parts()

    @cached_property
    def grain(self) -> float:
        # A power of two that divides all values, if floats add the terms exactly; or else 0.
        coefficients = chain(self.plain.values(), self.parts.values())
        if self.magnitude > 2**52 and any(float(c) != c for c in coefficients):
            return 0.0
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
        is_single = self.size < 2 and self.magnitude < 2**53
        return 0.0 if is_single or self.grain else 8 * EPS * self.magnitude + inner

    def active(self, bits: np.ndarray) -> list[float]:
        # Numbers that add up to the value at a point, given as a bool vector.
        active = self._plain.active(bits)
        for part, c in self.parts.items():
            value, error = part.at(bits)
            if value:
                active.append(times(c, value))
            if error:
                # What cancelled inside a factor cancels here again, so that rounding() sees it.
                size = c * error / (16 * EPS)
                active += [size, -size]
        return active

    def rounding(self, active: list[float]) -> float:
        # A bound on the rounding error at a point, which large terms elsewhere do not touch.
        return 0.0 if self.is_whole else min(self.resolution, 8 * EPS * inexact_size(active))

    def at_points(self, points: np.ndarray, exact: bool = False) -> np.ndarray:
        # The values at the rows of a bool matrix: floats, or exact integers and fractions.
        points = np.asfortranarray(points, dtype=bool)
        values = self._plain.at_points(points, exact)
        for part, c in self.parts.items():
            values += (to_exact(c) if exact else float(c)) * part.at_points(points, exact)
        return values

    def within(self, interval: tuple[float, float], points: np.ndarray) -> np.ndarray:
        # Whether each value lies in an interval. Those near its ends are computed exactly.
        (lower, upper), values = interval, self.at_points(points)
        inside = (lower <= values) & (values <= upper)
        if self.resolution or int in map(type, interval):
            distances = np.minimum(np.abs(values - float(lower)), np.abs(values - float(upper)))
            near = distances <= 2 * self.resolution
            exact = self.at_points(points[near], exact=True)
            inside[near] = (lower <= exact) & (exact <= upper)
        return inside

    def table(self, variables: Sequence[int]) -> np.ndarray:
        # The values over ``variables``, which must include all that the terms use.
        table = self._plain.table(variables)
        for part, c in self.parts.items():
            table += float(c) * part.table(variables)
        return table

    @cached_property
    def _bounds(self) -> tuple[float, float]:
        ends = [[times(c, end) for end in part.bounds] for part, c in self.parts.items()]
        slack = 0.0 if self.is_whole else self.resolution
        constant, (below, above) = self.plain.get((), 0.0), self._plain.reach
        low = total([constant, -below, -slack, *map(min, ends)])
        high = total([constant, above, slack, *map(max, ends)])
        if self.parts and self.expands_quickly:
            # Parts can cancel, which only their monomials show. Those round in their own way.
            flat = flattened(self)
            first, last = flat.bounds()
            slack += 0.0 if self.is_whole else flat.resolution
            low, high = max(low, plus(first, -slack)), min(high, plus(last, slack))
        return low, high

    def __add__(self, other: Polynomial | float) -> Polynomial:
        if not isinstance(other, Polynomial | Real):
            return NotImplemented
        other = other if isinstance(other, Polynomial) else Polynomial({(): other})
        first, second = (other, self) if other._pending and not self._pending else (self, other)
        count, size = first._pending[2:] if first._pending else (first._count, first.magnitude)
        count, size = count + second._count, size + second.magnitude
        if not _EAGER < count <= MAX_TERMS or math.isinf(size):
            return add_up([first, second])
        result = Polynomial.__new__(Polynomial)
        result._pending = first, second, count, size
        result._num_vars = max(self._num_vars, other._num_vars)
        return result

    @property
    def _count(self) -> int:
        return len(self.plain) + len(self.parts)

    __radd__ = __add__

    def __neg__(self) -> Polynomial:
        return self * -1.0

    def __abs__(self) -> Polynomial:
        low, high = self.bounds()
        if low >= 0 or high <= 0:
            return self if low >= 0 else -self
        return self.written({}, {Largest((self, -self)): 1.0}, self._num_vars)

    def __sub__(self, other: Polynomial | float) -> Polynomial:
        return self + -other

    def __rsub__(self, other: float) -> Polynomial:
        return -self + other

    def __mul__(self, other: Polynomial | float) -> Polynomial:
        if isinstance(other, Polynomial):
            return product([(self, 1), (other, 1)])
        if not isinstance(other, Real):
            return NotImplemented
        return self._scaled(times, number(other, "The factor"))

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> Polynomial:
        return self._scaled(over, number(divisor, "The divisor"))

    def _scaled(self, scale: Callable[[float, float], float], by: float) -> Polynomial:
        plain = {key: scale(c, by) for key, c in self.plain.items()}
        parts = {part: scale(c, by) for part, c in self.parts.items()}
        return self.written(plain, parts, self._num_vars, abs(scale(self.drift, by)))

    def __pow__(self, exponent: int) -> Polynomial:
        exponent = whole_number(exponent, "The exponent")
        if exponent < 2:
            return self if exponent else of_terms({(): 1.0}, self._num_vars)
        return product([(self, exponent)])

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Polynomial):
            return NotImplemented
        if self._num_vars != other._num_vars:
            return False
        if self is other or (self.plain, self.parts) == (other.plain, other.parts):
            return True
        if not (self.expands_quickly and other.expands_quickly):
            slack = 1e-9 * (self.magnitude + other.magnitude)
            for point in np.random.default_rng(0).random((9, self._num_vars)) < _PROBES:
                if abs(self.evaluate(point) - other.evaluate(point)) > slack:
                    return False
        return self.monomials.terms == other.monomials.terms

    @cached_property
    def _hash(self) -> int:
        try:
            return hash((self._num_vars, frozenset(self.terms.items())))
        except ValueError:  # It has no monomials, or too many.
            return hash(self._num_vars)

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[Any, ...]:
        return Polynomial.written, (dict(self.plain), dict(self.parts), self._num_vars, self.drift)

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


def flattened(polynomial: Polynomial) -> Polynomial:
    """The same polynomial, written as monomials."""
    return of_terms(polynomial.terms, polynomial.num_vars) if polynomial.parts else polynomial


def add_up(polynomials: Iterable[Polynomial], num_vars: int = 0) -> Polynomial:
    """The sum, in time linear in the number of terms."""
    plain: dict[Monomial, float] = {}
    parts: dict[Part, float] = {}
    drift = 0.0
    for polynomial in polynomials:
        num_vars = max(num_vars, polynomial.num_vars)
        drift += polynomial.drift + _add(parts, polynomial.parts.items())
        if plain:
            drift += _add(plain, polynomial.plain.items())
        else:
            plain = polynomial.plain.copy()
    return Polynomial.written(plain, parts, num_vars, drift)


def merged_terms(terms: Iterable[tuple[Any, Any]]) -> tuple[dict[Monomial, float], float]:
    """A user's pairs of indices and a coefficient as monomials, and the drift of merging them."""
    merged: dict[Monomial, float] = {}
    return merged, _add(merged, ((_monomial(key), coefficient(key, c)) for key, c in terms))


def _add(known: dict[Any, float], terms: Iterable[tuple[Any, float]]) -> float:
    """Add terms to those that are known, and return the drift of that."""
    drift = 0.0
    for key, c in terms:
        if (before := known.get(key)) is None:
            known[key] = c
        else:
            known[key] = after = plus(before, c)
            drift += drift_of_sum(before, c, after) if math.isfinite(after) else 0.0
    check_size(len(known))
    return drift


def from_table(values: np.ndarray, variables: Sequence[int], num_vars: int) -> Polynomial:
    """The inverse of :meth:`Polynomial.table`, for sorted ``variables``."""
    return of_terms(Monomials.from_table(values, variables).terms, num_vars)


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
