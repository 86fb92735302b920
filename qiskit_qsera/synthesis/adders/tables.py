"""Looking up a whole number in a table, by the bits of an index.

Each bit of the entry is an XOR of products of the index's bits (its algebraic normal form), so only
the products take ANDs, and all bits of the entry share them.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import cache

from .builder import ONE, ZERO, AdderBuilder, Bit


def look_up(builder: AdderBuilder, index: Sequence[Bit], values: Sequence[int]) -> list[Bit]:
    """The bits of ``values[index]``, lowest first. No value may be negative.

    The index is cut in two. Each product of high bits is multiplied once, for each bit of the
    entry, by an XOR of products of low bits. Past the end of the table any entry may come out.
    """
    low, _ = best_cut(len(index), width := max(values).bit_length())

    @cache
    def product(mask: int) -> Bit:
        if not mask:
            return ONE
        top = mask.bit_length() - 1
        return builder.shared_and(product(mask ^ 1 << top), builder.on_one_wire(index[top]))

    entry, form = [ZERO] * width, _normal_form(values, len(index))
    for high in range(0, len(form), 1 << low):
        wires: dict[int, set[int]] = defaultdict(set)
        flips = 0
        for mask, word in enumerate(form[high : high + (1 << low)]):
            for j in _ones(word):
                wires[j] ^= product(mask).wires
                flips ^= product(mask).flip << j
        for j, some in wires.items():
            term = builder.and_(product(high), Bit(frozenset(some), bool(flips >> j & 1)))
            entry[j] = builder.parity([entry[j], term])
    return [builder.on_own_wire(bit) if len(bit.wires) > 2 else bit for bit in entry]


def best_cut(index_width: int, entry_width: int) -> tuple[int, int]:
    """The low bits of the index for :func:`look_up`, and the most ANDs that it then takes."""

    def ands(low: int) -> int:
        highs = 1 << index_width - low
        return (1 << low) + highs - index_width - 2 + entry_width * (highs - 1)

    low = min(range(index_width, -1, -1), key=ands)
    return low, ands(low)


def look_up_in_turn(
    builder: AdderBuilder, index: Sequence[Bit], values: Sequence[int]
) -> list[Bit]:
    """:func:`look_up` with one product at a time: an AND an entry, on ``len(index) - 1`` wires."""
    entry = builder.allocate(max(values).bit_length())

    def visit(outer: AdderBuilder, product: Bit, form: Sequence[int]) -> None:
        for j in _ones(form[0]):
            outer.xor_into(entry[j], product)
        for k in range(len(form).bit_length() - 1):
            if any(longer := form[1 << k : 2 << k]):
                branch = outer.branch()
                bit, middle = branch.and_(product, index[k]), branch.branch()
                visit(middle, bit, longer)
                outer.extend(branch.around(middle))

    visit(builder, ONE, _normal_form(values, len(index)))
    return [Bit.of(wire, writable=True) for wire in entry]


def _normal_form(values: Sequence[int], width: int) -> list[int]:
    """For each set of the index's bits, the bits of the entry that its product flips."""
    form = [*values[: 1 << width], *[0] * ((1 << width) - len(values))]
    for j in range(width):
        for mask in range(len(values)):
            if mask >> j & 1 and mask < len(form):
                form[mask] ^= form[mask ^ 1 << j]
    return form


def _ones(word: int) -> list[int]:
    return [j for j in range(word.bit_length()) if word >> j & 1]
