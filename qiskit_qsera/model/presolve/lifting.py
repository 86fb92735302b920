"""From polynomials in bits back to terms in variables: the inverse of the encoder."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from ..formulation import Bounds, Function, Key, Not
from ..functions import Applied, Bracket, SumLargest, Xor
from ..polynomial import (
    Conjunction,
    Largest,
    Parity,
    Part,
    Polynomial,
    Product,
    of_terms,
)
from ..polynomial.exact import from_exact, plus
from ..polynomial.monomials import Monomial
from ..polynomial.transforms import EPS
from ..variables import Variable

_MAX_DEGREE = 4
"""The highest power of a variable that is recognised among monomials."""


@dataclass(frozen=True, eq=False)
class _BitOf(Function):
    """One bit of a variable. The argument is its position, which has the same bits or is fixed."""

    variable: Variable
    index: int

    def polynomial(self, arguments: Sequence[Polynomial]) -> Polynomial:
        (position,) = arguments
        if position.support:
            return of_terms({(position.support[self.index],): 1.0}, position.num_vars)
        bits = self.variable.pattern(int(position.plain.get((), 0)))
        return of_terms({(): float(bits[self.index])}, position.num_vars)

    def bounds(self, arguments: Sequence[Bounds]) -> Bounds:
        return 0, 1


class Lifter:
    """Writes polynomials as terms in which a label stands for a variable's position in its domain.

    Attributes:
        bitwise: The labels of variables whose bits occur otherwise than in a low power of their
            position. Such a variable can be fixed, but not narrowed or replaced.
    """

    def __init__(self, variables: Sequence[Variable]) -> None:
        self.bitwise: set[Hashable] = set()
        self._single_bits = {v.first_bit: v.label for v in variables if len(v.bits) == 1}
        self._wide = {bit: v for v in variables if len(v.bits) > 1 for bit in v.bits}
        self._parts: dict[Part, Key] = {}
        self._bits: dict[int, _BitOf] = {}

    def terms(self, polynomial: Polynomial) -> dict[Key, float]:
        """The terms that the encoder would turn into this polynomial."""
        terms = self._plain(polynomial.plain)
        for part, c in polynomial.parts.items():
            if part not in self._parts:
                self._parts[part] = self._key(part)
            terms[self._parts[part]] = c
        return terms

    def _key(self, part: Part) -> Key:
        if isinstance(part, Conjunction):
            return tuple(self._bit(v) if v >= 0 else Not(self._bit(~v)) for v in part.literals)
        if isinstance(part, Parity):
            return (Xor(tuple({(self._bit(v),): 1.0} for v in part.variables)),)
        if isinstance(part, Product):
            brackets = [[Bracket((self.terms(f),))] * power for f, power in part.factors]
            return tuple(bracket for repeats in brackets for bracket in repeats)
        arguments = tuple(map(self.terms, part.arguments))
        if isinstance(part, Largest):  # Bounds and dual reductions look inside this kind.
            return (SumLargest(arguments, part.count),)
        return (Applied(arguments, part),)

    def _bit(self, bit: int) -> Hashable:
        if bit in self._single_bits:
            return self._single_bits[bit]
        variable = self._wide[bit]
        self.bitwise.add(variable.label)
        fresh = _BitOf(({(variable.label,): 1.0},), variable, bit - variable.first_bit)
        return self._bits.setdefault(bit, fresh)

    def _plain(self, plain: Mapping[Monomial, float]) -> dict[Key, float]:
        """Monomials are grouped by their first variable of several bits, which is factored out."""
        terms: dict[Key, float] = {}
        groups: dict[int, dict[Monomial, dict[Monomial, float]]] = defaultdict(dict)
        for key, c in plain.items():
            if self._wide.keys().isdisjoint(key):
                terms[tuple(map(self._single_bits.__getitem__, key))] = c
            else:
                bits = next(self._wide[bit].bits for bit in key if bit in self._wide)
                inner = tuple(bit for bit in key if bit in bits)
                outer = tuple(bit for bit in key if bit not in bits)
                groups[bits.start].setdefault(outer, {})[inner] = c
        for first_bit, group in groups.items():
            variable = self._wide[first_bit]
            factors: dict[Key, dict[Monomial, float]] = defaultdict(dict)
            for outer, inner_terms in group.items():
                powers = _in_powers(variable, inner_terms)
                for power, c in (powers or {}).items():
                    factors[(variable.label,) * power][outer] = c
                for inner, c in () if powers else inner_terms.items():
                    factors[tuple(map(self._bit, inner))][outer] = c
            for head, rest in factors.items():
                for tail, c in self._plain(rest).items():
                    terms[head + tail] = plus(terms.get(head + tail, 0.0), c)
        return terms


def _in_powers(variable: Variable, terms: Mapping[Monomial, float]) -> dict[int, float] | None:
    """The coefficients of the powers of a variable's position that add up to terms in its bits."""
    bits, degree = tuple(variable.bits), max(map(len, terms))
    if degree > _MAX_DEGREE:
        return None
    position = variable.index(bits[-1] + 1)
    left = defaultdict(Fraction, {key: Fraction(c) for key, c in terms.items()})
    is_whole = not any(c % 1 for c in terms.values())
    noise = 0 if is_whole else 16 * EPS * sum(map(abs, terms.values()))
    found = {}
    for k in range(degree, 0, -1):
        power = (position**k).terms
        # Of the powers that are left, only this one has a product of k bits.
        if abs(left[bits[:k]]) > noise * (k < degree):
            factor = left[bits[:k]] / Fraction(power[bits[:k]])
            found[k] = from_exact(factor)
            for inner, c in power.items():
                left[inner] -= Fraction(found[k]) * Fraction(c)
    return found if max(map(abs, left.values())) <= noise else None
