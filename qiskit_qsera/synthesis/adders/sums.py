"""Computing a sum all at once, with a wire for each AND."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import combinations

from ...model.polynomial.form import variable_of
from ..phase.terms import Term
from .builder import ONE, AdderBuilder, Bit
from .coefficients import weighted
from .columns import Columns, modulo
from .multiplexers import Mux
from .summands import AndTerm, Compound, Operand, Summand, WeightedSum

_MAX_COMPARED = 10
"""The most factors of a product whose pairs are all compared."""

_MAX_TRACKED = 20_000
"""The most products for which it is looked up which pairs they share."""

BitsOf = Callable[[WeightedSum, int, int], list[Bit]]
"""Gives so many of the lowest bits of a sum plus a constant."""


def columns_of(builder: AdderBuilder, summands: Sequence[Summand], constant: int = 0) -> Columns:
    """Columns of bits that add up to the summands and a constant."""
    simple = resolved(builder, summands, partial(bits_of, builder))
    products = _Products(builder, (key for _, node in simple for key in _keys(node)))
    terms: list[tuple[int, Bit]] = []
    for c, node in simple:
        if isinstance(node, Mux):
            one, zero = products.bit(node.if_one), products.bit(node.if_zero)
            pivot, change, zero = map(builder.fanned_out, (Bit.of(node.variable), one ^ zero, zero))
            terms.append((c, builder.xor(builder.and_(pivot, change), zero)))
        elif isinstance(node, AndTerm):
            terms.append((c, products.bit(node.literals)))
        else:
            assert isinstance(node, Bit)
            terms.append((c, node))
    constant += sum(c for c, bit in terms if not bit.wires and bit.flip)
    return weighted(builder, [(c, bit) for c, bit in terms if bit.wires], constant)


def bits_of(builder: AdderBuilder, total: WeightedSum, shift: int, width: int) -> list[Bit]:
    """``total + shift`` modulo 2 ** width."""
    columns = columns_of(builder, total.summands, total.constant + (shift << total.scale))
    return modulo(builder, columns, columns.constant, width + total.scale)[total.scale :]


def resolved(builder: AdderBuilder, summands: Iterable[Summand], compute: BitsOf) -> list[Summand]:
    """Compute the operands of compounds, and write those in terms of the operands' bits."""

    def hold(operand: Operand) -> list[Bit]:
        if operand not in builder.operands:
            bits = compute(operand.total, -operand.offset, operand.width)
            held = [builder.on_one_wire(bit).shared if bit.wires else bit for bit in bits]
            builder.operands[operand] = held
        return builder.operands[operand]

    terms: list[Summand] = []
    for c, node in summands:
        terms += node.terms(builder, c, hold) if isinstance(node, Compound) else [(c, node)]
    return [term for term in terms if term[0]]


def _keys(node: object) -> Iterable[Term]:
    if isinstance(node, Mux):
        return node.if_one, node.if_zero
    return node if isinstance(node, AndTerm) else ()


class _Products:
    """Makes products of literals in turn. Each AND is the one that most products to come share."""

    def __init__(self, builder: AdderBuilder, keys: Iterable[Term]) -> None:
        self._builder, self._made = builder, 0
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
            factors.append((self._builder.shared_and(a[0], b[0]), a[1] & b[1]))
        return factors[0][0] if factors else ONE

    def _merit(self, pair: tuple[tuple[Bit, int], ...]) -> tuple[bool, int]:
        (a, first), (b, second) = pair
        return frozenset((a.wires, b.wires)) in self._builder.ands, (first & second).bit_count()
