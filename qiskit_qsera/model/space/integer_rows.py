"""Constraints in whole numbers, the form from which spaces are built."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

from ..polynomial import Polynomial
from ..polynomial.exact import plus
from ..polynomial.lattice import exact_lattice
from ..polynomial.parts import Conjunction, Part, variable_of
from ..polynomial.transforms import all_points
from ..problem import Constraint
from ..versioned import Versioned

MAX_EXPANDED_TERMS = 1 << 12
"""Terms into which the products of sums in one constraint are multiplied out."""

_MAX_WEIGHT = 1 << 400
"""Of all terms of a row. The squares of its weights must fit in a float."""

Term = tuple[tuple[int, ...], int]
"""Literals, where ~v stands for 1 - x_v, and the weight that counts if all of them are 1."""


@dataclass(frozen=True)
class IntegerRow(Versioned):
    """The condition ``low <= sum(weight * product of literals) <= high``."""

    terms: tuple[Term, ...]
    low: int
    high: int

    @classmethod
    def counting(cls, variables: Iterable[int], fewest: int, most: int) -> IntegerRow:
        return cls(tuple(((v,), 1) for v in sorted(variables)), fewest, most)

    @cached_property
    def variables(self) -> tuple[int, ...]:
        return tuple(sorted({variable_of(one) for literals, _ in self.terms for one in literals}))

    @cached_property
    def is_linear(self) -> bool:
        return all(len(literals) == 1 and literals[0] >= 0 for literals, _ in self.terms)

    @cached_property
    def is_count(self) -> bool:
        return self.is_linear and all(weight == 1 for _, weight in self.terms)

    @cached_property
    def _hash(self) -> int:
        return hash((self.terms, self.low, self.high))

    def __hash__(self) -> int:
        return self._hash

    @property
    def reach(self) -> tuple[int, int]:
        """Bounds on the sum."""
        weights = [weight for _, weight in self.terms]
        return sum(w for w in weights if w < 0), sum(w for w in weights if w > 0)

    @property
    def span(self) -> int:
        """How many values a partial sum can take while the row may still hold or fail."""
        least, most = self.reach
        spans = [self.high - least] * (self.high < most) + [most - self.low] * (self.low > least)
        return (min if self.low == self.high else max)(spans, default=0)

    def strength(self, ones: Mapping[int, float]) -> float:
        """About the bits by which the row shrinks a space, if its sum is taken to be normal.

        ``ones`` has the chance of a 1 for each variable where that is not a half.
        """

        def chance(literal: int) -> float:
            return ones.get(literal, 0.5) if literal >= 0 else 1 - ones.get(~literal, 0.5)

        chances = [(weight, math.prod(map(chance, literals))) for literals, weight in self.terms]
        mean = sum(weight * p for weight, p in chances)
        spread = math.sqrt(2 * sum(weight**2 * p * (1 - p) for weight, p in chances)) or 1.0
        near, far = sorted([(self.low - 0.5 - mean), (self.high + 0.5 - mean)], key=abs)
        side = math.copysign(1 / spread, far)
        share = (math.erfc(near * side) - math.erfc(far * side)) / 2
        return min(-math.log2(max(share, 1e-300)), len(self.variables))

    def coarsened(self, span: int) -> IntegerRow:
        """A row whose span is about ``span``, and which allows all that this one does."""
        unit, (least, most) = -(-self.span // span), self.reach
        # Weights are rounded away from the tighter bound, which then needs no allowance.
        down = self.high - least <= most - self.low
        steps = [w // unit if down else -(-w // unit) for _, w in self.terms]
        rest = sum(w - unit * step for (_, w), step in zip(self.terms, steps, strict=True))
        pairs = zip(self.terms, steps, strict=True)
        return _normalised(
            [(literals, step) for (literals, _), step in pairs if step],
            -((max(rest, 0) - self.low) // unit),
            (self.high - min(rest, 0)) // unit,
        )


def _normalised(terms: Iterable[Term], low: int, high: int) -> IntegerRow:
    """The row with its terms in order, not all weights negative, and bounds within reach."""
    terms = sorted(terms)
    if all(weight < 0 for _, weight in terms):
        terms, low, high = [(literals, -weight) for literals, weight in terms], -high, -low
    least, most = IntegerRow(tuple(terms), 0, 0).reach
    return IntegerRow(tuple(terms), max(low, least), min(high, most))


def row_of(constraint: Constraint) -> IntegerRow | None:
    """The row that allows what an exact oracle would, or None if it is too large to write."""
    if not constraint.polynomial.is_algebraic:
        return _listed(constraint)
    lattice = exact_lattice(constraint.polynomial)
    if lattice is None or lattice.steps.magnitude > _MAX_WEIGHT:
        return None
    if (terms := _conjunctions(lattice.steps)) is None:
        return None
    shift, (low, high) = int(terms.pop((), 0)), lattice.between(*constraint.ends)
    return _normalised([(key, int(c)) for key, c in terms.items()], low - shift, high - shift)


def _listed(constraint: Constraint) -> IntegerRow | None:
    """A constraint of any form on a few variables, as a row with a term for each failing point."""
    support = constraint.polynomial.support
    if 1 << len(support) > MAX_EXPANDED_TERMS:
        return None
    points = all_points(support)
    failures = points[~constraint.holds_at(points)]
    return _normalised([(tuple(v if z[v] else ~v for v in support), 1) for z in failures], 0, 0)


def _conjunctions(polynomial: Polynomial) -> dict[tuple[int, ...], float] | None:
    """The weights of products of literals. Other parts are multiplied out, if they are small."""
    kept, others = {}, dict[Part, float]()
    for part, weight in polynomial.parts.items():
        if isinstance(part, Conjunction):
            kept[part.literals] = weight
        else:
            others[part] = weight
    if sum(part.expanded_size for part in others) > MAX_EXPANDED_TERMS:
        return None
    terms = dict(Polynomial.written(polynomial.plain, others, polynomial.num_vars).terms)
    for literals, weight in kept.items():
        terms[literals] = plus(terms.get(literals, 0.0), weight)
    return terms
