"""Short tours through bit masks by Hamming distance. Each step of distance one is one CX."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from .linear import bits_of, gray_rank

_SCAN = 48
"""Up to this many masks, the nearest is found by looking at all of them."""


def length(path: Sequence[int]) -> int:
    return sum((a ^ b).bit_count() for a, b in pairwise(path))


def order(masks: Sequence[int], end: int = 0) -> list[int]:
    """A short way from 0 through all masks to ``end``, in about linear time.

    It is never longer than the Gray code's order, which closes any tour of k bits in 2^k steps.
    """
    gray = sorted(masks, key=gray_rank)
    if len(gray) < 3 or length([0, *gray, end]) <= len(gray) + 1:
        return gray
    near = _nearest_by_scan(gray) if len(gray) <= _SCAN else _nearest_by_index(gray)
    return min(gray, near, near[::-1], key=lambda path: length([0, *path, end]))


def _nearest_by_scan(masks: list[int]) -> list[int]:
    # Heavy masks go first on a tie, which keeps the light ones as stepping stones between them.
    left, path, here = sorted(masks, key=int.bit_count, reverse=True), [], 0
    while left:
        distances = [(here ^ mask).bit_count() for mask in left]
        here = left.pop(distances.index(min(distances)))
        path.append(here)
    return path


def _loose_bits(mask: int) -> Iterator[int]:
    """The bits worth clearing. A chain's masks are long runs of ones, which change at the ends."""
    return bits_of(mask if mask.bit_count() <= 8 else mask & ~(mask << 1 & mask >> 1))


def _nearest_by_index(masks: list[int]) -> list[int]:
    above: dict[int, list[int]] = defaultdict(list)
    for mask in reversed(masks):
        for bit in _loose_bits(mask):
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
            below = [here ^ 1 << bit for bit in _loose_bits(here)]
            found = next((mask for mask in below if mask in left), None)
            if found is None:
                found = next(filter(None, map(up_from, below)), None)
        here = found if found is not None else next(mask for mask in rest if mask in left)
        left.remove(here)
        path.append(here)
    return path


@dataclass
class Tour:
    """One wire's way from its own bit, through ``stops``, to ``end``. All masks have that bit."""

    wire: int
    stops: list[int]
    end: int

    @property
    def path(self) -> list[int]:
        return [1 << self.wire, *self.stops, self.end]


def improve(tours: list[Tour], rounds: int, *, lowest_only: bool) -> list[Tour]:
    """Shorten the tours by taking out nearby stops and putting each back where it is cheapest.

    A stop may move to the tour of any of its bits, unless ``lowest_only``. Masks have at most 63
    bits. The random choices have a fixed seed, so the result depends on the tours alone.
    """
    paths = [tour.path for tour in tours]
    mask = np.array([m for path in paths for m in path], dtype=np.int64)
    firsts = np.cumsum([0, *map(len, paths)])
    stops = np.setdiff1d(np.arange(len(mask)), [firsts[:-1], firsts[1:] - 1])
    # The rows describe the step out of each node. ``owner`` is the bit of its tour, or 0 if no
    # step leaves the node. One array makes a rejected round cheap to take back.
    state = np.zeros((5, len(mask)), dtype=np.int64)
    after, before, owner, target, step = state
    after[:], before[:] = np.arange(len(mask)) + 1, np.arange(len(mask)) - 1
    owner[:] = np.repeat([path[0] for path in paths], np.diff(firsts))
    owner[firsts[1:] - 1] = 0
    target[:] = np.roll(mask, -1)
    step[:] = np.bitwise_count(mask ^ target) * (owner != 0)
    masks = mask.tolist()

    def link(a: int, b: int) -> None:
        after[a], before[b], target[a], step[a] = b, a, masks[b], (masks[a] ^ masks[b]).bit_count()

    rng = np.random.RandomState(0)
    total = step.sum()
    for _ in range(rounds):
        saved = state.copy()
        noise = rng.random_sample(len(mask))
        nearness = np.bitwise_count(mask[stops] ^ mask[stops[rng.randint(len(stops))]])
        removed = stops[np.argsort(nearness + 2.5 * noise[stops])[: rng.randint(3, 11)]]
        for node in removed.tolist():
            link(before[node], after[node])
            owner[node] = step[node] = 0
        for node in rng.permutation(removed).tolist():
            own = masks[node]
            detour = np.bitwise_count(mask ^ own) + np.bitwise_count(target ^ own) - step + noise
            detour[owner & (own & -own if lowest_only else own) == 0] = np.inf
            best = int(detour.argmin())
            owner[node] = owner[best]
            link(node, after[best])
            link(best, node)
        if step.sum() <= total:
            total = step.sum()
        else:
            state[:] = saved
    improved = []
    for tour, first in zip(tours, firsts.tolist(), strict=False):
        visited, node = [], after[first]
        while owner[node]:
            visited.append(masks[node])
            node = after[node]
        improved.append(Tour(tour.wire, visited, tour.end))
    return improved
