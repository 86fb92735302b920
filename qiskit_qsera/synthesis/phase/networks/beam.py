"""A beam search for CX gates that bring each parity onto some wire, and end in a linear map.

A state has a *set* for each output and each parity: the mask of the wires whose present contents
XOR to it. A parity is reached when its set is one wire, and an output is *home* when that is its
own wire. The score of a state is about the number of parities left, a little more for those that
are far, and a little for outputs that are far from home. A *move* is a CX gate.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np

from .linear import Move, eliminate

MAX_WIRES = 62
_WIDEST_BEAM = 400


class ScoreWeights(NamedTuple):
    """The weights of a score. No one choice is best for all sets of parities."""

    far: float = 0.25
    """How much more the farthest parity counts than one that is a single move away."""
    slope: float = 0.0
    """How much more again for each move that it needs, which tells long parities apart."""
    long: float = 0.0
    """How much more a parity counts for each of its variables, so that short ones come last."""
    isolated: float = 0.0
    """How much more it counts if few others are a move from it, so that it is not left behind."""
    home: float = 0.03
    """The weight of the outputs. It triples towards the end."""
    layer: float = 0.0
    """The parities that one layer of depth is worth."""


class AllPairs:
    """The moves when any two wires may meet. A set of w wires is gathered in w - 1 of them."""

    def __init__(self, width: int) -> None:
        self.width = width
        self.targets, self.controls = np.nonzero(~np.eye(width, dtype=bool))

    def distances(self, sets: np.ndarray) -> np.ndarray:
        """For each set of wires, the moves that gather its XOR on one wire."""
        return np.bitwise_count(sets & sets - 1)

    def scores(self, sets: np.ndarray, weights: np.ndarray, penalties: np.ndarray) -> np.ndarray:
        """For each state and each move, the score after it.

        ``penalties`` has a row for outputs and one for parities, by the moves that they still need.
        """
        width = self.width
        bits = (1 << np.arange(width)).astype(sets.dtype)
        wrong = sets.copy()
        wrong[:, :width] ^= bits
        penalty = np.concatenate([penalties[0], [0], penalties[1]], dtype=np.float32)
        count = np.bitwise_count(wrong).astype(np.intp)
        count[:, width:] += penalties.shape[1]
        now, more, fewer = (np.roll(penalty, by).take(count) * weights for by in (0, -1, 1))
        # A move toggles its control in the sets that have its target, so all are one product.
        has = (sets[:, None] & bits[:, None] != 0).astype(np.float32)
        change = has.copy()
        change[:, :, :width] = wrong[:, None, :width] & bits[:, None] != 0
        change *= (fewer - more)[:, None]
        change += (more - now)[:, None]
        gains = has @ change.transpose(0, 2, 1)
        return gains[:, self.targets, self.controls] + now.sum(axis=1)[:, None]

    def ending(self, outputs: list[int]) -> list[Move]:
        """Some way to the outputs, in case the search finds no better."""
        return eliminate(outputs)


all_pairs = cache(AllPairs)


@lru_cache(maxsize=128)
def search(
    masks: tuple[int, ...],
    outputs: tuple[int, ...],
    moves: AllPairs,
    scoring: ScoreWeights,
    work: float,
    limit: int,
) -> list[Move] | None:
    """A network of fewer than ``limit`` moves, if one is found.

    The beam holds as many states as have ``work`` sets in all, so it widens as parities run out.
    The layers of an ansatz differ only in their angles, and share one search.
    """
    width = len(outputs)
    kind: Any = np.int16 if width < 16 else np.int32 if width < 32 else np.int64
    sets = np.array([[*outputs, *masks]], dtype=kind)  # One row for each state.
    home = 1 << np.arange(width)
    weights = np.concatenate([np.ones(width), _weights(masks, home, scoring)], dtype=np.float32)
    distance = np.arange(2 * width + 2)
    penalties = np.array([2 * np.log1p(distance / 2), 1 + scoring.far * (1 - 2 / (distance + 1))])
    penalties[1] = (penalties[1] + scoring.slope * distance) * (distance > 0)
    hash_factors = np.random.RandomState(0).randint(1 << 62, size=width, dtype=np.int64)
    levels = np.zeros((1, width), dtype=np.float32)
    seen: set[int] = set()
    history: list[tuple[np.ndarray, ...]] = []
    best, left, stalled = None, len(masks), 0
    while len(history) + left + 1 < limit + bool(left):
        weights[:width] = scoring.home * (1 + 2 * width / (width + left))
        scores = moves.scores(sets, weights, penalties)
        if scoring.layer:
            scores += scoring.layer * _soft_depths(levels, moves)
        # Make the moves with the lowest scores. A parity that is reached becomes the empty set.
        beam = min(max(int(work / (sets.shape[1] + 2 * width)), 1), _WIDEST_BEAM)
        parent, move = np.divmod(_lowest(scores.ravel(), 3 * beam + 6), scores.shape[1])
        control, target = moves.controls[move].astype(kind), moves.targets[move].astype(kind)
        sets = sets[parent]
        sets ^= (sets >> target[:, None] & 1) << control[:, None]
        parities = sets[:, width:]
        parities *= parities & parities - 1 != 0
        # No state is entered twice, which keeps the beam varied and leaves local minima.
        keys = sets[:, :width] @ hash_factors + parities.sum(axis=1, dtype=np.int64)
        if not (kept := _unseen(keys.tolist(), seen, beam)):
            break
        sets, parent, control, target = sets[kept], parent[kept], control[kept], target[kept]
        history.append((parent, control, target))
        if scoring.layer:
            levels, each = levels[parent], np.arange(len(kept))
            later = np.maximum(levels[each, control], levels[each, target]) + 1
            levels[each, control] = levels[each, target] = later
        counts = np.count_nonzero(sets[:, width:], axis=1)
        stalled = 0 if counts.min() < left else stalled + 1
        left = int(counts.min())
        if left and stalled > 2:
            # The weight of the nearest parity grows until it is reached.
            gaps = moves.distances(sets[counts.argmin(), width:])
            weights[width + np.where(gaps, gaps, 255).argmin()] += min(stalled - 2, 20) / 2
        if len(history) % 8 == 0:  # Drop the parities that every state has reached.
            wanted = sets.any(axis=0)
            sets, weights = sets.compress(wanted, axis=1), weights[wanted]
        if not left:
            if (done := (counts == 0) & (sets[:, :width] == home).all(axis=1)).any():
                return _path(history, int(done.argmax()))
            if stalled % width == 0:  # The search may never get home, so try a direct way.
                state = int(counts.argmin())
                ending = moves.ending(sets[state, :width].tolist())
                if len(history) + len(ending) < limit:
                    best = _path(history, state) + ending
                    limit = len(best)
    return best


def _weights(masks: Sequence[int], home: np.ndarray, scoring: ScoreWeights) -> np.ndarray:
    """How much each parity counts in the score at the start."""
    if not masks:
        return np.zeros(0)
    own = np.array(masks)
    sizes = np.bitwise_count(own)
    weights = 1 + scoring.long * (sizes - sizes.mean())
    if scoring.isolated:
        known = np.concatenate([own, home])
        steps = own[:, None] ^ known[:: 1 + len(known) // 400]
        neighbours = np.isin(steps, known).sum(axis=1)
        weights -= scoring.isolated * (neighbours - neighbours.mean()) / (neighbours.std() + 1)
    return np.maximum(weights, 0.3)


def _soft_depths(levels: np.ndarray, moves: AllPairs) -> np.ndarray:
    """A smooth maximum of the wires' depths after each move, so that idle wires are used first."""
    heights = np.exp(np.maximum(levels - levels.max(), -40) / 1.5)
    first, second = heights[:, moves.controls], heights[:, moves.targets]
    raised = 2 * np.exp(1 / 1.5) * np.maximum(first, second) - first - second
    return 1.5 * np.log(heights.sum(axis=1)[:, None] + raised)


def _lowest(scores: np.ndarray, count: int) -> np.ndarray:
    """The places of the lowest scores, in order. Rounding errors do not decide a tie."""
    ranks = np.rint((scores - scores.min()) * 1024).astype(np.int64) << 32 | np.arange(len(scores))
    if count < len(ranks):
        ranks = np.partition(ranks, count)[:count]
    return np.sort(ranks) & 0xFFFFFFFF


def _unseen(keys: list[int], seen: set[int], count: int) -> list[int]:
    places = []
    for place, key in enumerate(keys):
        if key not in seen:
            seen.add(key)
            places.append(place)
            if len(places) == count:
                break
    return places


def _path(history: list[tuple[np.ndarray, ...]], state: int) -> list[Move]:
    path = []
    for parent, control, target in reversed(history):
        path.append((int(control[state]), int(target[state])))
        state = parent[state]
    return path[::-1]
