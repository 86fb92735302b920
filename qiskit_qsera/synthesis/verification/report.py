"""The results of a verification: ``Verification`` and ``Counterexample``."""

from __future__ import annotations

from dataclasses import dataclass

from ...model.versioned import Versioned


@dataclass(frozen=True)
class Counterexample(Versioned):
    """A basis state on which a circuit is wrong.

    >>> print(Counterexample((1, 0), "an ancilla is left dirty"))
    at 10 (variable 0 first), an ancilla is left dirty
    """

    bits: tuple[int, ...]
    """The value of each variable."""
    fault: str
    """What went wrong there."""

    def __str__(self) -> str:
        return f"at {''.join(map(str, self.bits))} (variable 0 first), {self.fault}"


@dataclass(frozen=True)
class Verification(Versioned):
    """The result of :func:`~qiskit_qsera.synthesis.verify_oracle`. It is true if it is ``ok``.

    >>> print(Verification(points=8, marked=3, infeasible=0, exhaustive=True))
    Right at all 8 points: 3 marked, 0 infeasible.
    """

    points: int
    """How many different points were tried."""
    marked: int
    """How many of them should get a phase. At a finite exponent: a tenth or more of the most."""
    infeasible: int
    """How many of them break a constraint."""
    exhaustive: bool
    """Whether those are all the points that there are."""
    phase_error: float = 0.0
    """The largest difference between a phase and the right one, in radians."""
    start_points: int = 0
    """At how many points the start state and its reflection were checked."""
    counterexample: Counterexample | None = None
    """A point at which the circuit is wrong, or None."""

    @property
    def ok(self) -> bool:
        """Whether the circuit was right at every point that was tried."""
        return self.counterexample is None

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        if self.counterexample is not None:
            return f"Wrong {self.counterexample}."
        tried = f"all {self.points:,}" if self.exhaustive else f"{self.points:,} sampled"
        text = f"Right at {tried} points: {self.marked:,} marked, {self.infeasible:,} infeasible."
        if self.start_points:
            text += f" The start state and its reflection are right at {self.start_points:,}."
        return text
