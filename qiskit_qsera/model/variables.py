"""A user's variables, each with a finite list of values, written in bits."""

from __future__ import annotations

import math
import sys
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from .limits import MAX_EXPANSION_VARIABLES, MAX_VARIABLES, TooLargeError
from .polynomial import Polynomial, lookup, of_terms, widened
from .polynomial.exact import as_entries, fold, number, over, times, to_exact
from .polynomial.transforms import EPS
from .tolerance import TOLERANCE
from .versioned import Versioned

Domain = range | tuple[float, ...]
BINARY = range(2)
SPIN = (1, -1)
"""Bit 0 is +1, as for the Pauli Z."""


@dataclass(frozen=True)
class Variable(Versioned):
    """A variable whose value is ``domain[sum(weight * bit)]``.

    The weights are powers of two but for the last, which makes them add up to the last position.
    Every pattern of bits is thus a valid value, and some values have two patterns:
    :meth:`pattern` gives the one that counts.

    A variable that an equality defines has no bits of its own. Its value is ``definition``, and its
    domain is a range if that is whole, and otherwise the pair of its bounds.
    """

    name: str
    domain: Domain
    first_bit: int
    label: Hashable = field(default=None, compare=False)
    definition: Polynomial | None = None

    @cached_property
    def weights(self) -> tuple[int, ...]:
        """What each of its bits adds to the position in the domain."""
        last = len(self.domain) - 1 if self.definition is None else 0
        lower = [1 << bit for bit in range(last.bit_length() - 1)]
        return (*lower, last - sum(lower)) if last else ()

    @property
    def bits(self) -> range:
        return range(self.first_bit, self.first_bit + len(self.weights))

    @property
    def bounds(self) -> tuple[float, float]:
        return extremes(self.domain)

    @property
    def kind(self) -> str:
        """``"binary"``, ``"integer"`` or ``"continuous"``."""
        if isinstance(self.domain, range):
            return "binary" if self.domain == BINARY else "integer"
        return (
            "integer" if self.definition is None and has_whole_values(self.domain) else "continuous"
        )

    def positions(self) -> np.ndarray:
        """The position in the domain for each pattern of this variable's bits."""
        table = np.zeros(1, dtype=np.int64)
        for weight in self.weights:
            table = np.concatenate([table, table + weight])
        return table

    def index(self, num_vars: int) -> Polynomial:
        """The position in the domain, as a polynomial in the bits."""
        weights = zip(self.bits, self.weights, strict=True)
        return of_terms({(bit,): number(weight) for bit, weight in weights}, num_vars)

    def polynomial(self, num_vars: int) -> Polynomial:
        """The value as a polynomial in the bits: linear if the domain is evenly spaced."""
        if self.definition is not None:
            return widened(self.definition, num_vars)
        first, last = number(self.domain[0]), number(self.domain[-1])
        step = over(fold([(last, 1.0), (first, -1.0)])[0], number(max(len(self.domain) - 1, 1)))
        if not _is_evenly_spaced(self.domain, step):
            return lookup(self.index(num_vars), self.domain)
        terms: dict[tuple[int, ...], float] = {(): first}
        for bit, weight in zip(self.bits, self.weights, strict=True):
            terms[bit,] = times(step, number(weight))
        return of_terms(terms, num_vars)

    def decode(self, bits: Sequence[bool]) -> float:
        """The value at a point. A defined variable that just misses a bound is moved onto it."""
        if len(self.weights) == 1:
            return self.domain[bits[self.first_bit]]
        if self.definition is None:
            return self.domain[self.position(bits)]
        value = self.definition.evaluate(bits[: self.definition.num_vars])
        low, high = self.bounds
        inside = min(max(value, low), high)
        return inside if abs(inside - value) <= TOLERANCE else value

    def position(self, bits: Sequence[bool] | np.ndarray) -> int:
        """The position in the domain at a point."""
        return sum(w for bit, w in zip(self.bits, self.weights, strict=True) if bits[bit])

    def pattern(self, position: int) -> list[bool]:
        """The bits for a position: the last is 1 wherever it can be."""
        bits = []
        for weight in reversed(self.weights):
            bits.append(position >= weight)
            position -= weight * bits[-1]
        return bits[::-1]

    def encode(self, value: float) -> list[bool]:
        """The variable's own bits for one of its values."""
        value = number(value, f"The value of {self.name!r}")
        if self.definition is not None:
            return []
        if isinstance(self.domain, range):
            position = round(Fraction(to_exact(value) - self.domain.start, self.domain.step))
        else:
            position = int(np.abs(as_entries(self.domain) - value).argmin())
        if not 0 <= position < len(self.domain) or not math.isclose(
            self.domain[position], value, rel_tol=1e-9, abs_tol=1e-9
        ):
            raise ValueError(
                f"Variable {self.name!r} cannot be {value:g}. Its {len(self.domain)} values "
                f"run from {self.domain[0]:g} to {self.domain[-1]:g}."
            )
        return self.pattern(position)


def _is_evenly_spaced(domain: Domain, step: float) -> bool:
    """Whether equal steps from the first value give all others, up to their rounding."""
    if isinstance(domain, range):
        return True
    if has_whole_values(domain):
        return all(int(b) - int(a) == step for a, b in pairwise(domain))
    values = np.array(domain, dtype=float)
    errors = np.abs(values - (values[0] + step * np.arange(len(values))))
    scale = np.abs(values).max() if len(values) > 2 else 100 * np.abs(values)
    return bool((errors <= 8 * EPS * scale).all())


def as_array(values: Sequence[float]) -> np.ndarray:
    """Values of variables as floats, or as Python's own numbers if floats would round one."""
    array = np.array(values, dtype=float)
    return array if array.tolist() == list(values) else np.array(values, dtype=object)


def extremes(domain: Domain) -> tuple[float, float]:
    """The least and the greatest value."""
    ends = (domain[0], domain[-1]) if isinstance(domain, range) else domain
    return min(ends), max(ends)


def has_whole_values(domain: Domain) -> bool:
    """Whether all values are whole numbers."""
    return isinstance(domain, range) or all(value % 1 == 0 for value in domain)


def declare(domains: Mapping[Any, Iterable[float]]) -> dict[Hashable, Variable]:
    """Give each variable its bits, in order."""
    variables: dict[Hashable, Variable] = {}
    names: set[str] = set()
    width = 0
    for label, values in domains.items():
        name = str(label)
        if name in names:
            raise ValueError(f"Two variables are both written {name!r}. Rename one of them.")
        names.add(name)
        variables[label] = Variable(name, checked_domain(name, values), width, label)
        width += len(variables[label].weights)
        if width > MAX_VARIABLES:
            raise TooLargeError(
                f"The variables need more than the limit of {MAX_VARIABLES:,} bits. "
                "Use fewer variables or narrower ranges."
            )
    return variables


def checked_domain(name: str, values: Any) -> Domain:
    """A user's sequence of values as a domain."""
    if not isinstance(values, range | Sequence | np.ndarray) or isinstance(values, str):
        raise TypeError(
            f"Variable {name!r} needs a sequence of values, such as range(4), (1, -1) or "
            f"numpy.linspace(0, 1, 64), not {values!r}."
        )
    if isinstance(values, range) and values[sys.maxsize :]:
        raise TooLargeError(
            f"Variable {name!r} has too many values: the limit is {sys.maxsize:,}. Narrow its "
            "range, or write it as a sum of several variables."
        )
    if len(values) == 0:
        raise ValueError(f"Variable {name!r} has no values. Give it at least one.")
    if isinstance(values, range):
        return values
    if len(values) > 1 << MAX_EXPANSION_VARIABLES:
        raise TooLargeError(
            f"Variable {name!r} lists {len(values):,} values: the limit is "
            f"{1 << MAX_EXPANSION_VARIABLES:,}. Use a coarser grid, or a range."
        )
    domain = tuple(number(value, f"A value of {name!r}") for value in values)
    return BINARY if domain == (0, 1) else domain
