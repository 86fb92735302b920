"""Computing a sum all at once, with a wire for each AND."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import combinations, product
from typing import NamedTuple

from ...model.polynomial.form import variable_of
from ..phase.terms import Term
from .builder import ONE, AdderBuilder, Bit
from .coefficients import signed_digits, weighted
from .columns import Columns, modulo
from .multiplexers import Mux
from .summands import AndTerm, Compound, Lookup, Summand, WeightedSum

_MAX_COMPARED = 10
"""The most factors of a product whose pairs are all compared."""

_MAX_TRACKED = 20_000
"""The most products for which it is looked up which pairs they share."""

_Simple = tuple[int, Bit | AndTerm | Mux]

BitsOf = Callable[[WeightedSum, int, int], list[Bit]]
"""Gives so many of the lowest bits of a sum plus a constant."""


def columns_of(builder: AdderBuilder, summands: Sequence[Summand], constant: int = 0) -> Columns:
    simple = resolved(builder, summands, partial(bits_of, builder))
    products = _Products(builder, (key for _, node in simple for key in _keys(node)))
    terms: list[tuple[int, Bit]] = []
    for c, node in simple:
        if isinstance(node, Mux):
            one, zero = products.bit(node.if_one), products.bit(node.if_zero)
            pivot, change, zero = map(builder.fanned_out, (Bit.of(node.variable), one ^ zero, zero))
            terms.append((c, builder.xor(builder.and_(pivot, change), zero)))
        else:
            terms.append((c, products.bit(node.literals) if isinstance(node, AndTerm) else node))
    constant += sum(c for c, bit in terms if not bit.wires and bit.flip)
    return weighted(builder, [(c, bit) for c, bit in terms if bit.wires], constant)


def bits_of(builder: AdderBuilder, total: WeightedSum, shift: int, width: int) -> list[Bit]:
    """``total + shift`` modulo 2 ** width."""
    columns = columns_of(builder, total.summands, total.constant + (shift << total.scale))
    return modulo(builder, columns, columns.constant, width + total.scale)[total.scale :]


def resolved(builder: AdderBuilder, summands: Iterable[Summand], compute: BitsOf) -> list[_Simple]:
    """Compute the factors of compounds, and write those in terms of the factors' bits."""
    numbers: dict[WeightedSum, _Number] = {}
    simple: list[_Simple] = []
    for c, node in summands:
        if not isinstance(node, Compound):
            simple.append((c, node))
            continue
        for factor in node.factors:
            if factor not in numbers:
                numbers[factor] = _number_of(builder, factor, compute)
        if isinstance(node, Lookup):
            simple += _looked_up(c, node.values, numbers[node.index])
        else:
            simple += _multiplied(c, numbers[node.left], numbers[node.right])
    return [summand for summand in simple if summand[0]]


class _Number(NamedTuple):
    """``offset`` plus each weight whose bit is 1."""

    offset: int
    bits: list[tuple[int, Bit]]


def _number_of(builder: AdderBuilder, factor: WeightedSum, compute: BitsOf) -> _Number:
    """A factor in binary, counted from an offset that puts 0 near the middle of the range.

    The product's parities of single bits are then few, or cancel.
    """
    (low, high), step = factor.bounds, 1 << factor.stride
    # The values are those of the constant modulo the step, but the bounds may be looser.
    low += ((factor.constant >> factor.scale) - low) % step
    span = step * ((1 << factor.width) - 1)
    spare = max((low + span - high) // step, 0)
    central = min(max((2 * low + span) // (2 * step), 0), spare)
    offsets = [low - step * k for k in (0, central, min(central + 1, spare), spare)]
    offset = min(offsets, key=lambda offset: len(signed_digits(2 * offset + span)))
    bits = compute(factor, -offset, factor.stride + factor.width)[factor.stride :]
    offset += sum(step << j for j, bit in enumerate(bits) if bit == ONE)
    places = [
        (step << j, builder.on_one_wire(bit).shared) for j, bit in enumerate(bits) if bit.wires
    ]
    return _Number(offset, places)


def _looked_up(c: int, values: Sequence[int], index: _Number) -> list[_Simple]:
    """The table as a polynomial in the bits of its index, by a Möbius transform."""
    places = [index.offset]
    for weight, _ in index.bits:
        places += [place + weight for place in places]
    table = [c * values[min(max(place, 0), len(values) - 1)] for place in places]
    for j, mask in product(range(len(index.bits)), range(len(table))):
        if mask >> j & 1:
            table[mask] -= table[mask ^ 1 << j]
    terms: list[_Simple] = []
    for mask, coefficient in enumerate(table):
        key = {bit.literal for j, (_, bit) in enumerate(index.bits) if mask >> j & 1}
        if not any(~v in key for v in key):
            node = AndTerm(tuple(sorted(key))) if len(key) > 1 else Bit.of(*key) if key else ONE
            terms.append((coefficient, node))
    return terms


def _multiplied(c: int, left: _Number, right: _Number) -> list[tuple[int, Bit]]:
    """c times a product, as parities: 2 a b = a + b - (a XOR b). So it takes no AND but to add.

    Unless it is a square, c must be even.
    """
    terms = [(c * left.offset * right.offset, ONE)]
    for one, other in ((left, left),) if left is right else ((left, right), (right, left)):
        middle = 2 * other.offset + sum(weight for weight, _ in other.bits)
        share = c if left is right else c // 2
        terms += [(share * middle * weight, bit) for weight, bit in one.bits]
    pairs = combinations(left.bits, 2) if left is right else product(left.bits, right.bits)
    return terms + [(-share * u * v, a ^ b) for (u, a), (v, b) in pairs]


def _keys(node: object) -> Iterable[Term]:
    if isinstance(node, Mux):
        return node.if_one, node.if_zero
    return node if isinstance(node, AndTerm) else ()


class _Products:
    """Makes products of literals in turn. Each AND is the one that most products to come share."""

    def __init__(self, builder: AdderBuilder, keys: Iterable[Term]) -> None:
        self._board, self._made = builder, 0
        self._users: dict[int, int] = defaultdict(int)
        """For each variable, the products that have it, as a bit mask."""
        keys = list(keys)
        for k, key in enumerate(keys if len(keys) <= _MAX_TRACKED else ()):
            for v in key:
                self._users[variable_of(v)] |= 1 << k

    def bit(self, key: Term) -> Bit:
        self._made += 1
        factors = [(Bit.of(v), self._users[variable_of(v)] >> self._made) for v in key]
        while len(factors) > 1:
            pairs = combinations(factors if len(factors) <= _MAX_COMPARED else factors[:2], 2)
            a, b = max(pairs, key=self._merit)
            factors.remove(a)
            factors.remove(b)
            factors.append((self._board.shared_and(a[0], b[0]), a[1] & b[1]))
        return factors[0][0] if factors else ONE

    def _merit(self, pair: tuple[tuple[Bit, int], ...]) -> tuple[bool, int]:
        (a, first), (b, second) = pair
        return frozenset((a.wires, b.wires)) in self._board.ands, (first & second).bit_count()
