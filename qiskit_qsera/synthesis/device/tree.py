"""Phase networks whose every CX lies on a tree of the device's couplings, so that none is routed.

They suit a few wires with many parities, where most steps can reach a new one.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..phase.networks.beam import AllPairs, ScoreWeights, search
from ..phase.networks.linear import Move, eliminate, identity
from ..phase.networks.network import NetworkTask, append_singles
from ..phase.parities import parity_bound, to_parities
from ..phase.terms import Phase
from ..program import Goal, Program
from .coupling import Coupling

_MAX_WIRES = 20
_MAX_PARITIES = 1100
_SCORINGS = (ScoreWeights(far=1.2, long=0.1, home=0.06), ScoreWeights(far=0.6, long=0.1, home=0.03))


def tree_task(phase: Phase, goal: Goal) -> tuple[Program, NetworkTask] | None:
    """The phases that need no CX, and the other parities. None if too many or too sparse."""
    if parity_bound(phase.terms) > min(_MAX_PARITIES, sum(12 * len(key) for key in phase.terms)):
        return None
    program = Program(phase.num_vars)
    rest = append_singles(program, to_parities(phase.terms, phase.parities), goal)
    task = NetworkTask(rest, phase.changed)
    width = len(task.wires)
    # On many wires the search pays only for many parities. Pairs route well as they are.
    dense = width <= 12 or (len(rest) >= 6 * width and max(map(len, rest)) > 2)
    suited = 3 <= width <= _MAX_WIRES and dense and len(rest) <= _MAX_PARITIES
    return (program, task) if suited else None


def tree_program(
    start: Program, task: NetworkTask, coupling: Coupling, goal: Goal, most: int
) -> Program | None:
    """The program on a tree, if one is found that costs at most ``most``."""
    if (tree := _compact_tree(coupling, len(task.wires))) is None:
        return None
    task = task.reordered(_placement(task.masks, tree))
    deep, best = goal.metric == "depth", None
    work = goal.effort * min(4000, 50_000 / tree.width)
    for scoring in _SCORINGS[: 1 if tree.width > 12 else 2]:
        limit = tree.width * most // 2 if deep else most
        scoring = scoring._replace(layer=0.5 * deep)
        if moves := search(task.masks, task.outputs, tree, scoring, work, limit + 1):
            program = replace(start, ops=start.ops + task.gates(moves))
            if (cost := goal.cost(program)[0]) <= most:
                best, most = program, cost
    return best


@lru_cache(maxsize=8)
def _compact_tree(coupling: Coupling, size: int) -> _Tree | None:
    """The most compact breadth-first tree of this size on the device."""
    neighbours = defaultdict(list)
    for a, b in coupling:
        neighbours[a].append(b)
        neighbours[b].append(a)
    trees = []
    for hub in neighbours:
        qubits, parents, depths = [hub], [-1], [0]
        for place, qubit in enumerate(qubits):
            for other in neighbours[qubit]:
                if other not in qubits and len(qubits) < size:
                    qubits.append(other)
                    parents.append(place)
                    depths.append(depths[place] + 1)
        if len(qubits) == size:
            trees.append((sum(depths), tuple(parents)))
    return _Tree(min(trees)[1]) if trees else None


def _placement(masks: Sequence[int], tree: _Tree) -> list[int]:
    """The variable for each wire: swaps are made while they bring the parities closer together."""
    order, sets = list(range(tree.width)), np.array(masks, dtype=np.int32)
    first, second = (side[:, None] for side in np.triu_indices(tree.width, 1))
    while True:
        swapped = sets ^ ((sets >> first ^ sets >> second) & 1) * (1 << first | 1 << second)
        totals = tree.distances(swapped).sum(axis=1)
        if totals[best := totals.argmin()] >= tree.distances(sets).sum():
            return order
        a, b, sets = first[best, 0], second[best, 0], swapped[best]
        order[a], order[b] = order[b], order[a]


class _Tree(AllPairs):
    """The moves of a beam search on the tree in which wire k has the parent ``parents[k] < k``."""

    def __init__(self, parents: Sequence[int]) -> None:
        self.width, self._parents = len(parents), parents
        children = range(1, self.width)
        self.controls = np.array([*children, *parents[1:]])
        self.targets = np.array([*parents[1:], *children])
        self._table = _distances(parents)

    def distances(self, sets: np.ndarray) -> np.ndarray:
        return self._table.take(sets)

    def scores(self, sets: np.ndarray, weights: np.ndarray, penalties: np.ndarray) -> np.ndarray:
        width, kind = self.width, sets.dtype
        controls, targets = (side.astype(kind)[:, None] for side in (self.controls, self.targets))
        moved = sets[:, None] ^ (sets[:, None] >> targets & 1) << controls
        outputs, home = moved[..., :width], (1 << np.arange(width)).astype(kind)
        astray = self.distances(outputs | home) + (outputs & home == 0)
        penalty = penalties.astype(np.float32)
        left = penalty[1].take(self.distances(moved[..., width:]))
        return penalty[0].take(astray) @ weights[:width] + left @ weights[width:]

    def ending(self, outputs: list[int]) -> list[Move]:
        """Gaussian elimination along the tree, from the last wire, which is always a leaf."""
        rows, inverse, moves = outputs.copy(), identity(self.width), []
        for control, target in reversed(eliminate(outputs)):
            inverse[target] ^= inverse[control]

        def apply(control: int, target: int) -> None:
            moves.append((control, target))
            rows[:] = [row ^ (row >> target & 1) << control for row in rows]
            inverse[target] ^= inverse[control]

        for leaf in range(self.width - 1, 0, -1):
            edges = self._towards(leaf)
            # First only the leaf's wire holds its output, and then that wire holds nothing else.
            for far, near in edges:
                if inverse[far] >> leaf & 1 and not inverse[near] >> leaf & 1:
                    apply(far, near)
            for far, near in edges:
                if inverse[far] >> leaf & 1:
                    apply(near, far)
            for far, near in edges:
                if rows[leaf] >> far & 1 and not rows[leaf] >> near & 1:
                    apply(near, far)
            for far, near in edges:
                if rows[leaf] >> far & 1:
                    apply(far, near)
        return moves

    def _towards(self, root: int) -> list[Move]:
        """The edges among wires up to ``root``, each from its far end, the farthest first."""
        edges, queue = [], [root]
        for near in queue:
            for far in range(root + 1):
                if far not in queue and (self._parents[far] == near or self._parents[near] == far):
                    queue.append(far)
                    edges.append((far, near))
        return edges[::-1]


def _distances(parents: Sequence[int]) -> np.ndarray:
    """For each set of wires, the CX gates that gather its XOR along its Steiner tree."""
    # That tree has the edges that lie on the path from the root to some wire, but not to all.
    on_some, not_on_all = np.zeros((2, 1), dtype=np.int32)
    paths = [0]
    for wire in range(1, len(parents)):
        paths.append(paths[parents[wire]] | 1 << wire)
    for path in paths:
        on_some = np.concatenate([on_some, on_some | path])
        not_on_all = np.concatenate([not_on_all, not_on_all | ~path])
    edges = np.bitwise_count(on_some & not_on_all)
    distance = 2 * edges + 1 - np.bitwise_count(np.arange(len(edges), dtype=np.int32))
    distance[0] = 0
    return distance
