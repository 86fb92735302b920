"""Bounds of a polynomial over a product of factors, from its coefficients alone.

A linear function is bounded factor by factor. A quadratic one gets the bound of Gilmore and Lawler:
each variable is given the least that its terms can add up to where it is 1, which leaves a linear
function. With 5 of 31 variables set, only 15 of the 496 terms then count.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from ..polynomial import Polynomial, flattened
from ..polynomial.exact import LAST_WHOLE_FLOAT, from_exact, times, total
from .factors import Factor


class Bounder:
    """Bounds polynomials over the points that have a pattern of each factor. None is empty."""

    def __init__(self, factors: Sequence[Factor]) -> None:
        self._factors = [relaxed for factor in factors for relaxed in factor.relaxation()]
        self._places = {
            variable: (number, column)
            for number, factor in enumerate(self._factors)
            for column, variable in enumerate(factor.variables)
        }

    def bounds(self, p: Polynomial) -> tuple[float, float]:
        low, high = p.bounds()
        if self._places.keys().isdisjoint(p.support):
            return low, high
        for form in (
            (p, flattened(p)) if p.parts and p.max_degree < 3 and p.expands_quickly else (p,)
        ):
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
        for variable, least in self._least_sums(pairs, exact).items():
            linear[variable] += least
        least = constant + self._least_sums({-1: linear}, exact)[-1]
        return from_exact(math.ceil(least)) if p.is_whole else float(least)

    def _least_sums(self, rows: Mapping[int, Mapping[int, Any]], exact: bool) -> dict[int, Any]:
        """For each row of weights, their least sum where the variable that is its key is 1."""
        sums: dict[int, Any] = dict.fromkeys(rows, 0)
        shares: dict[int, dict[int, dict[int, Any]]] = defaultdict(lambda: defaultdict(dict))
        for key, weights in rows.items():
            for variable, weight in weights.items():
                if (place := self._places.get(variable)) is None:
                    sums[key] += min(weight, 0)
                else:
                    shares[place[0]][key][place[1]] = weight
        for number, own in shares.items():
            factor = self._factors[number]
            matrix = np.zeros((len(own), len(factor.variables)), dtype=object if exact else float)
            ones = np.zeros(matrix.shape, dtype=bool)
            for row, (key, weights) in enumerate(own.items()):
                matrix[row, list(weights)] = list(weights.values())
                if (place := self._places.get(key)) is not None and place[0] == number:
                    ones[row, place[1]] = True
            for key, least in zip(own, factor.least_sums(matrix, ones).tolist(), strict=True):
                sums[key] += least if least < math.inf else 0  # The key is then never 1.
        return sums
