"""Problems whose terms are products of literals, that is, of bits and their complements."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ...model.limits import MAX_TERMS, TooLargeError
from ...model.polynomial import Monomial, Polynomial, widened
from ...model.problem import Constraint, Problem
from ...model.variables import BINARY, declare
from .syntax import line_error

MAX_PRODUCT_FACTORS = 1 << 16
"""Factors of one product, multiplied out. A larger product gets a bit of its own instead."""

MAX_FACTORS = 1 << 25
"""Factors of all products in a file, multiplied out."""

MAX_COEFFICIENT_SUM = 1 << 50
"""The sum of the absolute coefficients of one objective or constraint, for floats to be exact."""


class Term(NamedTuple):
    """A multiple of a product. The literal k is variable k, counted from 1, and -k is 1 - k."""

    coefficient: float
    literals: Sequence[int]
    line: int


class Row(NamedTuple):
    """The constraint ``lower <= sum(terms) <= upper``."""

    terms: Sequence[Term]
    lower: float
    upper: float


def build_problem(
    names: Sequence[str], objective: Sequence[Term], rows: Sequence[Row], sense: str = "min"
) -> Problem:
    """The problem in binary variables of these names.

    A product with c complements has 2^c monomials. Where those are too many, a new bit stands for
    the product, and a linear constraint holds it to the product's value.
    """
    _check_sizes([objective, *(row.terms for row in rows)])
    stand_ins: dict[frozenset[int], int] = {}

    def polynomial(terms: Sequence[Term]) -> Polynomial:
        total: dict[Monomial, float] = defaultdict(float)
        for coefficient, literals, _ in terms:
            product = frozenset(literals)
            if _factors(product) > MAX_PRODUCT_FACTORS:
                bit = stand_ins.setdefault(product, len(names) + len(stand_ins))
                total[(bit,)] += coefficient
            elif _factors(product):
                _add_expanded(total, coefficient, product)
            if len(total) > MAX_TERMS:
                break  # Polynomial refuses it.
        return Polynomial(total)

    goal = polynomial(objective)
    constraints = [Constraint(polynomial(row.terms), row.lower, row.upper) for row in rows]
    constraints += [_tie(bit, product) for product, bit in stand_ins.items()]
    return Problem(
        widened(goal, len(names) + len(stand_ins)),
        sense=sense,
        constraints=constraints,
        encoding=tuple(declare(dict.fromkeys(names, BINARY)).values()),
    )


def _factors(product: frozenset[int]) -> float:
    """A bound on the factors of the product, multiplied out; zero if the product is always 0."""
    complements = [literal for literal in product if literal < 0]
    if any(-literal in product for literal in complements):
        return 0
    return max(len(product), 1) * 2 ** len(complements) if len(complements) < 64 else math.inf


def _check_sizes(sums: Sequence[Sequence[Term]]) -> None:
    factors = 0.0
    for terms in sums:
        magnitude = 0.0
        for coefficient, literals, line in terms:
            magnitude += abs(coefficient)
            if magnitude > MAX_COEFFICIENT_SUM:
                raise line_error(
                    line,
                    "the weights or coefficients add up to more than 2^50, past which floats do "
                    "not keep them exact. Scale them down.",
                )
            size = _factors(frozenset(literals))
            factors += size if size <= MAX_PRODUCT_FACTORS else len(literals)
            if factors > MAX_FACTORS:
                raise TooLargeError(
                    f"Line {line}: the clauses or products up to here are too large to expand: "
                    f"the limit is {MAX_FACTORS:,} factors in all. Use fewer or shorter ones."
                )


def _add_expanded(
    total: dict[Monomial, float], coefficient: float, product: frozenset[int]
) -> None:
    plain = [literal - 1 for literal in product if literal > 0]
    complements = [-literal - 1 for literal in product if literal < 0]
    for size in range(len(complements) + 1):
        for subset in itertools.combinations(complements, size):
            total[tuple(sorted((*plain, *subset)))] += -coefficient if size % 2 else coefficient


def _tie(bit: int, product: frozenset[int]) -> Constraint:
    """``0 <= true literals - n * bit <= n - 1``: the bit is 1 just when all n literals are."""
    terms: dict[Monomial, float] = {(abs(k) - 1,): 1.0 if k > 0 else -1.0 for k in product}
    terms[()] = sum(literal < 0 for literal in product)
    terms[(bit,)] = -len(product)
    return Constraint(Polynomial(terms), 0, len(product) - 1)
