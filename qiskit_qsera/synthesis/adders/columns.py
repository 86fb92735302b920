"""Adding up columns of bits, and comparing the sum with constants.

A full adder turns three bits of a column into one there and one in the next, with one AND. So a sum
takes about one AND for each bit that goes in.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Iterable, Sequence

from .builder import ONE, ZERO, AdderBuilder, Bit


class Columns:
    """The number ``constant`` plus 2 ** j for each bit of column j that is 1."""

    def __init__(self, constant: int = 0) -> None:
        self.constant = constant
        self.bits: dict[int, list[Bit]] = defaultdict(list)

    @classmethod
    def of(cls, bits: Iterable[Bit]) -> Columns:
        columns = cls()
        for j, bit in enumerate(bits):
            columns.add(1 << j, bit)
        return columns

    def add(self, power: int, bit: Bit) -> None:
        """Add a bit times a power of two of either sign."""
        if power < 0:
            self.constant += power
            power, bit = -power, ~bit
        if bit.wires:
            self.bits[power.bit_length() - 1].append(bit)
        elif bit.flip:
            self.constant += power

    @property
    def span(self) -> int:
        """The most that the bits add."""
        return sum(len(column) << j for j, column in self.bits.items())

    def negated(self) -> Columns:
        result = Columns(-self.constant - self.span)
        result.bits.update({j: [~bit for bit in column] for j, column in self.bits.items()})
        return result


def add_columns(builder: AdderBuilder, columns: Columns, constant: int, width: int) -> list[Bit]:
    """The sum of the bits and ``constant``, modulo 2 ** width."""
    if not width:
        return []
    low, rest = _add_low_columns(builder, columns, constant % (1 << width), width - 1)
    return [*low, builder.parity([*rest.bits[width - 1], ONE if rest.constant & 1 else ZERO])]


def in_interval(builder: AdderBuilder, columns: Columns, first: int, last: int) -> list[Bit]:
    """Bits that are all 1 just where the number lies between two others, ends included.

    Only the columns up to the nearer end are added. Any bit or carry above them must be 0.
    """
    span = columns.span
    low, high = max(first - columns.constant, 0), min(last - columns.constant, span)
    if low > high:
        return [ZERO]
    if low == 0 and high == span:
        return []
    if low and high == span:
        return in_interval(builder, columns.negated(), -last, -first)
    if not low and span - high <= 1 << min(j for j, column in columns.bits.items() if column):
        return [~builder.all_of(bit for column in columns.bits.values() for bit in column)]
    width = high.bit_length()
    bits, rest = _add_low_columns(builder, columns, 0 if low else (1 << width) - 1 - high, width)
    required = [~bit for column in rest.bits.values() for bit in column]
    if rest.constant:
        return [ZERO]
    if low == high:
        return required + [bit if low >> j & 1 else ~bit for j, bit in enumerate(bits)]
    if low:
        required += in_interval(builder, Columns.of(bit.read_only for bit in bits), 0, high)
        required += in_interval(builder, Columns.of(bit.read_only for bit in bits), low, 1 << width)
    return required


def _add_low_columns(
    builder: AdderBuilder, columns: Columns, constant: int, width: int
) -> tuple[list[Bit], Columns]:
    """The lowest bits of the sum, and the columns above, whose constant counts from there."""
    rest, sums = Columns(constant), []
    rest.bits.update({j: list(column) for j, column in columns.bits.items()})
    for j in range(width):
        bits = _carry_dependent(builder, rest.bits.pop(j, []), rest, 1 << j)
        carries: list[Bit] = []
        one = bool(rest.constant >> j & 1)
        if len(bits) > 1:
            reduce = _add_in_tree if builder.shallow else _add_in_series
            sums.append(reduce(builder, bits, one, carries))
            one = one and len(bits) % 2 == 1
        else:
            sums.append(bits[0] if bits else ZERO)
        if one:
            carries.append(sums[-1].read_only)
            sums[-1] = ~sums[-1].read_only
        for carry in carries:
            rest.add(2 << j, carry)
    rest.constant >>= width
    return sums, rest


def _carry_dependent(
    builder: AdderBuilder, bits: Sequence[Bit], rest: Columns, weight: int
) -> list[Bit]:
    """Take out the pairs and triples of a column whose XOR is constant, and return the others.

    Their sum is a constant and one carry, which go into ``rest``. The triples are triangles in the
    graph whose edges are the parities of two wires.
    """
    kept = [bit for bit in bits if bit.writable]
    seen: dict[frozenset[int], Bit] = {}
    for bit in bits:
        if bit.writable:
            continue
        if (twin := seen.pop(bit.wires, None)) is None:
            seen[bit.wires] = bit
        else:
            rest.add(*((2 * weight, bit) if twin.flip == bit.flip else (weight, ONE)))
    edges: dict[int, dict[int, Bit]] = defaultdict(dict)
    for wires, bit in seen.items():
        if len(wires) <= 2:
            u, v = min(wires), max(wires) if len(wires) == 2 else -1
            edges[u][v] = edges[v][u] = bit
    for u in sorted(edges, key=lambda u: len(edges[u])):
        for v in sorted(edges[u], key=lambda v: len(edges[v])):
            if v not in edges[u] or not (common := edges[u].keys() & edges[v].keys()):
                continue
            w = min(common, key=lambda w: (len(edges[w]), w))
            sides = []
            for one, other in ((u, v), (v, w), (w, u)):
                del edges[other][one]
                sides.append(seen.pop(edges[one].pop(other).wires))
            a, b, c = sorted(sides, key=lambda bit: len(bit.wires))
            odd = (a ^ b ^ c).flip
            a, b = builder.fanned_out(a), builder.fanned_out(b)
            rest.add(weight, ONE if odd else ZERO)
            rest.add(2 * weight, builder.and_(a, b) if odd else ~builder.and_(~a, ~b))
    return kept + list(seen.values())


def _add_in_series(
    builder: AdderBuilder, bits: Sequence[Bit], one: bool, carries: list[Bit]
) -> Bit:
    """The sum bit of a column, as a running sum on one wire. Its carries are appended.

    Bits that share a wire go into the same adder, which saves CX gates. If there is a half adder,
    it takes the constant ``one`` too.
    """
    own = [bit for bit in bits if bit.writable]
    waiting: dict[int, Bit] = {}
    alone: dict[Bit, None] = {}
    pairs: list[Bit] = []
    for bit in bits:
        if not bit.writable:
            mate = next((waiting[w] for w in sorted(bit.wires) if waiting.get(w) in alone), None)
            if mate is None:
                alone[bit] = None
                waiting.update(dict.fromkeys(bit.wires, bit))
            else:
                del alone[mate]
                pairs += mate, bit
    queue = [*pairs, *own[1:], *alone]
    result = own[0] if own else queue.pop()
    for a, b in zip(queue[::2], queue[1::2], strict=False):
        result, carry = builder.full_adder(a, b, result)
        carries.append(carry)
    if len(queue) % 2:
        result, carry = builder.half_adder(result, queue[-1], one)
        carries.append(carry)
    return result


def _add_in_tree(builder: AdderBuilder, bits: Sequence[Bit], one: bool, carries: list[Bit]) -> Bit:
    """The same in few layers: each adder takes the bits that are ready first."""
    bits = [builder.on_own_wire(bit) for bit in bits]
    heap = sorted((builder.depth_of(bit), k, bit) for k, bit in enumerate(bits))
    while len(heap) > 1:
        (_, _, a), (_, k, b) = heapq.heappop(heap), heapq.heappop(heap)
        if len(heap) % 2:
            total, carry = builder.full_adder(a, b, heapq.heappop(heap)[2])
        else:
            total, carry = builder.half_adder(a, b, one)
        carries.append(carry)
        heapq.heappush(heap, (builder.depth_of(total), k, total))
    return heap[0][2]
