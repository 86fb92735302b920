"""What a search asks of the device that runs its circuits."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, NamedTuple, Protocol

import numpy as np

from ..model.oracle import OracleSpec
from ..model.space.bias import Bias


class CircuitRequest(NamedTuple):
    """A search, or one of three tests whose outcome is known.

    An echo is a search of half the iterations, its inverse and X gates, and should read all ones.
    The other two put each qubit that the searches measure into 0 or into 1, and read it.
    """

    iterations: int
    kind: Literal["search", "echo", "zeros", "ones"] = "search"
    bias: Bias | None = None
    """The distribution of a search's start state, or None for the uniform one."""


class Trial(NamedTuple):
    """A circuit, and a number of independent shots of it."""

    circuit: CircuitRequest
    shots: int

    @property
    def iterations(self) -> int:
        return self.circuit.iterations


class Device(Protocol):
    """Builds and runs the circuits of one search space."""

    exact: bool
    """Whether all results so far declared themselves independent draws without noise."""
    ideal: bool
    """Whether the sampler is known to have no noise. It may still repeat its random numbers."""
    can_iterate: bool
    """False if the declared error rates leave next to nothing of one iteration."""
    max_circuits: int | None
    """The most circuits that one job may hold, if there is a limit."""
    job_id: str | None
    """The id of the latest job, or None if it was not accepted or has none."""
    sizes: dict[CircuitRequest, tuple[int, int | None]]
    """The qubits and two-qubit gates of each circuit of the latest job."""
    readout_tested: bool
    """Whether the latest test of readout covered every qubit that the searches measure."""

    def actual_shots(self, wanted: int) -> int:
        """The shots that a circuit really takes. Twirling makes them more, and a limit fewer."""

    def oracle(self, exact: OracleSpec, refinement: int = 0) -> tuple[OracleSpec, float]:
        """The oracle to send for an exact one, and the most by which its rounding moves f."""

    def run(
        self, spec: OracleSpec | None, circuits: Sequence[CircuitRequest], shots: int
    ) -> list[np.ndarray]:
        """Run one job. Each circuit gives a bool matrix with one row for each shot."""
