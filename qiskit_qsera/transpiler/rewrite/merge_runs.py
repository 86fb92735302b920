"""Replacing each run of diagonal gates by a circuit for its sum, where that is cheaper."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from qiskit.circuit import CircuitInstruction

from ...circuit.base import DescribedGate
from ...model.limits import TooLargeError
from ...synthesis.device.coupling import Coupling
from ...synthesis.ops import Op
from ...synthesis.phase.parities import to_parities
from ...synthesis.phase.terms import Parities
from ...synthesis.program import Goal
from ..steps.costs import GateCosts
from ..steps.step import Step, block_of, standard_step, sum_of
from .collected import CollectedGate, Network, network_of
from .find_runs import in_runs

_FULL_EFFORT_PARITIES = 200
"""A circuit with more parities than this gets a shorter search for each of its networks."""

_MAX_RUNS = 120
"""The most distinct runs that are resynthesised in a short circuit. A long one gets more."""

_WORTH_SEARCHING = 1.3
"""If a quick circuit costs more than this times the run, no better one is searched for."""


@dataclass(eq=False, kw_only=True)
class GateRun(Step):
    """A block of X, CX and diagonal gates, which equals ``network`` and then ``flips``."""

    network: Network
    unknowns: list[Any]
    """The expression for each unbound angle of the network."""
    flips: list[Step]
    """X gates."""

    @cached_property
    def pair_phases(self) -> Parities:
        """The network as parities of its wires, if none has more than two. Else it is empty."""
        terms, parities = dict(self.network.terms), dict(self.network.parities)
        if self.network.outputs or any(len(key) > 2 for key in terms | parities):
            return {}
        return {key: angle for key, angle in to_parities(terms, parities).items() if angle}


def with_merged_runs(
    steps: Sequence[Step], costs: GateCosts, coupling: Coupling | None
) -> list[Step]:
    """The steps with each run as one :class:`GateRun`, with the cheapest parts that are found."""
    groups = [(group, _as_run(group, costs.metric)) for group in in_runs(steps)]
    networks = _longest_networks((run for _, run in groups if run), _MAX_RUNS + len(steps) // 150)
    share = _FULL_EFFORT_PARITIES / max(sum(map(_search_size, networks)), _FULL_EFFORT_PARITIES)
    effort = round(share, 2) if share > 0.1 else 0.0
    merged: list[Step] = []
    for group, run in groups:
        if run is None or run.network not in networks:
            merged += group
        else:
            run.parts = _resynthesised(run, costs, coupling, effort) or group
            merged.append(run)
    return merged


def _as_run(steps: list[Step], metric: str) -> GateRun | None:
    """The steps with their sum, or None if nothing can be saved on them."""
    wide = [step for step in steps if len(step.wires) > 1]
    if not wide or not any(step.phase for step in steps):
        return None
    if len(wide) == 1 and _is_best_alone(wide[0], metric):
        return None
    wires = tuple(sorted({wire for step in wide for wire in step.wires}))
    total = sum_of(steps, wires)
    network, unknowns = network_of(total.phase(), len(wires), total.outputs(), metric)
    flips = [standard_step("x", wire) for wire in total.flipped()]
    return GateRun("other", wires, parts=steps, network=network, unknowns=unknowns, flips=flips)


def _longest_networks(runs: Iterable[GateRun], count: int) -> set[Network]:
    longest = sorted(runs, key=lambda run: -sum(len(step.wires) - 1 for step in run.parts or ()))
    return set(list(dict.fromkeys(run.network for run in longest))[:count])


def _search_size(network: Network) -> float:
    """The work of searching for a network, in parities. Those of a wide one count for more."""
    size = len(network.parities) + sum(len(key) - 1 for key, _ in network.terms if key)
    return 10 + size * max(network.num_vars / 10, 1) if network.num_vars > 2 else 0


def _resynthesised(
    run: GateRun, costs: GateCosts, coupling: Coupling | None, effort: float
) -> list[Step] | None:
    """Steps for the sum of a run, if they are cheaper than its own."""

    def gates(network: Network, wires: Sequence[int], effort: float) -> list[Op]:
        program = network.with_effort(effort).program(0 if network.outputs else costs.ancillas)
        return costs.placed(program, wires)

    for step in run.parts or ():
        if step.phase and _is_ours(step):
            alone, _ = network_of(step.phase, len(step.wires), None, costs.metric)
            step.priced_as = gates(alone, step.wires, 0.0)
    old = costs.of_steps([run])
    try:
        new = costs.of_gates(price := gates(run.network, run.wires, 0.0))
        if new >= old and new[0] <= _WORTH_SEARCHING * old[0] and old[1] >= 6:
            new = costs.of_gates(price := gates(run.network, run.wires, effort))
    except TooLargeError:
        return None
    # With ancillas on a device, our circuit for as many CX gates takes fewer swaps.
    if new > old or (new == old and not (coupling and costs.ancillas)):
        return None
    network = run.network.with_effort(effort)
    if network.outputs is None:  # A diagonal stays one gate, so that it gets ancillas.
        step = Step("other", run.wires, CircuitInstruction(CollectedGate(network, run.unknowns)))
    else:
        step = block_of(network.bound(network.program(0, coupling), run.unknowns), run.wires)
    step.priced_as = price
    return [step, *run.flips]


def _is_ours(step: Step) -> bool:
    """Whether a step is one of this package's gates."""
    written = step.instruction
    if written is None or written.is_standard_gate():
        return False
    return isinstance(written.operation, DescribedGate)


def _is_best_alone(step: Step, metric: str) -> bool:
    """Whether a gate already has as good a circuit as we would make of it."""
    small = len(step.wires) <= (2 if Goal(metric).t_count else 3)
    standard = step.instruction is None or step.instruction.is_standard_gate()
    return (small and standard) or _is_ours(step)
