"""The method ``arithmetic``: f and the constraints are added up by AND gates.

With a wire for each AND, everything is computed once and undone once. With fewer, drafts are made
for a fixed ladder of budgets, and the cheapest that fits is kept.
"""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from ...model.oracle import OracleSpec
from ...model.polynomial.parts import variable_of
from ..adders.batch_costs import least_wires, register_ands, register_wires
from ..adders.batches import register_of
from ..adders.builder import AdderBuilder, Bit
from ..adders.conditions import literals_of, set_aside, set_aside_ands, tests_of
from ..adders.controls import NO_ROTATIONS
from ..adders.rewriting import sum_of, with_short_squares
from ..adders.summands import Operand
from ..adders.sums import bits_of
from ..program import Goal, Program
from .marking import marking_program
from .registers import OracleRegisters

MAX_BATCHED_ANDS = 500_000
"""A circuit in batches that is predicted to take more ANDs than this is not built."""

_MAX_UNSURE_ANDS = 50_000
"""Up to this size, a draft is also tried on fewer ancillas than are sure to do."""

_DEARER = 1.6
"""Smaller budgets are tried until one is this much dearer than the best."""

_SMALL, _MAX_WORK = 1_000, 500_000
"""Gates of a draft that a smaller budget might beat, and of all the drafts that are made."""


_BUDGETS = (
    *range(41),
    *(step * 10**k for k in range(6) for step in (50, 64, 80, 100, 128, 160, 200, 256, 320, 400)),
)

_UNCERTAIN = 3
"""The factor by which the wires of a circuit may differ from its predicted ANDs."""


def budgets(most: float) -> tuple[int, ...]:
    """Every number up to 40, and then ten steps to each factor of ten: 50, 64, 80, 100, 128."""
    return _BUDGETS[: bisect_right(_BUDGETS, most)]


class _Draft(NamedTuple):
    cost: tuple[int, int]
    program: Program


class ArithmeticOracle:
    """Predicts and builds one oracle from adders, for any number of ancillas.

    Args:
        spec: What the oracle does.
        registers: The whole numbers that it tests, and the one on which its phase depends.
        goal: What to keep low.
    """

    def __init__(self, spec: OracleSpec, registers: OracleRegisters, goal: Goal) -> None:
        self._spec, self._registers, self._goal = spec, registers, goal
        self._tests = [
            test
            for c in registers.conditions
            for test in tests_of(c.steps, c.first, c.last, c.label, spec.num_vars, goal.t_count)
        ]
        self._value = None
        if (value := registers.value) is not None:
            total, width = sum_of(value.steps, goal.t_count), value.width
            if (line := registers.interpolation) is not None and line.last < total.bounds[1]:
                total = with_short_squares(total, total.bounds[0], line.last)
                width = line.width(total.bounds[1])
            self._value = Operand(total, -value.shift, width)
        self._sums = [(test.total, test.width) for test in self._tests]
        self._sums += [(self._value.total, self._value.width)] if self._value else []
        self._drafts: dict[tuple[int | None, bool], _Draft | None] = {}

    @cached_property
    def ands(self) -> float:
        """About the ANDs that compute everything once."""
        nested = frozenset[Operand]().union(*(total.nested for total, _ in self._sums))
        totals = [*(total for total, _ in self._sums), *(operand.total for operand in nested)]
        ends = len(self._sums) + len(self._registers.literals)
        return math.fsum(total.own_ands for total in totals) + ends

    @property
    def ample_ancillas(self) -> int:
        """An upper bound on the ancillas that help."""
        ands = self.ands + self._spec.num_vars
        return int(8 * ands) + self._registers.phase_ands + self._narrowest + 128

    @cached_property
    def least_ancillas(self) -> int:
        """A number of ancillas that is enough, and near the fewest that are."""
        ladder = [self._narrowest, *(b for b in budgets(self.ands) if b > self._narrowest)]
        if self._can_build(ladder[0]):
            return ladder[0]
        k = bisect_left(ladder, True, key=self._can_build)
        return ladder[k] if k < len(ladder) else self._whole.program.width - self._spec.num_vars

    @cached_property
    def _narrowest(self) -> int:
        """The fewest ancillas that are sure to do, however many gates that takes."""
        if not self._sums:
            return int(len(self._registers.literals) > 2 or bool(self._spec.excluded))
        needs = [test.least_wires for test in self._tests] + [self._head[1]]
        enough = max(needs) + len(self._sums) + bool(self._registers.literals)

        def fits(budget: int) -> bool:
            ands, room = self._set_aside_ands(budget)
            return math.isfinite(ands) and room >= self._head[1]

        return next(filter(fits, (b for b in budgets(enough) if b >= max(needs))), enough)

    @cached_property
    def _head(self) -> tuple[int, int]:
        """Which sum comes last and takes the wires that are left, and the fewest that it needs.

        It is the value, or else the largest test.
        """
        others = len(self._sums) + len(self._registers.literals) > 1
        others |= self._registers.interpolation is not None  # Its window is a control too.
        if self._value is None:
            k = max(range(len(self._tests)), key=lambda k: self._tests[k].total.ands)
            return k, self._tests[k].least_wires
        total, _, width = self._value
        constants = width + total.scale - register_wires(total, width)
        return len(self._tests), least_wires(total, width, self._spec.num_vars) + constants + others

    def _set_aside_ands(self, ancillas: int) -> tuple[float, int]:
        head, least = self._head
        others = [test for k, test in enumerate(self._tests) if k != head]
        return set_aside_ands(others, ancillas, max(self._sums[head][0].ands, least), least)

    def predicted_cost(self, ancillas: float) -> float:
        """About the cost in the goal's metric, which is infinite if the ancillas are too few.

        It builds a circuit only where it cannot tell otherwise whether everything fits at once.
        """
        goal, ands = self._goal, self.ands
        if not self._fits_at_once(ancillas):
            budget = max(*budgets(ancillas), self._narrowest)
            if ancillas < budget or not self._can_build(budget):
                return math.inf
            ands = self._batched_ands(budget)
        registers = self._registers
        phase = registers.diagonal_cost
        if ancillas >= min(self.ands, 3 * registers.width) + registers.phase_ands:
            ands, phase = ands + registers.phase_ands, registers.phase_rotations
        if goal.t_count:
            return (4 if goal.measured else 8) * ands + goal.rotation_cost * phase
        share = sum(total.product_ands for total, _ in self._sums) / max(self.ands, 1)
        # With its undoing, an AND takes 15 CX in a sum, 6 in a product and 8 in a register's adder.
        summing = min(ands, 2 * self.ands)
        gates = ((15 - 9 * share) * summing + 8 * (ands - summing)) * (0.87 if goal.measured else 1)
        if goal.metric == "depth":
            layers = 20 * math.log2(self.ands + 2) + 10 * self._registers.width
            gates = min(gates / 2, layers * (1 + ands / max(ancillas, 1)))
        return gates + phase

    def _fits_at_once(self, ancillas: float) -> bool:
        if ancillas >= _UNCERTAIN * self.ands + self._registers.phase_ands + self._narrowest:
            return True
        # The phase of a finite exponent can take long to build.
        clear = _UNCERTAIN * ancillas < self.ands or self._value is not None
        if clear and (None, False) not in self._drafts:
            return ancillas >= self.ands
        return self._whole.program.width <= self._spec.num_vars + ancillas

    @property
    def _whole(self) -> _Draft:
        draft = self._draft(None, False)
        assert draft is not None
        return draft

    def _can_build(self, budget: int) -> bool:
        """Whether a draft is worth making. Only a small one is tried on too few ancillas."""
        if budget < self._narrowest:
            shortfall = self._narrowest - budget
            return shortfall * self._batched_ands(self._narrowest) <= _MAX_UNSURE_ANDS
        return self._batched_ands(budget) <= MAX_BATCHED_ANDS

    def _batched_ands(self, ancillas: int) -> float:
        """About the ANDs on so many ancillas. Those that undo a register count too."""
        if not self._sums:
            return self.ands
        ands, room = self._set_aside_ands(ancillas)
        total, width = self._sums[k := self._head[0]]
        if self._value is None:
            size, batched = self._tests[k].size_bound, self._tests[k].batched_ands(room)
        else:
            size, batched = math.inf, register_ands(total, width, room)
        if (total.ands if math.isinf(size) else size) < room:
            return ands + total.ands
        last_batch = max(room - 2 * width, 0)
        return ands + max(2 * batched - last_batch, total.ands)

    def program(self, ancillas: int) -> Program | None:
        """The cheapest draft within so many ancillas, or None if there is none.

        Given the ancillas of its result, it returns that result again.
        """
        if self._registers.never:
            return Program(self._spec.num_vars)
        styles = (False, True) if self._goal.metric == "depth" else (False,)
        found = [draft for shallow in styles for draft in self._descend(ancillas, shallow)]
        if not found:
            return None
        best = min(found, key=lambda draft: (draft.cost, draft.program.width)).program
        used = best.width - self._spec.num_vars
        return best if used >= ancillas else self.program(used) or best

    def _descend(self, ancillas: int, shallow: bool) -> Iterator[_Draft]:
        """Drafts for smaller and smaller budgets, until they get clearly dearer."""
        best, work = math.inf, 0
        whole = self._draft(None, shallow)
        if whole is not None and (needed := whole.program.width - self._spec.num_vars) <= ancillas:
            yield whole
            if len(whole.program.ops) > _SMALL:
                return
            best, ancillas = whole.cost[0], needed - 1
        for budget in sorted({*budgets(ancillas), self._narrowest}, reverse=True):
            if budget > ancillas:
                continue
            if not self._can_build(budget):
                return
            if (draft := self._draft(budget, shallow)) is None:
                if budget < self._narrowest:
                    return
                continue
            yield draft
            best, work = min(best, draft.cost[0]), work + len(draft.program.ops)
            if draft.cost[0] > _DEARER * best or work > _MAX_WORK:
                return

    def _draft(self, budget: int | None, shallow: bool) -> _Draft | None:
        if (budget, shallow) not in self._drafts:
            program = self._build(budget, shallow)
            found = None if program is None else _Draft(self._goal.cost(program), program)
            self._drafts[budget, shallow] = found
        return self._drafts[budget, shallow]

    def _build(self, budget: int | None, shallow: bool) -> Program | None:
        """The oracle within a budget of ancillas if it fits, or with None all at once."""
        spec, num_vars = self._spec, self._spec.num_vars
        limit = num_vars + (self.ample_ancillas if budget is None else budget)
        builder = AdderBuilder(num_vars, num_vars, limit, shallow)
        bits = [Bit.of(one) for one in self._registers.literals]
        if budget is None:
            bits += [bit for test in self._tests for bit in test.at_once(builder)]
            value = self._value_wires(builder, None)
        else:
            value = self._in_turn(builder, bits)
        builder.label("")
        if shallow:
            bits.sort(key=builder.depth_of)
        if (required := literals_of(builder, bits)) is None:
            return Program(num_vars)
        if budget is None:
            builder.limit = limit = max(limit, builder.top + len(required) + 64)
        if builder.width > limit or builder.room < (len(required) > (1 if value else 2)):
            return None
        clean, goal = range(builder.top, limit), self._goal if value else NO_ROTATIONS
        program = marking_program(
            spec, self._registers, builder, required, value, clean, limit - num_vars, goal
        )
        if budget is not None:
            program.width = limit  # So that this many ancillas give the same circuit again.
        return program

    def _in_turn(self, builder: AdderBuilder, bits: list[Bit]) -> list[int]:
        """Add the tests' results to ``bits``, and return the value's wires."""
        if not self._sums:
            return []
        k, least = self._head
        others = [test for j, test in enumerate(self._tests) if j != k]
        if self._value is not None:
            wanted = max(int(self._value.total.ands) + 2 * self._value.width, least)
            bits += set_aside(builder, others, wanted, least)
            has_controls = len(bits) > 1 or self._registers.interpolation is not None
            return self._value_wires(builder, int(has_controls))
        head = self._tests[k]
        bits += set_aside(builder, others, size := head.size(builder.shallow), least)
        fits = size < builder.room + (not bits)
        bits += head.at_once(builder) if fits else head.in_batches(builder, len(bits))
        return []

    def _value_wires(self, builder: AdderBuilder, leave: int | None) -> list[int]:
        """The wires that hold f at a finite exponent, in batches unless ``leave`` is None."""
        if self._value is None:
            return []
        builder.label("objective")
        (total, offset, width), branch = self._value, builder.branch()
        bits = [branch.owned(bit) for bit in bits_of(branch, total, -offset, width)]
        if leave is None or branch.room >= leave:
            builder.keep(branch)
        else:
            leave += width + total.scale - register_wires(total, width)
            bits = list(map(builder.owned, register_of(builder, total, -offset, width, leave)))
        wires = [variable_of(bit.literal) for bit in bits]
        builder.ops += [
            ("x", wire, None) for wire, bit in zip(wires, bits, strict=True) if bit.flip
        ]
        return wires
