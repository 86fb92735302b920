"""The state of one solve: its options, its measured points and the rounds that it has paid for."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..model.oracle import OracleSpec
from ..model.problem import Constraint, Problem
from ..model.space import Space
from ..model.stored import Stored
from .device import Device
from .ledger import Ledger, Point
from .planner import Step


@dataclass(frozen=True)
class Options(Stored):
    """The optimizer's arguments that steer a search."""

    bounds: tuple[float, float] | None
    exponent: float | None
    iterations: int | None
    shots: int | None
    confidence: float
    max_oracle_calls: int | None
    max_iterations: int | None
    max_roots: int | None


@dataclass(frozen=True, eq=False)
class QSERARound(Stored):
    """One circuit of a solve, and the state of the search after it."""

    index: int
    """The position among all circuits, from 0."""
    job: int
    """The position of the sampler job that held the circuit, from 0."""
    iterations: int
    """The oracle calls of one shot."""
    shots: int
    """The number of shots."""
    oracle_calls: int
    """Shots times iterations, summed up to and including this circuit."""
    x: np.ndarray | None
    """The best feasible point so far, in the user's variables."""
    fval: float | None
    """The objective's value at ``x``."""
    improved: bool
    """Whether this circuit measured ``x``."""


class Run:
    """Sends circuits to a device and books what comes back."""

    device: Device

    def __init__(
        self,
        problem: Problem,
        space: Space,
        constraints: Sequence[Constraint],
        options: Options,
        callback: Callable[[QSERARound], object] | None,
    ) -> None:
        self.options, self._callback = options, callback
        self.space, self.constraints = space, constraints
        self.ledger = Ledger(problem, self.space)
        self.history: list[QSERARound] = []
        self.oracle_calls = 0
        self._jobs = 0
        self._reported: Point | None = None
        self._x: np.ndarray | None = None

    @property
    def calls_left(self) -> float:
        budget = self.options.max_oracle_calls
        return np.inf if budget is None else budget - self.oracle_calls

    def sample(self, spec: OracleSpec | None, steps: Sequence[Step]) -> list[list[Point]]:
        """Run one job, and return each circuit's points, one for each shot."""
        measured = self.device.sample(spec, steps)
        first = len(self.history)
        # The whole job is booked before a callback can interrupt.
        points = []
        for step, rows in zip(steps, measured, strict=True):
            points.append([self.ledger.add(bits) for bits in rows])
            self._book(Step(step.iterations, len(rows)))
        self._end_job(first)
        return points

    def echo(self, spec: OracleSpec, step: Step) -> float:
        share = self.device.echo(spec, step)
        self._book(step)
        self._end_job(len(self.history) - 1)
        return share

    def _book(self, step: Step) -> None:
        self.oracle_calls += step.iterations * step.shots
        best, improved = self.ledger.best, self.ledger.best is not self._reported
        if best is not None and improved:
            self._reported, self._x = best, self.ledger.problem.decode(best.bits)
            self._x.flags.writeable = False
        fval = best.value if best else None
        self.history.append(
            QSERARound(
                len(self.history), self._jobs, *step, self.oracle_calls, self._x, fval, improved
            )
        )

    def _end_job(self, first: int) -> None:
        self._jobs += 1
        if self._callback is not None:
            for record in self.history[first:]:
                self._callback(record)
