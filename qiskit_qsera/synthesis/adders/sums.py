"""Computing a sum all at once, with a wire for each AND."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import combinations

from ..phase.terms import Term
from .builder import ONE, AdderBuilder, Bit
from .coefficients import weighted_columns
from .columns import Columns, add_columns
from .multiplexers import Mux
from .summands import AndTerm, Operand, SumFunction, Summand, WeightedSum

_MAX_COMPARED = 10
"""The most factors of a product whose pairs are all compared."""

SumMethod = Callable[[WeightedSum, int, int], list[Bit]]
"""Given a sum, a shift and a width, computes the bits of sum + shift modulo 2 ** width."""


def columns_of(builder: AdderBuilder, summands: Sequence[Summand], constant: int = 0) -> Columns:
    """Columns of bits that add up to the summands and a constant."""
    terms: list[tuple[int, Bit]] = []
    for c, node in expand_functions(builder, summands, partial(sum_at_once, builder)):
        if isinstance(node, Mux):
            one, zero = _product(builder, node.if_one), _product(builder, node.if_zero)
            pivot, change, zero = map(builder.fanned_out, (Bit.of(node.variable), one ^ zero, zero))
            terms.append((c, builder.xor(builder.and_(pivot, change), zero)))
        elif isinstance(node, AndTerm):
            terms.append((c, _product(builder, node.literals)))
        else:
            assert isinstance(node, Bit)
            terms.append((c, node))
    constant += sum(c for c, bit in terms if bit == ONE)
    return weighted_columns(builder, [(c, bit) for c, bit in terms if bit.wires], constant)


def sum_at_once(builder: AdderBuilder, total: WeightedSum, shift: int, width: int) -> list[Bit]:
    """``total + shift`` modulo 2 ** width."""
    columns = columns_of(builder, total.summands, total.constant + (shift << total.scale))
    return add_columns(builder, columns, columns.constant, width + total.scale)[total.scale :]


def expand_functions(
    builder: AdderBuilder, summands: Iterable[Summand], method: SumMethod
) -> list[Summand]:
    """Compute the operands of each function, and replace it by summands in their bits."""

    def compute(operand: Operand) -> list[Bit]:
        if operand not in builder.operands:
            bits = method(operand.total, -operand.offset, operand.width)
            held = [builder.on_one_wire(bit).read_only if bit.wires else bit for bit in bits]
            builder.operands[operand] = held
        return builder.operands[operand]

    terms: list[Summand] = []
    for c, node in summands:
        terms += node.terms(builder, c, compute) if isinstance(node, SumFunction) else [(c, node)]
    return [term for term in terms if term[0]]


def _product(builder: AdderBuilder, literals: Term) -> Bit:
    """The AND of some literals, from ANDs that the builder has made already where it can."""
    factors = [Bit.of(v) for v in literals] or [ONE]
    while len(factors) > 1:
        pairs = combinations(factors[:_MAX_COMPARED], 2)
        made = (pair for pair in pairs if frozenset(bit.wires for bit in pair) in builder.products)
        a, b = next(made, factors[:2])
        factors.remove(a)
        factors.remove(b)
        factors.append(builder.shared_and(a, b))
    return factors[0]
