"""A user's variables, each with a finite list of values, written in bits."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .limits import MAX_EXPANSION_VARIABLES, MAX_VARIABLES, TooLargeError, real_number
from .polynomial import Polynomial, add_up, from_table
from .stored import Stored
from .transforms import EPS

Domain = range | tuple[float, ...]
BINARY = range(2)


@dataclass(frozen=True)
class Variable(Stored):
    """A variable whose value is ``domain[sum(weight * bit)]``.

    The weights are powers of two but for the last, which makes them add up to the last position.
    Every pattern of bits is thus a valid value, and some values have two patterns.
    """

    name: str
    domain: Domain
    first_bit: int

    @cached_property
    def weights(self) -> tuple[int, ...]:
        last = len(self.domain) - 1
        lower = [1 << bit for bit in range(last.bit_length() - 1)]
        return (*lower, last - sum(lower)) if last else ()

    @property
    def bits(self) -> range:
        return range(self.first_bit, self.first_bit + len(self.weights))

    def positions(self) -> np.ndarray:
        """The position in the domain for each pattern of this variable's bits."""
        table = np.zeros(1, dtype=np.int64)
        for weight in self.weights:
            table = np.concatenate([table, table + weight])
        return table

    def polynomial(self, num_vars: int) -> Polynomial:
        """The value as a polynomial in the bits: linear if the domain is evenly spaced."""
        domain = self.domain
        step = (domain[-1] - domain[0]) / max(len(domain) - 1, 1)
        if not isinstance(domain, range):
            values = np.array(domain)
            even = domain[0] + step * np.arange(len(values))
            if np.abs(values - even).max() > 8 * EPS * np.abs(values).max():
                return from_table(values[self.positions()], self.bits, num_vars)
        terms = {(bit,): step * weight for bit, weight in zip(self.bits, self.weights, strict=True)}
        return Polynomial({(): domain[0], **terms}, num_vars)

    def decode(self, bits: Sequence[bool]) -> float:
        if len(self.weights) == 1:
            return self.domain[bits[self.first_bit]]
        pairs = zip(self.bits, self.weights, strict=True)
        return self.domain[sum(weight for bit, weight in pairs if bits[bit])]

    def encode(self, value: float) -> list[bool]:
        value = real_number(value, f"The value of {self.name!r}")
        if isinstance(self.domain, range):
            position = round((value - self.domain.start) / self.domain.step)
        else:
            position = int(np.abs(np.array(self.domain) - value).argmin())
        if not 0 <= position < len(self.domain) or not math.isclose(
            self.domain[position], value, rel_tol=1e-9, abs_tol=1e-9
        ):
            raise ValueError(
                f"Variable {self.name!r} cannot be {value:g}. Its {len(self.domain)} values "
                f"run from {self.domain[0]:g} to {self.domain[-1]:g}."
            )
        bits = []
        for weight in reversed(self.weights):
            bits.append(position >= weight)
            position -= weight * bits[-1]
        return bits[::-1]


def integer_domain(name: str, lower: float, upper: float) -> range:
    """The values of an integer variable with the given bounds."""
    # Modelling libraries write a missing bound as 1e20, or as the largest exact integer.
    if not (lower > -(2.0**52) and upper < 2.0**52):
        raise ValueError(
            f"Variable {name!r} is unbounded. QSERA searches a finite set: "
            "give it a lower and an upper bound."
        )
    if math.ceil(lower) > math.floor(upper):
        raise ValueError(
            f"Variable {name!r} has no whole value between its lower bound {lower:g} and its "
            f"upper bound {upper:g}. Check that the bounds are not reversed."
        )
    return range(math.ceil(lower), math.floor(upper) + 1)


def continuous_error(name: str) -> ValueError:
    """The error for a continuous variable."""
    return ValueError(
        f"Variable {name!r} is continuous. QSERA searches a finite set: "
        "make it an integer, or put it on a grid."
    )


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
        variables[label] = Variable(name, _domain(name, values), width)
        width += len(variables[label].weights)
        if width > MAX_VARIABLES:
            raise TooLargeError(
                f"The variables need more than the limit of {MAX_VARIABLES:,} bits. "
                "Use fewer variables or narrower ranges."
            )
    return variables


def _domain(name: str, values: Iterable[float]) -> Domain:
    if not isinstance(values, range | Sequence | np.ndarray) or isinstance(values, str):
        raise TypeError(
            f"Variable {name!r} needs a sequence of values, such as range(4), (1, -1) or "
            f"numpy.linspace(0, 1, 64), not {values!r}."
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
    domain = tuple(real_number(value, f"A value of {name!r}") for value in values)
    return BINARY if domain == (0, 1) else domain


class Encoder:
    """Turns terms in the user's variables into a polynomial in their bits."""

    def __init__(self, domains: Mapping[Any, Iterable[float]]) -> None:
        self._variables = declare(domains)
        self.variables = tuple(self._variables.values())
        self.num_vars = sum(len(variable.weights) for variable in self.variables)
        self._factors: dict[Hashable, Polynomial] = {}

    def polynomial(self, terms: Mapping[Any, float]) -> Polynomial:
        """Keys are tuples of labels, in which a repeat is a power, or a lone label."""
        plain: dict[tuple[int, ...], float] = {}
        expanded = []
        for key, coefficient in terms.items():
            coefficient = real_number(coefficient, f"The coefficient of {key!r}")
            labels = labels_of(key)
            for label in labels:
                if label not in self._variables:
                    raise ValueError(
                        f"The term {key!r} uses {label!r}, which is not among the variables. "
                        "Add it to them, or correct the name."
                    )
            if all(self._variables[label].domain == BINARY for label in labels):
                bits = tuple(self._variables[label].first_bit for label in labels)
                plain[bits] = plain.get(bits, 0.0) + coefficient
            else:
                expanded.append((labels, coefficient))
        products = (self._product(labels) * coefficient for labels, coefficient in expanded)
        return Polynomial(plain, self.num_vars) + add_up(products)

    def _product(self, labels: tuple[Hashable, ...]) -> Polynomial:
        for label in labels:
            if label not in self._factors:
                self._factors[label] = self._variables[label].polynomial(self.num_vars)
        powers = [self._factors[label] ** labels.count(label) for label in dict.fromkeys(labels)]
        size = math.prod(len(power.terms) for power in powers)
        if size > 1 << MAX_EXPANSION_VARIABLES:
            raise TooLargeError(
                f"A product of {len(labels)} variables is too large to expand: it has {size:,} "
                f"terms in their bits, and the limit is {1 << MAX_EXPANSION_VARIABLES:,}. "
                "Use a lower degree or narrower ranges."
            )
        return math.prod(powers[1:], start=powers[0])


def labels_of(key: Any) -> tuple[Hashable, ...]:
    """The variables of a term's key."""
    if isinstance(key, frozenset):
        return tuple(sorted(key, key=str))
    return key if isinstance(key, tuple) else (key,)
