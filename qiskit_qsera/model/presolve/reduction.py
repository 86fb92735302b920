"""A problem with no bits for the variables that are fixed, defined or unused, and the way back."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..formulation import Row
from ..polynomial import Polynomial, flattened, of_terms, substituted
from ..polynomial.lattice import find_lattice
from ..polynomial.transforms import EPS
from ..problem import Constraint, Problem
from ..variables import BINARY, Variable
from .bounds import tightened
from .equalities import Equalities
from .positions import Layout, position

MAX_ROW_TERMS = 400_000
"""Written terms in the rows of a problem, past which it is left as it is."""

_MAX_ROUNDS = 50


@dataclass(frozen=True)
class _Step:
    """The way between the bits before and after one round."""

    fixed: np.ndarray
    """The old bits, as far as they are constant."""
    kept: tuple[list[int], list[int]]
    """The old and the new index of each bit that stays as it is."""
    computed: Sequence[tuple[Variable, Polynomial]]
    """Old variables, with their positions in the new bits."""
    narrowed: Sequence[tuple[Variable, Variable, int]]
    """Old variables and new ones, with the old position of the new first value."""
    num_vars: int

    def restore(self, bits: np.ndarray) -> np.ndarray:
        old = self.fixed.copy()
        old[self.kept[0]] = bits[self.kept[1]]
        for variable, image in self.computed:
            # A position out of range comes of an infeasible point, which stays one.
            found = min(max(round(image.evaluate(bits)), 0), len(variable.domain) - 1)
            old[list(variable.bits)] = variable.pattern(found)
        return old

    def reduce(self, bits: np.ndarray) -> np.ndarray:
        new = np.zeros(self.num_vars, dtype=bool)
        new[self.kept[1]] = bits[self.kept[0]]
        for before, after, first in self.narrowed:
            new[list(after.bits)] = after.pattern(before.position(bits) - first)
        return new


@dataclass(frozen=True)
class Presolved:
    """The ``problem`` to search in place of the ``original``, with the same values."""

    original: Problem
    problem: Problem
    steps: tuple[_Step, ...] = ()

    def restore(self, bits: np.ndarray) -> np.ndarray:
        """The original's bits for a point. It is feasible there just if it is here."""
        bits = np.asarray(bits, dtype=bool)
        for step in reversed(self.steps):
            bits = step.restore(bits)
        return bits

    def reduce(self, bits: np.ndarray) -> np.ndarray | None:
        """A point of the same value for the original's bits, or None if those may be ruled out."""
        bits = np.asarray(bits, dtype=bool)
        if self.steps and not self.original.is_feasible(bits):
            return None
        for step in self.steps:
            bits = step.reduce(bits)
        return bits


def presolve(problem: Problem, distinct: int = 1) -> Presolved:
    """Narrow the ranges that rows narrow, and take out what is fixed, defined or unused.

    If that shows that no point is feasible, what is left has no bits and a row that fails.

    Args:
        distinct: How many points of equal value the caller may want. Enough unused variables
            stay for that, and the others take their first value.
    """
    if sum(row.polynomial.size for row in problem.constraints) > MAX_ROW_TERMS:
        return Presolved(problem, problem)
    current, steps = problem, []
    for _ in range(_MAX_ROUNDS):
        round_ = _Round(current)
        if (outcome := round_.by_bounds() or round_.by_equalities()) is None:
            break
        current = outcome[0]
        steps.append(outcome[1])
    else:
        round_ = _Round(current)
    if (outcome := round_.without_unused(distinct)) is not None:
        current = outcome[0]
        steps.append(outcome[1])
    return Presolved(problem, current, tuple(steps))


class _Round:
    """One look at a problem. Each method gives a smaller one and the step to it, or None."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._rows = [row for row in problem.constraints if not row.always_holds]
        own = [variable for variable in problem.encoding if variable.bits]
        known = own + [variable for variable in problem.helpers if variable.bits]
        stray = set(range(problem.num_vars)).difference(*(variable.bits for variable in known))
        self._own = len(own)
        self._variables = known + [Variable("helper", BINARY, bit) for bit in sorted(stray)]
        self._layout = Layout(self._variables, problem.num_vars)

    def by_bounds(self) -> tuple[Problem, _Step] | None:
        if not self._rows or not self._variables:
            return None
        whole: dict[Hashable, tuple[float, float]] = {
            k: (0, len(variable.domain) - 1) for k, variable in enumerate(self._variables)
        }
        rows = list(map(self._linear, self._rows))
        if any(map(_misses_lattice, self._rows)) or not (found := tightened(rows, whole, whole)):
            self._rows = [Constraint(of_terms({}, 0), lower=1)]
            return self._apply(dict.fromkeys(range(len(whole)), range(1)), {})
        alone = {key[0] for row in rows if len(row.terms) == 1 for key in row.terms}
        ranges = {}
        for k, variable in enumerate(self._variables):
            low, high = map(int, found[k])
            # A range that is only a little narrower is no gain, unless it spares a row.
            saves = (high - low).bit_length() < len(variable.bits)
            if found[k] != whole[k] and (saves or k in alone):
                ranges[k] = range(low, high + 1)
        return self._apply(ranges, {})

    def by_equalities(self) -> tuple[Problem, _Step] | None:
        barred: set[int] = set()
        while True:
            equalities = Equalities(self._layout, self._problem.objective, self._rows)
            found = {index: (row, image) for row, index, image in equalities.definitions(barred)}
            if not found or (outcome := self._apply({}, found, barred)) is not None:
                return outcome if found else None

    def without_unused(self, distinct: int) -> tuple[Problem, _Step] | None:
        polynomials = [self._problem.objective, *(row.polynomial for row in self._rows)]
        used = set().union(*map(self._layout.users, polynomials))
        ranges, copies = {}, 1
        for k, variable in enumerate(self._variables):
            if k not in used:
                if k < self._own and copies < distinct:
                    copies *= len(variable.domain)
                else:
                    ranges[k] = range(1)
        return self._apply(ranges, {})

    def _linear(self, row: Constraint) -> Row:
        """A row in positions, with room for all that its other terms can be."""
        linear, rest = self._layout.split(row.polynomial)
        (lower, upper), (low, high) = row.interval, rest.bounds()
        slack = row.polynomial.resolution
        return Row({(k,): c for k, c in linear.items()}, lower - high - slack, upper - low + slack)

    def _apply(
        self,
        ranges: Mapping[int, range],
        definitions: Mapping[int, tuple[int, Polynomial]],
        barred: set[int] | None = None,
    ) -> tuple[Problem, _Step] | None:
        """Keep only some positions of some variables, and replace others with their rows."""
        if not ranges and not definitions:
            return None
        variables, width = self._variables, self._problem.num_vars
        narrow = {
            k: replace(variables[k], domain=variables[k].domain[span.start : span.stop])
            for k, span in ranges.items()
            if len(span) > 1
        }
        images = {k: ranges[k].start + position(v, width) for k, v in narrow.items()}
        images |= {k: image for k, (_, image) in definitions.items()}
        wide = {k: image for k, image in images.items() if len(variables[k].bits) > 1}
        rows, failed = list(self._rows), set[int]()
        for k, (row, image) in definitions.items():
            rows[row] = Constraint(image, 0, len(variables[k].domain) - 1)
        polynomials = [self._problem.objective, *(row.polynomial for row in rows)]
        polynomials = [self._layout.rewritten(p, wide, failed) for p in polynomials]
        if failed and barred is not None:
            barred |= failed
            return None
        if failed:
            return self._apply({k: span for k, span in ranges.items() if k not in failed}, {})
        step, survivors, bits = self._renumbered(ranges, narrow, images)
        zeros = {bit: image for bit, image in bits.items() if not image.size}
        objective, *sides = (_moved(p, bits, step.num_vars) for p in polynomials)
        moved = (
            Constraint(
                p, row.lower, row.upper, tolerance=(row.tolerance or 0) + _lost(old, p, zeros)
            )
            for row, old, p in zip(rows, polynomials[1:], sides, strict=True)
        )
        lost = _lost(polynomials[0], objective, zeros) if self._problem.sense == "root" else 0.0
        problem = replace(
            self._problem,
            objective=objective,
            constraints=[row for row in moved if not row.always_holds],
            tolerance=self._problem.tolerance + lost,
            encoding=tuple(v for k, v in survivors.items() if k < self._own),
            helpers=tuple(v for k, v in survivors.items() if k >= self._own),
        )
        return problem, step

    def _renumbered(
        self,
        ranges: Mapping[int, range],
        narrow: Mapping[int, Variable],
        images: Mapping[int, Polynomial],
    ) -> tuple[_Step, dict[int, Variable], dict[int, Polynomial]]:
        """The step, the variables that are left, and what each old bit is in the new ones."""
        survivors, width = {}, 0
        places: dict[int, int] = {}
        fixed = np.zeros(self._problem.num_vars, dtype=bool)
        for k, variable in enumerate(self._variables):
            if k in narrow or (k not in ranges and k not in images):
                variable = narrow.get(k, variable)
                survivors[k] = replace(variable, first_bit=width)
                places.update(zip(variable.bits, survivors[k].bits, strict=True))
                width += len(variable.bits)
            elif k in ranges:
                fixed[list(variable.bits)] = variable.pattern(ranges[k].start)
        constants = of_terms({}, width), of_terms({(): 1.0}, width)
        bits = {
            bit: of_terms({(places[bit],): 1.0}, width) if bit in places else constants[value]
            for bit, value in enumerate(fixed.tolist())
        }
        computed = [(self._variables[k], substituted(p, bits, width)) for k, p in images.items()]
        bits |= {v.first_bit: image for v, image in computed if len(v.bits) == 1}
        same = [bit for bit in places if self._layout.owner[bit] not in narrow]
        narrowed = [(self._variables[k], survivors[k], ranges[k].start) for k in narrow]
        step = _Step(fixed, (same, [places[bit] for bit in same]), computed, narrowed, width)
        return step, survivors, bits


def _moved(polynomial: Polynomial, bits: Mapping[int, Polynomial], width: int) -> Polynomial:
    moved = substituted(polynomial, bits, width)
    # 1 - y in a QUBO should leave a QUBO.
    is_plain = not polynomial.parts and moved.max_degree <= 2
    return flattened(moved) if is_plain and moved.expanded_size <= 3 * moved.size else moved


def _lost(old: Polynomial, new: Polynomial, zeros: Mapping[int, Polynomial]) -> float:
    """Room for the rounding of terms that have merged, which the new polynomial cannot see."""
    if not old.resolution:
        return 0.0
    alive = substituted(old, zeros, old.num_vars)
    return min(alive.resolution, 8 * EPS * abs(alive.magnitude - new.magnitude))


def _misses_lattice(row: Constraint) -> bool:
    if math.isinf(row.upper - row.lower) or (lattice := find_lattice(row.polynomial)) is None:
        return False
    first, last = lattice.between(*row.interval)
    return first > last
