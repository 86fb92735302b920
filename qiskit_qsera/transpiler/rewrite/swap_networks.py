"""Dense layers of two-qubit phases, as in QAOA, laid out on a line of qubits."""

from __future__ import annotations

from dataclasses import replace

from ...synthesis.device.line import swap_network
from ..steps.step import Step, block_of, flattened, standard_step
from .merge_runs import GateRun


def with_swap_networks(steps: list[Step], width: int) -> list[Step] | None:
    """The steps with each dense run as a swap network, or None if there is no such run.

    A network permutes its wires, and later steps follow them. Swaps at the very end put the wires
    back: ``ElidePermutations`` turns those into a part of the layout.
    """
    if not any(map(_is_dense, steps)):
        return None
    place, result = list(range(width)), list[Step]()

    def moved(step: Step) -> Step:
        return replace(step, wires=tuple(place[wire] for wire in step.wires))

    for run in steps:
        if not (isinstance(run, GateRun) and _is_dense(run)):
            result += map(moved, flattened([run]))
            continue
        order = sorted(range(len(run.wires)), key=lambda k: place[run.wires[k]])
        line = [place[run.wires[k]] for k in order]
        program, order = swap_network(run.pair_phases, order)
        result.append(block_of(run.network.bound(program, run.unknowns), line))
        for k, wire in zip(order, line, strict=True):
            place[run.wires[k]] = wire
        result += map(moved, run.flips)
    for wire in range(width):
        if (now := place[wire]) != wire:
            result.append(standard_step("swap", wire, now))
            place[place.index(wire)], place[wire] = now, wire
    return result


def _is_dense(step: Step) -> bool:
    """Whether routing the pairs one by one may take more than the n^2 CX of a swap network."""
    pairs = sum(len(key) == 2 for key in step.pair_phases) if isinstance(step, GateRun) else 0
    return pairs > max(len(step.wires), len(step.wires) ** 2 / 14)
