"""The bounds on variables that rows imply: by propagation, and by linear programs."""

from __future__ import annotations

import math
from collections import Counter, defaultdict, deque
from collections.abc import Container, Hashable, Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from ..formulation import Bounds, Function, Key, Not, Row, Terms, label_of, labels_in, lone_label
from ..polynomial.transforms import EPS

_Box = Mapping[Hashable, Bounds]
_Implied = Iterator[tuple[Hashable, float, float] | None]

_VISITS = 20
"""How often each term is looked at, on average, before the bounds are taken as they are."""

_MAX_FACTORS = 8
"""The distinct factors of a product that gives them bounds."""

_MAX_FAILED_PROGRAMS = 20
"""Linear programs that find no bound, after which no more are tried."""


def tightened(
    rows: Sequence[Row], bounds: _Box, integers: Container[Hashable]
) -> dict[Hashable, Bounds] | None:
    """Bounds that every point of the rows meets, or None if that shows that there is no point.

    Each row bounds each of its variables by the extremes of its other terms. Only the terms and the
    bounds of a row are read.
    """
    found = dict(bounds)
    users = defaultdict(list)
    for index, row in enumerate(rows):
        for label in labels_in(row.terms):
            users[label].append(index)
    queue, waiting = deque(range(len(rows))), [True] * len(rows)
    budget = 10_000 + _VISITS * sum(len(row.terms) + 1 for row in rows)
    while queue and budget > 0:
        row = rows[index := queue.popleft()]
        waiting[index] = False
        budget -= len(row.terms) + 1
        for implied in _implied(row, found, integers):
            if implied is None:
                return None
            label, low, high = implied
            old_low, old_high = found[label]
            low, high = max(low, old_low), min(high, old_high)
            if low > high:
                if label in integers or low - high > 1e-9 * abs(low):
                    return None
                low = high = min(low, old_high)
            if (low, high) != found[label]:
                found[label] = low, high
                for user in users[label]:
                    if not waiting[user]:
                        waiting[user] = True
                        queue.append(user)
    return found


def _implied(row: Row, bounds: _Box, integers: Container[Hashable]) -> _Implied:
    """The bounds that a row implies for each of its variables. None means that it cannot hold."""
    terms = [(key, c) for key, c in row.terms.items() if c]
    spans = [_scaled(c, _key_span(key, bounds)) for key, c in terms]
    least, most = _LeastSum([low for low, _ in spans]), _LeastSum([-high for _, high in spans])
    if least.room(row.upper) < -least.error or most.room(-row.lower) < -most.error:
        yield None
    for (key, c), (low, high) in zip(terms, spans, strict=True):
        floor, ceiling = -most.room(-row.lower, -high), least.room(row.upper, low)
        if floor <= low and high <= ceiling:
            continue
        if (label := lone_label(key)) is None or label in integers:
            floor -= most.error + 8 * EPS * abs(floor)
            ceiling += least.error + 8 * EPS * abs(ceiling)
        low, high = sorted((floor / c, ceiling / c))
        for factor, ends in _factor_bounds(key, low, high, bounds, integers):
            inner = label_of(factor)
            low, high = (1 - ends[1], 1 - ends[0]) if isinstance(factor, Not) else ends
            if isinstance(inner, Function):
                for argument in inner.arguments:
                    limits = inner.argument_bounds(low, high)
                    yield from _implied(Row(argument, *limits), bounds, integers)
            elif inner in integers:
                yield inner, _rounded_up(low), -_rounded_up(-high)
            else:
                yield inner, low, high


def _factor_bounds(
    key: Key, low: float, high: float, bounds: _Box, integers: Container[Hashable]
) -> Iterator[tuple[Hashable, Bounds]]:
    """Bounds on the factors of a product that lies between two numbers."""
    if len(key) == 1:
        yield key[0], (low, high)
        return
    powers = Counter(key)
    for factor, power in powers.items() if len(powers) <= _MAX_FACTORS else ():
        others = tuple(other for other in key if other != factor)
        first, last = _key_span(others, bounds)
        if not low <= 0 <= high and is_whole_sum({others: 1}, integers):
            # The other factors are whole and not zero, so their size is at least 1.
            first, last = first or 1, last or -1
            inverse = (-1.0, 1.0) if first < 0 < last else (1 / last, 1 / first)
        elif first > 0 or last < 0:
            inverse = 1 / last, 1 / first
        else:
            continue
        ends = _times((low, high), inverse)
        roots = [math.copysign(abs(end) ** (1 / power), end) for end in ends]
        least, most = roots if power % 2 else (-max(roots[1], 0), max(roots[1], 0))
        yield factor, (least - 1e-12 * min(abs(least), 1e300), most + 1e-12 * min(abs(most), 1e300))


def lp_bounds(
    rows: Sequence[Row],
    bounds: _Box,
    labels: Sequence[Hashable],
    integer: bool,
) -> dict[Hashable, Bounds] | None:
    """The infinite bounds of some variables, tightened by the linear relaxation of the rows.

    In that, each product or function is a variable of its own. None means that it has no point.
    """
    from scipy import optimize, sparse

    columns: dict[Key, int] = {}
    entries, sides = [], list[list[float]]()
    for row in rows:
        sizes = [abs(c) for key, c in row.terms.items() if key and c]
        # The solver drops tiny coefficients. Leaving the whole row out errs on the safe side.
        if sizes and (scale := max(sizes)) < 1e7 * min(sizes):
            for key in filter(None, row.terms):
                column = columns.setdefault(key, len(columns))
                entries.append((row.terms[key] / scale, len(sides), column))
            sides.append([(b - row.terms.get((), 0)) / scale for b in (row.lower, row.upper)])
    if not entries:
        return {}
    values, *indices = zip(*entries, strict=True)
    solve = partial(
        optimize.milp,
        constraints=(sparse.csr_matrix((values, indices)), *np.array(sides).T),
        bounds=optimize.Bounds(*np.array([_key_span(key, bounds) for key in columns], float).T),
        options={"time_limit": 5},
    )
    if solve(np.zeros(len(columns))).status == 2:
        return None
    found, failures = {}, 0
    for label in (label for label in labels if (label,) in columns):
        ends = list(bounds[label])
        for side, sign in enumerate((1, -1)):
            if math.isinf(ends[side]) and failures < _MAX_FAILED_PROGRAMS:
                result = solve(sign * (np.arange(len(columns)) == columns[label,]))
                failures += not result.success
                least = float(result.fun) if result.success else -math.inf
                least = _rounded_up(least - 1e-5 * (1 + abs(least))) if integer else least
                ends[side] = sign * least + 0.0
        if ends[0] > ends[1] and integer:
            return None
        found[label] = ends[0], max(ends)
    return found


def span(terms: Terms, bounds: _Box) -> Bounds:
    """Bounds on a sum, from those of its variables."""
    spans = [_scaled(c, _key_span(key, bounds)) for key, c in terms.items() if c]
    least, most = _LeastSum([low for low, _ in spans]), _LeastSum([-high for _, high in spans])
    return -least.room(0.0) - least.error, most.room(0.0) + most.error


def magnitude(terms: Terms, bounds: _Box) -> float:
    """The most that the sizes of a sum's terms add up to, with nothing cancelling at any depth."""

    def size(factor: Hashable) -> float:
        if isinstance(factor, Not):
            return 1.0
        if isinstance(factor, Function):
            inner = [magnitude(argument, bounds) for argument in factor.arguments]
            return max(map(abs, factor.bounds([(-m, m) for m in inner])))
        return max(map(abs, bounds[factor]))

    sizes = ([abs(float(c)), *map(size, key)] for key, c in terms.items())
    return sum(math.prod(factors) for factors in sizes if all(factors))


def is_whole_sum(terms: Terms, integers: Container[Hashable]) -> bool:
    """Whether a sum is sure to be a whole number, given the variables that are integers."""

    def is_whole(factor: Hashable) -> bool:
        if isinstance(factor, Function):
            return factor.is_whole(
                is_whole_sum(argument, integers) for argument in factor.arguments
            )
        return isinstance(factor, Not) or factor in integers

    return all(c % 1 == 0 and all(map(is_whole, key)) for key, c in terms.items())


class _LeastSum:
    """The least value of a sum of terms, which may be unbounded, and its rounding ``error``."""

    def __init__(self, lows: Sequence[float]) -> None:
        finite = [low for low in lows if low > -1e300]
        self._unbounded, self._total = len(lows) - len(finite), math.fsum(finite)
        size = sum(map(abs, finite))
        is_exact = size < 2**52 and not any(low % 1 for low in finite)
        self.error = 0.0 if is_exact else 4 * EPS * size

    def room(self, bound: float, own: float = 0.0) -> float:
        """What is left under a bound for the term whose least value is ``own``."""
        if own <= -1e300:
            return bound - self._total if self._unbounded == 1 else math.inf
        return math.inf if self._unbounded else bound - (self._total - own)


def _key_span(key: Key, bounds: _Box) -> Bounds:
    """Bounds on a product of factors."""
    if len(key) == 1 and key[0] in bounds:
        return bounds[key[0]]
    found = (1.0, 1.0)
    for factor, power in Counter(key).items():
        if isinstance(label := label_of(factor), Function):
            low, high = label.bounds([span(terms, bounds) for terms in label.arguments])
        else:
            low, high = bounds[label]
        if isinstance(factor, Not):
            low, high = 1 - high, 1 - low
        if power % 2 == 0:
            low, high = max(low, -high, 0.0), max(-low, high)
        found = _times(found, (math.prod([float(low)] * power), math.prod([float(high)] * power)))
    return found


def _scaled(factor: float, ends: Bounds) -> Bounds:
    low, high = ends if factor > 0 else ends[::-1]
    return min(float(factor) * low, 1e300), max(float(factor) * high, -1e300)


def _times(first: Bounds, second: Bounds) -> Bounds:
    products = [a * b if a and b else 0.0 for a in first for b in second]
    return min(products), max(products)


def _rounded_up(number: float) -> float:
    return float(math.ceil(number)) if math.isfinite(number) else number
