"""The public class ``Polynomial``, and its arithmetic."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from numbers import Real
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..limits import (
    MAX_EXPANSION_VARIABLES,
    MAX_TABLE_VARIABLES,
    MAX_TERMS,
    TooLargeError,
    whole_number,
)
from .exact import as_entries, coefficient, drift_of_sum, number, over, plus, times, total
from .monomials import Monomial, Monomials, check_size
from .nonalgebraic import Largest, Table
from .parts import Part
from .products import product
from .transforms import by_subset, few_monomials, noise
from .written import WrittenSum

_MAX_COPIED = 32
"""The most terms that ``+`` copies. A longer sum is added up when it is first read."""


class _PendingSum(NamedTuple):
    """Two addends, and bounds on the number of terms and the magnitude of their sum."""

    first: Polynomial
    second: Polynomial
    terms: int
    magnitude: float


class Polynomial(WrittenSum):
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
    _pending: _PendingSum | None = None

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
        super().__init__(merged, {}, width, drift)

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
        WrittenSum.__init__(polynomial, plain, parts, num_vars, drift)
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
        if (coefficients := few_monomials(values)) is not None:
            return cls.written(by_subset(coefficients, range(width)), {}, width, noise(values))
        index = of_terms({(bit,): 2.0**bit for bit in range(width)}, width)
        return cls.written({}, {Table((index,), values, black_box=True): 1.0}, width, noise(values))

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

    def __add__(self, other: Polynomial | float) -> Polynomial:
        if not isinstance(other, Polynomial | Real):
            return NotImplemented
        other = other if isinstance(other, Polynomial) else Polynomial({(): other})
        first, second = (other, self) if other._pending and not self._pending else (self, other)
        known = first._pending
        terms = known.terms if known else len(first.plain) + len(first.parts)
        terms += len(second.plain) + len(second.parts)
        magnitude = (known or first).magnitude + second.magnitude
        if not _MAX_COPIED < terms <= MAX_TERMS or math.isinf(magnitude):
            return add_up([first, second])
        # Copying the terms at each step would make sum() take quadratic time.
        result = Polynomial.__new__(Polynomial)
        result._pending = _PendingSum(first, second, terms, magnitude)
        result._num_vars = max(self._num_vars, other._num_vars)
        return result

    if not TYPE_CHECKING:  # A type checker would accept any attribute.

        def __getattr__(self, name: str) -> Any:
            """Add up a pending sum, which lacks the attributes of its terms until then."""
            if self._pending and name in ("_plain", "plain", "parts", "magnitude", "drift"):
                first, addends = self, []
                while pending := first._pending:
                    first = pending.first
                    addends.append(pending.second)
                vars(self).update(vars(add_up([first, *reversed(addends)])), _pending=None)
            return object.__getattribute__(self, name)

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
            # Points with few to many ones tell most large polynomials apart, with no expansion.
            slack, shares = 1e-9 * (self.magnitude + other.magnitude), np.linspace(0, 1, 9)
            for point in np.random.default_rng(0).random((9, self._num_vars)) < shares[:, None]:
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
