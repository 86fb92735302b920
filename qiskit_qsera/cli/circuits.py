"""``qsera circuit`` and ``qsera estimate``."""

from __future__ import annotations

import io
import json
import math
from dataclasses import fields
from pathlib import Path
from typing import Any

import click
from qiskit import qasm3, qpy

from ..algorithms.resources import estimate_resources, searched_problem
from ..model.problem import Problem
from ..translators.files import read_problem
from .output import SOLVED, as_text, note, print_fields, print_json

_QUOTED = ("logical_qubits", "total_t_count", "rotation_error", "total_toffoli_gates")
_DERIVED = (
    "t_count",
    "t_per_rotation",
    "total_two_qubit_gates",
    "total_t_gates",
    "total_rotations",
)


def print_estimate(
    file: str, file_format: str | None, as_json: bool, grid: Any, **options: Any
) -> int:
    estimate = estimate_resources(_read(file, file_format, grid), **options)
    names = [*_QUOTED, *(field.name for field in fields(estimate) if field.repr), *_DERIVED]
    values = {name: getattr(estimate, name) for name in names}
    if as_json:
        print_json(values)
    else:
        print_fields({name: _readable(value) for name, value in values.items()})
    if estimate.total_t_count > 2 * estimate.total_t_gates and estimate.metric != "t_count":
        note("Most T gates come from rotations. --metric t_count builds circuits with fewer.")
    return SOLVED


def _read(file: str, file_format: str | None, grid: Any) -> Problem:
    problem = read_problem(file, format=file_format, grid=grid)
    if problem.gridded:
        note(f"The search is over a grid for {as_text(', '.join(problem.gridded))}.")
    return problem


def _readable(value: object) -> object:
    if isinstance(value, int) and value >= 10**12:
        power = math.log10(value)
        return f"{10 ** (power % 1):.2f}e{int(power)}"
    return value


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
    suffix = ".qasm" if output is None else Path(output).suffix.lower()
    if suffix not in (".qasm", ".qasm3", ".qpy"):
        raise ValueError(f"--output {output} must end in .qasm or .qpy, which sets the format.")
    if (bounds is None and exponent is not None) or (bounds and threshold is not None):
        raise ValueError("Give either --threshold, or --bounds with an optional --exponent.")
    problem = _read(file, file_format, grid)
    searched = searched_problem(problem, bounds)
    if threshold is not None:
        gap = abs(threshold) + 1
        at = (
            (threshold - gap, threshold) if problem.sense == "max" else (threshold, threshold + gap)
        )
        estimate = estimate_resources(problem, bounds=at, exponent=math.inf, **options)
    else:
        estimate = estimate_resources(problem, bounds=bounds, exponent=exponent, **options)
    if estimate.rounded and not may_round:
        raise ValueError(
            "The coefficients have no common unit that a value register can hold. Pass --round to "
            f"round them, which moves the objective by at most {estimate.error_bound:.3g}."
        )
    circuit = estimate.circuit(iterations, synthesised=True)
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
