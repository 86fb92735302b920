"""The arguments of ``qsera circuit`` and ``qsera estimate``."""

from __future__ import annotations

from typing import Any

import click

from .options import JSON, MODEL, NEW_FILE, guarded


@click.command()
@MODEL
@click.option("-o", "--output", type=NEW_FILE, help="A .qasm or .qpy file.  [default: QASM, shown]")
@click.option("--threshold", type=float, help="Mark values this good.  [default: the mean of f]")
@click.option("--bounds", type=(float, float), metavar="MIN MAX", help="Use the paper's oracle.")
@click.option("--exponent", type=click.IntRange(1), help="With --bounds.  [default: 24]")
@click.option("--iterations", type=click.IntRange(0), default=1, show_default=True)
@click.option("--round", "may_round", is_flag=True, help="Allow coefficients to be rounded.")
@guarded
def circuit(**arguments: Any) -> int:
    """Write a search circuit of standard gates, as OpenQASM 3 or QPY."""
    from .circuits import write_circuit

    return write_circuit(**arguments)


@click.command()
@MODEL
@JSON
@guarded
def estimate(**arguments: Any) -> int:
    """Count the qubits, gates and oracle calls of a search, without simulating it."""
    from .circuits import print_estimate

    return print_estimate(**arguments)
