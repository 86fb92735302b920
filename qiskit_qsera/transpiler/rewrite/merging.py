"""Replacing each run of diagonal gates by a circuit for its sum, where that is cheaper."""

from __future__ import annotations

from collections.abc import Sequence

from qiskit.circuit import CircuitInstruction

from ...circuit.base import DescribedGate
from ...model.limits import TooLargeError
from ...synthesis.device.routing import Coupling
from .blocks import Block, RunSum, as_step
from .collected import CollectedGate, Network, network_of
from .costs import GateCosts
from .runs import Run, schedule
from .steps import Step, add_up, plain, wires_of

_SEARCHED = 200
"""The parities of a circuit for which synthesis may search with full effort."""

_DRAFTED = 120
"""The distinct runs that are tried in a short circuit. A long one may take longer."""

_HOPE = 1.3
"""If a quick circuit costs this many times what the run does, no better one is searched for."""


class Merger:
    """Merges the runs of one circuit."""

    def __init__(self, costs: GateCosts, coupling: Coupling | None) -> None:
        self._costs, self._coupling = costs, coupling
        self._effort = 1.0

    def merged(self, steps: Sequence[Step]) -> list[Block]:
        items = list(schedule(steps, through_cx=True))
        sums = {item: self._sum(item) for item in items if isinstance(item, Run)}
        self._share_time(sums, len(steps))
        return [
            Block(self._choose(item, sums[item]), sums[item])
            if isinstance(item, Run)
            else Block([item])
            for item in items
        ]

    def _share_time(self, sums: dict[Run, RunSum | None], length: int) -> None:
        """Give up the shortest runs if there are too many, and search less the more is left."""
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

    def _sum(self, run: Run) -> RunSum | None:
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

    def _choose(self, run: Run, found: RunSum | None) -> list[Step]:
        if found is None:
            return run.steps
        wires, network, unknowns, flips = found
        apart = run.steps
        if any(step.kind == "cx" for step in apart) and _has_wide_phases(apart):
            # The CX gates may be better left where they are, with smaller runs between them.
            apart = []
            for item in schedule(run.steps, through_cx=False):
                if isinstance(item, Run):
                    apart += self._choose(item, self._sum(item))
                else:
                    apart.append(item)
        for step in apart:
            if step.phase and step.cost is None and _is_ours(step):
                alone = network_of(step.phase, len(step.wires), None, self._costs.metric)[0]
                step.cost = self._cost(alone.with_goal(effort=0.0))
        whole = Step("other", tuple(wires))
        to_beat = self._costs.of_steps(apart)
        try:
            for effort in (0.0, self._effort):
                whole.cost = self._cost(network.with_goal(effort=effort))
                cost = self._costs.of_steps([whole])
                if cost < to_beat or cost[0] > _HOPE * to_beat[0] or to_beat[1] < 6:
                    break
        except TooLargeError:
            return apart
        # With ancillas on a device, our circuit for as many CX gates takes fewer swaps.
        if cost > to_beat or (cost == to_beat and not (self._coupling and self._costs.ancillas)):
            return apart
        network = network.with_goal(effort=self._effort)
        if network.outputs is None:  # A diagonal stays one gate, so that it gets ancillas.
            step = Step("other", whole.wires, CircuitInstruction(CollectedGate(network, unknowns)))
        else:
            step = as_step(network.bound(network.program(0, self._coupling), unknowns), wires)
        step.cost = whole.cost
        return [step, *flips]

    def _cost(self, network: Network) -> tuple[int, int, int]:
        ancillas = 0 if network.outputs else self._costs.ancillas
        return self._costs.of_program(network.program(ancillas), network.goal.generic)


def _is_ours(step: Step) -> bool:
    written = step.instruction
    if written is None or written.is_standard_gate():
        return False
    return isinstance(written.operation, DescribedGate)


def _is_best_alone(step: Step, metric: str) -> bool:
    small = len(step.wires) <= (2 if metric == "t_count" else 3)
    standard = step.instruction is None or step.instruction.is_standard_gate()
    return (small and standard) or _is_ours(step)


def _has_wide_phases(steps: Sequence[Step]) -> bool:
    return any(step.phase and len(step.wires) > 1 for step in steps)


def _size(network: Network) -> float:
    """About the time that a search for a network takes, in parities of a narrow one."""
    size = len(network.parities) + sum(len(key) - 1 for key, _ in network.terms if key)
    return 10 + size * max(network.num_vars / 10, 1) if network.num_vars > 2 else 0
