"""The method ``parity``: one network over all Walsh parities, with no ancilla."""

from __future__ import annotations

from ..program import Goal, Program
from .network import best_network, peel_cheap
from .parities import to_parities
from .terms import Terms

EFFORT = 30.0
"""Rounds of local search for each CX above the lower bound."""


def parity_program(terms: Terms, num_vars: int, goal: Goal) -> Program:
    program = Program(num_vars)
    program.ops += best_network(peel_cheap(program, to_parities(terms), goal), EFFORT)
    return program
