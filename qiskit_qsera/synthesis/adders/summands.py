"""A polynomial with whole coefficients, rewritten as the sum that takes the fewest ANDs."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import combinations
from typing import NamedTuple

from ...model.limits import TooLargeError
from ...model.polynomial import Polynomial, flattened, of_terms
from ...model.polynomial.form import (
    Conjunction,
    Parity,
    Part,
    Product,
    Tally,
    cache_by_form,
    variable_of,
)
from ..phase.terms import Term, terms_of
from .builder import Bit
from .coefficients import additions, signed_digits
from .multiplexers import Mux, paired

_MAX_PARITIES = 1 << 21


class AndTerm(NamedTuple):
    """A product of two or more literals."""

    literals: Term


@dataclass(frozen=True, eq=False)
class Multiplication:
    """A product of two sums, which is a square if they are the same object."""

    left: WeightedSum
    right: WeightedSum

    @property
    def factors(self) -> tuple[WeightedSum, ...]:
        return (self.left,) if self.left is self.right else (self.left, self.right)

    @property
    def bounds(self) -> tuple[int, int]:
        ends = [a * b for a in self.left.bounds for b in self.right.bounds]
        low = min(ends)
        if self.left is self.right:
            low = 0 if low <= 0 else min(end * end for end in self.left.bounds)
        return low, max(ends)

    @property
    def bits(self) -> int:
        """About the bits that the multiplication puts into the columns."""
        a, b = self.left.width, self.right.width
        return a * (a + 1) // 2 if self.left is self.right else a * b + a + b


@dataclass(frozen=True, eq=False)
class Lookup:
    """``values[n]``, where n is the value of a sum that counts from 0."""

    index: WeightedSum
    values: tuple[int, ...]

    @property
    def factors(self) -> tuple[WeightedSum, ...]:
        return (self.index,)

    @property
    def bits(self) -> int:
        return (1 << self.index.width) * (1 + max(map(abs, self.values)).bit_length() // 3)


Compound = Multiplication | Lookup
"""A function of sums, which are computed in binary first."""

Node = Bit | AndTerm | Mux | Compound
Summand = tuple[int, Node]


@dataclass(frozen=True, eq=False)
class WeightedSum:
    """The whole number ``(constant + the sum of coefficient * node) / 2 ** scale``."""

    constant: int
    summands: tuple[Summand, ...]
    scale: int
    bounds: tuple[int, int]

    @cached_property
    def stride(self) -> int:
        """The largest k for which the coefficients show that values differ by multiples of 2^k."""
        powers = ((c & -c).bit_length() - 1 - _halves(node) for c, node in self.summands)
        return max(min(powers, default=0) - self.scale, 0)

    @cached_property
    def width(self) -> int:
        """The bits that tell its values apart."""
        return ((self.bounds[1] - self.bounds[0]) >> self.stride).bit_length()

    @cached_property
    def product_ands(self) -> int:
        """About the ANDs that its products of literals take."""
        return sum(_ands(node) for _, node in self.summands)

    @cached_property
    def ands(self) -> float:
        """About all the ANDs that it takes."""
        compounds = [(c, node) for c, node in self.summands if isinstance(node, Compound)]
        plain = additions(c for c, node in self.summands if not isinstance(node, Compound))
        return self.product_ands + plain + sum(map(wires_of, compounds))


def _halves(node: Node) -> bool:
    """Whether a node is added as parities with half its coefficient."""
    return isinstance(node, Multiplication) and node.left is not node.right


def _ands(node: Node) -> int:
    if isinstance(node, Mux):
        return max(len(node.if_one) - 1, 0) + max(len(node.if_zero) - 1, 0) + 1
    return len(node.literals) - 1 if isinstance(node, AndTerm) else 0


def wires_of(summand: Summand) -> float:
    """About the ANDs, and so the wires, that a summand takes alone."""
    c, node = summand
    digits = len(signed_digits(c))
    if not isinstance(node, Compound):
        return _ands(node) + digits
    scaling = min(node.bits, 2 * node.factors[-1].width) * (digits - 1)
    return sum(factor.ands for factor in node.factors) + node.bits + scaling


@cache_by_form
def sum_of(polynomial: Polynomial, by_ands: bool) -> WeightedSum:
    """The cheapest way to write it: in ANDs, or else in two-qubit gates.

    Products of sums are kept, unless they are cheaper multiplied out, one by one or all together.
    """
    kept = _sum_as_written(polynomial, by_ands)
    small: dict[Part, float] = {
        part: c
        for part, c in polynomial.parts.items()
        if isinstance(part, Product | Tally)
        and part.expanded_size <= 2 * wires_of((1, _compound(part, by_ands))) + 8
    }
    sums = [kept]
    if small:
        written = Polynomial.written({}, small, polynomial.num_vars)
        sums.append(_sum_as_written(polynomial - written + flattened(written), by_ands))
    quick = polynomial.expands_quickly or polynomial.expanded_size <= 2 * kept.ands
    if len(small) < len(polynomial.parts) and quick:
        with suppress(TooLargeError):
            flat = flattened(polynomial)
            if flat.size <= 16 * kept.ands and flat.magnitude < 2.0**50:
                sums.append(_sum_as_written(flat, by_ands))
    return min(sums, key=lambda total: _price(total, by_ands))


def _price(total: WeightedSum, by_ands: bool) -> float:
    """A bit costs 7 to 9 CX to add, and an AND of literals only 3."""
    return total.ands - (0 if by_ands else 0.6 * total.product_ands)


def _compound(part: Product | Tally, by_ands: bool) -> Node:
    if isinstance(part, Tally):
        ones = tuple((1, Bit.of(v)) for v in part.variables)
        return Lookup(WeightedSum(0, ones, 0, (0, len(ones))), tuple(map(round, part.values)))

    def multiplied(left: WeightedSum, right: WeightedSum) -> WeightedSum:
        node = Multiplication(left, right)
        return WeightedSum(0, ((1 + _halves(node), node),), int(_halves(node)), node.bounds)

    def raised(total: WeightedSum, power: int) -> WeightedSum:
        if power == 1:
            return total
        half = raised(total, power // 2)
        return multiplied(multiplied(half, half), total) if power % 2 else multiplied(half, half)

    powers = [raised(sum_of(factor, by_ands), power) for factor, power in part.factors]
    return reduce(multiplied, sorted(powers, key=lambda total: total.width)).summands[0][1]


def _sum_as_written(polynomial: Polynomial, by_ands: bool) -> WeightedSum:
    """Products of literals become parities, which need no AND, up to the degree that pays."""
    terms: dict[Term, int] = defaultdict(int)
    for key, c in terms_of(of_terms(polynomial.plain, polynomial.num_vars)).items():
        terms[key] += round(c)
    parities: dict[tuple[int, ...], int] = {}
    products: list[Summand] = []
    for part, c in polynomial.parts.items():
        if isinstance(part, Conjunction):
            terms[part.literals] += round(c)
        elif isinstance(part, Parity):
            parities[part.variables] = round(c)
        else:
            products.append((round(c), _compound(part, by_ands)))
    low, high = polynomial.bounds()
    bounds = math.ceil(low), math.floor(high)
    top = max(map(len, terms), default=0)
    degrees = {1, 2} if top > 1 else {1}
    if sum(1 << min(len(key), 30) for key in terms) <= min(_MAX_PARITIES, 64 * len(terms)):
        degrees.add(max(top, 1))
    sums = [_with_parities(terms, parities, products, d, bounds) for d in sorted(degrees)]
    return min(sums, key=lambda total: _price(total, by_ands))


def _with_parities(
    terms: Mapping[Term, int],
    parities: Mapping[tuple[int, ...], int],
    products: Iterable[Summand],
    degree: int,
    bounds: tuple[int, int],
) -> WeightedSum:
    """A literal is (1 - s) / 2 or (1 + s) / 2 in its spin s, and a product of spins 1 - 2 XOR."""
    spins: dict[tuple[int, ...], int] = defaultdict(int)
    for key, c in terms.items():
        if len(key) <= degree:
            variables = tuple(map(variable_of, key))
            plain, share = {v for v in key if v >= 0}, c << degree - len(key)
            for size in range(len(key) + 1):
                for some in combinations(variables, size):
                    ones = size if len(plain) == len(key) else len(plain.intersection(some))
                    spins[some] += -share if ones % 2 else share
    constant = sum(spins.values())
    xors = defaultdict(int, {key: -2 * c for key, c in spins.items() if key})
    for key, c in parities.items():
        xors[key] += c << degree
    choices, rest = paired({key: c for key, c in terms.items() if c and len(key) > degree})
    others: list[Summand] = [*choices, *((c, AndTerm(key)) for key, c in rest.items()), *products]
    summands: list[Summand] = [(c, Bit(frozenset(key))) for key, c in sorted(xors.items()) if c]
    summands += [(c << degree, node) for c, node in others]
    common = math.gcd(constant, 1 << degree, *(c >> _halves(node) for c, node in summands))
    summands = [(c // common, node) for c, node in summands]
    return WeightedSum(
        constant // common, tuple(summands), degree + 1 - common.bit_length(), bounds
    )
