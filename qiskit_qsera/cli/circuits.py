"""What ``qsera circuit`` and ``qsera estimate`` compute and print."""

from __future__ import annotations

import io
import json
import math
import re
from argparse import Namespace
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
from .options import given
from .output import NO_SOLUTION, SOLVED, as_text, note, print_fields, print_json, print_table

_ORACLE = ("bounds", "exponent", "metric", "method", "num_clean_ancillas", "uncompute")


def print_estimate(args: Namespace) -> int:
    """Print an estimate. The exit code is 1 if its gates were verified and found wrong."""
    device = None if args.backend is None else _fake_backend(args.backend)
    options = given(args, *_ORACLE, "to_beat", "rotation_error")
    estimate = estimate_resources(_read(args), backend=device, **options)
    values = estimate.to_dict()
    try:
        if args.physical:
            values |= asdict(estimate.physical())
        if args.verify:
            found = estimate.verify(seed=0)
            values["verified"] = found.ok
            note(str(found))
    finally:  # The counts stand, whatever becomes of the rest.
        if args.json:
            print_json(values | ({"breakdown": estimate.breakdown} if args.breakdown else {}))
        else:
            print_fields({name: readable(value) for name, value in values.items()})
            if args.breakdown:
                click.echo()
                print_table(breakdown_rows(estimate))
    mostly_rotations = estimate.total_t_count > 2 * estimate.total_t_gates
    if mostly_rotations and estimate.metric in ("two_qubit", "depth") and device is None:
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


def _read(args: Namespace) -> Problem:
    problem = read_problem(args.file, format=args.format, grid=args.grid)
    if problem.gridded:
        note(f"The search is over a grid for {as_text(', '.join(problem.gridded))}.")
    return problem


def write_circuit(args: Namespace) -> int:
    """Write the circuit that an estimate counts."""
    output, bounds = args.output, args.bounds
    suffix = ".qasm" if output is None else Path(output).suffix.lower()
    if suffix not in (".qasm", ".qasm3", ".qpy"):
        raise ValueError(f"--output {output} must end in .qasm or .qpy, which sets the format.")
    if (bounds is None and args.exponent is not None) or (bounds and args.threshold is not None):
        raise ValueError("Give either --threshold, or --bounds with an optional --exponent.")
    problem = _read(args)
    searched = task_of(problem, bounds).problem
    to_beat = None if bounds else _to_beat(searched, args.threshold)
    estimate = estimate_resources(problem, to_beat=to_beat, **given(args, *_ORACLE))
    if estimate.rounded and not args.may_round:
        raise ValueError(
            "The coefficients have no common unit that a value register can hold. Pass --round to "
            f"round them, which moves the objective by at most {estimate.error_bound:.3g}."
        )
    circuit = estimate.circuit(args.iterations, synthesised=True)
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


def _to_beat(problem: Problem, threshold: float | None) -> float | None:
    """A value just worse than the threshold, so that the threshold is marked; for roots, 0."""
    if problem.sense == "root":
        return 0.0
    if threshold is None:
        return None
    f, sign = problem.objective, -1 if problem.sense == "max" else 1
    slack = 0 if f.is_whole else 4 * f.resolution + 16 * EPS * abs(threshold)
    return math.nextafter(threshold + sign * slack, sign * math.inf)
