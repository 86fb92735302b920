"""Parity networks: CX gates that bring each parity onto some wire, where it gets its phase.

A network ends in a given linear map of the wires. The cheapest of several is kept: those of
``tours.py``, which are quick to make, and those of ``beam.py``, which win on sparse sets.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from ....model.graphs import components
from ...ops import Op
from ...program import Goal, Program, advance, is_multiple
from ..terms import Parities
from . import beam
from .beam import ScoreWeights
from .clifford import with_quarter_turns
from .layers import layered
from .linear import Move, bits_of, eliminate, identity, mask_of
from .tours import improved_tours, one_tour, tour_networks

Outputs = Mapping[int, int]
"""For each wire that does not end as it began, the mask of the inputs whose XOR it ends as."""

_FOR_CX = (
    ScoreWeights(far=0.15, slope=0.01, long=0.3, isolated=0.45, home=0.01),
    ScoreWeights(long=0.3, isolated=0.15, home=0.035),
    ScoreWeights(far=0.1, slope=0.01, long=0.3, isolated=0.45, home=0.06),
)
_FOR_DEPTH = tuple(ScoreWeights(long=0.05, isolated=0.15, layer=layer) for layer in (1.2, 0.5, 2.5))
_MAX_SEARCHED = 1200
"""The most parities of a beam search."""


def append_network(program: Program, parities: Parities, goal: Goal, outputs: Outputs) -> None:
    """Append the phases of the parities, and then the linear map."""
    for part, ends in _components(append_singles(program, parities, goal), outputs):
        program.ops += _with_clifford_phases(part, goal, partial(_cheapest_network, ends))


def append_tour(program: Program, parities: Parities, goal: Goal, wire: int) -> None:
    """Append the phases of parities that all contain a wire, changing no other wire."""
    if rest := append_singles(program, parities, goal):
        program.ops += _with_clifford_phases(rest, goal, lambda part, _: one_tour(wire, part))


def append_around_hubs(program: Program, parities: Parities, goal: Goal) -> None:
    """Append each parity in the tour of its rarest wire, so that routing need not move the rest."""
    rest = append_singles(program, parities, goal)
    uses = Counter(wire for key in rest for wire in key)
    tours: dict[int, Parities] = defaultdict(dict)
    for key, angle in rest.items():
        tours[min(key, key=uses.__getitem__)][key] = angle
    for wire in sorted(tours, key=uses.__getitem__):
        append_tour(program, tours[wire], goal, wire)


def append_singles(program: Program, parities: Parities, goal: Goal) -> Parities:
    """Append the phases that need no CX, and return the parities that do."""
    singles: dict[int, float] = defaultdict(float)
    rest: Parities = {}
    modular = goal.modular
    for key, angle in parities.items():
        if not key:
            program.phase += angle
        elif len(key) == 1:
            singles[key[0]] += angle
        elif not (is_multiple(angle, math.pi) if modular else not angle):
            rest[key] = angle
        elif not goal.is_trivial(angle):
            for wire in key:
                singles[wire] += math.pi
    program.ops += [("p", w, angle) for w, angle in singles.items() if not goal.is_trivial(angle)]
    return rest


def needing_visits(parities: Parities, goal: Goal) -> Parities:
    """The parities that must each be on a wire at some time, and so take a CX each."""
    if goal.modular:
        return {k: a for k, a in parities.items() if len(k) > 1 and not is_multiple(a, math.pi / 2)}
    return {key: angle for key, angle in parities.items() if len(key) > 1 and angle}


def _with_clifford_phases(
    parities: Parities, goal: Goal, build: Callable[[Parities, Goal], list[Op]]
) -> list[Op]:
    """The network that ``build`` makes, with multiples of pi / 2 added afterwards if that pays."""
    visited = needing_visits(parities, goal)
    if len(visited) == len(parities):
        return build(parities, goal)
    # A long parity has many pairs, so it is left out only if most pairs come free.
    width = len(set().union(*parities))
    longest = width if 2 * len(visited) > width * width else 3
    visited |= {key: angle for key, angle in parities.items() if len(key) > longest}
    turns = {key: round(a / (math.pi / 2)) for key, a in parities.items() if key not in visited}
    network = build(visited, goal)
    if not turns:
        return network
    quick = not goal.effort
    options = [build(parities, replace(goal, effort=0)), with_quarter_turns(network, turns, quick)]
    return min(options, key=partial(_cost, goal))


def _components(parities: Parities, outputs: Outputs) -> list[tuple[Parities, Outputs]]:
    """The parts that have no wire in common, which each get a network of their own."""
    groups = components([*parities, *((wire, *bits_of(mask)) for wire, mask in outputs.items())])
    number = {wire: k for k, group in enumerate(groups) for wire in group}
    parts: list[tuple[Any, Any]] = [({}, {}) for _ in groups]
    for key, angle in parities.items():
        parts[number[key[0]]][0][key] = angle
    for wire, mask in outputs.items():
        parts[number[wire]][1][wire] = mask
    return parts


class NetworkTask:
    """The parities and outputs of a network, as masks over just the wires that they touch."""

    def __init__(self, parities: Parities, outputs: Outputs, wires: Sequence[int] = ()) -> None:
        touched = set().union(*parities, outputs, *map(bits_of, outputs.values()))
        self.wires = wires or sorted(touched)
        self._parities, self._ends = parities, outputs
        self._bit = {wire: k for k, wire in enumerate(self.wires)}

    def reordered(self, order: Iterable[int]) -> NetworkTask:
        return NetworkTask(self._parities, self._ends, [self.wires[k] for k in order])

    @property
    def outputs(self) -> tuple[int, ...]:
        return tuple(self._mask(bits_of(self._ends.get(w, 1 << w))) for w in self.wires)

    def _mask(self, wires: Iterable[int]) -> int:
        return mask_of(map(self._bit.__getitem__, wires))

    @property
    def masks(self) -> tuple[int, ...]:
        return tuple(sorted(map(self._mask, self._parities)))

    def gates(self, moves: Sequence[Move]) -> list[Op]:
        """The moves, with each angle at the first place where a wire holds its parity."""
        angles = {self._mask(key): angle for key, angle in self._parities.items()}
        held = identity(len(self.wires))
        ops: list[Op] = []
        for control, target in moves:
            held[target] ^= held[control]
            ops.append(("cx", self.wires[control], self.wires[target]))
            if held[target] in angles:
                ops.append(("p", self.wires[target], angles.pop(held[target])))
        return ops


def _cheapest_network(outputs: Outputs, parities: Parities, goal: Goal) -> list[Op]:
    """The cheapest of the tours and the beam searches."""
    if not parities and not outputs:
        return []
    task, deep, cost = NetworkTask(parities, outputs), goal.metric == "depth", partial(_cost, goal)
    width = len(task.wires)
    ending = []
    if outputs:
        ending = (
            _cheapest_network(outputs, {}, goal)
            if parities
            else task.gates(eliminate(task.outputs))
        )
    toured = (ops + ending for ops in tour_networks(parities, width))
    best = min(map(layered, toured) if deep and goal.effort else toured, key=cost)
    # Each parity takes a CX, and as a rule each wire but one takes another to return.
    least = len(outputs) or len(parities) + width - 1
    optimal = (len(best) < 4 and not outputs) if deep else cost(best)[0] <= least
    if optimal or not goal.effort or len(parities) > _MAX_SEARCHED:
        return best
    if goal.routed and parities:  # The beam search joins any two wires, which routes badly.
        return min(best, improved_tours(parities, goal.effort) + ending, key=cost)
    searched = width <= beam.MAX_WIRES and not goal.register_width
    return _searched(task, best, goal) if searched else best


def _searched(task: NetworkTask, best: list[Op], goal: Goal) -> list[Op]:
    """The cheapest of a known network and those of one to three beam searches."""
    masks, width, deep = task.masks, len(task.wires), goal.metric == "depth"
    size = len(masks) + width
    work = goal.effort * min(3500, 60 * size, 2.4e7 / (size * width))
    scorings = _FOR_DEPTH if deep else _FOR_CX
    for scoring in scorings[: 1 if goal.effort < 0.5 else 3 if size < 150 or deep else 2]:
        limit = _cost(Goal(), best)[0]
        limit = 2 * limit + 8 if deep else limit
        moves = beam.search(masks, task.outputs, beam.all_pairs(width), scoring, work, limit)
        if moves is not None:
            ops = layered(task.gates(moves)) if deep else task.gates(moves)
            best = min(best, ops, key=partial(_cost, goal))
    return best


def _cost(goal: Goal, ops: list[Op]) -> tuple[int, int]:
    """No network changes the rotations, so only depth and the number of gates tell them apart."""
    pairs = [op[1:] for op in ops if op[0] == "cx" or op[0] == "cz"]
    if goal.metric != "depth" or not pairs:
        return len(pairs), 0
    advance(levels := [0] * (1 + max(map(max, pairs))), ops)
    return max(levels), len(pairs)
