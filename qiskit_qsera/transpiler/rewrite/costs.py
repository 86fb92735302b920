"""About what steps will cost once Qiskit has synthesised them."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from ...synthesis.ops import mcp_cost
from ...synthesis.program import T_PER_ROTATION, Program, is_multiple
from .phases import Diagonal, as_parities
from .steps import Step, spelt_out

Cost = tuple[float, float]
"""The cost in the metric, and the two-qubit gates, which break ties."""

_PLAIN = {"cx": (1, 0), "t": (0, 1), "tdg": (0, 1)}


@dataclass(frozen=True)
class GateCosts:
    """Costs in a metric, within a circuit of some width that has some clean ancillas."""

    metric: str
    width: int
    ancillas: int

    def of_steps(self, steps: Iterable[Step]) -> Cost:
        gates = t_gates = 0.0
        levels: dict[int, float] = defaultdict(float)
        for step in spelt_out(steps, keep_priced=True):
            own, own_t, *depth = step.cost or self._of_step(step)
            gates, t_gates = gates + own, t_gates + own_t
            if own and self.metric == "depth":
                level = max(levels[wire] for wire in step.wires) + min(depth, default=own)
                levels.update(dict.fromkeys(step.wires, level))
        if self.metric == "depth":
            return max(levels.values(), default=0), gates
        return t_gates if self.metric == "t_count" else gates, gates

    def of_program(self, program: Program, generic: bool) -> tuple[int, int, int]:
        """The value for ``Step.cost``."""
        t_gates = rotations = 0
        if self.metric == "t_count":
            t_gates, rotations = program.non_clifford(generic)
        depth = program.two_qubit_depth() if self.metric == "depth" else 0
        return program.two_qubit_gates(), t_gates + T_PER_ROTATION * rotations, depth

    def _of_step(self, step: Step) -> tuple[float, float]:
        if step.kind == "mcx":
            return self._of_toffoli(len(step.wires) - 1)
        if step.phase is None:
            return _PLAIN.get(step.kind, (0, 0))
        t_gates = _t_gates(step.phase) if self.metric == "t_count" else 0
        if len(step.wires) == 1:
            return 0, t_gates
        products = sum(_of_product(len(key), angle) for key, angle in step.phase.terms.items())
        ladders = sum(2 * len(key) - 2 for key in step.phase.parities if key)
        return min(products + ladders, (1 << min(len(step.wires), 60)) - 2), t_gates

    def _of_toffoli(self, controls: int) -> tuple[float, float]:
        if controls < 4:
            return (6, 7) if controls == 2 else (14, 15)
        if self.ancillas or self.width > controls + 1:
            return (6 if self.ancillas else 8) * controls - 6, 8 * controls - 9
        return mcp_cost(controls + 1), T_PER_ROTATION * controls


def _of_product(degree: int, angle: Any) -> int:
    if degree == 2:
        return 1 if isinstance(angle, float) and is_multiple(angle, math.pi) else 2
    return mcp_cost(min(degree, 12)) * max(degree - 11, 1) if degree > 2 else 0


def _t_gates(phase: Diagonal) -> int:
    angles, count = list(phase.parities.values()), 0
    for key, angle in phase.terms.items():
        if len(key) > 4:
            count += T_PER_ROTATION * len(key)
        elif key:
            angles += [share for subset, share in as_parities(key, angle).items() if subset]
    for angle in angles:
        if isinstance(angle, float) and not is_multiple(angle, math.pi / 2):
            count += 1 if is_multiple(angle, math.pi / 4) else T_PER_ROTATION
    return count
