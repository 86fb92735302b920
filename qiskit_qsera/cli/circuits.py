"""``qsera circuit`` and ``qsera estimate``."""

from __future__ import annotations

import io
import json
import math
from dataclasses import fields
from pathlib import Path

import click
from qiskit import qasm3, qpy, transpile

from ..algorithms.resources import estimate_resources
from ..model.problem import Problem
from ..model.space import absorb
from ..search.single import mean_of
from ..translators.files import read_problem
from .output import SOLVED, note, print_fields, print_json

_MAX_GATES = 1_000_000
_BASIS = ["cx", "cz", "h", "x", "t", "tdg", "p", "ry"]


def print_estimate(file: str, file_format: str | None, as_json: bool) -> int:
    estimate = estimate_resources(read_problem(file, format=file_format))
    names = [field.name for field in fields(estimate) if field.repr]
    names += ["total_two_qubit_gates", "total_t_gates", "total_rotations"]
    values = {name: getattr(estimate, name) for name in names}
    if as_json:
        print_json(values)
    else:
        print_fields({name: _readable(value) for name, value in values.items()})
    return SOLVED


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
) -> int:
    suffix = ".qasm" if output is None else Path(output).suffix.lower()
    if suffix not in (".qasm", ".qasm3", ".qpy"):
        raise ValueError(f"--output {output} must end in .qasm or .qpy, which sets the format.")
    if (bounds is None and exponent is not None) or (bounds and threshold is not None):
        raise ValueError("Give either --threshold, or --bounds with an optional --exponent.")
    problem = read_problem(file, format=file_format)
    if bounds is None:
        bounds = _threshold_bounds(problem, threshold)
        estimate = estimate_resources(problem, bounds=bounds)
    else:
        estimate = estimate_resources(problem, bounds=bounds, exponent=exponent or 24)
    if estimate.rounded and not may_round:
        raise ValueError(
            "The coefficients have no common unit that a value register can hold. Pass --round to "
            f"round them, which moves the objective by at most {estimate.error_bound:.3g}."
        )
    if iterations * estimate.two_qubit_gates > _MAX_GATES:
        raise ValueError(
            f"{iterations:,} iterations of {estimate.two_qubit_gates:,} two-qubit gates are too "
            f"many to write: the limit is {_MAX_GATES:,} gates. Use fewer --iterations."
        )
    if estimate.rounded:
        note(f"Rounding moves the objective by at most {estimate.error_bound:.3g}.")
    circuit = transpile(estimate.circuit(iterations), basis_gates=_BASIS, optimization_level=0)
    qubits = {variable.name: list(variable.bits) for variable in problem.encoding}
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


def _threshold_bounds(problem: Problem, threshold: float | None) -> tuple[float, float]:
    if threshold is None:
        threshold = mean_of(problem.objective, absorb(problem.num_vars, problem.constraints)[0])
        if problem.sense != "root":
            note(f"The oracle marks values at least as good as {threshold:.10g}. See --threshold.")
    gap = abs(threshold) + 1
    return (threshold - gap, threshold) if problem.sense == "max" else (threshold, threshold + gap)
