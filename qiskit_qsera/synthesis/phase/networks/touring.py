"""Phase networks in which one wire at a time tours its parities, and then returns.

They take about linear time to make, keep to few pairs of wires, and are the best known for dense
polynomials.
"""

from __future__ import annotations

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import chain

from ...ops import Op
from ..terms import Parities
from .linear import bits_of
from .tours import Tour, improve, length, order

_MAX_IMPROVED = 1200
"""The most parities of a network that is worth a local search."""

_ROUNDS = 30
"""Rounds of local search for each CX above the lower bound, at an effort of 1."""


def one_tour(wire: int, parities: Parities) -> list[Op]:
    """The tour of ``wire`` through parities that all contain it."""
    others = _busiest_first({w for key in parities for w in key} - {wire})
    bit = {w: 1 << k for k, w in enumerate(others)} | {wire: 0}
    angles = {sum(map(bit.__getitem__, key)): angle for key, angle in parities.items()}
    ops: list[Op] = []
    _emit(ops, wire, [0, *order(list(angles)), 0], angles, others)
    return ops


def _busiest_first(wires: set[int]) -> list[int]:
    """A Gray code flips its lowest bits most. Those go to the wires that have their own tours
    last, so that the busy controls stay the same from tour to tour, which eases routing."""
    return sorted(wires, reverse=True)


def _emit(
    ops: list[Op], wire: int, path: list[int], angles: Mapping[int, float], wires: Sequence[int]
) -> None:
    here = path[0]
    for position, mask in enumerate(path[1:], 2):
        ops += [("cx", wires[k], wire) for k in bits_of(here ^ mask)]
        if position < len(path):
            ops.append(("p", wire, angles[mask]))
        here = mask


def _by_pivot(parities: Parities) -> Iterator[tuple[int, Parities]]:
    """Split the parities among wires, always taking the wire that is in most of the rest."""
    containing = defaultdict(list)
    for key in parities:
        for wire in key:
            containing[wire].append(key)
    left = dict(parities)
    counts = Counter({wire: len(keys) for wire, keys in containing.items()})
    heap = sorted((-count, wire) for wire, count in counts.items())
    while left:
        noted, wire = heapq.heappop(heap)
        if counts[wire] < -noted:
            heapq.heappush(heap, (-counts[wire], wire))
            continue
        own = {key: left.pop(key) for key in containing[wire] if key in left}
        counts.subtract(Counter(chain.from_iterable(own)))
        yield wire, own


def plain_network(parities: Parities, effort: float) -> list[Op]:
    """Each parity is visited by the tour of one of its wires, which adds one other wire a step."""
    ops: list[Op] = []
    wires = _busiest_first({w for key in parities for w in key})
    if not effort or len(wires) > 62 or len(parities) > _MAX_IMPROVED:
        for wire, own in _by_pivot(parities):
            ops += one_tour(wire, own)
        return ops
    index = {wire: k for k, wire in enumerate(wires)}
    angles = {sum(1 << index[w] for w in key): angle for key, angle in parities.items()}
    tours = [Tour(k, [], 1 << k) for k in range(len(wires))]
    for wire, own in _by_pivot(parities):
        tour = tours[index[wire]]
        masks = [sum(1 << index[w] for w in key) ^ tour.end for key in own]
        tour.stops = [mask ^ tour.end for mask in order(masks)]
    # Odd and even parities alternate along a tour, so the larger class bounds its length.
    odd = sum(len(key) % 2 for key in parities)
    floor = 2 * max(odd, len(parities) - odd)
    for tour in _improved(tours, effort, floor, lowest_only=False):
        _emit(ops, wires[tour.wire], tour.path, angles, wires)
    return ops


def chain_network(parities: Parities, effort: float) -> list[Op]:
    """First each wire takes the XOR with the next, so that one step moves a variable by one place.

    Neighbouring parities of equal size are then one CX apart and not two, which nearly halves the
    cost of a dense polynomial of low degree. Each tour ends on its wire's own variable.
    """
    wires = sorted({w for key in parities for w in key})
    suffix = {wire: (1 << len(wires)) - (1 << k) for k, wire in enumerate(wires)}
    angles = {}
    own: list[list[int]] = [[] for _ in wires]
    for key, angle in parities.items():
        mask = 0
        for wire in key:
            mask ^= suffix[wire]
        angles[mask] = angle
        own[(mask & -mask).bit_length() - 1].append(mask & mask - 1)
    tours = [
        Tour(k, [mask | 1 << k for mask in order(own[k], suffix[wire] ^ 1 << k)], suffix[wire])
        for k, wire in enumerate(wires)
    ]
    if len(wires) <= 62 and len(parities) <= _MAX_IMPROVED:
        tours = _improved(tours, effort, len(parities), lowest_only=True)
    ops: list[Op] = [("cx", wires[k + 1], wires[k]) for k in range(len(wires) - 1)]
    for tour in tours:
        _emit(ops, wires[tour.wire], tour.path, angles, wires)
    return ops


def _improved(tours: list[Tour], effort: float, floor: int, *, lowest_only: bool) -> list[Tour]:
    """Search for as long as there is room above a lower bound on the length."""
    excess = sum(length(tour.path) for tour in tours) - floor
    rounds = int(_ROUNDS * effort * min(excess, 150))
    return improve(tours, rounds, lowest_only=lowest_only) if rounds > 0 else tours


def folding_network(parities: Parities, effort: float) -> list[Op]:
    """Each parity is gathered by a balanced tree of its own: many gates, but few layers."""
    ops: list[Op] = []
    for key, angle in parities.items():
        fold: list[Op] = []
        for level in range((len(key) - 1).bit_length()):
            kept = key[:: 1 << level]
            fold += [("cx", *pair) for pair in zip(kept[1::2], kept[::2], strict=False)]
        ops += [*fold, ("p", key[0], angle), *fold[::-1]]
    return ops


Kind = Callable[[Parities, float], list[Op]]


def kinds_for(parities: Parities, width: int, deep: bool) -> list[Kind]:
    """A chain pays only where most parities up to some size are present."""
    size = min(max(map(len, parities), default=0), width // 2)
    if width > 2 and 4 * len(parities) >= math.comb(width, size):
        return [plain_network, chain_network]
    return [plain_network, folding_network] if deep else [plain_network]
