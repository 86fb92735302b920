"""Choosing the constraints that a search builds into its start state."""

from __future__ import annotations

from ..model.problem import Constraint, Problem
from ..model.space import Space, absorb


def choose_space(
    problem: Problem,
    *,
    metric: str = "two_qubit",
    method: str = "auto",
    max_qubits: int | None = None,
) -> tuple[Space, list[Constraint]]:
    """The space to search, and the constraints that are left for the oracle."""
    return absorb(problem.num_vars, problem.constraints)
