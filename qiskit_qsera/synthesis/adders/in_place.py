"""Additions to a register that leave nothing else behind."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import filterfalse, islice

from ..ops import Op, inverted
from ..phase.toffoli import toggle
from ..program import Program
from .builder import ZERO, AdderBuilder, Bit


def addition(
    builder: AdderBuilder, register: Sequence[int], bits: Sequence[Bit], borrow: bool
) -> AdderBuilder:
    """A branch that adds a number to a register, modulo its size (Gidney, arXiv:1709.06648).

    Each carry takes a clean wire. With ``borrow``, once those run out and only a carry is left to
    add, the rest makes do with borrowed wires, at four times the cost.
    """
    adder, carry = builder.branch(), ZERO
    last = max((j for j, bit in enumerate(bits) if bit != ZERO), default=-1)
    steps: list[tuple[list[Op], int, Bit]] = []
    for j, wire in enumerate(register):
        bit, here = bits[j] if j <= last else ZERO, Bit.of(wire)
        if j == len(register) - 1:
            adder.xor_into(wire, bit ^ carry)
            break
        short = borrow and adder.room < min(2, len(register) - 1 - j)
        if short and j >= last and ZERO in (bit, carry):
            increment = _increment(adder, register[j:], bit ^ carry)
            if increment is not None:
                adder.extend(increment)
                break
        if ZERO in (bit, carry):
            bit, start = bit ^ carry, len(adder.ops)
            carry = adder.and_(here, bit).shared
        else:
            adder.xor_into(wire, carry)
            start = len(adder.ops)
            carry = adder.xor(adder.and_(here, bit ^ carry), carry).shared
        steps.append((adder.ops[start:], wire, bit))
    for ops, wire, bit in reversed(steps):
        adder.ops += inverted(ops)
        adder.xor_into(wire, bit)
    return adder


def _increment(builder: AdderBuilder, register: Sequence[int], bit: Bit) -> Program | None:
    """Add a bit with one clean wire: add it and any borrowed number g, then subtract g."""
    pivot = min(bit.wires, default=None)
    others = filterfalse({*register, pivot}.__contains__, range(builder.top))
    borrowed = list(islice(others, len(register) - 1))
    if pivot is None or len(borrowed) < len(register) - 1:
        return None
    fold = AdderBuilder(builder.num_vars, builder.top + 1, builder.limit, False)
    fold.xor_into(pivot, bit ^ Bit.of(pivot))
    program = Program(builder.num_vars, builder.top + 1)
    program.ops += [*fold.ops, *_ripple(register, borrowed, pivot), *fold.ops]
    program.ops += inverted(_ripple(register, borrowed, builder.top))
    program.toffolis = 4 * len(borrowed)
    return program


def _ripple(register: Sequence[int], number: Sequence[int], carry: int) -> list[Op]:
    """Add a number and a carry, with no ancilla (Cuccaro and others, quant-ph/0410184)."""
    ops: list[Op] = []
    places = list(zip(register, number, [carry, *number], strict=False))
    for wire, bit, below in places:
        ops += [("cx", bit, wire), ("cx", bit, below), *toggle(below, [wire], bit)]
    ops.append(("cx", number[-1], register[-1]))
    for wire, bit, below in reversed(places):
        ops += [*toggle(below, [wire], bit), ("cx", bit, below), ("cx", below, wire)]
    return ops
