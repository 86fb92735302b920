"""The circuits that can prepare one factor of a space, and their predicted costs."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial

from ...model.space.bias import Bias
from ...model.space.factors import Assignment, Count, Factor, Range
from ..ops import Op, relabelled
from ..program import Goal, Program
from .families import assignment_state, count_state, range_state, sparser
from .nodes import node_state
from .registers import SumRegisters

_MAX_PATTERNS = 1 << 16
"""Patterns in all the multiplexers of one factor."""

_COUNTED = 128
"""Multiplexers of up to so many patterns are built to learn their cost."""

_SMALL_COUNT = 1 << 13
"""Nodes of a count's diagram, up to which its general circuits are tried for fewer rotations."""


@dataclass(frozen=True)
class Recipe:
    """A circuit that is not built yet."""

    ancillas: int
    cost: float
    """About its cost in the metric."""
    gates: Callable[[int, Bias | None], list[Op]]
    """Builds it, given the wire of its first ancilla. A bias takes no further ancillas."""


@lru_cache(maxsize=64)
def recipes(factor: Factor, goal: Goal, room: float) -> tuple[Recipe, ...]:
    """The circuits within ``room`` ancillas that may be worth building. There may be none."""
    found = [_family(factor, goal)] if isinstance(factor, Count | Range | Assignment) else []
    if found:
        # A Dicke state has the fewest CX, but four rotations for each node of its diagram.
        small = isinstance(factor, Count) and len(factor.variables) * factor.most <= _SMALL_COUNT
        if not (small and goal.t_count):
            return tuple(found)
    ops, ancillas = node_state(factor.diagram)
    if ancillas <= room:
        cost = goal.cost(Program(len(factor.variables) + ancillas, ops=ops))[0]
        found.append(_placed(factor, lambda b: node_state(factor.diagram, b)[0], ancillas, cost))
    held = SumRegisters(factor, use_registers=True)
    for layout in [held, SumRegisters(factor, use_registers=False)] if held.ancillas else [held]:
        bound = 2 * min((recipe.cost for recipe in found), default=math.inf)
        if layout.ancillas <= room:
            found += _multiplexed(factor, layout, goal, bound)
    return tuple(found)


def _family(factor: Count | Range | Assignment, goal: Goal) -> Recipe:
    """The circuit from ``families.py``. Its cost comes from a formula, as it may be huge."""
    width, t_gates = len(factor.variables), 0
    build: Callable[[Bias | None], list[Op]]
    if isinstance(factor, Range):
        build, gates = partial(range_state, factor), width + factor.size.bit_count() - 3
        depth, rotations = gates, 2 * factor.size.bit_count() - 3
    elif isinstance(factor, Assignment):
        spare = factor.grid.shape[1] - factor.items
        moves = sum(item * (spare + item) for item in range(factor.items))
        build, rotations = partial(assignment_state, factor), width + spare * factor.items
        gates, depth, t_gates = 4 * moves + rotations, width, 4 * moves
    else:
        build, sparse = partial(count_state, factor), sparser(factor)
        steps = sparse.most * width - math.comb(sparse.most + 1, 2) - math.comb(sparse.fewest, 2)
        gates = rotations = 4 * steps - 2 * (width - max(sparse.fewest, 1)) * bool(steps)
        depth = 2 * width.bit_length() if sparse.most == 1 else min(gates, 10 * width)
    costs = {
        "two_qubit": gates,
        "depth": depth,
        "t_count": t_gates + goal.rotation_cost * rotations,
    }
    return Recipe(0, costs[goal.metric], lambda _, bias: build(bias))


def _multiplexed(factor: Factor, layout: SumRegisters, goal: Goal, bound: float) -> list[Recipe]:
    """The circuit of multiplexers, unless it costs more than ``bound`` or is too large."""
    if goal.t_count:
        cost, each = 8.0 * layout.ands, float(goal.rotation_cost)
    else:
        cost, each = 7.0 * layout.ands, 1.25 if layout.ancillas else 2.0
    patterns = 0
    for nodes in layout.patterns():
        patterns += len(nodes)
        if patterns > _COUNTED and (patterns > _MAX_PATTERNS or cost + each * patterns > bound):
            return []
    cost += each * patterns
    if patterns <= _COUNTED:
        cost = goal.cost(Program(len(factor.variables) + layout.ancillas, ops=layout.gates()))[0]
    return [_placed(factor, layout.gates, layout.ancillas, cost)]


def _placed(
    factor: Factor, build: Callable[[Bias | None], list[Op]], ancillas: int, cost: float
) -> Recipe:
    """The recipe of gates whose wires are the factor's layers, and then its ancillas."""

    def gates(first: int, bias: Bias | None) -> list[Op]:
        return list(relabelled(build(bias), [*factor.variables, *range(first, first + ancillas)]))

    return Recipe(ancillas, cost, gates)


def narrowest_cheap_recipe(factor: Factor, goal: Goal, room: float) -> Recipe | None:
    """The narrowest of the circuits that cost at most a quarter more than the cheapest."""
    found = recipes(factor, goal, room)
    bound = 1.25 * min((recipe.cost for recipe in found), default=0)
    near = (recipe for recipe in found if recipe.cost <= bound)
    return min(near, key=lambda recipe: (recipe.ancillas, recipe.cost), default=None)
