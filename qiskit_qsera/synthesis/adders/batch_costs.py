"""The wires and the Toffoli gates that ``batches.py`` takes for a sum, without building it."""

from __future__ import annotations

import math
from functools import lru_cache

from .builder import Bit
from .coefficients import signed_digits
from .in_place import addition_ands
from .multiplexers import Mux
from .summands import SumFunction, WeightedSum, wires_of

CLEAN_CARRIES = 1.5
"""With this many wires for each carry, a batch leaves a clean wire for every carry."""


def register_wires(total: WeightedSum, width: int) -> int:
    """The wires of the register that collects a sum. Constant low bits need none."""
    return max(width + total.scale - total.empty_columns, 0)


@lru_cache(maxsize=1 << 12)
def least_wires(total: WeightedSum, width: int, borrowable: int) -> int:
    """Clean wires that are enough for ``sum_in_batches``, if it may borrow so many others."""
    wires = register_wires(total, width)
    adder = 1 + max(wires - borrowable, 0)
    beside = adder + any(not isinstance(node, Bit) for _, node in total.summands)
    for _, function in total.functions:
        node, held = function.narrow, 0
        for inner, _, own in node.operands:
            # More to borrow than a register's wires is no help, and would only defeat the cache.
            others = min(borrowable + wires + held, max(borrowable, 64))
            beside = max(beside, held + least_wires(inner, own, others))
            held += register_wires(inner, own)
        beside = max(beside, held + node.scratch + 2 + max(wires - borrowable - held, 0))
    return wires + beside


@lru_cache(maxsize=1 << 12)
def register_ands(total: WeightedSum, width: int, room: int) -> float:
    """About the Toffoli gates of ``sum_in_batches`` on so many wires, to compute or to undo."""
    wires = register_wires(total, width)
    room, carries = room - wires, max(wires - 1, 1)
    if room < 1:
        return math.inf
    adders, digits, rows = total.bit_counts
    cost = min(rows_ands(digits, rows, carries, room), batches_ands(adders, carries, room))
    batched = 0.0
    for c, node in total.summands:
        if isinstance(node, Bit):
            continue
        if (size := wires_of((c, node))) <= batch_wires(carries, room):
            batched += size
        elif isinstance(node, SumFunction):
            cost += _function_ands(node.narrow, carries, room) * len(signed_digits(c))
        else:
            additions_made = (1 + isinstance(node, Mux)) * len(signed_digits(c))
            cost += 2 * size + additions_made * addition_ands(carries, room - 1)
    return cost + (batched and batches_ands(batched, carries, room))


def _function_ands(node: SumFunction, carries: int, room: int) -> float:
    """About the Toffoli gates that compute its operands, add its terms, and undo the operands."""
    cost = 0.0
    for total, _, width in node.operands:
        cost += 2 * register_ands(total, width, room)
        room -= register_wires(total, width)
    size, columns = node.own_ands, (node.bounds[1] - node.bounds[0]).bit_length()
    rows = rows_ands(size, min(1.5 * size / max(columns, 1), size), carries, room)
    return cost + min(rows, batches_ands(size, carries, room))


def batch_wires(carries: int, room: int) -> int:
    """The wires that a batch may take. The others are for the carries of its addition."""
    return room - (carries if room >= CLEAN_CARRIES * carries else 2)


def batches_ands(size: float, carries: int, room: int) -> float:
    """About the Toffoli gates that sum so many bits a batch at a time, and add each batch."""
    if (batch := batch_wires(carries, room)) < 1:
        return math.inf
    own = min(batch.bit_length(), carries)
    each = carries if room - batch >= carries else own + addition_ands(carries, 2 + own)
    return size + each * max(size / batch, min(size, 1)) * (batch + 1) / batch


def rows_ands(size: float, rows: float, carries: int, room: int) -> float:
    """About the Toffoli gates that add so many bits, packed into binary numbers (rows)."""
    # A row is added in pieces if clean wires are short. Not all start in column 0.
    pieces = max(rows, size / max(room, 1))
    return pieces * addition_ands(math.ceil(0.85 * carries), room)
