"""Adding a binary number to a register in place, with few or many clean wires."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import filterfalse, islice

from ..ops import Op, inverted
from ..phase.toffoli import relative_and
from ..program import Program
from .builder import ZERO, AdderBuilder, Bit


def addition(
    builder: AdderBuilder, register: Sequence[int], bits: Sequence[Bit], carry: Bit = ZERO
) -> AdderBuilder:
    """A branch that adds a number to a register, modulo its size (Gidney, arXiv:1709.06648).

    ``carry`` is added in the number's lowest column that is not 0. Each further carry takes one AND
    and a clean wire. If those are short, a carry goes on a wire of the number, for two Toffoli
    gates, and above the number on borrowed wires, for four.
    """
    adder = builder.branch()
    used = [j for j, bit in enumerate(bits[: len(register)]) if bit != ZERO]
    readers = Counter(wire for bit in (*bits, carry) for wire in bit.wires)
    steps: list[tuple[list[Op], int, Bit]] = []  # A carry's gates, and what to add once undone.
    for j in range(used[0], len(register)) if used else ():
        wire, bit = register[j], bits[j] if j <= used[-1] else ZERO
        here, left = Bit.of(wire), len(register) - 1 - j
        if not left:
            adder.xor_into(wire, bit ^ carry)
            break
        short = adder.room < min(2, left) and j >= used[-1] and ZERO in (bit, carry)
        if short and (increment := _increment(adder, register[j:], bit ^ carry)) is not None:
            adder.extend(increment)
            break
        start = len(adder.ops)
        if ZERO in (bit, carry):
            bit ^= carry
            carry = adder.and_(here, bit).read_only
        elif adder.room < left and all(_is_alone(one, readers) for one in (bit, carry)):
            (mine,), (below,) = bit.wires, carry.wires
            adder.xor_into(wire, bit)
            start = len(adder.ops)
            adder.xor_into(below, bit)
            adder.ops += relative_and(carry.literal, [wire], mine)
            adder.toffolis += 2
            bit, carry = carry, bit
        else:
            adder.xor_into(wire, carry)
            start = len(adder.ops)
            carry = adder.xor(adder.and_(here, bit ^ carry), carry).read_only
        steps.append((adder.ops[start:], wire, bit))
    for ops, wire, bit in reversed(steps):
        adder.ops += inverted(ops)
        adder.xor_into(wire, bit)
    return adder


def addition_ands(carries: int, room: int) -> int:
    """About the Toffoli gates of an addition with so many carries and clean wires."""
    return carries + 3 * max(carries - room, 0)


def _is_alone(bit: Bit, readers: Counter[int]) -> bool:
    """Whether a bit is one wire that no other bit of the number reads."""
    return len(bit.wires) == 1 and readers[min(bit.wires)] <= 1


def _increment(builder: AdderBuilder, register: Sequence[int], bit: Bit) -> Program | None:
    """Add a bit with one clean wire: add it and any borrowed number g, then subtract g."""
    pivot = min(bit.wires, default=None)
    others = filterfalse({*register, pivot}.__contains__, range(builder.top))
    borrowed = list(islice(others, len(register) - 1))
    if pivot is None or len(borrowed) < len(register) - 1:
        return None
    fold = builder.branch()
    fold.xor_into(pivot, bit ^ Bit.of(pivot))
    ops = [*fold.ops, *_ripple(register, borrowed, pivot), *fold.ops]
    ops += inverted(_ripple(register, borrowed, builder.top))
    return Program(builder.num_vars, builder.top + 1, ops, toffolis=4 * len(borrowed))


def _ripple(register: Sequence[int], number: Sequence[int], carry: int) -> list[Op]:
    """Add a number and a carry, with no ancilla (Cuccaro and others, quant-ph/0410184)."""
    ops: list[Op] = []
    places = list(zip(register, number, [carry, *number], strict=False))
    for wire, bit, below in places:
        ops += [("cx", bit, wire), ("cx", bit, below), *relative_and(below, [wire], bit)]
    ops.append(("cx", number[-1], register[-1]))
    for wire, bit, below in reversed(places):
        ops += [*relative_and(below, [wire], bit), ("cx", bit, below), ("cx", below, wire)]
    return ops
