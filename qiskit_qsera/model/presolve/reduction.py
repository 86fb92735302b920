"""Presolve of a problem in bits: a smaller problem, and the map back to the original's bits."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..formulation import Formulation, Row, Terms, depth_of, labels_in, lone_label
from ..polynomial import Polynomial, flattened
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
"""Between the coefficients of a sum. A larger term would drown the small ones if it cancelled."""

_MAX_DEPTH = 3
"""Of functions that get further definitions put in. A recurrence can double with each level."""


@dataclass(frozen=True)
class _Step:
    """Maps between the bits before and after one round."""

    pairs: Sequence[tuple[Variable, Variable]]
    """Each old variable, and a new one whose value is the old one's position in its domain."""
    widths: tuple[int, int]

    @cached_property
    def _kept(self) -> tuple[list[int], list[int]]:
        """The old and the new index of each bit that stays as it is."""
        same = [pair for pair in self.pairs if _is_same(*pair)]
        return [b for old, _ in same for b in old.bits], [b for _, new in same for b in new.bits]

    @cached_property
    def _changed(self) -> list[tuple[Variable, Variable]]:
        return [pair for pair in self.pairs if not _is_same(*pair)]

    def restore(self, bits: np.ndarray) -> np.ndarray:
        point = np.zeros(self.widths[0], dtype=bool)
        point[self._kept[0]] = bits[self._kept[1]]
        listed = bits.tolist() if self._changed else []
        for old, new in self._changed:
            # A position out of range comes of an infeasible point, which stays one.
            position = min(max(round(new.decode(listed)), 0), len(old.domain) - 1)
            point[list(old.bits)] = old.pattern(position)
        return point

    def reduce(self, bits: np.ndarray) -> np.ndarray:
        point = np.zeros(self.widths[1], dtype=bool)
        point[self._kept[1]] = bits[self._kept[0]]
        for old, new in self._changed:
            point[list(new.bits)] = new.pattern(old.position(bits) - int(new.domain[0]))
        return point


def _is_same(old: Variable, new: Variable) -> bool:
    return new.definition is None and len(new.domain) == len(old.domain)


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
        has_rows = bool(round_.constraints and current.num_vars)
        changed = has_rows and (
            round_.narrow() or round_.eliminate() or (distinct == 1 and round_.replace_one_sided())
        )
        if not (changed or round_.fix_unused(distinct)):
            break
        current, step = round_.outcome()
        steps.append(step)
    return Presolved(problem, current, tuple(steps))


class _Round:
    """One pass over a problem, as a formulation in the positions of its variables.

    Each step says whether it has changed anything. After one that has, ``outcome`` must follow.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.constraints = [row for row in problem.constraints if not row.always_holds]
        own = [variable for variable in problem.encoding if variable.bits]
        known = own + [variable for variable in problem.helpers if variable.bits]
        stray = set(range(problem.num_vars)).difference(*(variable.bits for variable in known))
        self._own = len(own)
        self._variables = known + [Variable("helper", BINARY, bit) for bit in sorted(stray)]
        self._lifter = Lifter([replace(v, label=k) for k, v in enumerate(self._variables)])

    @cached_property
    def _reducer(self) -> Reducer:
        domains = {k: range(len(variable.domain)) for k, variable in enumerate(self._variables)}
        rows = list(map(self._row, self.constraints))
        return Reducer(Formulation(domains, self._objective, rows, self._problem.sense))

    @cached_property
    def _objective(self) -> Terms:
        return self._lifter.terms(self._problem.objective)

    @cached_property
    def _irreplaceable(self) -> set[Hashable]:
        """The rigid variables, those in huge terms, and those in deeply nested sums."""
        reducer, found = self._reducer, set(self._lifter.rigid)
        for terms in (reducer.objective, *(row.terms for row in reducer.rows)):
            if depth_of(terms) > _MAX_DEPTH:
                found.update(labels_in(terms))
            sizes = {key: abs(c) for key, c in terms.items() if key}
            if sizes and not is_whole_sum(terms, reducer.whole):
                limit = _MAX_SPREAD * min(sizes.values())
                found.update(labels_in(key for key, size in sizes.items() if size > limit))
        return found

    def _row(self, constraint: Constraint) -> Row:
        """A row that allows one value is written in whole numbers with no common factor."""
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

    def narrow(self) -> bool:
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
            can = low == high or k not in self._lifter.rigid
            if high - low + 1 < len(variable.domain) and saves and can:
                narrowed[k] = range(low, high + 1)
        reducer.domains.update(narrowed)
        reducer.bounds = {k: (domain[0], domain[-1]) for k, domain in reducer.domains.items()}
        return bool(narrowed)

    def eliminate(self) -> bool:
        return self._reducer.eliminate(PivotRule(self._reducer, self._irreplaceable).pivot)

    def replace_one_sided(self) -> bool:
        """Replace the integers that the objective pushes against rows, with no row to help it."""
        reducer = self._reducer
        integers = [k for k, v in enumerate(self._variables) if len(v.domain) > 2]
        if not integers:
            return False
        dominance = Dominance(reducer)
        stops = {
            (k, ways[0]): dominance.stops[k, ways[0]]
            for k in integers
            if len(ways := dominance.directions(k)) == 1 and not dominance.stops[k, -ways[0]]
        }
        # Several that press on one row are the items of a knapsack, and none bounds the others.
        pressed = Counter(row for rows in stops.values() for row in rows)
        for (k, way), rows in stops.items():
            is_alone = rows and all(pressed[row] == 1 for row in rows)
            if is_alone and k not in self._irreplaceable and dominance.directions(k):
                dominance.replace(k, way)
        return dominance.finish()

    def fix_unused(self, distinct: int) -> bool:
        polynomials = [self._problem.objective, *(row.polynomial for row in self.constraints)]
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

        def encoded(terms: Terms) -> Polynomial:
            polynomial = encoder.polynomial(terms)
            # 1 - y in a QUBO should leave a QUBO.
            is_plain = all(lone_label((factor,)) is not None for key in terms for factor in key)
            is_qubo = is_plain and polynomial.max_degree <= 2
            is_flat = is_qubo and polynomial.expanded_size <= 3 * polynomial.size
            return flattened(polynomial) if is_flat else polynomial

        objective = encoded(reducer.objective)
        rows = (reducer.constraint(row, encoded(row.terms)).exact for row in reducer.rows)
        is_folded = old.sense == "root" and reducer.definitions
        lost = reducer.lost(self._objective, objective) if is_folded else 0.0
        pairs = list(zip(self._variables, encoder.variables, strict=True))
        left = {
            k: replace(
                v, domain=v.domain[int(new.domain[0]) :][: len(new.domain)], first_bit=new.first_bit
            )
            for k, (v, new) in enumerate(pairs)
            if new.bits
        }
        problem = replace(
            old,
            objective=objective,
            constraints=[row for row in rows if not row.always_holds],
            tolerance=max(old.tolerance, lost),
            encoding=tuple(v for k, v in left.items() if k < self._own),
            helpers=tuple(v for k, v in left.items() if k >= self._own),
        )
        return problem, _Step(pairs, (old.num_vars, encoder.num_vars))
