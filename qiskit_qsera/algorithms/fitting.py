"""The ancillas and the rounding with which a search fits a device."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ..model.oracle import OracleSpec
from ..model.space import Space
from ..search.marking import coarse_oracle
from ..synthesis.api import ancillas_for
from ..synthesis.oracle.choice import (
    EXACT_BITS,
    adders_for,
    default_bits,
    expansion_cost,
    needed_ancillas,
    paper_ancillas,
    predicted_costs,
)
from ..synthesis.oracle.plan import plan_register
from ..synthesis.program import Goal

_COMFORTABLE_QUBITS = 18
"""On a simulator, rounding is no finer than keeps the circuit this narrow, if it can be."""

_SHARED_ANDS = 4


@dataclass(frozen=True)
class Fit:
    """A search over ``space`` on a device that has ``room`` qubits beside the variables."""

    space: Space
    room: float
    simulated: bool
    method: str = "auto"
    metric: str = "two_qubit"

    def register_bits(self, spec: OracleSpec) -> int | None:
        """The width to which oracles like this one must be rounded, or None to keep them exact."""
        exact = plan_register(spec)
        narrow = self.room
        if self.simulated:
            narrow = min(narrow, _COMFORTABLE_QUBITS - self.space.num_vars)
        if exact is not None and exact.width <= EXACT_BITS and self._needed(spec) <= narrow:
            return None
        for room in (narrow, self.room):
            for bits in range(default_bits(spec), 4, -1):
                coarse = coarse_oracle(spec, bits)[0]
                if math.isfinite(needed := self._needed(coarse)) and needed <= room:
                    return bits if self._computing_ancillas(coarse) is not None else None
        return None

    def ancillas(self, spec: OracleSpec) -> int:
        """The idle qubits to put beside the variables, for the oracle."""
        if self.method == "paper":
            return paper_ancillas(spec)
        if (computing := self._computing_ancillas(spec)) is not None:
            return computing
        shared = self.method == "shared_and" or not self.simulated
        return int(min(self.room, _SHARED_ANDS)) if shared else 0

    def _needed(self, spec: OracleSpec) -> float:
        return needed_ancillas(spec, self.method, self.metric)

    def _computing_ancillas(self, spec: OracleSpec) -> int | None:
        """The ancillas with which to compute f, unless the oracle is best expanded."""
        plan, needed, goal = plan_register(spec), self._needed(spec), Goal(self.metric)
        if plan is None or math.isinf(needed) or needed > self.room:
            return None
        if self.simulated:
            # Each further qubit doubles a simulator's work.
            expand = math.isfinite(cost := expansion_cost(spec)) and plan.cost * 2**needed >= cost
            return None if expand and self.method == "auto" else int(needed)
        costs = predicted_costs(spec, goal, self.room)
        way = min(costs, key=costs.__getitem__) if self.method == "auto" else self.method
        if way == "arithmetic" and (adders := adders_for(spec, goal)) is not None:
            return max(
                ancillas_for(spec, way, int(min(self.room, adders.ample_ancillas)), self.metric), 1
            )
        return None if way == "expansion" else int(needed)
