"""``qsera circuit`` and ``qsera estimate``."""

from __future__ import annotations

import io
import json
import math
import re
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click
from qiskit import qasm3, qpy

from ..algorithms.estimate import breakdown_rows, readable
from ..algorithms.resources import estimate_resources, task_of
from ..model.polynomial.transforms import EPS
from ..model.problem import Problem
from ..translators.files import read_problem
from .output import NO_SOLUTION, SOLVED, as_text, note, print_fields, print_json, print_table


def print_estimate(
    file: str,
    file_format: str | None,
    as_json: bool,
    grid: Any,
    backend: str | None,
    breakdown: bool,
    physical: bool,
    verify: bool,
    **options: Any,
) -> int:
    """Print an estimate. The exit code is 1 if its gates were verified and found wrong."""
    device = None if backend is None else _fake_backend(backend)
    estimate = estimate_resources(_read(file, file_format, grid), backend=device, **options)
    values = estimate.to_dict()
    try:
        if physical:
            values |= asdict(estimate.physical())
        if verify:
            found = estimate.verify(seed=0)
            values["verified"] = found.ok
            note(str(found))
    finally:  # The counts stand, whatever becomes of the rest.
        if as_json:
            print_json(values | ({"breakdown": estimate.breakdown} if breakdown else {}))
        else:
            print_fields({name: readable(value) for name, value in values.items()})
            if breakdown:
                click.echo()
                print_table(breakdown_rows(estimate))
    rotating = estimate.total_t_count > 2 * estimate.total_t_gates
    if rotating and estimate.metric in ("two_qubit", "depth") and device is None:
        note("Most T gates come from rotations. --metric t_count builds circuits with fewer.")
    return SOLVED if values.get("verified", True) else NO_SOLUTION


def _fake_backend(name: str) -> Any:
    """The model of an IBM device that Qiskit Runtime ships, as fake_fez, FakeFez or ibm_fez."""

    def short(text: str) -> str:
        return re.sub("^fake_?|^ibm_|_?v2$", "", text.lower())

    try:
        from qiskit_ibm_runtime import fake_provider
    except ImportError as error:
        raise ImportError(
            "--backend needs Qiskit Runtime: pip install qiskit-ibm-runtime"
        ) from error
    known = {
        short(title): kind
        for title, kind in vars(fake_provider).items()
        if isinstance(kind, type) and hasattr(kind, "backend_name")
    }
    if short(name) not in known:
        names = ", ".join(f"fake_{one}" for one in sorted(known))
        raise ValueError(f"Unknown backend {name!r}. Choose one of: {names}.")
    return known[short(name)]()


def _read(file: str, file_format: str | None, grid: Any) -> Problem:
    problem = read_problem(file, format=file_format, grid=grid)
    if problem.gridded:
        note(f"The search is over a grid for {as_text(', '.join(problem.gridded))}.")
    return problem


def write_circuit(
    file: str,
    file_format: str | None,
    output: str | None,
    threshold: float | None,
    bounds: tuple[float, float] | None,
    exponent: int | None,
    iterations: int,
    may_round: bool,
    grid: Any,
    **options: Any,
) -> int:
    """Write the circuit that an estimate counts."""
    suffix = ".qasm" if output is None else Path(output).suffix.lower()
    if suffix not in (".qasm", ".qasm3", ".qpy"):
        raise ValueError(f"--output {output} must end in .qasm or .qpy, which sets the format.")
    if (bounds is None and exponent is not None) or (bounds and threshold is not None):
        raise ValueError("Give either --threshold, or --bounds with an optional --exponent.")
    problem = _read(file, file_format, grid)
    searched = task_of(problem, bounds).problem
    to_beat = None if bounds else _just_short_of(searched, threshold)
    estimate = estimate_resources(
        problem, bounds=bounds, exponent=exponent, to_beat=to_beat, **options
    )
    if estimate.rounded and not may_round:
        raise ValueError(
            "The coefficients have no common unit that a value register can hold. Pass --round to "
            f"round them, which moves the objective by at most {estimate.error_bound:.3g}."
        )
    circuit = estimate.circuit(iterations, synthesised=True)
    if to_beat is None and bounds is None:
        edge = estimate.oracle.bounds[problem.sense == "max"]
        note(f"The oracle marks values at least as good as {edge:.10g}. See --threshold.")
    if estimate.phase_error:
        note(f"Each phase may be off by {estimate.phase_error:g} radians.")
    if estimate.rounded:
        note(f"Rounding moves the objective by at most {estimate.error_bound:.3g}.")
    qubits: dict[str, list[int]] = {variable.name: [] for variable in problem.encoding}
    qubits |= {variable.name: list(variable.bits) for variable in searched.encoding}
    if suffix == ".qpy":
        circuit.metadata = {"variables": qubits}
        buffer = io.BytesIO()
        qpy.dump(circuit, buffer)
        content = buffer.getvalue()
    else:
        # As JSON, a name is one line of ASCII and cannot leave its comment.
        legend = "".join(f"// {json.dumps(name)}: q{bits}\n" for name, bits in qubits.items())
        content = (qasm3.dumps(circuit, disable_constants=True) + legend).encode()
    if output is None:
        click.echo(content, nl=False)
    else:
        Path(output).write_bytes(content)
    return SOLVED


def _just_short_of(problem: Problem, threshold: float | None) -> float | None:
    """The value to beat for which the threshold itself is marked, or else the roots alone."""
    if problem.sense == "root":
        return 0.0
    if threshold is None:
        return None
    f, sign = problem.objective, -1 if problem.sense == "max" else 1
    slack = 0 if f.is_whole else 4 * f.resolution + 16 * EPS * abs(threshold)
    return math.nextafter(threshold + sign * slack, sign * math.inf)
