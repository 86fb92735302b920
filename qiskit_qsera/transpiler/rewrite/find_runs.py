"""Finding runs: diagonal gates on connected wires, with the X and CX gates between them."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence

from ..steps.phases import MAX_EXPANDED
from ..steps.step import Step


def in_runs(steps: Sequence[Step]) -> Iterator[list[Step]]:
    """The steps in a valid order, as runs and as lists of one step that belongs to no run."""
    return _RunFinder(steps).groups()


class _RunFinder:
    """Takes the steps in topological order, and keeps each run open for as long as it can.

    A step that neither joins the open runs on its wires nor commutes with them is blocked. A run is
    closed only when all steps that are ready are blocked.
    """

    def __init__(self, steps: Sequence[Step]) -> None:
        self._num_waiting: dict[Step, int] = dict.fromkeys(steps, 0)
        self._successors: dict[Step, list[Step]] = {step: [] for step in steps}
        last: dict[int, Step] = {}
        for step in steps:
            for wire in step.dependencies:
                if wire in last:
                    self._successors[last[wire]].append(step)
                    self._num_waiting[step] += 1
                last[wire] = step
        self._ready = deque(step for step in steps if not self._num_waiting[step])
        self._blocked: dict[int, list[Step]] = defaultdict(list)
        self._runs: dict[int, list[Step]] = {}
        """The open run on each wire that has one."""
        self._masks: dict[int, int] = {}
        """The XOR that a run has put on a wire: bit 0 for a constant 1, bit w + 1 for wire w."""

    def groups(self) -> Iterator[list[Step]]:
        while self._ready or self._runs:
            if not self._ready:
                self._close(run := self._runs[next(iter(self._blocked or self._runs))])
                yield run
                continue
            step = self._ready.popleft()
            joins = self._joins(step)
            if (wire := self._blocking_wire(step, joins)) is not None:
                self._blocked[wire].append(step)
                continue
            if joins:
                self._add_to_run(step)
            else:
                yield [step]
            for successor in self._successors[step]:
                self._num_waiting[successor] -= 1
                if not self._num_waiting[successor]:
                    self._ready.append(successor)

    def _mask(self, wire: int) -> int:
        return self._masks.get(wire, 2 << wire)

    def _joins(self, step: Step) -> bool:
        """Whether a step belongs in a run. An X gate starts none."""
        return step.kind in ("diagonal", "cx") or (step.kind == "x" and step.wires[0] in self._runs)

    def _blocking_wire(self, step: Step, joins: bool) -> int | None:
        """A wire whose run must be closed before this step."""
        if not joins:
            for position, wire in enumerate(step.wires):
                commutes = position < step.commuting and self._mask(wire) == 2 << wire
                if wire in self._runs and not commutes:
                    return wire
        elif step.phase and len(step.wires) > MAX_EXPANDED and step.phase.degree() > MAX_EXPANDED:
            # A long product with an XOR among its factors would have too many parities.
            return next((w for w in step.wires if (self._mask(w) >> 1).bit_count() > 1), None)
        return None

    def _add_to_run(self, step: Step) -> None:
        """Add a step to the longest run on its wires, which takes in the others."""
        run: list[Step] = []
        for wire in step.wires:
            if (other := self._runs.get(wire, run)) is not run:
                if len(other) > len(run):
                    run, other = other, run
                run += other
                self._runs.update((w, run) for moved in other for w in moved.wires)
        run.append(step)
        self._runs.update(dict.fromkeys(step.wires, run))
        if step.phase is None:
            flip = self._mask(step.wires[0]) if step.kind == "cx" else 1
            self._masks[step.wires[-1]] = self._mask(step.wires[-1]) ^ flip

    def _close(self, run: list[Step]) -> None:
        for wire in dict.fromkeys(wire for step in run for wire in step.wires):
            del self._runs[wire]
            self._masks.pop(wire, None)
            self._ready.extend(self._blocked.pop(wire, ()))
