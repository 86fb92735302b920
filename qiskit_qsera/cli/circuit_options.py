"""The arguments of ``qsera circuit`` and ``qsera estimate``."""

from __future__ import annotations

from typing import Any

import click

from .options import GRID, JSON, METRIC, MODEL, NEW_FILE, guarded

_METHOD = click.option(
    "--method",
    type=click.Choice(["auto", "arithmetic", "value_register", "shared_and", "parity", "paper"]),
    default="auto",
    show_default=True,
    help="How to build the oracle.",
)
_ANCILLAS = click.option(
    "--ancillas",
    "num_clean_ancillas",
    type=click.IntRange(0),
    help="The most ancillas to use.  [default: as many as are worth it]",
)
_BOUNDS = click.option(
    "--bounds", type=(float, float), metavar="MIN MAX", help="Use the paper's oracle."
)
_EXPONENT = click.option(
    "--exponent", type=click.IntRange(1), help="The n of g**n.  [default: as solve chooses it]"
)
_UNCOMPUTE = click.option(
    "--uncompute",
    type=click.Choice(["unitary", "measure"]),
    default="unitary",
    show_default=True,
    help="How to undo ANDs.",
)


@click.command()
@MODEL
@click.option("-o", "--output", type=NEW_FILE, help="A .qasm or .qpy file.  [default: QASM, shown]")
@click.option("--threshold", type=float, help="Mark values this good.  [default: as estimate does]")
@_BOUNDS
@_EXPONENT
@click.option("--iterations", type=click.IntRange(0), default=1, show_default=True)
@click.option("--round", "may_round", is_flag=True, help="Allow coefficients to be rounded.")
@GRID
@METRIC
@_METHOD
@_ANCILLAS
@_UNCOMPUTE
@guarded
def circuit(**arguments: Any) -> int:
    """Write a search circuit of standard gates, as OpenQASM 3 or QPY."""
    from .circuits import write_circuit

    return write_circuit(**arguments)


@click.command()
@MODEL
@click.option("--to-beat", type=float, help="Count the search that beats or confirms this value.")
@_BOUNDS
@_EXPONENT
@GRID
@METRIC
@_METHOD
@_ANCILLAS
@_UNCOMPUTE
@click.option(
    "--rotation-error",
    type=float,
    default=0.01,
    show_default=True,
    help="The error of all approximated rotations together.",
)
@click.option("--backend", metavar="NAME", help="Route on a fake IBM device, such as fake_fez.")
@click.option("--breakdown", is_flag=True, help="Also count each part of an iteration.")
@click.option("--physical", is_flag=True, help="Add physical qubits and run time. Needs qdk.")
@click.option("--verify", is_flag=True, help="Run the counted gates on 1,000 points.")
@JSON
@guarded
def estimate(**arguments: Any) -> int:
    """Count the qubits, gates and oracle calls of a search, without simulating it."""
    from .circuits import print_estimate

    return print_estimate(**arguments)
