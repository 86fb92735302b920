"""Presolve of a problem in bits: a smaller problem, and the map back to the original's bits."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..formulation import Formulation, Row, Terms, depth_of, labels_in, lone_label
from ..polynomial.exact import number
from ..polynomial.lattice import find_lattice
from ..problem import Constraint, Problem
from ..variables import BINARY, Variable
from .bounds import is_whole_sum
from .dominance import Dominance
from .equalities import PivotRule
from .lifting import Lifter
from .reducer import Reducer

_MAX_ROW_TERMS = 400_000
"""Written terms in the rows of a problem, past which it is left as it is."""

_MAX_ROUNDS = 50
_MAX_SPREAD = 1e8
"""The ratio of coefficients past which a term that cancels would hide the small ones."""

_MAX_DEPTH = 3
"""Levels of functions into which variables are substituted. A recurrence can double with each."""


class _Step:
    """Maps between the bits before and after one round.

    ``pairs`` has each old variable, and a new one whose value is the old one's position.
    """

    def __init__(self, pairs: Sequence[tuple[Variable, Variable]]) -> None:
        self._old_width, self._new_width = (sum(len(p[k].bits) for p in pairs) for k in (0, 1))
        self._old_bits, self._new_bits = list[int](), list[int]()
        self._changed = []
        for old, new in pairs:
            if new.definition is None and len(new.domain) == len(old.domain):
                self._old_bits += old.bits
                self._new_bits += new.bits
            else:
                self._changed.append((old, new))

    def restore(self, bits: np.ndarray) -> np.ndarray:
        point, listed = np.zeros(self._old_width, dtype=bool), bits.tolist()
        point[self._old_bits] = bits[self._new_bits]
        for old, new in self._changed:
            # A position out of range comes of an infeasible point, which stays one.
            position = min(max(round(new.decode(listed)), 0), len(old.domain) - 1)
            point[list(old.bits)] = old.pattern(position)
        return point

    def reduce(self, bits: np.ndarray) -> np.ndarray:
        point = np.zeros(self._new_width, dtype=bool)
        point[self._new_bits] = bits[self._old_bits]
        for old, new in self._changed:
            point[list(new.bits)] = new.pattern(old.position(bits) - int(new.domain[0]))
        return point


@dataclass(frozen=True)
class Presolved:
    """The ``problem`` to search in place of the ``original``, with the same best values."""

    original: Problem
    problem: Problem
    steps: tuple[_Step, ...] = ()

    def restore(self, bits: np.ndarray) -> np.ndarray:
        """The original's bits for a point. Its value and its feasibility are preserved."""
        bits = np.asarray(bits, dtype=bool)
        for step in reversed(self.steps):
            bits = step.restore(bits)
        return bits

    def reduce(self, bits: np.ndarray) -> np.ndarray | None:
        """A point that is no worse than the original's bits, or None if those may be ruled out."""
        bits = np.asarray(bits, dtype=bool)
        if self.steps and not self.original.is_feasible(bits):
            return None
        for step in self.steps:
            bits = step.reduce(bits)
        return bits


def presolve(problem: Problem, distinct: int = 1) -> Presolved:
    """Narrow ranges, and take out variables that are fixed, defined, unused or only bound others.

    If that shows that no point is feasible, what is left has no bits and a row that fails.

    Args:
        distinct: How many of the best points the caller may want. Enough unused variables stay
            for that, and the others take their first value.
    """
    current, steps = problem, []
    if any(row.exact is not row for row in problem.constraints):
        current = replace(problem, constraints=[row.exact for row in problem.constraints])
    if sum(row.polynomial.size for row in problem.constraints) > _MAX_ROW_TERMS:
        return Presolved(problem, current)
    for _ in range(_MAX_ROUNDS):
        round_ = _Round(current)
        if not round_.simplify(distinct):
            break
        current, step = round_.outcome()
        steps.append(step)
    return Presolved(problem, current, tuple(steps))


class _Round:
    """One pass over a problem, as a formulation in the positions of its variables.

    Each reduction returns whether it has changed anything.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._constraints = [row for row in problem.constraints if not row.always_holds]
        own = [variable for variable in problem.encoding if variable.bits]
        known = own + [variable for variable in problem.helpers if variable.bits]
        stray = set(range(problem.num_vars)).difference(*(variable.bits for variable in known))
        self._own = len(own)
        self._variables = known + [Variable("helper", BINARY, bit) for bit in sorted(stray)]
        self._lifter = Lifter([replace(v, label=k) for k, v in enumerate(self._variables)])

    @cached_property
    def _reducer(self) -> Reducer:
        domains = {k: range(len(variable.domain)) for k, variable in enumerate(self._variables)}
        rows = list(map(self._row, self._constraints))
        return Reducer(Formulation(domains, self._objective, rows, self._problem.sense))

    @cached_property
    def _objective(self) -> Terms:
        return self._lifter.terms(self._problem.objective)

    @cached_property
    def _irreplaceable(self) -> set[Hashable]:
        """The variables that are used bit by bit, in huge terms, or in deeply nested sums."""
        reducer, found = self._reducer, set(self._lifter.bitwise)
        for terms in (reducer.objective, *(row.terms for row in reducer.rows)):
            if depth_of(terms) > _MAX_DEPTH:
                found.update(labels_in(terms))
            sizes = {key: abs(c) for key, c in terms.items() if key}
            if sizes and not is_whole_sum(terms, reducer.integers):
                limit = _MAX_SPREAD * min(sizes.values())
                found.update(labels_in(key for key, size in sizes.items() if size > limit))
        return found

    def _row(self, constraint: Constraint) -> Row:
        """A constraint as a row. An equality is written in whole numbers with no common factor."""
        polynomial, lower, upper = constraint.polynomial, constraint.lower, constraint.upper
        row = Row({}, lower, upper, name=constraint.name, tolerance=constraint.tolerance)
        if math.isfinite(upper - lower) and (lattice := find_lattice(polynomial)) is not None:
            first, last = lattice.between(*constraint.ends)
            if first > last:
                return row._replace(lower=1, upper=math.inf, tolerance=0.0)
            # Rounding that comes near the unit would decide the row otherwise than a verdict does.
            if first == last and (
                polynomial.is_whole or polynomial.resolution < 1e-6 * lattice.unit
            ):
                polynomial = lattice.steps
                row = row._replace(lower=number(first), upper=number(first), tolerance=0.0)
        return row._replace(terms=self._lifter.terms(polynomial))

    def simplify(self, distinct: int) -> bool:
        """Make the first kind of reduction that applies. If one does, ``outcome`` must follow."""
        has_rows = bool(self._constraints and self._variables)
        by_rows = has_rows and (
            self._narrow() or self._eliminate() or (distinct == 1 and self._replace_bounding())
        )
        return by_rows or self._fix_unused(distinct)

    def _narrow(self) -> bool:
        """Narrow the ranges of variables to what the rows imply."""
        reducer = self._reducer
        if not reducer.tighten(reducer.rows):
            reducer.rows = [Row({}, lower=1)]
            reducer.domains = dict.fromkeys(reducer.domains, range(1))
            return True
        alone = {
            lone_label(key) for row in reducer.rows if len(row.terms) == 1 for key in row.terms
        }
        narrowed: dict[Hashable, range] = {}
        for k, variable in enumerate(self._variables):
            low, high = map(int, reducer.bounds[k])
            # A range that is only a little narrower is no gain, unless it spares a row.
            saves = (high - low).bit_length() < len(variable.bits) or k in alone
            is_possible = low == high or k not in self._lifter.bitwise
            if high - low + 1 < len(variable.domain) and saves and is_possible:
                narrowed[k] = range(low, high + 1)
        reducer.domains.update(narrowed)
        reducer.bounds = {k: (domain[0], domain[-1]) for k, domain in reducer.domains.items()}
        return bool(narrowed)

    def _eliminate(self) -> bool:
        """Replace the variables that equalities define, where that pays."""
        return self._reducer.eliminate(PivotRule(self._reducer, self._irreplaceable).pivot)

    def _replace_bounding(self) -> bool:
        """Replace the integers that only bound other variables, as a makespan does."""
        reducer = self._reducer
        integers = [k for k, v in enumerate(self._variables) if len(v.domain) > 2]
        if not integers:
            return False
        dominance = Dominance(reducer)
        locks = {
            (k, ways[0]): dominance.locks[k, ways[0]]
            for k in integers
            if len(ways := dominance.directions(k)) == 1 and not dominance.locks[k, -ways[0]]
        }
        # Several that one row locks are the items of a knapsack, and none bounds the others.
        sharing = Counter(row for rows in locks.values() for row in rows)
        for (k, way), rows in locks.items():
            is_alone = rows and all(sharing[row] == 1 for row in rows)
            if is_alone and k not in self._irreplaceable and dominance.directions(k):
                dominance.replace(k, way)
        return dominance.finish()

    def _fix_unused(self, distinct: int) -> bool:
        """Fix the variables that occur nowhere, but for enough to give ``distinct`` points."""
        polynomials = [self._problem.objective, *(row.polynomial for row in self._constraints)]
        used = set().union(*(polynomial.support for polynomial in polynomials))
        fixed, copies = [], 1
        for k, variable in enumerate(self._variables):
            if used.isdisjoint(variable.bits):
                if k < self._own and copies < distinct:
                    copies *= len(variable.domain)
                else:
                    fixed.append(k)
        if fixed:
            self._reducer.domains.update(dict.fromkeys(fixed, range(1)))
        return bool(fixed)

    def outcome(self) -> tuple[Problem, _Step]:
        """The smaller problem, and the step to it."""
        reducer, old = self._reducer, self._problem
        encoder = reducer.encoder()
        objective = encoder.polynomial(reducer.objective)
        rows = (reducer.constraint(r, encoder.polynomial(r.terms)).exact for r in reducer.rows)
        tolerance = old.tolerance
        if old.sense == "root" and reducer.definitions:
            tolerance = max(tolerance, reducer.cancellation_error(self._objective, objective))
        pairs = list(zip(self._variables, encoder.variables, strict=True))
        own, helpers = list[Variable](), list[Variable]()
        for k, (variable, new) in enumerate(pairs):
            if new.bits:
                domain = variable.domain[int(new.domain[0]) : int(new.domain[-1]) + 1]
                kept = replace(variable, domain=domain, first_bit=new.first_bit)
                (own if k < self._own else helpers).append(kept)
        problem = replace(
            old,
            objective=objective,
            constraints=[row for row in rows if not row.always_holds],
            tolerance=tolerance,
            encoding=tuple(own),
            helpers=tuple(helpers),
        )
        return problem, _Step(pairs)
