"""Bits that are XORs of wires, and the AND gates and adders that make new ones."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

from ...model.polynomial.parts import variable_of
from ..ops import Op
from ..phase.toffoli import and_tree
from ..program import Program, advance


class Bit(NamedTuple):
    """The XOR of some wires, negated if ``flip``. It takes no gate until something reads it."""

    wires: frozenset[int]
    flip: bool = False
    writable: bool = False
    """Whether it is one wire that no other bit mentions, which an adder may overwrite."""

    @classmethod
    def of(cls, literal: int, writable: bool = False) -> Bit:
        return cls(frozenset((variable_of(literal),)), literal < 0, writable)

    @property
    def literal(self) -> int:
        (wire,) = self.wires
        return ~wire if self.flip else wire

    @property
    def read_only(self) -> Bit:
        """The same value, for a bit that is read more than once."""
        return Bit(self.wires, self.flip)

    def __invert__(self) -> Bit:
        return Bit(self.wires, not self.flip, self.writable)

    def __xor__(self, other: Bit) -> Bit:
        return Bit(self.wires ^ other.wires, self.flip != other.flip)


ZERO, ONE = Bit(frozenset()), Bit(frozenset(), True)


class AdderBuilder(Program):
    """A computation that takes clean wires in turn, and leaves them set until it is undone.

    The wires from ``top`` up to ``limit`` are clean. Running out of them is no error: the caller
    compares ``width`` with ``limit`` afterwards, and tries something smaller. A ``shallow``
    builder spends wires and gates to save depth.
    """

    def __init__(self, num_vars: int, top: int, limit: int, shallow: bool = False) -> None:
        super().__init__(num_vars, top)
        self.top, self.limit, self.shallow = top, limit, shallow
        self.products: dict[frozenset[frozenset[int]], tuple[Bit, Bit, Bit]] = {}
        """The two factors and the result of each :meth:`shared_and`, by the factors' wires."""
        self.operands: dict[Hashable, list[Bit]] = {}
        """The bits of each operand that is computed already."""
        self._levels: list[int] = []
        self._ops_in_levels = 0

    @property
    def room(self) -> int:
        """The number of clean wires that are left."""
        return self.limit - self.top

    def branch(self) -> AdderBuilder:
        """An empty builder on the wires that this one has left."""
        return AdderBuilder(self.num_vars, self.top, self.limit, self.shallow)

    def allocate(self, count: int = 1) -> range:
        self.top += count
        self.width = max(self.width, self.top)
        return range(self.top - count, self.top)

    def depth_of(self, bit: Bit) -> int:
        """The layer of two-qubit gates after which a bit is ready."""
        self._levels += [0] * (self.width - len(self._levels))
        advance(self._levels, self.ops[self._ops_in_levels :])
        self._ops_in_levels = len(self.ops)
        return max((self._levels[wire] for wire in bit.wires), default=0)

    def xor_into(self, wire: int, bit: Bit) -> None:
        self.ops += [("cx", control, wire) for control in sorted(bit.wires)]
        if bit.flip:
            self.ops.append(("x", wire, None))

    def xor(self, a: Bit, b: Bit) -> Bit:
        """The XOR, which is written over ``a`` if that is writable."""
        if not a.writable:
            return a ^ b
        (wire,) = a.wires
        self.xor_into(wire, Bit(b.wires))
        return Bit(a.wires, a.flip != b.flip, True)

    def on_own_wire(self, bit: Bit) -> Bit:
        """The bit, or else a copy of it, on a wire that may be overwritten."""
        return bit if bit.writable else self.xor(Bit.of(self.allocate()[0], writable=True), bit)

    def unnegated(self, bit: Bit) -> int:
        """The wire of a writable bit, after an X gate if the bit was its negation."""
        (wire,) = bit.wires
        self.xor_into(wire, ONE if bit.flip else ZERO)
        return wire

    def fanned_out(self, bit: Bit) -> Bit:
        """The bit, or on a shallow builder a copy, so that gates can read it in parallel."""
        return self.on_own_wire(bit) if self.shallow and bit.wires else bit

    def on_one_wire(self, bit: Bit) -> Bit:
        """The bit if it is a single wire, and otherwise a copy on a new one."""
        return bit if len(bit.wires) == 1 else self.on_own_wire(bit)

    def and_(self, a: Bit, b: Bit) -> Bit:
        """The AND, which leaves both as they are."""
        if len(a.wires) > len(b.wires):
            a, b = b, a
        if len(a.wires ^ b.wires) < len(b.wires):
            b = ~(a ^ b)  # This is the same wherever a is 1.
            if len(a.wires) > len(b.wires):
                return self.and_(b, a)
        if not a.wires:
            return b.read_only if a.flip else ZERO
        pivot, (target,) = min(a.wires - b.wires), self.allocate()
        fold: list[Op] = [("cx", wire, pivot) for wire in sorted(a.wires) if wire != pivot]
        first, *rest = sorted(b.wires)
        literals = (~pivot if a.flip else pivot, ~first if b.flip else first, *rest)
        self.ops += [*fold, ("and", literals, target), *fold]
        return Bit.of(target, writable=True)

    def shared_and(self, a: Bit, b: Bit) -> Bit:
        """The AND, at no cost if that of the same bits, however negated, has been made."""
        key = frozenset((a.wires, b.wires))
        if key not in self.products:
            product = self.and_(self.fanned_out(a), self.fanned_out(b))
            self.products[key] = a.read_only, b.read_only, product.read_only
        u, v, product = self.products[key]
        if u.wires != a.wires:
            a, b = b, a
        if a.flip != u.flip:
            product ^= v
        return product ^ a if b.flip != v.flip else product

    def all_of(self, bits: Iterable[Bit]) -> Bit:
        """The AND of any number of bits, as a balanced tree."""
        return and_tree([self.fanned_out(bit) for bit in bits] or [ONE], 1, self.and_)[0]

    def half_adder(self, a: Bit, b: Bit, one: bool) -> tuple[Bit, Bit]:
        """The sum and the carry of a + b + one, for bits on different wires."""
        carry = ~self.and_(~a, ~b) if one else self.and_(a, b)
        total = self.xor(a, b) if a.writable else self.xor(b, a)
        return ~total if one else total, carry

    def full_adder(self, a: Bit, b: Bit, c: Bit) -> tuple[Bit, Bit]:
        """The sum and the carry, in one AND and 4 CX, for bits on different wires."""
        c = self.on_own_wire(c)
        if a.writable and b.writable:
            differ, b = self.xor(a, b), self.xor(b, c)
            carry = self.xor(self.and_(~differ, b), c)
            return self.xor(c, differ), carry
        c = self.xor(c, b)
        unequal = ~self.and_(~c, ~(a ^ b))
        c = self.xor(c, a)
        return c, self.xor(unequal, c)

    def parity(self, bits: Sequence[Bit]) -> Bit:
        """The XOR of any number of bits, written over one of them if possible."""
        total, *rest = sorted(bits, key=lambda bit: not bit.writable) or [ZERO]
        for bit in rest:
            total = self.xor(total, bit)
        return total
