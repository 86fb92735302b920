"""Choosing the constraints that a search builds into its start state."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ..model.problem import Constraint, Problem
from ..model.space import Space
from ..model.space.absorption import Infeasible, Prices, absorbed, exact_counts
from ..model.space.factors import NOTHING, Factor, Range
from ..model.space.recognition import implied
from ..model.space.rows import Row, Term, row_of
from ..search.marking import dearest_oracle
from ..synthesis.oracle.choice import expansion_cost, oracle_cost
from ..synthesis.program import T_PER_ROTATION
from ..synthesis.start.reflection import factor_cost, reflection_cost

_EXPANDING = ("paper", "parity", "shared_and")

_BUILT_SHARE, _SPARSE_SHARE = 0.7, 0.5
"""An oracle may cost only this share of its prediction, which a close call must allow for."""

_PRICED = 256
"""The most constraints whose oracle is priced in full."""

_UNBUILDABLE = 1000
"""An oracle that does not fit counts as so many times dearer than with ample qubits."""


def choose_space(
    problem: Problem,
    *,
    metric: str = "two_qubit",
    method: str = "auto",
    max_qubits: int | None = None,
) -> tuple[Space, list[Constraint]]:
    """The space to search, and the constraints that are left for the oracle.

    The objective counts only by the size of its oracle. The space has a circuit within
    ``max_qubits``, unless it is empty. A constraint that it holds is left for the oracle too if
    it was rounded, or if that makes the oracle no dearer.
    """
    binding = [constraint for constraint in problem.constraints if not constraint.always_holds]
    ranges = [
        Range.of(variable.bits, len(variable.domain))
        for variable in (*problem.encoding, *problem.helpers)
        if len(variable.bits) > 1 and len(variable.domain).bit_count() > 1
    ]
    if not binding and not ranges:
        return Space(problem.num_vars), []
    room = math.inf if max_qubits is None else max(max_qubits - problem.num_vars, 0)
    try:
        choice = _Choice(problem, binding, metric, method, room)
        factors = absorbed(choice.prices(), ranges, problem.num_vars)
    except Infeasible:
        return Space(problem.num_vars, (NOTHING,)), []
    return choice.settled(factors)


class _Choice:
    """The rows of a problem's constraints, and the cost of searches that absorb some."""

    def __init__(
        self, problem: Problem, binding: list[Constraint], metric: str, method: str, room: float
    ) -> None:
        self._problem, self._metric, self._method, self._room = problem, metric, method, room
        self._oracles: dict[tuple[int, ...], float] = {}
        # Two bounds on one sum are one row.
        written = [(constraint, row_of(constraint)) for constraint in binding]
        merged: dict[tuple[Term, ...], Row] = {}
        for row in (row for _, row in written if row):
            known = merged.get(row.terms, row)
            merged[row.terms] = Row(row.terms, max(row.low, known.low), min(row.high, known.high))
        if any(row.low > row.high for row in merged.values()):
            raise Infeasible
        self._written = [(c, row and merged[row.terms]) for c, row in written]
        self._rows = [row for row in merged.values() if (row.low, row.high) != row.reach]

    def settled(self, factors: Sequence[Factor]) -> tuple[Space, list[Constraint]]:
        """The space of the factors, unless that of the exact counts alone might be cheaper."""
        counts = exact_counts(self._rows)
        space, plain = (Space.of(self._problem.num_vars, f) for f in (factors, counts))
        left, plain_left = self._left(factors), self._left(counts)
        if space == plain or space.size == 1:
            return space, left
        share, both = _BUILT_SHARE, self._left(factors, counts)
        if self._oracle(both) <= self._oracle(left) and len(left) < len(both):
            # The oracle is a table either way, and constraints make a table sparser.
            share, left = _SPARSE_SHARE, both

        def total(choice: tuple[Space, list[Constraint]]) -> float:
            reflection = reflection_cost(choice[0], self._metric, self._room)
            iteration = share * self._oracle(choice[1]) + reflection
            return math.log2(choice[0].size) / 2 + math.log2(iteration + 1)

        return min((space, left), (plain, plain_left), key=total)

    def _left(self, *plans: Sequence[Factor]) -> list[Constraint]:
        """The constraints that any of the plans leaves for the oracle."""
        rows: set[Row] = set()
        for factors in plans:
            rows |= set(self._rows).difference(*map(implied, factors))
        return [c for c, row in self._written if row is None or row in rows]

    def prices(self) -> Prices:
        """The rows share what they add to the oracle together, by the bits of their weights."""
        alone = self._oracle([c for c, row in self._written if row is None])
        extra = max(self._oracle([c for c, _ in self._written]) - alone, 0)
        sizes = [len(row.terms) * (2 + min(row.span.bit_length(), 16)) for row in self._rows]
        each = extra / max(sum(sizes), 1)
        plain = reflection_cost(Space(self._problem.num_vars), self._metric, self._room)
        return Prices(
            base=alone + plain + 1,
            rows={row: each * size for row, size in zip(self._rows, sizes, strict=True)},
            factor=lambda factor: factor_cost(factor, self._metric, self._room),
            node=T_PER_ROTATION if self._metric == "t_count" else 2,
            side_by_side=self._metric == "depth",
        )

    def _oracle(self, constraints: list[Constraint]) -> float:
        if len(constraints) > _PRICED:
            # The largest are priced as they are, and some of the others stand for them all.
            by_size = sorted(constraints, key=lambda constraint: -constraint.polynomial.size)
            large, small = by_size[: _PRICED // 4], by_size[_PRICED // 4 :]
            some = small[:: math.ceil(2 * len(small) / _PRICED)]
            extra = max(self._oracle(large + some) - self._oracle(large), 0)
            return self._oracle(large) + extra * len(small) / len(some)
        if (key := tuple(map(id, constraints))) not in self._oracles:
            spec = dearest_oracle(self._problem, constraints)
            if self._method in _EXPANDING:
                cost = expansion_cost(spec) * (T_PER_ROTATION if self._metric == "t_count" else 1)
            else:
                cost = oracle_cost(
                    spec, self._metric, None if self._room == math.inf else self._room
                )
            if cost == math.inf:
                terms = spec.objective.size + sum(c.polynomial.size for c in constraints)
                cost = _UNBUILDABLE * min(oracle_cost(spec, self._metric), 32 * terms)
            self._oracles[key] = cost
        return self._oracles[key]
