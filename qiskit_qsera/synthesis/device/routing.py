"""Moved to ``auto.py`` and ``coupling.py``."""

from ..phase.terms import Phase
from ..program import Goal, Program
from .auto import cheapest_once_routed
from .coupling import Coupling

__all__ = ["Coupling", "phase_program"]


def phase_program(
    readings: list[Phase], ancillas: int, goal: Goal, coupling: Coupling | None, method: str
) -> Program:
    return cheapest_once_routed(readings[0], ancillas, goal, coupling, method)
