"""The bounds on variables that rows imply: by propagation, and by linear programs."""

from __future__ import annotations

import math
from collections import Counter, defaultdict, deque
from collections.abc import Container, Hashable, Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from ..formulation import Bounds, Function, Key, Not, Row, Terms, label_of, labels_in, lone_label
from ..polynomial.transforms import EPS

_Implied = Iterator[tuple[Hashable, float, float] | None]

_VISITS = 20
"""How often each term is looked at, on average, before the bounds are taken as they are."""

_MAX_FACTORS = 8


def tightened(
    rows: Sequence[Row], bounds: Mapping[Hashable, Bounds], whole: Container[Hashable]
) -> dict[Hashable, Bounds] | None:
    """Bounds that every point of the rows meets, or None if that shows that there is no point.

    Each row bounds each of its variables by the extremes of its other terms. The variables in
    ``whole`` are integers. Only the terms and the bounds of a row are read.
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
        for implied in _implied(row, found, whole):
            if implied is None:
                return None
            label, low, high = implied
            old_low, old_high = found[label]
            low, high = max(low, old_low), min(high, old_high)
            if low > high:
                if label in whole or low - high > 1e-9 * abs(low):
                    return None
                low = high = min(low, old_high)
            if (low, high) != found[label]:
                found[label] = low, high
                for user in users[label]:
                    if not waiting[user]:
                        waiting[user] = True
                        queue.append(user)
    return found


def _implied(row: Row, bounds: Mapping[Hashable, Bounds], whole: Container[Hashable]) -> _Implied:
    """What a row says of each of its variables. None says that it fails."""
    terms = [(key, c) for key, c in row.terms.items() if c]
    spans = [_scaled(c, _key_span(key, bounds)) for key, c in terms]
    least, most = _LeastSum([low for low, _ in spans]), _LeastSum([-high for _, high in spans])
    if least.room(row.upper) < -least.error or most.room(-row.lower) < -most.error:
        yield None
    for (key, c), (low, high) in zip(terms, spans, strict=True):
        floor, ceiling = -most.room(-row.lower, -high), least.room(row.upper, low)
        if floor <= low and high <= ceiling:
            continue
        if (label := lone_label(key)) is None or label in whole:
            floor -= most.error + 8 * EPS * abs(floor)
            ceiling += least.error + 8 * EPS * abs(ceiling)
        low, high = sorted((floor / c, ceiling / c))
        for factor, ends in _factor_bounds(key, low, high, bounds, whole):
            inner = label_of(factor)
            low, high = (1 - ends[1], 1 - ends[0]) if isinstance(factor, Not) else ends
            if isinstance(inner, Function):
                for argument in inner.arguments:
                    limits = inner.argument_bounds(low, high)
                    yield from _implied(Row(argument, *limits), bounds, whole)
            elif inner in whole:
                yield inner, _rounded_up(low), -_rounded_up(-high)
            else:
                yield inner, low, high


def _factor_bounds(
    key: Key, low: float, high: float, bounds: Mapping[Hashable, Bounds], whole: Container[Hashable]
) -> Iterator[tuple[Hashable, Bounds]]:
    """Bounds on the factors of a product that lies between two numbers."""
    if len(key) == 1:
        yield key[0], (low, high)
        return
    powers = Counter(key)
    for factor, power in powers.items() if len(powers) <= _MAX_FACTORS else ():
        others = tuple(other for other in key if other != factor)
        first, last = _key_span(others, bounds)
        if not low <= 0 <= high and is_whole_sum({others: 1}, whole):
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


class Relaxation:
    """The rows as a linear program, in which each product or function is a variable of its own."""

    def __init__(self, rows: Sequence[Row], bounds: Mapping[Hashable, Bounds]) -> None:
        from scipy import optimize, sparse

        self._columns: dict[Key, int] = {}
        entries, sides = [], list[list[float]]()
        for row in rows:
            sizes = [abs(c) for key, c in row.terms.items() if key and c]
            # The solver drops tiny coefficients. Leaving the whole row out errs on the safe side.
            if sizes and (scale := max(sizes)) < 1e7 * min(sizes):
                for key, c in row.terms.items():
                    if key:
                        column = self._columns.setdefault(key, len(self._columns))
                        entries.append((c / scale, len(sides), column))
                sides.append([(b - row.terms.get((), 0)) / scale for b in (row.lower, row.upper)])
        if entries:
            values, *indices = zip(*entries, strict=True)
            matrix = sparse.csr_matrix((values, indices))
            ends = np.array([_key_span(key, bounds) for key in self._columns], dtype=float)
            self._solve = partial(
                optimize.milp,
                constraints=optimize.LinearConstraint(matrix, *np.array(sides).T),
                bounds=optimize.Bounds(*ends.T),
                options={"time_limit": 5},
            )

    def least(self, label: Hashable, sign: int) -> float:
        """The least value of a variable times a sign, or minus infinity if none is found."""
        if (label,) not in self._columns:
            return -math.inf
        costs = np.zeros(len(self._columns))
        costs[self._columns[label,]] = sign
        result = self._solve(costs)
        return float(result.fun) if result.success else -math.inf

    def is_infeasible(self) -> bool:
        return bool(self._columns) and self._solve(np.zeros(len(self._columns))).status == 2


def span(terms: Terms, bounds: Mapping[Hashable, Bounds]) -> Bounds:
    """Bounds on a sum, from those of its variables."""
    spans = [_scaled(c, _key_span(key, bounds)) for key, c in terms.items() if c]
    least, most = _LeastSum([low for low, _ in spans]), _LeastSum([-high for _, high in spans])
    return -least.room(0.0) - least.error, most.room(0.0) + most.error


def magnitude(terms: Terms, bounds: Mapping[Hashable, Bounds]) -> float:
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


def is_whole_sum(terms: Terms, whole: Container[Hashable]) -> bool:
    """Whether a sum is sure to be a whole number, given the variables that are."""

    def is_whole(factor: Hashable) -> bool:
        if isinstance(factor, Function):
            return factor.is_whole(is_whole_sum(argument, whole) for argument in factor.arguments)
        return isinstance(factor, Not) or factor in whole

    return all(c % 1 == 0 and all(map(is_whole, key)) for key, c in terms.items())


class _LeastSum:
    """The least value of a sum of terms, each of which may have none."""

    def __init__(self, lows: Sequence[float]) -> None:
        finite = [low for low in lows if low > -1e300]
        self._open, self._total = len(lows) - len(finite), math.fsum(finite)
        size = sum(map(abs, finite))
        is_exact = size < 2**52 and not any(low % 1 for low in finite)
        self.error = 0.0 if is_exact else 4 * EPS * size

    def room(self, bound: float, own: float = 0.0) -> float:
        """What is left under a bound for the term whose least value is ``own``."""
        if own <= -1e300:
            return bound - self._total if self._open == 1 else math.inf
        return math.inf if self._open else bound - (self._total - own)


def _key_span(key: Key, bounds: Mapping[Hashable, Bounds]) -> Bounds:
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
