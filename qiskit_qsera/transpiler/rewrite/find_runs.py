"""Finding runs: diagonal gates with the X and CX gates between them."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence

from ..steps.phases import MAX_EXPANDED
from ..steps.step import Step, dependencies


class DiagonalRun:
    """X, CX and diagonal steps on connected wires, in order."""

    def __init__(self) -> None:
        self.steps: list[Step] = []
        self.holds: dict[int, int] = {}
        """For each wire, a mask: bit 0 for a constant 1, and bit w + 1 for what wire w held."""


def schedule(steps: Sequence[Step]) -> Iterator[Step | DiagonalRun]:
    """All steps in a valid order, with diagonal gates held back to make the runs long."""
    return _Scheduler(steps).items()


class _Scheduler:
    def __init__(self, steps: Sequence[Step]) -> None:
        self._waits: dict[Step, int] = {}
        self._after: dict[Step, dict[int, Step]] = {}
        last: dict[int, Step] = {}
        for step in steps:
            waits, self._after[step] = 0, {}
            for wire in dependencies(step):
                if wire in last:
                    self._after[last[wire]][wire] = step
                    waits += 1
                last[wire] = step
            self._waits[step] = waits
        self._ready = deque(step for step in steps if not self._waits[step])
        self._runs: dict[int, DiagonalRun] = {}
        self._blocked: dict[int, list[Step]] = defaultdict(list)

    def items(self) -> Iterator[Step | DiagonalRun]:
        while self._ready or self._runs:
            if not self._ready:
                # The shortest run that holds something up is closed, since the others may grow.
                holding = [self._runs[wire] for wire in self._blocked or self._runs]
                yield self._close(min(holding, key=lambda run: len(run.steps)))
                continue
            step = self._ready.popleft()
            joins = self._joins(step)
            if (wire := self._obstacle(step, joins)) is not None:
                self._blocked[wire].append(step)
                continue
            if joins:
                self._absorb(step)
            else:
                yield step
            for successor in self._after[step].values():
                self._waits[successor] -= 1
                if not self._waits[successor]:
                    self._ready.append(successor)

    def _joins(self, step: Step) -> bool:
        if step.kind == "x":
            return step.wires[0] in self._runs
        if step.kind != "cx":
            return step.kind == "diagonal"
        control, target = step.wires
        following = self._after[step].get(target)
        leads_on = following is not None and following.kind in ("diagonal", "cx", "x")
        return leads_on or target in self._runs or self._holds(control) != 2 << control

    def _holds(self, wire: int) -> int:
        run = self._runs.get(wire)
        return 2 << wire if run is None else run.holds[wire]

    def _obstacle(self, step: Step, joins: bool) -> int | None:
        """A wire whose run must end first, whether the step is to join a run or to be emitted."""
        if joins:
            if step.phase is None or len(step.wires) <= MAX_EXPANDED:
                return None
            mixed = (wire for wire in step.wires if (self._holds(wire) >> 1).bit_count() > 1)
            return next(mixed, None) if step.phase.degree() > MAX_EXPANDED else None
        for position, wire in enumerate(step.wires):
            run = self._runs.get(wire)
            if run and (position >= step.commuting or run.holds[wire] != 2 << wire):
                return wire
        return None

    def _absorb(self, step: Step) -> None:
        runs, run = self._runs, None
        for wire in step.wires:
            if (other := runs.get(wire)) is None or other is run:
                continue
            if run is None:
                run = other
                continue
            if len(other.steps) > len(run.steps):
                run, other = other, run
            run.steps += other.steps
            run.holds |= other.holds
            runs.update(dict.fromkeys(other.holds, run))
        run = run or DiagonalRun()
        run.steps.append(step)
        for wire in step.wires:
            if wire not in runs:
                runs[wire], run.holds[wire] = run, 2 << wire
        if step.phase is None:
            run.holds[step.wires[-1]] ^= run.holds[step.wires[0]] if step.kind == "cx" else 1

    def _close(self, run: DiagonalRun) -> DiagonalRun:
        for wire in run.holds:
            del self._runs[wire]
            self._ready.extend(self._blocked.pop(wire, ()))
        return run
