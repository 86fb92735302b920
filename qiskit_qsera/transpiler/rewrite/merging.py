"""Replacing runs by networks, where that is cheaper than how they are written."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from qiskit.circuit import CircuitInstruction

from ...circuit.angles import angle_of
from ...circuit.base import DescribedGate
from ...model.limits import TooLargeError
from ...synthesis.device.routing import Coupling
from .collected import CollectedGate, Network, network_of
from .costs import GateCosts
from .fanouts import Star, chained, star_of
from .runs import Run, schedule
from .steps import Step, add_up, plain, wires_of

_SEARCHED = 200
"""The parities of a circuit for which synthesis may search with full effort."""

_DRAFTED = 120
"""The distinct runs that are tried in a short circuit. A long one may take longer."""

_HOPE = 1.3
"""A draft that is dearer than this many times the run is not worth a search."""


class _Summary(NamedTuple):
    """What a run amounts to."""

    wires: list[int]
    network: Network
    unknowns: list[Any]
    flips: list[Step]
    """The X gates that follow the network."""


class Merger:
    """Merges the runs of one circuit."""

    def __init__(self, costs: GateCosts, coupling: Coupling | None) -> None:
        self._costs, self._coupling = costs, coupling
        self._effort = 1.0

    def merged(self, steps: Sequence[Step]) -> list[Step]:
        items = list(schedule(steps, through_cx=True))
        summaries = {item: self._summary(item) for item in items if isinstance(item, Run)}
        self._share_time(summaries, len(steps))
        # A chain of stars is long, and needs each wire to reach all others.
        chains = self._costs.metric == "two_qubit" and self._coupling is None
        result: list[Step] = []
        with_stars: list[Step | Star] = []
        for item in items:
            found = summaries[item] if isinstance(item, Run) else None
            star = star_of(found.network, found.wires) if found and chains else None
            chosen = self._choose(item, found) if isinstance(item, Run) else [item]
            result += chosen
            with_stars += [star, *found.flips] if star and found else chosen
        if sum(isinstance(item, Star) for item in with_stars) > 1:
            return min(result, chained(with_stars), key=self._costs.of_steps)
        return result

    def _share_time(self, summaries: dict[Run, _Summary | None], length: int) -> None:
        """Give up the shortest runs if there are too many, and search less the more is left."""
        longest = sorted(summaries, key=lambda run: -sum(len(s.wires) - 1 for s in run.steps))
        networks: set[Network] = set()
        for run in longest:
            if (found := summaries[run]) is None or found.network in networks:
                continue
            if len(networks) < _DRAFTED + length // 150 or any(map(_is_unwritten, run.steps)):
                networks.add(found.network)
            else:
                summaries[run] = None
        share = _SEARCHED / max(sum(map(_size, networks)), _SEARCHED)
        self._effort = round(share, 2) if share > 0.1 else 0.0

    def _summary(self, run: Run) -> _Summary | None:
        """None if nothing can be won."""
        wide = [step for step in run.steps if len(step.wires) > 1]
        if not wide or (len(wide) == 1 and _is_best_alone(wide[0], self._costs.metric)):
            return None
        if not any(step.phase for step in run.steps):
            return None
        wires = wires_of(wide)
        total = add_up(run.steps, wires)
        network = network_of(total.phase(), len(wires), total.outputs(), self._costs.metric)
        return _Summary(wires, *network, [plain("x", wire) for wire in total.flipped()])

    def _choose(self, run: Run, found: _Summary | None) -> list[Step]:
        if found is None:
            return run.steps
        wires, network, unknowns, flips = found
        apart = run.steps
        if any(step.kind == "cx" for step in apart) and _has_wide_phases(apart):
            # The CX gates may be better left where they are, with smaller runs between them.
            apart = []
            for item in schedule(run.steps, through_cx=False):
                if isinstance(item, Run):
                    apart += self._choose(item, self._summary(item))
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
        if cost >= to_beat:
            return apart
        network = network.with_goal(effort=self._effort)
        return [self._written(whole, network, unknowns), *flips]

    def _cost(self, network: Network) -> tuple[int, int, int]:
        ancillas = 0 if network.outputs else self._costs.ancillas
        return self._costs.of_program(network.program(ancillas), network.goal.generic)

    def _written(self, step: Step, network: Network, unknowns: list[Any]) -> Step:
        """A gate for the plugin if it is diagonal, so that it gets ancillas, or else its gates."""
        if network.outputs is None:
            step.instruction = CircuitInstruction(CollectedGate(network, unknowns))
            return step
        circuit = network.circuit(unknowns, 0, self._coupling)
        wire_of = dict(zip(circuit.qubits, step.wires, strict=True)).__getitem__
        step.parts = [Step("other", tuple(map(wire_of, g.qubits)), g) for g in circuit.data]
        step.global_phase = angle_of(circuit.global_phase)
        return step


def _is_ours(step: Step) -> bool:
    written = step.instruction
    if written is None or written.is_standard_gate():
        return False
    return isinstance(written.operation, DescribedGate)


def _is_unwritten(step: Step) -> bool:
    return step.instruction is None and step.parts is None


def _is_best_alone(step: Step, metric: str) -> bool:
    if _is_unwritten(step):
        return False
    small = len(step.wires) <= (2 if metric == "t_count" else 3)
    standard = step.instruction is None or step.instruction.is_standard_gate()
    return (small and standard) or _is_ours(step)


def _has_wide_phases(steps: Sequence[Step]) -> bool:
    return any(step.phase and len(step.wires) > 1 for step in steps)


def _size(network: Network) -> float:
    """About the time that a search for a network takes, in parities of a narrow one."""
    size = len(network.parities) + sum(len(key) - 1 for key, _ in network.terms if key)
    return 10 + size * max(network.num_vars / 10, 1) if network.num_vars > 2 else 0
