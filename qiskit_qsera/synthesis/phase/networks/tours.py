"""Phase networks in the manner of a Gray code, made in about linear time.

One wire at a time is the target of CX gates that take it through the parities that contain it. That
is a travelling salesman's tour by Hamming distance. These networks keep to few pairs of wires, and
are the best known for dense polynomials.
"""

from __future__ import annotations

import heapq
import math
import random
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, pairwise

from ...ops import Op
from ..terms import Parities
from .linear import bits_of, gray_rank, mask_of

_WORK = 20_000
"""The rounds of local search times the parities, at an effort of 1."""

_MAX_SCANNED = 48
"""Up to this many masks, the nearest is found by looking at all of them."""


def tour_networks(parities: Parities, width: int) -> list[list[Op]]:
    """The plain network, and that on a chain if most parities up to some size are present."""
    plain = [op for wire, own in _by_target(parities) for op in one_tour(wire, own)]
    size = min(max(map(len, parities), default=0), width // 2)
    dense = width > 2 and 4 * len(parities) >= math.comb(width, size)
    return [plain, _chain_network(parities)] if dense else [plain]


def improved_tours(parities: Parities, effort: float) -> list[Op]:
    """The plain network after a local search, which may move a parity to another wire's tour.

    Each round takes out a few parities that are near each other, and puts each back where it is
    cheapest. The seed is fixed, so the result depends on the parities alone.
    """
    angles, rng = {mask_of(key): angle for key, angle in parities.items()}, random.Random(0)
    masks, own = sorted(angles), dict(_by_target(parities))
    wires = sorted({wire for key in parities for wire in key}, reverse=True)
    best = {
        w: [1 << w, *_short_path(list(map(mask_of, own.get(w, ()))), 1 << w), 1 << w] for w in wires
    }
    for _ in range(int(effort * min(30 * len(masks), _WORK / len(masks)))):
        centre = rng.choice(masks)
        near = sorted(masks, key=lambda mask: (mask ^ centre).bit_count() + 2.5 * rng.random())
        rng.shuffle(removed := near[: rng.randint(3, 10)])
        paths = {w: [mask for mask in path if mask not in removed] for w, path in best.items()}
        for mask in removed:
            _, wire, place = min(
                (_length([a, mask, b]) - (a ^ b).bit_count() + rng.random(), wire, place)
                for wire in bits_of(mask)
                for place, (a, b) in enumerate(pairwise(paths[wire]), 1)
            )
            paths[wire].insert(place, mask)
        best = min(paths, best, key=lambda paths: sum(map(_length, paths.values())))
    ops: list[Op] = []
    for wire, path in best.items():
        for a, b in pairwise(path):
            ops += [("cx", control, wire) for control in bits_of(a ^ b)]
            ops += [("p", wire, angles[b])] if b in angles else []
    return ops


def one_tour(wire: int, parities: Parities) -> list[Op]:
    """The tour of ``wire`` through parities that all contain it."""
    # A Gray code flips its lowest bits most. They go to the wires whose own tours come last, so
    # that the busy controls stay the same from tour to tour, which eases routing.
    others = sorted({w for key in parities for w in key} - {wire}, reverse=True)
    bit = {w: 1 << k for k, w in enumerate(others)} | {wire: 0}
    return _tour(wire, {sum(map(bit.__getitem__, key)): a for key, a in parities.items()}, others)


def _tour(wire: int, angles: Mapping[int, float], wires: Sequence[int], end: int = 0) -> list[Op]:
    """Add each mask of ``wires`` to the wire in turn, for its phase, and at last ``end``."""
    ops: list[Op] = []
    here = 0
    for mask in _short_path(list(angles), end):
        ops += [("cx", wires[k], wire) for k in bits_of(here ^ mask)]
        ops.append(("p", wire, angles[here := mask]))
    ops += [("cx", wires[k], wire) for k in bits_of(here ^ end)]
    return ops


def _by_target(parities: Parities) -> Iterator[tuple[int, Parities]]:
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


def _chain_network(parities: Parities) -> list[Op]:
    """First each wire takes the XOR with the next, so that one CX moves a variable by one place.

    Neighbouring parities of equal size are then one CX apart and not two, which nearly halves the
    cost of a dense polynomial of low degree. Each tour ends on its wire's own variable.
    """
    wires = sorted({w for key in parities for w in key})
    suffix = {wire: (1 << len(wires)) - (1 << k) for k, wire in enumerate(wires)}
    own: list[dict[int, float]] = [{} for _ in wires]
    for key, angle in parities.items():
        mask = 0
        for wire in key:
            mask ^= suffix[wire]
        own[next(bits_of(mask))][mask & mask - 1] = angle
    ops: list[Op] = [("cx", wires[k + 1], wires[k]) for k in range(len(wires) - 1)]
    for k, wire in enumerate(wires):
        ops += _tour(wire, own[k], wires, suffix[wire] ^ 1 << k)
    return ops


def _length(path: Sequence[int]) -> int:
    return sum((a ^ b).bit_count() for a, b in pairwise(path))


def _short_path(masks: Sequence[int], end: int = 0) -> list[int]:
    """A short way from 0 through all masks to ``end``, in about linear time.

    It is never longer than the Gray code's order, which closes any tour of k bits in 2^k steps.
    """
    gray = sorted(masks, key=gray_rank)
    if len(gray) < 3 or _length([0, *gray, end]) <= len(gray) + 1:
        return gray
    near = _nearest_by_scan(gray) if len(gray) <= _MAX_SCANNED else _nearest_by_index(gray)
    return min(gray, near, near[::-1], key=lambda path: _length([0, *path, end]))


def _nearest_by_scan(masks: list[int]) -> list[int]:
    # Masks with many bits go first on a tie, which keeps those with few to pass through later.
    left, path, here = sorted(masks, key=int.bit_count, reverse=True), [], 0
    while left:
        distances = [(here ^ mask).bit_count() for mask in left]
        here = left.pop(distances.index(min(distances)))
        path.append(here)
    return path


def _bits_to_clear(mask: int) -> Iterator[int]:
    """The bits worth clearing. A chain's masks are long runs of ones, which change at the ends."""
    return bits_of(mask if mask.bit_count() <= 8 else mask & ~(mask << 1 & mask >> 1))


def _nearest_by_index(masks: list[int]) -> list[int]:
    """A greedy path from 0. Each step sets a bit, clears one or moves one, or else jumps."""
    above: dict[int, list[int]] = defaultdict(list)  # The masks with one more bit.
    for mask in reversed(masks):
        for bit in _bits_to_clear(mask):
            above[mask ^ 1 << bit].append(mask)
    left, path, here, rest = set(masks), [], 0, iter(masks)

    def up_from(mask: int) -> int | None:
        stack = above.get(mask)
        while stack and stack[-1] not in left:
            stack.pop()
        return stack[-1] if stack else None

    while left:
        found = up_from(here)
        if found is None:
            below = [here ^ 1 << bit for bit in _bits_to_clear(here)]
            found = next((mask for mask in below if mask in left), None)
            if found is None:
                found = next(filter(None, map(up_from, below)), None)
        here = found if found is not None else next(mask for mask in rest if mask in left)
        left.remove(here)
        path.append(here)
    return path
