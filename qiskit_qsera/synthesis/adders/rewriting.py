"""A polynomial with whole coefficients, rewritten as the sum that takes the fewest ANDs."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import reduce
from itertools import combinations
from typing import NamedTuple
from weakref import WeakKeyDictionary

from ...model.limits import TooLargeError
from ...model.polynomial import (
    Comparison,
    Conjunction,
    Largest,
    Parity,
    Part,
    Polynomial,
    Product,
    Table,
    flattened,
    of_terms,
)
from ...model.polynomial.caching import cache_by_form
from ...model.polynomial.parts import variable_of
from ..phase.terms import Term, folded
from .builder import Bit
from .functions import AbsoluteValue, Indicator, Lookup, Multiplication, PositivePart, Square
from .multiplexers import paired
from .selection import Selection
from .summands import AndTerm, SumFunction, Summand, WeightedSum

_MAX_PARITIES = 1 << 21

_EXACT_IN_FLOATS = 2.0**50
"""Monomials are only worked out, or folded up, while floats do that without rounding."""


@cache_by_form
def sum_of(polynomial: Polynomial, by_ands: bool) -> WeightedSum:
    """The cheapest way to write it: by its count of ANDs, or else of two-qubit gates.

    It is tried as it is written, with its small parts multiplied out, and with all of them
    multiplied out. The last merges the terms of overlapping squares, as in least squares.
    """
    kept = _sum_as_written(polynomial, by_ands)
    if not polynomial.parts or polynomial.magnitude >= _EXACT_IN_FLOATS:
        return kept
    # A monomial takes an AND or more, though many may merge into one parity.
    most = 4 * kept.ands / max(math.log2(polynomial.magnitude + 1) / 16, 1) + 16
    small: dict[Part, float] = {
        part: c
        for part, c in polynomial.parts.items()
        if not isinstance(part, Conjunction | Parity)
        and part.expanded_size <= _most_monomials(part, by_ands)
    }
    forms = []
    with suppress(TooLargeError):
        if small:
            written = Polynomial.written({}, small, polynomial.num_vars)
            forms.append(polynomial - written + flattened(written))
        whole = polynomial.is_algebraic and polynomial.expanded_size <= most
        if whole and len(small) < len(polynomial.parts):
            forms.append(flattened(polynomial))
    sums = [
        replace(_sum_as_written(form, by_ands), bounds=kept.bounds)
        for form in forms
        if form.magnitude < _EXACT_IN_FLOATS
    ]
    return min([kept, *sums], key=lambda total: _price(total, by_ands))


def _most_monomials(part: Part, by_ands: bool) -> float:
    """The monomials up to which it may pay to multiply a part out."""
    node = _rewritten(part, by_ands).node
    return 2 * (node.ands if isinstance(part, Product) else node.own_ands) + 8


def with_short_squares(total: WeightedSum, first: int, last: int) -> WeightedSum:
    """A sum that lies from ``first`` to ``last`` just where this one does, and squares fewer bits.

    If c x^2 alone takes the sum out of that interval, whatever the rest is, then x^2 is not needed.
    """
    low, high = _ends(total.constant, total.summands)
    # Squares of both signs could cancel, so only one side is used.
    upper = last < total.bounds[1]
    slack = (last << total.scale) - low if upper else high - (first << total.scale)
    summands = list(total.summands)
    for k, (c, node) in enumerate(summands):
        if isinstance(node, Square) and (c > 0) == upper and slack >= 0:
            short = Square(node.root, math.isqrt(slack // abs(c) + node.bounds[0]))
            if short.operands != node.operands or short.own_ands < node.own_ands:
                summands[k] = c, short
    if tuple(summands) == total.summands:
        return total
    far = _ends(total.constant, summands)[upper] >> total.scale
    bounds = (
        (total.bounds[0], max(far, last + 1)) if upper else (min(far, first - 1), total.bounds[1])
    )
    return WeightedSum(total.constant, tuple(summands), total.scale, bounds)


def _ends(constant: int, summands: Iterable[Summand]) -> tuple[int, int]:
    """Bounds on a sum, from those of each summand."""
    low = high = constant
    for c, node in summands:
        ends = [c * end for end in (node.bounds if isinstance(node, SumFunction) else (0, 1))]
        low, high = low + min(ends), high + max(ends)
    return low, high


def _price(total: WeightedSum, by_ands: bool) -> float:
    """Its ANDs. In CX gates, an adder costs 7 to 9, and an AND of literals only 3."""
    return total.ands - (0 if by_ands else 0.6 * total.product_ands)


class _Rewritten(NamedTuple):
    """A part as ``weight * node + rest``."""

    node: SumFunction
    weight: int = 1
    rest: Polynomial | None = None


_REWRITTEN: WeakKeyDictionary[Part, dict[bool, _Rewritten]] = WeakKeyDictionary()


def _rewritten(part: Part, by_ands: bool) -> _Rewritten:
    """Equal parts get the same node, so that a circuit computes their operands once."""
    known = _REWRITTEN.setdefault(part, {})
    if by_ands not in known:
        known[by_ands] = _rewrite(part, by_ands)
    return known[by_ands]


def _rewrite(part: Part, by_ands: bool) -> _Rewritten:
    if isinstance(part, Largest) and part.count == 1 and len(part.arguments) == 2:
        return _larger(*part.arguments, by_ands)
    sums = [sum_of(argument, by_ands) for argument in part.arguments]
    if isinstance(part, Largest):
        return _Rewritten(Selection(sums, part.count))
    if isinstance(part, Comparison):
        (low, high), lower, upper = sums[0].bounds, part.lower, part.upper
        first, last = math.ceil(max(lower, low)), math.floor(min(upper, high))
        return _Rewritten(Indicator((sums[0], first, last)))
    if isinstance(part, Table):
        values = [int(value) for value in part.values.tolist()]
        low = min(values)
        step = math.gcd(*(value - low for value in values)) or 1
        lookup = Lookup(sums[0], [(value - low) // step for value in values])
        return _Rewritten(lookup, step, of_terms({(): low}, 0))
    assert isinstance(part, Product)
    return _Rewritten(_product(sums, [power for _, power in part.factors]))


def _larger(a: Polynomial, b: Polynomial, by_ands: bool) -> _Rewritten:
    """max(a, b) is b + max(a - b, 0). If a + b is constant, it is half of that plus |a - b| / 2."""
    if not (both := a + b).support:
        middle, odd = divmod(int(both.plain.get((), 0)), 2)
        distance = AbsoluteValue(sum_of(a - (middle + odd), by_ands), odd)
        return _Rewritten(distance, 1, of_terms({(): middle + odd}, 0))
    b, a = sorted((a, b), key=lambda p: sum_of(p, by_ands).own_ands)
    return _Rewritten(PositivePart(sum_of(a - b, by_ands)), 1, b)


def _product(factors: Iterable[WeightedSum], powers: Iterable[int]) -> SumFunction:
    """A product of powers, by repeated squaring. Factors that are 0 or 1 are ANDed."""

    def raised(total: WeightedSum, power: int) -> WeightedSum:
        if power == 1:
            return total
        square = Square(raised(total, power // 2)).as_sum()
        return Multiplication(square, total).as_sum() if power % 2 else square

    tests, others = [], []
    for total, power in zip(factors, powers, strict=True):
        if total.bounds == (0, 1):
            tests.append((total, 1, 1))
        else:
            others.append(raised(total, power))
    others += [Indicator(*tests).as_sum()] if tests else []
    others.sort(key=lambda total: total.width)
    return reduce(lambda a, b: Multiplication(a, b).as_sum(), others).functions[0][1]


def _sum_as_written(polynomial: Polynomial, by_ands: bool) -> WeightedSum:
    """Products of literals become parities, which need no AND, up to the degree that pays."""
    monomials: dict[Term, int] = defaultdict(int)
    terms: dict[Term, int] = defaultdict(int)
    parities: dict[tuple[int, ...], int] = defaultdict(int)
    functions: dict[SumFunction, int] = defaultdict(int)
    pending = [(1, polynomial)]
    for scale, p in pending:
        for key, coefficient in p.plain.items():
            monomials[key] += scale * int(coefficient)
        for part, coefficient in p.parts.items():
            c = scale * int(coefficient)
            if isinstance(part, Conjunction):
                terms[part.literals] += c
            elif isinstance(part, Parity):
                parities[part.variables] += c
            else:
                node, weight, rest = _rewritten(part, by_ands)
                functions[node] += c * weight
                pending += [] if rest is None else [(c, rest)]
    small = sum(map(abs, monomials.values())) < _EXACT_IN_FLOATS
    for key, coefficient in (folded(monomials) if small else monomials).items():
        terms[key] += int(coefficient)
    low, high = polynomial.bounds()
    bounds = math.ceil(low), math.floor(high)
    top = max(map(len, terms), default=0)
    degrees = {1, 2} if top > 1 else {1}
    if sum(1 << min(len(key), 30) for key in terms) <= min(_MAX_PARITIES, 64 * len(terms)):
        degrees.add(max(top, 1))
    others: list[Summand] = [(c, node) for node, c in functions.items() if c]
    sums = [_with_parities(terms, parities, others, d, bounds) for d in sorted(degrees)]
    return min(sums, key=lambda total: _price(total, by_ands))


def _with_parities(
    terms: Mapping[Term, int],
    parities: Mapping[tuple[int, ...], int],
    functions: Iterable[Summand],
    degree: int,
    bounds: tuple[int, int],
) -> WeightedSum:
    """The sum in which products of up to ``degree`` literals are parities, and others are ANDs.

    A literal is (1 - s) / 2 or (1 + s) / 2 in its spin s, and a product of spins is 1 - 2 XOR.
    """
    spins: dict[tuple[int, ...], int] = defaultdict(int)
    for key, c in terms.items():
        if len(key) <= degree:
            variables = tuple(map(variable_of, key))
            plain, share = {v for v in key if v >= 0}, c << degree - len(key)
            for size in range(len(key) + 1):
                for some in combinations(variables, size):
                    ones = size if len(plain) == len(key) else len(plain.intersection(some))
                    spins[some] += -share if ones % 2 else share
    constant = sum(spins.values())
    xors = defaultdict(int, {key: -2 * c for key, c in spins.items() if key})
    for key, c in parities.items():
        xors[key] += c << degree
    choices, rest = paired({key: c for key, c in terms.items() if c and len(key) > degree})
    others: list[Summand] = [*choices, *((c, AndTerm(key)) for key, c in rest.items()), *functions]
    summands: list[Summand] = [(c, Bit(frozenset(key))) for key, c in sorted(xors.items()) if c]
    summands += [(c << degree, node) for c, node in others]
    halved = (c // 2 if isinstance(node, Multiplication) else c for c, node in summands)
    common = math.gcd(constant, 1 << degree, *halved)
    summands = [(c // common, node) for c, node in summands]
    constant, scale = constant // common, degree + 1 - common.bit_length()
    # Terms that were paired are never 1 together, which the polynomial's bounds do not show.
    low, high = (end >> scale for end in _ends(constant, summands))
    return WeightedSum(
        constant, tuple(summands), scale, (max(bounds[0], low), min(bounds[1], high))
    )
