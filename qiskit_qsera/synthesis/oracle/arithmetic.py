"""The method ``arithmetic``: f and the constraints are added up by AND gates.

With a wire for each AND, everything is computed once and undone once. With fewer, a circuit is
built for each of a fixed series of ancilla budgets, and the cheapest that fits is kept.
"""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from functools import cached_property

from ...model.oracle import OracleSpec
from ..adders.builder import AdderBuilder, Bit
from ..adders.conditions import SumTask, SumValue, tests_of
from ..adders.controls import NO_ROTATIONS, literals_of
from ..adders.rewriting import sum_of, with_short_squares
from ..adders.schedule import Schedule
from ..adders.summands import ands_of
from ..program import Goal, Program
from .interpolation import Interpolation
from .marking import marking_program
from .registers import OracleRegisters

_MAX_BATCHED_ANDS = 500_000
"""A circuit in batches that is predicted to take more ANDs than this is not built."""

_MAX_UNSURE_ANDS = 50_000
"""Up to this size, a circuit is also tried on fewer ancillas than are sure to do."""

_DEARER, _MAX_WORK = 1.6, 500_000
"""Smaller budgets are tried until one is this much dearer, or so many gates have been built."""

_SMALL = 1_000
"""Up to so many gates, a smaller budget might beat computing everything at once."""

_UNCERTAIN = 3
"""The factor by which the wires of a circuit may differ from its predicted ANDs."""

_BUDGETS = (
    *range(41),
    *(step * 10**k for k in range(6) for step in (50, 64, 80, 100, 128, 160, 200, 256, 320, 400)),
)


class ArithmeticOracle:
    """Predicts and builds one oracle from adders, for any number of ancillas.

    On few wires, one sum is computed last and takes all that the others leave. That is the value
    of f at a finite exponent, and otherwise the largest test.
    """

    def __init__(self, spec: OracleSpec, registers: OracleRegisters, goal: Goal) -> None:
        self._spec, self._registers, self._goal = spec, registers, goal
        tests = [
            test
            for c in registers.conditions
            for test in tests_of(c.steps, c.first, c.last, c.label, spec.num_vars, goal.t_count)
        ]
        self._sums: list[SumTask] = list(tests)
        self._last = max(self._sums, key=lambda test: test.total.ands, default=None)
        self._phase_ands = 0
        if (phase := registers.phase) is not None:
            total, width = sum_of(phase.steps, goal.t_count), phase.width
            if isinstance(phase, Interpolation) and phase.last < total.bounds[1]:
                total = with_short_squares(total, total.bounds[0], phase.last)
                width = phase.width_up_to(total.bounds[1])
            self._last = SumValue(total, phase.shift, width, spec.num_vars)
            self._sums.append(self._last)
            self._phase_ands = phase.ands
        self._others = [test for test in tests if test is not self._last]
        self._programs: dict[tuple[int | None, bool], Program | None] = {}
        self.ands = ands_of([one.total for one in self._sums])
        """About the ANDs that compute everything once."""
        self.ands += len(self._sums) + len(registers.literals)

    @property
    def ample_ancillas(self) -> int:
        """An upper bound on the ancillas that help."""
        return int(8 * (self.ands + self._spec.num_vars)) + self._phase_ands + self._narrowest + 128

    @cached_property
    def least_ancillas(self) -> int:
        """A number of ancillas that is enough, and near the fewest that are."""
        if self._can_build(self._narrowest):
            return self._narrowest
        budgets = [budget for budget in _budgets(self.ands) if budget > self._narrowest]
        k = bisect_left(budgets, True, key=self._can_build)
        return budgets[k] if k < len(budgets) else self._ancillas_at_once()

    @cached_property
    def _narrowest(self) -> int:
        """The fewest ancillas that are sure to do, however many gates that takes."""
        if self._last is None:
            return int(len(self._registers.literals) > 2 or bool(self._spec.excluded))
        least = max(one.least_wires for one in self._sums)
        enough = least + len(self._sums) + bool(self._registers.literals)
        for budget in (budget for budget in _budgets(enough) if budget >= least):
            schedule = self._predicted_schedule(self._last, budget)
            if math.isfinite(schedule.ands) and schedule.room >= self._last.least_wires:
                return budget
        return enough

    def predicted_cost(self, ancillas: float) -> float:
        """About the cost in the goal's metric, which is infinite if the ancillas are too few.

        It builds a circuit only where it cannot tell otherwise whether everything fits at once.
        """
        goal, ands, ancillas = self._goal, self.ands, min(ancillas, self.ample_ancillas)
        if not self._fits_at_once(ancillas):
            budget = max(*_budgets(ancillas), self._narrowest)
            if ancillas < budget or not self._can_build(budget):
                return math.inf
            ands = self._batched_ands(budget)
        rotations, phase = self._registers.diagonal_cost, self._registers.phase
        width = max((one.width for one in self._sums), default=0)
        if isinstance(phase, Interpolation) and ancillas >= min(self.ands, 3 * width) + phase.ands:
            ands, rotations = ands + phase.ands, phase.rotations
        if goal.t_count:
            return (4 if goal.measured else 8) * ands + goal.rotation_cost * rotations
        share = sum(one.total.product_ands for one in self._sums) / max(self.ands, 1)
        # With its undoing, an AND takes 15 CX in a sum, 6 in a product and 8 in a register's adder.
        summing = min(ands, 2 * self.ands)
        gates = ((15 - 9 * share) * summing + 8 * (ands - summing)) * (0.87 if goal.measured else 1)
        if goal.metric == "depth":
            layers = 20 * math.log2(self.ands + 2) + 10 * width
            gates = min(gates / 2, layers * (1 + ands / max(ancillas, 1)))
        return gates + rotations

    def _fits_at_once(self, ancillas: float) -> bool:
        if ancillas >= _UNCERTAIN * self.ands + self._phase_ands + self._narrowest:
            return True
        # The phase of a finite exponent can take long to build, so there a guess must do.
        if _UNCERTAIN * ancillas < self.ands or self._registers.phase is not None:
            return ancillas >= self.ands
        return ancillas >= self._ancillas_at_once()

    def _ancillas_at_once(self) -> int:
        program = self._built(None, False)
        assert program is not None
        return program.num_ancillas

    def _can_build(self, budget: int) -> bool:
        """Whether a circuit is within the limits. Only a small one is tried on too few ancillas."""
        if (shortfall := self._narrowest - budget) > 0:
            return shortfall * self._batched_ands(self._narrowest) <= _MAX_UNSURE_ANDS
        return self._batched_ands(budget) <= _MAX_BATCHED_ANDS

    def _predicted_schedule(self, last: SumTask, budget: int) -> Schedule:
        sizes = {test: test.predicted_size for test in self._others}
        return Schedule(sizes, budget, max(last.total.ands, last.least_wires), last.least_wires)

    def _batched_ands(self, budget: int) -> float:
        """About the ANDs on so many ancillas, with those that are undone on the way."""
        if (last := self._last) is None:
            return self.ands
        schedule = self._predicted_schedule(last, budget)
        if min(last.predicted_size, last.total.ands + 2) < schedule.room:
            return schedule.ands + last.total.ands
        last_batch = max(schedule.room - 2 * last.width, 0)
        batched = 2 * last.batched_ands(schedule.room) - last_batch
        return schedule.ands + max(batched, last.total.ands)

    def program(self, ancillas: int) -> Program | None:
        """The cheapest circuit within so many ancillas, or None if there is none.

        Given the ancillas of its result, it returns that result again.
        """
        if self._registers.never:
            return Program(self._spec.num_vars)
        styles = (False, True) if self._goal.metric == "depth" else (False,)
        found = [pair for shallow in styles for pair in self._descend(ancillas, shallow)]
        if not found:
            return None
        _, best = min(found, key=lambda pair: (pair[0], pair[1].width))
        return best if best.num_ancillas >= ancillas else self.program(best.num_ancillas) or best

    def _descend(self, ancillas: int, shallow: bool) -> Iterator[tuple[tuple[int, int], Program]]:
        """Costs and circuits for smaller and smaller budgets, until they get clearly dearer."""
        best, work = math.inf, 0
        if (whole := self._built(None, shallow)) is not None and whole.num_ancillas <= ancillas:
            yield (cost := self._goal.cost(whole)), whole
            if len(whole.ops) > _SMALL:
                return
            best, ancillas = cost[0], whole.num_ancillas - 1
        for budget in sorted({*_budgets(ancillas), min(self._narrowest, ancillas)}, reverse=True):
            if not self._can_build(budget):
                return
            if (program := self._built(budget, shallow)) is not None:
                yield (cost := self._goal.cost(program)), program
                best, work = min(best, cost[0]), work + len(program.ops)
                if cost[0] > _DEARER * best or work > _MAX_WORK:
                    return
            elif budget < self._narrowest:
                return

    def _built(self, budget: int | None, shallow: bool) -> Program | None:
        if (budget, shallow) not in self._programs:
            self._programs[budget, shallow] = self._build(budget, shallow)
        return self._programs[budget, shallow]

    def _build(self, budget: int | None, shallow: bool) -> Program | None:
        """The oracle within a budget of ancillas if it fits, or with None all at once."""
        num_vars, phase = self._spec.num_vars, self._registers.phase
        limit = num_vars + (self.ample_ancillas if budget is None else budget)
        builder = AdderBuilder(num_vars, num_vars, limit, shallow)
        bits = [Bit.of(one) for one in self._registers.literals]
        if budget is None or (last := self._last) is None:
            bits += [bit for one in self._sums for bit in one.at_once(builder)]
        else:
            sizes, size = {test: test.size(shallow) for test in self._others}, last.size(shallow)
            bits += Schedule(sizes, budget, size, last.least_wires).build(builder)
            fits = size < builder.room + (not bits)
            bits += last.at_once(builder) if fits else last.in_batches(builder, len(bits))
        count = self._sums[-1].width if phase else 0
        value = [builder.unnegated(bits.pop()) for _ in range(count)][::-1]
        builder.label("")
        if shallow:
            bits.sort(key=builder.depth_of)
        if (controls := literals_of(builder, bits)) is None:
            return Program(num_vars)
        if budget is None:
            builder.limit = max(limit, builder.top + len(controls) + 64)
        if builder.width > builder.limit or builder.room < (len(controls) > (1 if phase else 2)):
            return None
        goal = self._goal if phase else NO_ROTATIONS
        program = marking_program(self._spec, builder, controls, phase, value, goal)
        if budget is not None:
            program.width = limit  # So that this many ancillas give the same circuit again.
        return program


def _budgets(most: float) -> tuple[int, ...]:
    """Every number up to 40, and then ten steps to each factor of ten: 50, 64, 80, 100, 128."""
    return _BUDGETS[: bisect_right(_BUDGETS, most)]
