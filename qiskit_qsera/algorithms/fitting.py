"""The ancillas and the rounding with which a search fits a device."""

from __future__ import annotations

from dataclasses import dataclass

from ..model.oracle import OracleSpec
from ..model.space import Space
from ..search.marking import coarse_oracle
from ..synthesis.oracle.choice import expansion_cost, paper_ancillas
from ..synthesis.oracle.plan import plan_register

_COMFORTABLE_QUBITS = 18
"""On a simulator, rounding is no finer than keeps the circuit this narrow, if it can be."""

_SHARED_ANDS = 4
EXACT_BITS = 40


def default_bits(spec: OracleSpec) -> int:
    """A register width at which the rounding error is near 1/4000 of the range of f, or less."""
    parts = [spec.objective, *(constraint.polynomial for constraint in spec.constraints)]
    return max(len(part.terms) for part in parts).bit_length() + 10


@dataclass(frozen=True)
class Fit:
    """A search over ``space`` on a device that has ``room`` qubits beside the variables."""

    space: Space
    room: float
    simulated: bool
    method: str = "auto"
    metric: str = "two_qubit"

    def register_bits(self, spec: OracleSpec) -> int | None:
        exact = plan_register(spec)
        narrow = self.room
        if self.simulated:
            narrow = min(narrow, _COMFORTABLE_QUBITS - self.space.num_vars)
        if exact is not None and exact.width <= EXACT_BITS and exact.ancillas <= narrow:
            return None
        for room in (narrow, self.room):
            for bits in range(default_bits(spec), 4, -1):
                coarse = coarse_oracle(spec, bits)[0]
                plan = plan_register(coarse)
                if plan is not None and plan.ancillas <= room:
                    return bits if self._register_ancillas(coarse) is not None else None
        return None

    def _register_ancillas(self, spec: OracleSpec) -> int | None:
        """The ancillas of the value register, if that is the circuit to use."""
        plan = plan_register(spec) if self.method in ("auto", "value_register") else None
        if plan is None or plan.ancillas > self.room:
            return None
        # Each further qubit doubles a simulator's work.
        cost = plan.cost * (2**plan.ancillas if self.simulated else 1)
        wanted = self.method == "value_register" or cost < expansion_cost(spec)
        return plan.ancillas if wanted else None

    def ancillas(self, spec: OracleSpec) -> int:
        if self.method == "paper":
            return paper_ancillas(spec)
        if (ancillas := self._register_ancillas(spec)) is not None:
            return ancillas
        shared = self.method == "shared_and" or not self.simulated
        return int(min(self.room, _SHARED_ANDS)) if shared else 0
