"""Checking an oracle's circuit against its description, on sampled points."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from qiskit import QuantumCircuit

from ...model.limits import TooLargeError, whole_number
from ...model.oracle import OracleSpec
from ...model.space import Space
from ..program import Program
from .points import sample_points
from .report import Verification
from .running import DiagonalCircuit

MAX_POINTS = 100_000

_MAX_SPELT_OUT = 100_000
"""A longer program is run with each AND as one gate, which is ten times as fast."""


def verify_oracle(
    circuit: QuantumCircuit, oracle: Any, *, points: int = 1000, seed: int | None = None
) -> Verification:
    """Run a circuit's gates on sampled points, and compare what they do with an oracle.

    Each point must come back with the oracle's phase, global phase included, and with all ancillas
    in ``|0>``. The points lie on both sides of the threshold and of the constraints, and as near
    to them as a classical local search gets. Measurements get random outcomes, whose probabilities
    must not depend on the point. The circuit may be thousands of qubits wide, as long as few of
    them are entangled at a time.

    Args:
        circuit: The variables are its first qubits, as :func:`synth_oracle` has them.
        oracle: The :class:`~qiskit_qsera.QSERAOracleGate` that it should equal.
        points: How many points to try, up to 100,000. If the oracle has no more, all are tried.
        seed: For the points and the outcomes.

    Returns:
        What was tried, ``ok``, and a counterexample if there is one.

    Raises:
        TypeError: If the arguments are not a circuit and an oracle gate.
        ValueError: If the circuit is narrower than the oracle, or cannot be followed.

    >>> from qiskit_qsera import QSERAOracleGate
    >>> from qiskit_qsera.synthesis import synth_oracle
    >>> f = {(k,): k + 1 for k in range(40)}
    >>> gate = QSERAOracleGate(f, bounds=(200, 820), exponent=math.inf, clip=True)
    >>> verify_oracle(synth_oracle(gate, num_clean_ancillas=100), gate, seed=1).ok
    True
    """
    spec = getattr(oracle, "description", None)
    if not isinstance(circuit, QuantumCircuit) or not isinstance(spec, OracleSpec):
        raise TypeError(
            "verify_oracle takes a QuantumCircuit and then a QSERAOracleGate, not a "
            f"{type(circuit).__name__} and a {type(oracle).__name__}."
        )
    if circuit.num_qubits < spec.num_vars:
        raise ValueError(
            f"The circuit has {circuit.num_qubits} qubits, and the oracle {spec.num_vars} "
            "variables. Give the circuit that was synthesised for this oracle."
        )
    return check_oracle(circuit, spec, points, np.random.default_rng(seed))


def check_oracle(
    circuit: QuantumCircuit | Program,
    spec: OracleSpec,
    count: int,
    rng: np.random.Generator,
    space: Space | None = None,
    known: Sequence[bool] | None = None,
) -> Verification:
    """:func:`verify_oracle`, which may be given a space to sample, and a point to try."""
    if whole_number(count, "points", 1) > MAX_POINTS:
        raise TooLargeError(f"points may be at most {MAX_POINTS:,}. Verify again with other seeds.")
    if isinstance(circuit, Program) and len(circuit.ops) <= _MAX_SPELT_OUT:
        circuit = circuit.to_circuit()
    gates = DiagonalCircuit(circuit, spec.num_vars)
    points = sample_points(spec, count, rng, space, known)
    wanted, feasible = spec.phases_at(points), np.ones(len(points), dtype=bool)
    for constraint in spec.binding:
        feasible &= constraint.holds_at(points)
    marked = int((np.abs(wanted) >= 0.1 * math.pi * abs(spec.scale)).sum())
    exhaustive = len(points) == 1 << spec.num_vars
    # Where there are few points, each is run with several outcomes of the measurements.
    runs = np.arange(count if gates.measures else len(points)) % len(points)
    error, counterexample = gates.check(points[runs], wanted[runs], spec.phase_error, rng)
    if not (marked or exhaustive or counterexample):
        warnings.warn(
            "No point was found that the oracle marks, so only unmarked points were checked. "
            "Verify the oracle at a threshold that is easier to meet too.",
            stacklevel=3,
        )
    infeasible = int((~feasible).sum())
    return Verification(len(points), marked, infeasible, exhaustive, error, 0, counterexample)
