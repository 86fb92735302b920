"""Physical qubits and run time on a surface code, from Microsoft's resource estimator."""

from __future__ import annotations

import io
import os
from contextlib import redirect_stdout
from dataclasses import dataclass

from .._lazy import require
from ..model.limits import TooLargeError, positive_number
from ..model.versioned import Versioned

_DISTANCES = list(range(3, 80, 2))
_WORST_ERROR_RATE = 1e-3
"""Litinski's factories are tabulated for no higher rate."""

_MOST_OPERATIONS = 10**12
"""qdk counts nanoseconds in 64 bits, which wrap around after 584 years. So it gets a slice of a
longer search, with that slice's share of the error."""


@dataclass(frozen=True)
class PhysicalEstimate(Versioned):
    """A whole search on an error-corrected machine, and what that machine is assumed to be."""

    physical_qubits: int
    """For the logical qubits, their routing and the magic state factories."""
    seconds: float
    """The run time of all oracle calls, one after another."""
    code_distance: int
    """The distance of the surface code."""
    error_rate: float
    """The assumed error of a physical gate or measurement."""
    gate_time: float
    """The assumed seconds of a physical gate."""
    measurement_time: float
    """The assumed seconds of a physical measurement."""
    max_error: float
    """The most that the chance of any logical fault in the search may be."""
    model: str = "surface code with lattice surgery, and Litinski's factories, by qdk"
    """The assumed error correction."""


def physical_estimate(
    qubits: int,
    toffoli_gates: int,
    t_gates: int,
    measurements: int,
    *,
    error_rate: float,
    gate_time: float,
    measurement_time: float,
    max_error: float,
) -> PhysicalEstimate:
    """The machine with the least qubits times seconds for so many logical operations."""
    if positive_number(error_rate, "error_rate") > _WORST_ERROR_RATE:
        raise ValueError(
            f"error_rate may be at most {_WORST_ERROR_RATE:g}, not {error_rate:g}: qdk knows no "
            "magic state factory for worse gates."
        )
    if positive_number(max_error, "max_error") >= 1:
        raise ValueError(f"max_error must lie between 0 and 1, not {max_error:g}.")
    times = {"gate_time": gate_time, "measurement_time": measurement_time}
    for name, seconds in times.items():
        if not 1e-9 <= positive_number(seconds, name) <= 1e-2:
            raise ValueError(f"{name} is in seconds, from 1e-9 to 0.01, and not {seconds:g}.")

    os.environ.setdefault("QDK_PYTHON_TELEMETRY", "none")  # Or qdk would send usage data.
    qre = require("qdk.qre", extra="qdk", purpose="A physical estimate")
    from qdk.estimator import LogicalCounts
    from qdk.qre.application import QSharpApplication
    from qdk.qre.instruction_ids import LATTICE_SURGERY
    from qdk.qre.models import GateBased, Litinski19Factory, SurfaceCode

    slowness = max(round(max(times.values()) / 1e-7), 1)
    slices = 1 + slowness * (toffoli_gates + t_gates + measurements) // _MOST_OPERATIONS
    whole = {"cczCount": toffoli_gates, "tCount": t_gates, "measurementCount": measurements}
    counts = {name: -(-count // slices) for name, count in whole.items()}
    nanoseconds = {name: round(seconds * 1e9) for name, seconds in times.items()}
    with redirect_stdout(io.StringIO()):  # It prints advice on its own arguments.
        rows = slices < _MOST_OPERATIONS**2 and qre.estimate(
            QSharpApplication(LogicalCounts({"numQubits": max(qubits, 1), **counts})),
            GateBased(error_rate=error_rate, **nanoseconds),
            SurfaceCode.q(distance=_DISTANCES) * Litinski19Factory.q(),
            max_error=max_error / slices,
        )
    if not rows:
        raise TooLargeError(
            "The search is too long for a physical estimate: no magic state factory that qdk knows "
            "is reliable enough for it. The limit is about 1e17 T gates at the default error_rate. "
            "Try metric='t_count' with uncompute='measure', or a smaller problem."
        )
    best = min(rows, key=lambda row: row.qubits * row.runtime)
    return PhysicalEstimate(
        physical_qubits=best.qubits,
        seconds=best.runtime * slices / 1e9,
        code_distance=best.source[LATTICE_SURGERY].transform.distance,
        error_rate=error_rate,
        gate_time=gate_time,
        measurement_time=measurement_time,
        max_error=max_error,
    )
