"""The method ``parity``: one network over all Walsh parities, with no ancilla."""

from __future__ import annotations

from ..program import Goal, Program
from .auto import cheapest
from .terms import Phase, Terms


def parity_program(terms: Terms, num_vars: int, goal: Goal) -> Program:
    return cheapest([Phase(num_vars, terms)], 0, goal, "parity")
