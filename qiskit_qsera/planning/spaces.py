"""Choosing the constraints that a search builds into its start state."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from ..model.oracle import OracleSpec
from ..model.problem import Constraint, Problem
from ..model.space import Space
from ..model.space.absorption import Infeasible, IterationCosts, absorbed, exact_counts
from ..model.space.factors import NOTHING, Factor, Range
from ..model.space.integer_rows import IntegerRow, Term, row_of
from ..model.space.recognition import implied
from ..search.marking import threshold_oracle
from ..search.measured import loss_of
from ..search.moments import moments
from ..synthesis.oracle.registers import registers_for
from ..synthesis.start.reflection import factor_cost, reflection_cost
from .machine import Machine
from .routes import Route, best_route

_UNLIMITED = Machine()

_MAX_PRICED = 256
"""The most constraints whose oracle is priced in full."""

_UNBUILDABLE = 1000
"""An oracle with no usable route counts as so many times dearer than with ample qubits."""


def choose_space(
    problem: Problem, machine: Machine = _UNLIMITED, method: str = "auto"
) -> tuple[Space, list[Constraint]]:
    """The space to search, and the constraints that are left for the oracle.

    The objective counts only by the size of its oracle. The space has a circuit on the machine,
    unless it is empty. A constraint that it holds is left for the oracle too if it was rounded, or
    if that makes the oracle no dearer.
    """
    binding = [constraint for constraint in problem.constraints if not constraint.always_holds]
    ranges = [
        Range.of(variable.bits, len(variable.domain))
        for variable in (*problem.encoding, *problem.helpers)
        if len(variable.bits) > 1 and len(variable.domain).bit_count() > 1
    ]
    if not binding and not ranges:
        return Space(problem.num_vars), []
    try:
        pricing = _SpacePricing(problem, binding, machine, method)
        factors = absorbed(pricing.costs(), ranges, problem.num_vars)
    except Infeasible:
        return Space(problem.num_vars, (NOTHING,)), []
    return pricing.cheaper_space(factors)


def mean_oracle(problem: Problem, constraints: Sequence[Constraint]) -> OracleSpec:
    """An oracle of about the size of all in a search, found without evaluating f at any point."""
    f, sense = problem.objective, problem.sense
    mean = moments(f, [0.5] * problem.num_vars)[0]
    spec = threshold_oracle(f, sense, constraints, loss_of(mean, sense))
    if (registers := registers_for(spec)) is not None and registers.never:
        # A row bounds the objective, and all feasible points are worse than its mean.
        return threshold_oracle(f, sense, constraints, math.inf)
    return spec


class _SpacePricing:
    """Predicts the cost of searches whose space holds some of a problem's constraints.

    A *row* is a constraint in whole numbers, which a space may hold. Some constraints have none.
    """

    def __init__(
        self, problem: Problem, binding: list[Constraint], machine: Machine, method: str
    ) -> None:
        self._problem, self._method, self._goal = problem, method, machine.goal
        self._ancillas = machine.start_ancillas
        ancillas = None if math.isinf(self._ancillas) else int(self._ancillas)
        self._machine = replace(machine, ancillas=ancillas, simulated=False)
        self._all_points = Space(problem.num_vars)
        self._oracle_costs: dict[tuple[int, ...], float] = {}
        # Two bounds on one sum are one row.
        written = [(constraint, row_of(constraint)) for constraint in binding]
        merged: dict[tuple[Term, ...], IntegerRow] = {}
        for row in (row for _, row in written if row):
            known = merged.get(row.terms, row)
            merged[row.terms] = IntegerRow(
                row.terms, max(row.low, known.low), min(row.high, known.high)
            )
        if any(row.low > row.high for row in merged.values()):
            raise Infeasible
        self._row_of = [(c, row and merged[row.terms]) for c, row in written]
        self._rows = [row for row in merged.values() if (row.low, row.high) != row.reach]

    def cheaper_space(self, factors: Sequence[Factor]) -> tuple[Space, list[Constraint]]:
        """The space of the factors, unless that of the "exactly k" rows alone is cheaper."""
        counts = exact_counts(self._rows)
        space, plain = (Space.of(self._problem.num_vars, f) for f in (factors, counts))
        left, both = self._left_by(factors), self._left_by(factors, counts)
        if space == plain or space.size == 1:
            return space, left
        no_dearer = len(left) < len(both) and self._oracle_cost(both) <= self._oracle_cost(left)
        if no_dearer and self._route(both, self._machine, self._method).method == "expansion":
            left = both  # The oracle is a table either way, and constraints make a table sparser.

        def log_cost(choice: tuple[Space, list[Constraint]]) -> float:
            reflection = reflection_cost(choice[0], self._goal, self._ancillas)
            iteration = self._oracle_cost(choice[1]) + reflection
            return math.log2(choice[0].size) / 2 + math.log2(iteration + 1)

        return min((space, left), (plain, self._left_by(counts)), key=log_cost)

    def _left_by(self, *spaces: Sequence[Factor]) -> list[Constraint]:
        """The constraints that any of these sets of factors leaves for the oracle."""
        rows: set[IntegerRow] = set()
        for factors in spaces:
            rows |= set(self._rows).difference(*map(implied, factors))
        return [c for c, row in self._row_of if row is None or row in rows]

    def costs(self) -> IterationCosts:
        """The costs of an iteration. Each row's share of the oracle follows its terms and bits."""
        alone = self._oracle_cost([c for c, row in self._row_of if row is None])
        extra = max(self._oracle_cost([c for c, _ in self._row_of]) - alone, 0)
        sizes = [len(row.terms) * (2 + min(row.span.bit_length(), 16)) for row in self._rows]
        each = extra / max(sum(sizes), 1)
        plain = reflection_cost(self._all_points, self._goal, self._ancillas)
        return IterationCosts(
            base=alone + plain + 1,
            rows={row: each * size for row, size in zip(self._rows, sizes, strict=True)},
            factor=lambda factor: factor_cost(factor, self._goal, self._ancillas),
            node=self._goal.rotation_cost if self._goal.t_count else 2,
            side_by_side=self._goal.metric == "depth",
        )

    def _oracle_cost(self, constraints: list[Constraint]) -> float:
        """The predicted cost of an oracle with these constraints."""
        if len(constraints) > _MAX_PRICED:
            # The largest are priced as they are, and some of the others stand for them all.
            by_size = sorted(constraints, key=lambda constraint: -constraint.polynomial.size)
            large, small = by_size[: _MAX_PRICED // 4], by_size[_MAX_PRICED // 4 :]
            some = small[:: math.ceil(2 * len(small) / _MAX_PRICED)]
            extra = max(self._oracle_cost(large + some) - self._oracle_cost(large), 0)
            return self._oracle_cost(large) + extra * len(small) / len(some)
        if (key := tuple(map(id, constraints))) not in self._oracle_costs:
            self._oracle_costs[key] = self._predicted(constraints)
        return self._oracle_costs[key]

    def _route(self, constraints: list[Constraint], machine: Machine, method: str) -> Route:
        spec = mean_oracle(self._problem, constraints)
        return best_route(spec, self._all_points, machine, method)

    def _predicted(self, constraints: list[Constraint]) -> float:
        route = self._route(constraints, self._machine, self._method)
        if route.usable:
            return route.effective_cost
        ample = self._route(constraints, replace(self._machine, ancillas=None), "auto")
        terms = self._problem.objective.size + sum(c.polynomial.size for c in constraints)
        return _UNBUILDABLE * min(ample.cost, 32 * terms)
