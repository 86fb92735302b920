"""The plan of a search, which the optimizer sends and an estimate counts."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

from ..model.expansion import support
from ..model.oracle import OracleSpec
from ..model.problem import Constraint, Problem
from ..model.space import Space
from ..synthesis.api import build, build_oracle, least_volume
from ..synthesis.oracle.auto import TABLE_VARIABLES
from ..synthesis.program import Goal, Program
from ..synthesis.start.reflection import Reflection, space_ancillas
from .machine import Machine
from .routes import Route, best_route, expanded_route
from .spaces import choose_space


class Iteration(NamedTuple):
    """The gates of one Grover iteration, with ANDs that are still undone without measurements."""

    method: str
    """How the oracle is built: by a method that computes f, or as an ``"expansion"``."""
    oracle: Program
    reflection: Program

    @property
    def program(self) -> Program:
        """The oracle, and then the reflection."""
        both = Program(self.oracle.num_vars)
        both.extend(self.oracle)
        both.extend(self.reflection)
        return both


@dataclass(frozen=True)
class Plan:
    """A search of one problem on one machine."""

    space: Space
    """The points that the start state holds."""
    constraints: tuple[Constraint, ...]
    """The constraints that the space leaves for the oracle."""
    machine: Machine
    method: str
    """The synthesis method that was asked for."""

    @property
    def start_ancillas(self) -> int:
        """The ancillas of a circuit with no oracle."""
        if not self.machine.synthesises:
            return 0
        return space_ancillas(self.space, self.machine.goal, self.machine.start_ancillas)

    def oracle(self, exact: OracleSpec, refinement: int = 0) -> Route:
        """How the machine builds an exact oracle, with the ancillas of a whole iteration.

        Nothing else rounds. Each ``refinement`` rounds more finely, as far as the machine allows.
        """
        machine = self.machine
        if not machine.synthesises:
            return Route(exact, "expansion", 0, math.inf)
        route = best_route(exact, self.space, machine, self.method, refinement)
        route = replace(route, ancillas=max(route.ancillas, self.start_ancillas))
        small = len(support(exact)) <= TABLE_VARIABLES
        if route.rounded and small and self.iteration(route).method == "expansion":
            # The table turned out sparse, and an expansion gains nothing by rounding.
            expanded = expanded_route(exact, machine, self.method)
            route = replace(expanded, ancillas=max(expanded.ancillas, self.start_ancillas))
        return route if machine.simulated else self._narrowed(route)

    def iteration(self, route: Route) -> Iteration:
        """The gates of one iteration on a route."""
        goal = self.machine.goal
        method, oracle = build_oracle(route.spec, self.method, route.ancillas, goal, None)
        return Iteration(method, oracle, _reflection(self.space, route.ancillas, goal))

    def _narrowed(self, route: Route) -> Route:
        """The route with only the ancillas that it uses, which give the same circuit again."""

        def built(ancillas: int) -> Program:
            return self.iteration(replace(route, ancillas=ancillas)).program

        ancillas = route.ancillas
        if self.machine.metric == "volume":
            ancillas = least_volume(built, route.spec, self.method, ancillas, self.machine.goal)
        while (used := built(ancillas).width - self.space.num_vars) < ancillas:
            ancillas = used
        return replace(route, ancillas=ancillas)


def plan_search(problem: Problem, machine: Machine, method: str = "auto") -> Plan:
    """Plan the search of a problem that has been through presolve."""
    space, constraints = choose_space(problem, machine, method)
    return Plan(space, tuple(constraints), machine, method)


@lru_cache(maxsize=4)
def _reflection(space: Space, ancillas: int, goal: Goal) -> Program:
    return build(Reflection(space), "auto", ancillas, goal)
