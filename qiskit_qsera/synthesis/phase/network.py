"""CX and phase networks, which bring each parity onto some wire and then restore all wires."""

from __future__ import annotations

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import chain

from ..program import Goal, Op, Program, is_multiple
from .parities import Parities
from .tours import Tour, bits_of, improve, length, order

_MAX_IMPROVED = 1200
"""The most parities of a network that is worth a local search."""


def peel_cheap(program: Program, parities: Parities, goal: Goal) -> Parities:
    """Append the phases that need no tour, and return the parities that do."""
    singles: dict[int, float] = defaultdict(float)
    rest: Parities = {}
    quarter_turns = []
    for key, angle in parities.items():
        if not key:
            program.phase += angle
        elif len(key) == 1:
            singles[key[0]] += angle
        elif goal.register_width or not is_multiple(angle, math.pi / 2):
            if angle:
                rest[key] = angle
        elif not is_multiple(angle, math.pi):
            rest[key] = angle
            if len(key) == 2:
                quarter_turns.append(key)
        elif not goal.is_trivial(angle):
            for wire in key:
                singles[wire] += math.pi
    if quarter_turns:
        # Such a pair is one CZ, unless a tour to a larger parity passes it anyway.
        busy = {wire for key in rest if len(key) > 2 for wire in key}
        lone = [key for key in quarter_turns if not busy.issuperset(key)]
        for key in lone if 2 * len(rest) <= 3 * len(lone) or busy or len(rest) < 8 else ():
            program.ops.append(("cz", *key))
            angle = rest.pop(key)
            for wire in key:
                singles[wire] += angle
    program.ops += [("p", w, angle) for w, angle in singles.items() if not goal.is_trivial(angle)]
    return rest


def append_tour(ops: list[Op], wire: int, parities: Parities) -> None:
    """Append one tour of ``wire`` through parities that all contain it."""
    others = _busiest_first({w for key in parities for w in key} - {wire})
    bit = {w: 1 << k for k, w in enumerate(others)} | {wire: 0}
    angles = {sum(map(bit.__getitem__, key)): angle for key, angle in parities.items()}
    _emit(ops, wire, [0, *order(list(angles)), 0], angles, others)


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


def _components(parities: Parities) -> list[Parities]:
    root: dict[int, int] = {}

    def find(wire: int) -> int:
        while (parent := root.setdefault(wire, wire)) != wire:
            wire = root[wire] = root[parent]
        return wire

    for key in parities:
        first = find(key[0])
        for wire in key[1:]:
            if root.get(wire) != first:
                root[find(wire)] = first
    parts: dict[int, Parities] = defaultdict(dict)
    for key, angle in parities.items():
        parts[find(key[0])][key] = angle
    return list(parts.values())


def plain_network(parities: Parities, effort: float) -> list[Op]:
    """Each parity is visited by the tour of one of its wires, which adds one other wire a step."""
    ops: list[Op] = []
    wires = _busiest_first({w for key in parities for w in key})
    if not effort or len(wires) > 62 or len(parities) > _MAX_IMPROVED:
        for wire, own in _by_pivot(parities):
            append_tour(ops, wire, own)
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
    rounds = int(effort * min(excess, 150))
    return improve(tours, rounds, lowest_only=lowest_only) if rounds > 0 else tours


def best_network(parities: Parities, effort: float) -> list[Op]:
    """The cheaper kind of network for each set of connected wires."""
    ops: list[Op] = []
    for part in _components(parities):
        kinds: list[Callable[[Parities, float], list[Op]]] = [plain_network]
        width = len({w for key in part for w in key})
        # A chain pays only where most parities up to some size are present.
        if width > 2 and 4 * len(part) >= math.comb(width, min(max(map(len, part)), width // 2)):
            kinds.append(chain_network)
        drafts = [(kind(part, 0), kind) for kind in kinds]
        shortest = min(len(draft) for draft, _ in drafts)
        if effort and len(part) <= _MAX_IMPROVED:
            drafts = [(k(part, effort), k) for draft, k in drafts if len(draft) <= 1.15 * shortest]
        ops += min(drafts, key=lambda pair: len(pair[0]))[0]
    return ops
