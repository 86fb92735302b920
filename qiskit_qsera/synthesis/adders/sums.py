"""Computing a sum all at once, with a wire for each AND."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import combinations

from ..phase.terms import Term
from .builder import ONE, AdderBuilder, Bit
from .coefficients import weighted
from .columns import Columns, modulo
from .multiplexers import Mux
from .summands import AndTerm, Operand, SumFunction, Summand, WeightedSum

_MAX_COMPARED = 10
"""The most factors of a product whose pairs are all compared."""

BitsOf = Callable[[WeightedSum, int, int], list[Bit]]
"""Gives so many of the lowest bits of a sum plus a constant."""


def columns_of(builder: AdderBuilder, summands: Sequence[Summand], constant: int = 0) -> Columns:
    """Columns of bits that add up to the summands and a constant."""
    terms: list[tuple[int, Bit]] = []
    for c, node in resolved(builder, summands, partial(bits_of, builder)):
        if isinstance(node, Mux):
            one, zero = _product(builder, node.if_one), _product(builder, node.if_zero)
            pivot, change, zero = map(builder.fanned_out, (Bit.of(node.variable), one ^ zero, zero))
            terms.append((c, builder.xor(builder.and_(pivot, change), zero)))
        elif isinstance(node, AndTerm):
            terms.append((c, _product(builder, node.literals)))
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
        terms += node.terms(builder, c, hold) if isinstance(node, SumFunction) else [(c, node)]
    return [term for term in terms if term[0]]


def _product(builder: AdderBuilder, literals: Term) -> Bit:
    """The AND of some literals, from ANDs that the builder has made already where it can."""
    factors = [Bit.of(v) for v in literals] or [ONE]
    while len(factors) > 1:
        pairs = combinations(factors[:_MAX_COMPARED], 2)
        made = (pair for pair in pairs if frozenset(bit.wires for bit in pair) in builder.ands)
        a, b = next(made, factors[:2])
        factors.remove(a)
        factors.remove(b)
        factors.append(builder.shared_and(a, b))
    return factors[0]
