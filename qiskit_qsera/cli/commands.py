"""The command and ``qsera solve``. Qiskit is imported only once the arguments are sound."""

from __future__ import annotations

from typing import Any

import click

from .. import __version__
from .circuit_options import circuit, estimate
from .options import GRID, KNOWN_BOUND, MODEL, SOLVING, guarded
from .portfolio_options import portfolio


@click.group(commands=[portfolio, circuit, estimate])
@click.version_option(__version__, prog_name="qsera")
def main() -> None:
    """Quantum search for extrema and roots.

    Exit codes: 0 solved, 1 no solution or none confirmed, 2 bad input, 130 interrupted.
    """


@main.command()
@MODEL
@GRID
@KNOWN_BOUND
@click.option("--num-best", type=click.IntRange(1), default=1, help="Find this many best points.")
@SOLVING
@guarded
def solve(**arguments: Any) -> int:
    """Solve a model file: LP, MPS, CNF, WCNF, OPB, WBO, .qs, .qubo or a max-cut edge list."""
    from .solving import solve_file

    return solve_file(**arguments)
