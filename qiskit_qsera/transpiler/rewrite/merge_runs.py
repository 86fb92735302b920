"""Replacing each run of diagonal gates by a circuit for its sum, where that is cheaper."""

from __future__ import annotations

from collections.abc import Sequence

from qiskit.circuit import CircuitInstruction

from ...circuit.base import DescribedGate
from ...model.limits import TooLargeError
from ...synthesis.device.routing import Coupling
from ...synthesis.ops import Op
from ...synthesis.program import Goal
from ..steps.costs import GateCosts
from ..steps.step import Step, add_up, plain, wires_of
from .collected import CollectedGate, Network, network_of
from .find_runs import DiagonalRun, schedule
from .segments import RunSum, Segment, as_step

_SEARCHED = 200
"""A circuit with more parities than this gets a shorter search for each of its networks."""

_DRAFTED = 120
"""The most distinct runs that are resynthesised in a short circuit. A long one gets more."""

_HOPE = 1.3
"""If a quick circuit costs this many times what the run does, no better one is searched for."""


class Merger:
    """Merges the runs of one circuit."""

    def __init__(self, costs: GateCosts, coupling: Coupling | None) -> None:
        self._costs, self._coupling = costs, coupling
        self._effort = 1.0

    def merged(self, steps: Sequence[Step]) -> list[Segment]:
        items = list(schedule(steps))
        sums = {item: self._sum(item) for item in items if isinstance(item, DiagonalRun)}
        self._share_time(sums, len(steps))
        return [
            Segment(self._choose(item, sums[item]), sums[item])
            if isinstance(item, DiagonalRun)
            else Segment([item])
            for item in items
        ]

    def _share_time(self, sums: dict[DiagonalRun, RunSum | None], length: int) -> None:
        """Leave the shortest runs alone if there are too many, and set the effort for the rest."""
        longest = sorted(sums, key=lambda run: -sum(len(s.wires) - 1 for s in run.steps))
        networks: set[Network] = set()
        for run in longest:
            if (found := sums[run]) is None or found.network in networks:
                continue
            if len(networks) < _DRAFTED + length // 150:
                networks.add(found.network)
            else:
                sums[run] = None
        share = _SEARCHED / max(sum(map(_size, networks)), _SEARCHED)
        self._effort = round(share, 2) if share > 0.1 else 0.0

    def _sum(self, run: DiagonalRun) -> RunSum | None:
        """The sum of a run, or None if nothing can be saved."""
        wide = [step for step in run.steps if len(step.wires) > 1]
        if not wide or (len(wide) == 1 and _is_best_alone(wide[0], self._costs.metric)):
            return None
        if not any(step.phase for step in run.steps):
            return None
        wires = wires_of(wide)
        total = add_up(run.steps, wires)
        network = network_of(total.phase(), len(wires), total.outputs(), self._costs.metric)
        return RunSum(wires, *network, [plain("x", wire) for wire in total.flipped()])

    def _choose(self, run: DiagonalRun, found: RunSum | None) -> list[Step]:
        if found is None:
            return run.steps
        wires, network, unknowns, flips = found
        for step in run.steps:
            if step.phase and _is_ours(step):
                alone = network_of(step.phase, len(step.wires), None, self._costs.metric)[0]
                step.priced_as = self._priced(alone.with_goal(effort=0.0), step.wires)
        whole = Step("other", tuple(wires))
        to_beat = self._costs.of_steps(run.steps)
        try:
            for effort in (0.0, self._effort):
                whole.priced_as = self._priced(network.with_goal(effort=effort), wires)
                cost = self._costs.of_steps([whole])
                if cost < to_beat or cost[0] > _HOPE * to_beat[0] or to_beat[1] < 6:
                    break
        except TooLargeError:
            return run.steps
        # With ancillas on a device, our circuit for as many CX gates takes fewer swaps.
        if cost > to_beat or (cost == to_beat and not (self._coupling and self._costs.ancillas)):
            return run.steps
        network = network.with_goal(effort=self._effort)
        if network.outputs is None:  # A diagonal stays one gate, so that it gets ancillas.
            step = Step("other", whole.wires, CircuitInstruction(CollectedGate(network, unknowns)))
        else:
            step = as_step(network.bound(network.program(0, self._coupling), unknowns), wires)
        step.priced_as = whole.priced_as
        return [step, *flips]

    def _priced(self, network: Network, wires: Sequence[int]) -> list[Op]:
        ancillas = 0 if network.outputs else self._costs.ancillas
        return self._costs.placed(network.program(ancillas), wires)


def _is_ours(step: Step) -> bool:
    written = step.instruction
    if written is None or written.is_standard_gate():
        return False
    return isinstance(written.operation, DescribedGate)


def _is_best_alone(step: Step, metric: str) -> bool:
    small = len(step.wires) <= (2 if Goal(metric).t_count else 3)
    standard = step.instruction is None or step.instruction.is_standard_gate()
    return (small and standard) or _is_ours(step)


def _size(network: Network) -> float:
    """The work of searching for a network, in parities. Those of a wide one count for more."""
    size = len(network.parities) + sum(len(key) - 1 for key, _ in network.terms if key)
    return 10 + size * max(network.num_vars / 10, 1) if network.num_vars > 2 else 0
