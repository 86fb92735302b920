"""Linear maps of bits, as the mask of the inputs that each wire holds, and CX gates for them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

Move = tuple[int, int]
"""The control and the target of a CX."""


def bits_of(mask: int) -> Iterator[int]:
    """The positions of the set bits, from the lowest."""
    while mask:
        low = mask & -mask
        yield low.bit_length() - 1
        mask ^= low


def mask_of(bits: Iterable[int]) -> int:
    return sum(1 << bit for bit in bits)


def gray_rank(mask: int) -> int:
    """The place of a mask in the reflected Gray code."""
    shift = 1
    while mask >> shift:
        mask ^= mask >> shift
        shift *= 2
    return mask


def identity(width: int) -> list[int]:
    return [1 << wire for wire in range(width)]


def eliminate(outputs: Sequence[int]) -> list[Move]:
    """Moves after which wire k holds the XOR of the inputs in ``outputs[k]``."""
    rows, moves = list(outputs), []

    def add(control: int, target: int) -> None:
        rows[target] ^= rows[control]
        moves.append((control, target))

    for wire in range(len(rows)):
        if not rows[wire] >> wire & 1:
            add(next(k for k in range(wire, len(rows)) if rows[k] >> wire & 1), wire)
        for other, row in enumerate(rows):
            if other != wire and row >> wire & 1:
                add(wire, other)
    return moves[::-1]
