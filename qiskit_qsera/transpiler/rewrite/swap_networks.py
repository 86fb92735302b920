"""Dense layers of two-qubit phases, as in QAOA, laid out on a line of qubits."""

from __future__ import annotations

from dataclasses import replace

from ...synthesis.device.line import swap_network
from ..steps.step import Step, plain
from .segments import Segment, as_step


def with_swap_networks(segments: list[Segment], width: int) -> list[Step] | None:
    """The steps with each dense layer as a swap network, or None if there is no such layer.

    A network permutes its wires, and later steps follow them. Swaps at the very end put the wires
    back: ``ElidePermutations`` turns those into a part of the layout.
    """
    if not any(map(_is_dense, segments)):
        return None
    place, steps = list(range(width)), list[Step]()

    def moved(step: Step) -> Step:
        parts = step.parts and [moved(part) for part in step.parts]
        return replace(step, wires=tuple(place[wire] for wire in step.wires), parts=parts)

    for segment in segments:
        if segment.total is None or not _is_dense(segment):
            steps += map(moved, segment.steps)
            continue
        wires, network, unknowns, flips = segment.total
        order = sorted(range(len(wires)), key=lambda k: place[wires[k]])
        line = [place[wires[k]] for k in order]
        program, order = swap_network(segment.pair_phases, order)
        steps.append(as_step(network.bound(program, unknowns), line))
        for k, wire in zip(order, line, strict=True):
            place[wires[k]] = wire
        steps += map(moved, flips)
    for wire in range(width):
        if (now := place[wire]) != wire:
            steps.append(plain("swap", wire, now))
            place[place.index(wire)], place[wire] = now, wire
    return steps


def _is_dense(segment: Segment) -> bool:
    """Whether routing the pairs one by one may take more than the n^2 CX of a swap network."""
    width = len(segment.total.wires) if segment.total else 0
    return sum(len(key) == 2 for key in segment.pair_phases) > max(width, width * width / 14)
