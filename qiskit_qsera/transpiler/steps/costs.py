"""An estimate of what steps will cost once they are synthesised, by Qiskit or by us."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...model.polynomial.parts import variable_of
from ...synthesis.ops import Op, inverted, mcp_cost, relabelled
from ...synthesis.program import Goal, Program, is_multiple
from .phases import Diagonal
from .step import Step, flattened

Cost = tuple[int, int]
"""The cost in the metric, and the two-qubit gates, which break ties."""


@dataclass(frozen=True)
class GateCosts:
    """Costs in a metric, within a circuit of some width that has some clean ancillas."""

    metric: str
    width: int
    ancillas: int

    def of_steps(self, steps: Iterable[Step]) -> Cost:
        ops: list[Op] = []
        for step in flattened(steps, keep_priced=True):
            ops += self._as_by_qiskit(step) if step.priced_as is None else step.priced_as
        return self.of_gates(ops)

    def of_gates(self, ops: list[Op]) -> Cost:
        program = Program(2 * self.width + self.ancillas)
        program.ops = ops
        return Goal(self.metric).cost(program)[0], program.two_qubit_gates()

    def placed(self, program: Program, wires: Iterable[int]) -> list[Op]:
        """A program's gates on some wires and the ancillas: the value for ``Step.priced_as``."""
        ops = relabelled(program.ops, [*wires, *range(self.width, self.width + self.ancillas)])
        return [("p", op[1], _number(op[2])) if op[0] == "p" else op for op in ops]

    def _as_by_qiskit(self, step: Step) -> list[Op]:
        """Gates that cost about what Qiskit's circuit for a step does."""
        wires = step.wires
        if step.kind == "cx":
            return [("cx", wires[0], wires[1])]
        if step.kind in ("t", "tdg"):
            return [("t", wires[0], None)]
        if step.kind != "mcx":
            return [] if step.phase is None else list(relabelled(_term_by_term(step.phase), wires))
        if len(wires) > 4 and not self.ancillas and self.width == len(wires):
            return [("mcp", wires, math.pi)]
        ands = [wires[0], *range(self.width, self.width + len(wires) - 3)]
        ladder: list[Op] = [("and", (ands[k - 1], wires[k]), ands[k]) for k in range(1, len(ands))]
        return [*ladder, ("ccx", (ands[-1], wires[-2]), wires[-1]), *inverted(ladder)]


def _number(angle: Any) -> float:
    """An unbound angle costs as much as any other that is no multiple of pi / 4."""
    return angle if isinstance(angle, float) else 1.0


def _term_by_term(phase: Diagonal) -> list[Op]:
    ops: list[Op] = []
    width = count = 0
    for term, angle in phase.terms.items():
        key, angle = tuple(map(variable_of, term)), _number(angle)
        if len(key) == 1:
            ops.append(("p", key[0], angle))
        elif len(key) == 2 and is_multiple(angle, math.pi):
            ops.append(("cz", key[0], key[1]))
        elif key:
            ops.append(("mcp", key, angle))
            width, count = max(width, key[-1] + 1), count + mcp_cost(len(key))
    for key, angle in phase.parities.items():
        if key:
            ladder: list[Op] = [("cx", wire, key[0]) for wire in key[1:]]
            ops += [*ladder, ("p", key[0], _number(angle)), *ladder]
            width, count = max(width, key[-1] + 1), count + 2 * len(ladder)
    if width > 1 and count > (gray := (1 << width) - 2):  # No diagonal needs more than a Gray code.
        return [("walk", 0, ((1,) * gray, np.ones(gray + 1)))]
    return ops
