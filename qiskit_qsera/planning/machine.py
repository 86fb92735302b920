"""The class ``Machine``: the ancillas that a search may use, and the cost to keep low."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ..synthesis.program import Goal

_SIMULATED_START_ANCILLAS = 3
"""Each doubles a simulator's work, so a start state is given few."""


@dataclass(frozen=True)
class Machine:
    """The ancillas that a machine has, and the cost to keep low on it."""

    ancillas: int | None = None
    """The qubits beside the variables. None stands for no limit."""
    metric: str = "two_qubit"
    """As for the optimizer."""
    uncompute: str = "unitary"
    """How ANDs are undone: ``"unitary"`` or ``"measure"``."""
    simulated: bool = False
    """Whether each further qubit doubles the work, as for a state vector."""
    synthesises: bool = True
    """Whether we build its gates. If not, it gets the exact oracle and no ancilla."""

    @property
    def goal(self) -> Goal:
        """What synthesis keeps low."""
        return Goal(self.metric, measured=self.uncompute == "measure")

    @property
    def start_ancillas(self) -> float:
        """The most ancillas that the start state may take."""
        most = math.inf if self.ancillas is None else self.ancillas
        return min(most, _SIMULATED_START_ANCILLAS) if self.simulated else most
