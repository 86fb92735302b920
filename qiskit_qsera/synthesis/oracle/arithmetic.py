"""The method ``arithmetic``: f and the constraints are added up by AND gates.

With a wire for each AND, everything is computed once and undone once. With fewer, drafts are made
for a fixed ladder of budgets, and the cheapest that fits is kept.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

from ...model.oracle import OracleSpec
from ...model.polynomial.form import variable_of
from ..adders.batches import least_wires, register_of
from ..adders.builder import ZERO, AdderBuilder, Bit
from ..adders.columns import Columns, in_interval
from ..adders.controls import NO_ROTATIONS, flip_where
from ..adders.summands import WeightedSum, sum_of
from ..adders.sums import bits_of, columns_of
from ..program import T_PER_ROTATION, Goal, Program
from .marking import marking_program
from .plan import Condition, Register, RegisterPlan

_DEARER, _FAR_DEARER = 1.15, 1.6
"""Smaller budgets are tried until two in a row are dearer than the best, or one is far dearer."""

_SMALL, _MAX_WORK = 1_000, 2_000_000
"""Gates of a draft that a smaller budget might beat, and of all the drafts that are made."""


def budgets(most: float) -> Iterator[int]:
    """Every number up to 40, and then ten steps to each factor of ten: 50, 64, 80, 100, 128."""
    budget, scale = 0, 1
    while budget <= most:
        yield budget
        if budget < 40:
            budget += 1
            continue
        scale *= 10 if budget >= 400 * scale else 1
        budget = next(s * scale for s in _STEPS if s * scale > budget)


_STEPS = (50, 64, 80, 100, 128, 160, 200, 256, 320, 400)


class ArithmeticOracle:
    """The oracle of a plan, for a goal."""

    def __init__(self, spec: OracleSpec, plan: RegisterPlan, goal: Goal) -> None:
        self._spec, self._plan, self._goal = spec, plan, goal
        tests: list[Condition | Register] = [*plan.conditions, *filter(None, [plan.value])]
        self._sums: dict[Condition | Register, WeightedSum] = {
            test: sum_of(test.steps, goal.t_count) for test in tests
        }
        self._sizes: dict[tuple[Condition, bool], int] = {}
        self._drafts: dict[tuple[int | None, bool], tuple[tuple[int, int], Program] | None] = {}

    @cached_property
    def ands(self) -> float:
        """About the ANDs that compute everything once."""
        return sum(total.ands + 1 for total in self._sums.values()) + len(self._plan.literals)

    @property
    def ample_ancillas(self) -> int:
        """More than it can use."""
        return int(8 * (self.ands + self._spec.num_vars)) + self.least_ancillas + 128

    @cached_property
    def least_ancillas(self) -> int:
        """A number that is enough: the widest register, and a flag for each of the others."""
        plan, borrowable = self._plan, self._spec.num_vars
        tests = [(c, r) for c in plan.conditions for r in c.registers]
        needs = [least_wires(self._sums[c], r.width, borrowable) for c, r in tests]
        if plan.value is not None:
            needs.append(least_wires(self._sums[plan.value], plan.value.width, borrowable))
        if not needs:
            return int(len(plan.literals) > 2 or bool(self._spec.excluded))
        return max(needs) + len(needs) - (plan.value is None or len(needs) == 1)

    def predicted_cost(self, ancillas: float) -> float:
        """About the cost in the goal's metric, without building anything."""
        width, ands, metric = self._plan.width, self.ands, self._goal.metric
        if ancillas < min(ands, self.least_ancillas):
            return math.inf
        if ancillas < ands:
            batch = max(ancillas - 2 * width, 0) / 1.2
            each = 1 + 1.5 * width / batch if batch > 1 else width
            ands = 2 * ands * min(each, width) * (1 if ancillas > 2 * width else 2) - batch
        if metric == "t_count":
            each = 4 if self._goal.measured else 8
            return each * ands + T_PER_ROTATION * self._plan.diagonal_cost
        share = sum(total.product_ands for total in self._sums.values()) / max(self.ands, 1)
        gates = (16 - 10 * share) * ands * (0.87 if self._goal.measured else 1)
        if metric == "depth":
            gates = min(
                gates / 2,
                (20 * math.log2(ancillas + 2) + 10 * width) * (1 + ands / max(ancillas, 1)),
            )
        return gates + self._plan.diagonal_cost

    def program(self, ancillas: int) -> Program | None:
        """The cheapest draft within so many ancillas, or None if there is none."""
        if self._plan.never:
            return Program(self._spec.num_vars)
        styles = (False, True) if self._goal.metric == "depth" else (False,)
        found = [draft for shallow in styles for draft in self._descend(ancillas, shallow)]
        return min(found, key=lambda draft: draft[0])[1] if found else None

    def _descend(self, ancillas: int, shallow: bool) -> Iterator[tuple[tuple[int, int], Program]]:
        best, work, dearer = math.inf, 0, 0
        whole = self._draft(None, shallow)
        if whole is not None and (needed := whole[1].width - self._spec.num_vars) <= ancillas:
            yield whole
            if len(whole[1].ops) > _SMALL:
                return
            best, ancillas = whole[0][0], needed - 1
        for budget in sorted({*budgets(ancillas), self.least_ancillas}, reverse=True):
            if budget > ancillas:
                continue
            if (draft := self._draft(budget, shallow)) is None:
                if budget < self.least_ancillas:
                    return
                continue
            yield draft
            best, work = min(best, draft[0][0]), work + len(draft[1].ops)
            dearer = dearer + 1 if draft[0][0] > _DEARER * best else 0
            if dearer == 2 or draft[0][0] > _FAR_DEARER * best or work > _MAX_WORK:
                return

    def _draft(self, budget: int | None, shallow: bool) -> tuple[tuple[int, int], Program] | None:
        if (budget, shallow) not in self._drafts:
            program = self._build(budget, shallow)
            found = None if program is None else (self._goal.cost(program), program)
            self._drafts[budget, shallow] = found
        return self._drafts[budget, shallow]

    def _build(self, budget: int | None, shallow: bool) -> Program | None:
        spec, plan, num_vars = self._spec, self._plan, self._spec.num_vars
        limit = num_vars + (self.ample_ancillas if budget is None else budget)
        builder = AdderBuilder(num_vars, num_vars, limit, shallow)
        bits = [Bit.of(one) for one in plan.literals]
        if budget is None:
            bits += [bit for test in plan.conditions for bit in self._at_once(builder, test)]
            value = self._value(builder, None)
        else:
            value = self._in_turn(builder, bits)
        if shallow:
            bits.sort(key=builder.depth_of)
        if (required := _literals(builder, bits)) is None:
            return Program(num_vars)
        if budget is None:
            builder.limit = limit = max(limit, builder.top + len(required) + 64)
        if builder.width > limit or builder.room < (len(required) > (1 if value else 2)):
            return None
        clean, goal = range(builder.top, limit), self._goal if value else NO_ROTATIONS
        program = marking_program(
            spec, plan, builder, required, value, clean, limit - num_vars, goal
        )
        if budget is not None:
            program.width = limit  # So that this many ancillas give the same circuit again.
        return program

    def _at_once(self, builder: AdderBuilder, test: Condition) -> list[Bit]:
        total = self._sums[test]
        columns = columns_of(builder, total.summands, total.constant)
        # The columns do not know the bounds, so a side that cannot fail moves to their end.
        first = test.first << total.scale if test.first > test.low else columns.constant
        last = (
            test.last << total.scale if test.last < test.high else columns.constant + columns.span
        )
        return [
            builder.on_one_wire(bit) if bit.wires else bit
            for bit in in_interval(builder, columns, first, last)
        ]

    def _value(self, builder: AdderBuilder, leave: int | None) -> list[int]:
        """The wires that hold f at a finite exponent, in batches unless ``leave`` is None."""
        if (register := self._plan.value) is None:
            return []
        total, shift, width = self._sums[register], register.shift, register.width
        branch = builder.branch()
        bits = [branch.owned(bit) for bit in bits_of(branch, total, shift, width)]
        if leave is None or branch.room >= leave:
            builder.keep(branch)
        else:
            bits = register_of(builder, total, shift, width, leave)
        wires = [variable_of(bit.literal) for bit in bits]
        builder.ops += [
            ("x", wire, None) for wire, bit in zip(wires, bits, strict=True) if bit.flip
        ]
        return wires

    def _size(self, test: Condition, shallow: bool) -> int:
        """The wires that a condition takes at once, with one for each of its results."""
        if (test, shallow) not in self._sizes:
            builder = AdderBuilder(self._spec.num_vars, self._spec.num_vars, 0, shallow)
            results = self._at_once(builder, test)
            self._sizes[test, shallow] = len(results) + builder.top - builder.num_vars
        return self._sizes[test, shallow]

    def _in_turn(self, builder: AdderBuilder, bits: list[Bit]) -> list[int]:
        """The largest test stays computed, and others while they fit. The rest become flags."""
        sizes = {test: self._size(test, builder.shallow) for test in self._plan.conditions}
        waiting = sorted(sizes, key=sizes.__getitem__, reverse=True)
        head = self._plan.value or (waiting.pop(0) if waiting else None)
        if head is None:
            return []
        total = self._sums[head]
        registers = head.registers if isinstance(head, Condition) else [head]
        least = max(least_wires(total, r.width, builder.num_vars) for r in registers) + len(
            registers
        )
        size = sizes[head] if isinstance(head, Condition) else int(total.ands) + 2 * head.width
        left = sum(sizes[test] for test in waiting)

        def crowded() -> bool:
            return left > builder.room - 1 - min(size, max(least, 3 * builder.room // 4))

        while waiting and crowded() and builder.room > 0:
            (flag,) = builder.allocate()
            branch, results = builder.branch(), list[Bit]()
            if sizes[waiting[-1]] > branch.room:
                left -= sizes[waiting[-1]]
                results = self._in_batches(branch, waiting.pop(), 0)
            else:
                while waiting and crowded() and sizes[waiting[-1]] + len(results) <= branch.room:
                    left -= sizes[waiting[-1]]
                    results += self._at_once(branch, waiting.pop())
            bits.append(_flagged(builder, flag, branch, results))
        for test in waiting:
            bits += self._at_once(builder, test)
        if not isinstance(head, Condition):
            return self._value(builder, int(len(bits) > 1))
        if size < builder.room + (not bits):
            bits += self._at_once(builder, head)
        else:
            bits += self._in_batches(builder, head, len(bits))
        return []

    def _in_batches(self, builder: AdderBuilder, test: Condition, others: int) -> list[Bit]:
        """The results of a condition that does not fit at once, which will meet so many others."""
        total, width = self._sums[test], (test.high - test.low).bit_length()

        def tested(builder: AdderBuilder, register: Register, others: int) -> list[Bit]:
            leave = min(max(others + len(register.literals) - 2, 0), 1 + builder.room // 16)
            bits = register_of(builder, total, register.shift, register.width, leave)
            return [bits[v] if v >= 0 else ~bits[~v] for v in register.literals]

        *earlier, last = test.registers
        if not earlier:
            return tested(builder, last, others)
        if builder.room > least_wires(total, width, builder.num_vars) + width + 2:
            # Values below the interval wrap around to above it, so one comparison tests both ends.
            bits = register_of(builder, total, -test.first, width, width + 2)
            return in_interval(builder, Columns.of(bits), 0, test.last - test.first)
        (flag,) = builder.allocate()
        branch = builder.branch()
        result = _flagged(builder, flag, branch, tested(branch, earlier[0], 1))
        return [result, *tested(builder, last, others + 1)]


def _flagged(builder: AdderBuilder, flag: int, branch: AdderBuilder, results: Sequence[Bit]) -> Bit:
    """Set a flag where all results of a branch are 1, and undo the branch."""
    if (required := _literals(branch, results)) is None:
        return ZERO
    clean = range(branch.top, max(branch.limit, branch.top + 1))
    builder.compute_uncompute(
        branch, flip_where(builder.num_vars, flag, required, clean, NO_ROTATIONS)
    )
    return Bit.of(flag)


def _literals(builder: AdderBuilder, bits: Sequence[Bit]) -> list[int] | None:
    """Distinct literals that are all 1 where the bits are, or None if that is nowhere."""
    literals = dict.fromkeys(builder.on_one_wire(bit).literal for bit in bits if bit.wires)
    never = any(not bit.wires and not bit.flip for bit in bits)
    return None if never or any(~one in literals for one in literals) else list(literals)


Adders = ArithmeticOracle
