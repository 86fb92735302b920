"""Bounds of a polynomial where the number of ones in some groups of bits is limited.

They use the coefficients alone. A linear function is bounded group by group. A quadratic one gets
the bound of Gilmore and Lawler: each variable is given the least that its terms can add up to where
it is 1, which leaves a linear function. With 5 of 31 variables set, only 15 of the 496 terms count.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from ..polynomial import Polynomial, flattened
from ..polynomial.exact import LAST_WHOLE_FLOAT, from_exact, times, total
from .factors import Count


class CountBounds:
    """Bounds polynomials over the points that meet some counts, which share no variable."""

    def __init__(self, counts: Sequence[Count]) -> None:
        self._counts = counts
        self._group = {v: k for k, count in enumerate(counts) for v in count.variables}

    def bounds(self, p: Polynomial) -> tuple[float, float]:
        """The tightest bounds that p gives as it is written, or multiplied out if that is quick."""
        low, high = p.bounds()
        if self._group.keys().isdisjoint(p.support):
            return low, high
        multiply_out = p.parts and p.max_degree <= 2 and p.expands_quickly
        for form in (p, flattened(p)) if multiply_out else (p,):
            slack = 0.0 if p.is_whole else p.resolution + 4 * form.resolution
            ends = [
                [times(c, end) for end in part.bounds_of(list(map(self.bounds, part.arguments)))]
                for part, c in form.parts.items()
            ]
            low = max(low, total([self._least(form, 1), -slack, *map(min, ends)]))
            high = min(high, total([-self._least(form, -1), slack, *map(max, ends)]))
        return low, high

    def _least(self, p: Polynomial, sign: int) -> float:
        """A lower bound on ``sign`` times the monomials of p."""
        exact = p.is_whole and p.magnitude >= LAST_WHOLE_FLOAT / 2
        constant: Any = 0
        linear: dict[int, Any] = defaultdict(int)
        pairs: dict[int, dict[int, Any]] = defaultdict(lambda: defaultdict(int))
        for key, c in p.plain.items():
            weight = sign * (Fraction(c) if exact else float(c))
            if not key:
                constant = weight
            elif len(key) == 1:
                linear[key[0]] += weight
            elif len(key) == 2 or weight < 0:  # A longer term is at most two of its variables.
                pairs[key[0]][key[-1]] += weight / 2
                pairs[key[-1]][key[0]] += weight / 2
        for variable, partners in pairs.items():
            linear[variable] += self._least_sum(partners, variable)
        least = constant + self._least_sum(linear, None)
        return from_exact(math.ceil(least)) if p.is_whole else float(least)

    def _least_sum(self, weights: Mapping[int, Any], one: int | None) -> Any:
        """The least sum of the weights of the bits that are 1, if the further bit ``one`` is."""
        grouped = defaultdict(list)
        for variable, weight in weights.items():
            grouped[self._group.get(variable)].append(weight)
        least = 0
        for group, own in grouped.items():
            taken = sum(weight < 0 for weight in own)
            if group is not None:
                count = self._counts[group]
                needed = count.fewest - (len(count.variables) - len(own))
                allowed = count.most - (one is not None and self._group.get(one) == group)
                taken = min(max(taken, needed), max(allowed, 0))
            least += sum(sorted(own)[:taken])
        return least
