"""The bounds on variables that rows imply."""

from __future__ import annotations

import math
from collections import Counter, defaultdict, deque
from collections.abc import Container, Hashable, Iterator, Mapping, Sequence

from ..formulation import Not, Row, label_of
from ..polynomial.transforms import EPS

Bounds = tuple[float, float]

_VISITS = 20
"""How often each term is looked at, on average, before the bounds are taken as they are."""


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
        for label in {label_of(factor) for key in row.terms for factor in key}:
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


def _implied(
    row: Row, bounds: Mapping[Hashable, Bounds], whole: Container[Hashable]
) -> Iterator[tuple[Hashable, float, float] | None]:
    """What a row says of each variable that stands alone or squared. None says that it fails."""
    terms = [(key, c) for key, c in row.terms.items() if c]
    spans = [_scaled(c, _span(key, bounds)) for key, c in terms]
    least, most = _Sum([low for low, _ in spans]), _Sum([-high for _, high in spans])
    if least.room(row.upper) < -least.error or most.room(-row.lower) < -most.error:
        yield None
    for (key, c), (low, high) in zip(terms, spans, strict=True):
        floor, ceiling = -most.room(-row.lower, -high), least.room(row.upper, low)
        if (floor <= low and high <= ceiling) or key[1:] not in ((), key[:1]):
            continue
        if not key or isinstance(label := key[0], Not):
            continue
        if label in whole:
            floor -= most.error + 4 * EPS * abs(floor)
            ceiling += least.error + 4 * EPS * abs(ceiling)
        low, high = sorted((floor / c, ceiling / c))
        if len(key) == 2:
            high = math.sqrt(max(high, 0.0))
            low = -high
        if label in whole:
            low, high = _rounded_up(low), -_rounded_up(-high)
        yield label, low, high


class _Sum:
    """The least value of a sum of terms, each of which may have none."""

    def __init__(self, lows: Sequence[float]) -> None:
        finite = [low for low in lows if low > -1e300]
        self._open, self._total = len(lows) - len(finite), math.fsum(finite)
        self.error = 4 * EPS * sum(map(abs, finite))

    def room(self, bound: float, own: float = 0.0) -> float:
        """What is left under a bound for the term whose least value is ``own``."""
        if own <= -1e300:
            return bound - self._total if self._open == 1 else math.inf
        return math.inf if self._open else bound - (self._total - own)


def _span(key: Sequence[Hashable], bounds: Mapping[Hashable, Bounds]) -> Bounds:
    if len(key) == 1 and not isinstance(key[0], Not):
        return bounds[key[0]]
    span = (1.0, 1.0)
    for factor, power in Counter(key).items():
        low, high = bounds[label_of(factor)]
        if isinstance(factor, Not):
            low, high = 1 - high, 1 - low
        if power % 2 == 0:
            low, high = max(low, -high, 0.0), max(-low, high)
        span = _times(span, (math.prod([float(low)] * power), math.prod([float(high)] * power)))
    return span


def _scaled(factor: float, span: Bounds) -> Bounds:
    low, high = span if factor > 0 else span[::-1]
    return min(factor * low, 1e300), max(factor * high, -1e300)


def _times(first: Bounds, second: Bounds) -> Bounds:
    products = [a * b if a and b else 0.0 for a in first for b in second]
    return min(products), max(products)


def _rounded_up(number: float) -> float:
    return float(math.ceil(number)) if math.isfinite(number) else number
