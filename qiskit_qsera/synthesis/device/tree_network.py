"""Parity networks whose every CX lies on a tree of the device's couplings, so that none is routed.

A beam search tracks each remaining parity in terms of what the wires hold now. It suits a few
wires with many parities, where most steps can reach a new one.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..phase.parities import Parities
from ..program import Op

Move = tuple[int, int]
"""The control and the target of a CX."""

MAX_WIRES = 12
MAX_PARITIES = 1100

_WORK = 30_000
"""Parities times states in the beam."""


def _moved(vectors: np.ndarray, control: object, target: object) -> np.ndarray:
    """What a CX makes of sets of wires that XOR to given parities."""
    return vectors ^ (vectors >> target & 1) << control


def _distances(width: int, moves: Sequence[Move]) -> np.ndarray:
    """For each set of wires, the CX gates that gather its XOR on one wire."""
    distance = np.full(1 << width, -1)
    distance[0], steps = 0, 0
    frontier = 1 << np.arange(width)
    while len(frontier):
        distance[frontier] = steps
        reached = np.unique([_moved(frontier, *move) for move in moves])
        frontier, steps = reached[distance[reached] < 0], steps + 1
    return distance


def _restore(rows: list[int], parents: Sequence[int]) -> list[Move]:
    """Moves that turn ``rows[k]``, the wires that XOR to variable k, into wire k alone.

    Wires are settled from the last, which is a leaf of the tree that remains.
    """
    moves: list[Move] = []

    def apply(control: int, target: int) -> None:
        moves.append((control, target))
        rows[:] = [row ^ (row >> target & 1) << control for row in rows]

    def holds() -> list[bool]:
        matrix = [[row >> wire & 1 for wire in range(len(rows))] for row in rows]
        inverse = np.linalg.inv(matrix) * np.linalg.det(matrix)
        return (np.rint(inverse[:, leaf]) % 2 == 1).tolist()

    for leaf in range(len(rows) - 1, 0, -1):
        edges = _towards(leaf, parents)
        # First only the leaf's wire holds its variable, and then that wire holds nothing else.
        has = holds()
        for far, near in edges:
            if has[far] and not has[near]:
                apply(far, near)
                has[near] = True
        for far, near in edges:
            if has[far]:
                apply(near, far)
        for far, near in edges:
            if rows[leaf] >> far & 1 and not rows[leaf] >> near & 1:
                apply(near, far)
        for far, near in edges:
            if rows[leaf] >> far & 1:
                apply(far, near)
    return moves


def _towards(root: int, parents: Sequence[int]) -> list[Move]:
    """The edges among wires up to ``root``, each from its far end, the farthest first."""
    edges, queue = [], [root]
    for near in queue:
        for far in range(root + 1):
            if far not in queue and (parents[far] == near or parents[near] == far):
                queue.append(far)
                edges.append((far, near))
    return edges[::-1]


def _search(masks: Sequence[int], parents: Sequence[int], limit: int) -> list[Move] | None:
    width = len(parents)
    moves = [
        m for child in range(1, width) for m in ((child, parents[child]), (parents[child], child))
    ]
    distance = _distances(width, moves)
    controls, targets = (
        np.array(side, dtype=np.int16)[:, None, None] for side in zip(*moves, strict=True)
    )
    lure = np.where(distance > 0, 0.5**distance, 0).astype(np.float32)
    nearest = np.where(distance > 0, distance, 99).astype(np.int8)
    beam = min(max(_WORK // len(masks), 8), 200)
    left = np.array([masks], dtype=np.int16)
    rows = 1 << np.arange(width, dtype=np.int16)[None]
    paths: list[tuple[object, ...]] = [()]
    best: list[Move] | None = None
    fewest, stalled = len(masks), 0
    for step in range(1, limit):
        left, rows = (
            _moved(v[None], controls, targets).reshape(-1, v.shape[1]) for v in (left, rows)
        )
        # Towards the end, it matters more and more that the wires are near their start.
        astray = (distance[rows] + 0.5 * (rows != 1 << np.arange(width))).sum(axis=1)
        steer = astray * 0.04 / (1 + left.shape[1] / width) - 0.3 * lure[left].sum(axis=1)
        # While nothing is reached, steering fades and the nearest parity decides.
        gaps = nearest[left]
        score = (gaps < 99).sum(axis=1) + 0.04 * (gaps.min(axis=1) % 99) + steer / (1 + stalled)
        mark = score + 1e-9 * (rows @ np.sqrt(np.arange(2, width + 2)))
        kept = np.unique(mark, return_index=True)[1][:beam]
        paths = [(paths[k % len(paths)], moves[k // len(paths)]) for k in kept.tolist()]
        left, rows = left[kept], rows[kept]
        left[distance[left] == 0] = 0
        counts = np.count_nonzero(left, axis=1)
        stalled = 0 if counts.min() < fewest or not fewest else stalled + 1
        fewest = min(fewest, counts.min())
        left = np.sort(left)[:, -max(counts.max(), 1) :]
        for k in np.flatnonzero(counts == 0)[:3]:
            ending = _restore(rows[k].tolist(), parents)
            if best is None or step + len(ending) < len(best):
                best = _unwound(paths[k]) + ending
        if best is not None and step >= len(best):
            break
    return best


def _unwound(path: tuple) -> list[Move]:
    moves = []
    while path:
        path, move = path
        moves.append(move)
    return moves[::-1]


def local_network(parities: Parities, parents: Sequence[int], limit: int) -> list[Op] | None:
    """A network on the tree in which wire k hangs from ``parents[k] < k``, if within the limit."""
    wires = sorted({wire for key in parities for wire in key})
    angles = {sum(1 << wires.index(w) for w in key): angle for key, angle in parities.items()}
    moves = _search(list(angles), parents, limit)
    if moves is None:
        return None
    held = [1 << k for k in range(len(wires))]
    ops: list[Op] = []
    for control, target in moves:
        held[target] ^= held[control]
        ops.append(("cx", wires[control], wires[target]))
        if held[target] in angles:
            ops.append(("p", wires[target], angles.pop(held[target])))
    return ops
