"""The start state of a search space, uniform or biased, and the reflection about it."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ...model.limits import TooLargeError
from ...model.space import Space
from ...model.space.bias import Bias
from ...model.space.factors import Factor
from ...model.versioned import Versioned
from ..phase.auto import auto_program
from ..phase.terms import literal
from ..program import Goal, Program
from .recipes import narrowest_cheap_recipe, recipes
from .rotations import free_bit


@dataclass(frozen=True)
class Start(Versioned):
    """The preparation of a space's start state from zeros, or its inverse."""

    space: Space
    inverted: bool = False
    bias: Bias | None = None


@dataclass(frozen=True)
class Reflection(Versioned):
    """The phase pi * scale on all that is orthogonal to the start state, under controls."""

    space: Space
    scale: float = 1.0
    controls: tuple[bool, ...] = ()
    bias: Bias | None = None


def start_program(start: Start, ancillas: int, goal: Goal) -> Program:
    """Gates that take all zeros to the start state. From any state, ancillas return to 0."""
    space, bias = start.space, start.bias
    program, busy = Program(space.num_vars), 0
    for wire in space.free:
        program.ops += free_bit(wire, bias)
    for factor in space.factors:
        found = recipes(factor, goal, ancillas)
        if not found:
            raise _too_few_ancillas(factor, ancillas)
        bound, drafts = 1.5 * min(recipe.cost for recipe in found), []
        for recipe in (recipe for recipe in found if recipe.cost <= bound):
            # Factors with ancillas of their own run side by side.
            first = busy if goal.metric == "depth" and busy + recipe.ancillas <= ancillas else 0
            first += space.num_vars
            ops = recipe.gates(first, bias)
            drafts.append(Program(space.num_vars, first + recipe.ancillas, ops))
        best = drafts[0] if len(drafts) == 1 else min(drafts, key=goal.cost)
        program.extend(best)
        busy = best.num_ancillas
    return program.inverse() if start.inverted else program


def reflection_program(reflection: Reflection, ancillas: int, goal: Goal) -> Program:
    """The start state undone, a phase on all but zeros, and the start state again."""
    shift, angle = len(reflection.controls), math.pi * reflection.scale
    width = shift + reflection.space.num_vars
    controls = tuple(literal(wire, on) for wire, on in enumerate(reflection.controls))
    terms = {controls: angle}
    zeros = controls + tuple(~wire for wire in range(shift, width))
    terms[zeros] = terms.get(zeros, 0.0) - angle
    start = start_program(Start(reflection.space, bias=reflection.bias), ancillas, goal)
    undo = Program(width)
    undo.extend(start.inverse(), range(shift, shift + start.width))
    return undo.around(auto_program(terms, width, ancillas, goal))


def space_ancillas(space: Space, goal: Goal, room: float = math.inf) -> int:
    """The ancillas, up to ``room``, past which more would save the start state little.

    The reflection takes the same, and is far cheaper with one than with none.
    """
    wanted = [0]
    for factor in space.factors:
        if (recipe := narrowest_cheap_recipe(factor, goal, room)) is None:
            raise _too_few_ancillas(factor, room)
        wanted.append(recipe.ancillas)
    return int(min(sum(wanted), room)) if goal.metric == "depth" else max(wanted)


def reflection_cost(space: Space, goal: Goal, room: float = math.inf) -> float:
    """About the reflection's cost with :func:`space_ancillas`. Infinite if it has no circuit."""
    costs = [factor_cost(factor, goal, room) for factor in space.factors]
    each = 8 if goal.t_count else 6
    if room < 1:
        each = 4 * space.num_vars * (goal.rotation_cost if goal.t_count else 1)
    return each * space.num_vars + (max(costs, default=0) if goal.metric == "depth" else sum(costs))


def factor_cost(factor: Factor, goal: Goal, room: float) -> float:
    """What a factor adds to the reflection, which undoes its state and makes it again."""
    recipe = narrowest_cheap_recipe(factor, goal, room)
    return math.inf if recipe is None else 2 * recipe.cost


def _too_few_ancillas(factor: Factor, offered: float) -> TooLargeError:
    needed = min(recipe.ancillas for recipe in recipes(factor, Goal(), math.inf))
    return TooLargeError(
        f"The uniform state of the constraints on {len(factor.variables)} variables is too large "
        f"to build with {offered} clean ancillas. Transpile it beside {needed} idle qubits, or "
        "with init_method='qsera' to take them from the device."
    )
