"""Computing a sum on few wires, by adding it to a register a little at a time.

A batch is as many summands as can be summed at once on the wires at hand. It is summed, added to
the register and undone. Where wires are very few, it is cheaper to pack the summands' digits into
binary numbers, called rows, and to add those with no summing.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Sequence
from functools import partial
from itertools import accumulate, zip_longest
from typing import TypeVar

from ..phase.terms import literal
from ..program import Program
from .batch_costs import (
    CLEAN_CARRIES,
    batch_wires,
    batches_ands,
    least_wires,
    register_wires,
    rows_ands,
)
from .builder import ONE, ZERO, AdderBuilder, Bit
from .coefficients import signed_digits
from .columns import Columns, add_columns
from .controls import flag_of
from .in_place import addition
from .multiplexers import Mux
from .summands import AndTerm, Node, SumFunction, Summand, WeightedSum, lowest_column, wires_of
from .sums import columns_of, expand_functions

_Built = TypeVar("_Built")

_NO_WIRE = -1
"""Stands in a register for a low column to which nothing is added."""

_BY_COLUMN = {False: 128, True: 12}
"""Up to so many wires, a batch is best filled with the binary digits of one column. The key says
whether the coefficients repeat, for then it soon pays to sum their bits first."""

_CLOSE_CALL = 1.4
"""Rows and batches are both built if their predictions are within this factor."""

_HOPELESS = 4
"""A summand that is predicted to need this many times the wires at hand is not tried in a batch."""


def sum_in_batches(
    builder: AdderBuilder, total: WeightedSum, shift: int, width: int, reserve: int | None
) -> list[Bit]:
    """``total + shift`` modulo 2 ** width, with each bit a constant or a writable wire.

    The last batch is not undone, which saves gates, but it leaves ``reserve`` wires clean. With
    None, all batches are undone, and only the register stays in use.
    """
    wires = builder.allocate(register_wires(total, width))
    empty = width + total.scale - len(wires)
    register = [*[_NO_WIRE] * empty, *wires]
    listed = total.summands if reserve is None else _with_operands_computed(builder, total, width)
    summands = sorted(listed, key=_odd_and_even_factor)
    constant = total.constant + (shift << total.scale)
    bits = [*[ZERO] * empty, *(Bit.of(wire, writable=True) for wire in wires)]

    def try_last_batch(batch: Sequence[Summand]) -> tuple[int, tuple[AdderBuilder, int, list[Bit]]]:
        branch = builder.branch()
        branch.limit -= reserve or 0
        columns = columns_of(branch, batch)
        for j, bit in enumerate(bits):
            columns.add(1 << j, bit)
        result = add_columns(branch, columns, 0, len(register))
        result[empty:] = map(branch.on_own_wire, result[empty:])
        return branch.limit - branch.width, (branch, columns.constant, result)

    kept = builder.branch()
    if reserve is not None and builder.room - reserve > len(wires):
        batches = _BatchCutter(summands[::-1], builder.room - reserve - len(wires))
        if (last := batches.take(try_last_batch)) is not None:
            summands, (kept, added, bits) = summands[: len(summands) - batches.start], last
            constant += added
    body = builder.branch()
    constant += _add_all(body, register, summands)
    builder.ops += [("x", wire, None) for j, wire in enumerate(wires) if constant >> empty + j & 1]
    builder.extend(body)
    builder.extend(kept)
    builder.top = kept.top
    bits[:empty] = [ONE if constant >> j & 1 else ZERO for j in range(empty)]
    return bits[total.scale :]


def _odd_and_even_factor(summand: Summand) -> tuple[int, int]:
    """The order of summands: those whose coefficients have one odd factor belong in one batch."""
    c = abs(summand[0])
    return c // (c & -c), c & -c


def _with_operands_computed(builder: AdderBuilder, total: WeightedSum, width: int) -> list[Summand]:
    """Compute the operands of the functions that fit no batch, if there is room to keep them."""
    wires = register_wires(total, width)
    room = builder.room - wires
    large = {node: c for c, node in total.functions if wires_of((c, node)) > room}
    held = sum(
        node.narrow.scratch + sum(register_wires(o.total, o.width) for o in node.narrow.operands)
        for node in large
    )
    spare = builder.room + wires - least_wires(total, width, builder.num_vars)
    if held > min(room / 2, spare):
        return list(total.summands)
    rest: list[Summand] = [(c, node) for c, node in total.summands if node not in large]
    return rest + _expand_narrowly(builder, [(c, node) for node, c in large.items()])


def _expand_narrowly(
    builder: AdderBuilder, functions: Sequence[tuple[int, SumFunction]]
) -> list[Summand]:
    """Compute the operands in batches, and return the functions as summands in their bits."""
    narrow = [(c, node.narrow) for c, node in functions]
    return expand_functions(builder, narrow, partial(sum_in_batches, builder, reserve=None))


def _add_all(builder: AdderBuilder, register: Sequence[int], summands: Sequence[Summand]) -> int:
    """Add summands to a register, in rows or in batches. Return a constant still to be added."""
    constant = sum(c for c, node in summands if node == ONE)
    summands = [(c, node) for c, node in summands if node not in (ZERO, ONE)]
    carries = max(len(register) - 1 - min(map(lowest_column, summands), default=0), 1)
    rows, offset = _rows([(c, node) for c, node in summands if isinstance(node, Bit)])
    size = sum(bit != ZERO for row in rows for bit in row)
    by_rows = rows_ands(size, len(rows), carries, builder.room)
    by_batches = batches_ands(size, carries, builder.room)
    # Functions are built only once, or nesting them would take exponential time.
    close = 1 if any(isinstance(node, SumFunction) for _, node in summands) else _CLOSE_CALL
    drafts = []
    if rows and by_rows < close * by_batches:
        branch = builder.branch()
        for row in rows:
            _add_row(branch, register, row)
        others = [(c, node) for c, node in summands if not isinstance(node, Bit)]
        drafts.append((branch, offset + _add_batches(branch, register, others, carries)))
    if not drafts or by_batches < close * by_rows:
        branch = builder.branch()
        drafts.append((branch, _add_batches(branch, register, summands, carries)))
    branch, added = min(drafts, key=lambda draft: len(drafts) > 1 and draft[0].toffoli_gates())
    builder.extend(branch)
    return constant + added


def _add_batches(
    builder: AdderBuilder, register: Sequence[int], summands: Sequence[Summand], carries: int
) -> int:
    """:func:`_add_all`, by summing as many summands at a time as the wires allow."""
    constant, wires = 0, batch_wires(carries, builder.room)
    bits = [(c, node.read_only) for c, node in summands if isinstance(node, Bit)]
    alike = 2 * len({_odd_and_even_factor(bit)[0] for bit in bits}) < len(bits)
    if builder.room >= CLEAN_CARRIES * carries and wires <= _BY_COLUMN[alike]:
        digits = [(power, bit) for c, bit in bits for _, power in signed_digits(c)]
        others = [(c, node) for c, node in summands if not isinstance(node, Bit)]
        summands = sorted([*digits, *others], key=_odd_and_even_factor)

    def try_batch(batch: Sequence[Summand]) -> tuple[int, tuple[Program, int]]:
        branch = builder.branch()
        columns = columns_of(branch, batch)
        lowest = min((j for j, column in columns.bits.items() if column), default=0)
        # One bit of the lowest column costs nothing as the addition's incoming carry.
        carry = columns.bits[lowest].pop() if len(columns.bits[lowest]) > 1 else ZERO
        bits = add_columns(branch, columns, 0, min(columns.span.bit_length(), len(register)))
        if carry != ZERO and bits[lowest : lowest + 1] == [ZERO]:
            bits[lowest], carry = carry, ZERO
        whole = branch.around(addition(branch, register, bits, carry))
        # The addition takes whatever wires are left, so only its overflow counts.
        own = batch_wires(len(register) - 1 - lowest, builder.room)
        spare = builder.top + own - branch.width
        return spare if whole.width <= builder.limit else min(spare, -1), (whole, columns.constant)

    batches = _BatchCutter(summands, wires)
    while batches.start < len(summands):
        if (found := batches.take(try_batch)) is not None:
            builder.extend(found[0])
            constant += found[1]
        else:
            constant += _add_one(builder, register, *summands[batches.start])
            batches.start += 1
    return constant


def _rows(terms: Sequence[tuple[int, Bit]]) -> tuple[list[Sequence[Bit]], int]:
    """The terms as binary numbers, as few as their fullest column allows, and a constant."""
    columns = Columns()
    for c, bit in terms:
        for _, power in signed_digits(c):
            columns.add(power, bit.read_only)
    width = max(columns.bits, default=-1) + 1
    rows = zip_longest(*(columns.bits[j] for j in range(width)), fillvalue=ZERO)
    return list(rows), columns.constant


def _add_row(builder: AdderBuilder, register: Sequence[int], row: Sequence[Bit]) -> None:
    """Add a binary number, in pieces if its carries need too many clean wires."""
    adder, used = addition(builder, register, row), [j for j, bit in enumerate(row) if bit != ZERO]
    if adder.width <= adder.limit or len(used) < 2:
        builder.extend(adder)
        return
    middle = used[len(used) // 2]
    _add_row(builder, register, row[:middle])
    _add_row(builder, register, [*[ZERO] * middle, *row[middle:]])


def _add_one(builder: AdderBuilder, register: Sequence[int], c: int, node: Node) -> int:
    """:func:`_add_all` for one summand that fits no batch."""
    if isinstance(node, Bit):
        rows, constant = _rows([(c, node)])
        for row in rows:
            _add_row(builder, register, row)
        return constant
    if isinstance(node, Mux):
        sides = ((True, node.if_one), (False, node.if_zero))
        keys = [AndTerm((literal(node.variable, on), *key)) for on, key in sides]
        return sum(_add_one(builder, register, c, key) for key in keys)
    branch = builder.branch()
    if isinstance(node, SumFunction):
        terms = _expand_narrowly(branch, [(c, node)])
        constant = _add_all(middle := branch.branch(), register, terms)
    else:
        product = flag_of(branch, lambda _: list(map(Bit.of, node.literals)))
        constant = _add_one(middle := branch.branch(), register, c, product)
    builder.extend(branch.around(middle))
    return constant


class _BatchCutter:
    """Cuts summands into batches that fit, by trial. Each trial corrects the size of the next."""

    def __init__(self, summands: Sequence[Summand], wires: int) -> None:
        self.start, self._summands = 0, summands
        self._sizes = list(accumulate(map(wires_of, summands), initial=0.0))
        self._wires, self._size = wires, float(max(wires, 1))

    def take(self, build: Callable[[Sequence[Summand]], tuple[int, _Built]]) -> _Built | None:
        """What ``build`` makes of the next batch, or None if one summand is too many.

        ``build`` also returns the wires that it had to spare, which are negative if it did not fit.
        """
        start, best, sizes = self.start, None, self._sizes
        if start == len(self._summands) or self._wires < 1:
            return None
        fits = start
        fails = bisect_right(sizes, sizes[start] + _HOPELESS * (self._wires + 8))
        while fails - fits > 1:
            end = bisect_right(sizes, sizes[start] + self._size) - 1
            end = min(max(end, fits + 1), fails - 1)
            spare, built = build(self._summands[start:end])
            # The factor by which the batch could grow, or must shrink, to just fill the wires.
            factor = (self._wires + 1) / max(self._wires - spare + 1, 1)
            self._size = (sizes[end] - sizes[start]) * min(factor, 4)
            if spare < 0:
                fails = end
                continue
            fits, best = end, built
            if factor < 1.05:
                break
        self.start = fits
        return best
