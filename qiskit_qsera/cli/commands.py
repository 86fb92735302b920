"""The commands and their options. Qiskit is imported only once the arguments are sound."""

from __future__ import annotations

from argparse import Namespace

import click

from .. import __version__
from .options import JSON, MODEL, NEW_FILE, ORACLE, SOLVING, exact_number
from .output import guarded


@click.group(context_settings={"show_default": True})
@click.version_option(__version__, prog_name="qsera")
def main() -> None:
    """Quantum search for extrema and roots.

    Exit codes: 0 solved, 1 no solution or none confirmed, 2 bad input, 130 interrupted.
    """


@main.command()
@MODEL
@click.option(
    "--known-bound",
    type=exact_number,
    metavar="NUMBER",
    help="Stop at this value, such as 0 for satisfiability.",
)
@click.option("--num-best", type=click.IntRange(1), default=1, help="Find this many best points.")
@SOLVING
@guarded
def solve(args: Namespace) -> int:
    """Solve a model file: LP, MPS, CNF, WCNF, OPB, WBO, .qs, .qubo or a max-cut edge list."""
    from .solving import solve_file

    return solve_file(args)


@main.command()
@MODEL
@click.option("-o", "--output", type=NEW_FILE, help="A .qasm or .qpy file.  [default: QASM, shown]")
@click.option("--threshold", type=float, help="Mark values this good.  [default: as estimate does]")
@click.option("--iterations", type=click.IntRange(0), default=1)
@click.option("--round", "may_round", is_flag=True, help="Allow coefficients to be rounded.")
@ORACLE
@guarded
def circuit(args: Namespace) -> int:
    """Write a search circuit of standard gates, as OpenQASM 3 or QPY."""
    from .circuits import write_circuit

    return write_circuit(args)


@main.command()
@MODEL
@click.option("--to-beat", type=float, help="Count the search that beats or confirms this value.")
@ORACLE
@click.option("--rotation-error", default=0.01, help="The error of all rotations together.")
@click.option("--backend", metavar="NAME", help="Route on a fake IBM device, such as fake_fez.")
@click.option("--breakdown", is_flag=True, help="Also count each part of an iteration.")
@click.option("--physical", is_flag=True, help="Add physical qubits and run time. Needs qdk.")
@click.option("--verify", is_flag=True, help="Run the counted gates on 1,000 points.")
@JSON
@guarded
def estimate(args: Namespace) -> int:
    """Count the qubits, gates and oracle calls of a search, without simulating it."""
    from .circuits import print_estimate

    return print_estimate(args)


@main.command()
@click.argument("prices", type=click.Path(exists=True), nargs=-1, required=True)
@click.option(
    "--objective",
    type=click.Choice(["mean-variance", "sharpe", "cvar", "tracking-error", "tracking"]),
    help="[default: mean-variance; tracking with a benchmark]",
)
@click.option("--select", metavar="K|J:K", help="Hold exactly K assets, or from J to K.")
@click.option("--count-penalty", type=float, help="Make --select soft, with this weight.")
@click.option("--return-weight", type=float, help="Lambda.  [default: 0.5; 0.95 when tracking]")
@click.option("--skewness-weight", type=float, help="Reward the third moment.")
@click.option("--kurtosis-weight", type=float, help="Penalise the fourth moment.")
@click.option("--track", metavar="FILE|COLUMN", help="The prices of the benchmark.")
@click.option("--track-moments", type=(float, float), metavar="RETURN VOL", help="Track these.")
@click.option("--variance-weight", type=float, help="When tracking.  [default: 0.049]")
@click.option("--risk-free", type=float, help="A year's riskless return, for sharpe.  [default: 0]")
@click.option("--level", type=float, help="For cvar.  [default: 0.95]")
@click.option("--current", metavar="A,B|A=0.6,B=0.4", help="What is held now.")
@click.option("--max-turnover", type=float, help="The most to trade from --current, from 0 to 1.")
@click.option("--budget", type=float, help="Buy whole lots for at most this much.")
@click.option("--lot-size", type=int, help="Shares in a lot.  [default: 1]")
@click.option("--max-lots", type=int, help="The most lots of one asset.")
@click.option("--min-spend", type=float, help="Spend at least this much of the budget.")
@click.option(
    "--group",
    "groups",
    type=(str, str),
    multiple=True,
    metavar="A,B,C J:K",
    help="Hold from J to K of these assets. Repeatable.",
)
@click.option("--columns", metavar="A,B,C", help="Use only these assets.")
@click.option("--returns", is_flag=True, help="The files hold returns, not prices.")
@click.option("--percent/--fractions", default=None, help="How returns are written, if ambiguous.")
@click.option("--table", metavar="N|TITLE", help="Which sheet or table of a file to read.")
@click.option("--gap", "gaps", multiple=True, help="A code for a missing value. Repeatable.")
@click.option("--periods-per-year", type=float, help="[default: from the dates]")
@click.option("--field", help="Which price to read where there are several, such as Close.")
@click.option("--date-order", type=click.Choice(["dmy", "mdy", "ymd"]), help="If ambiguous.")
@click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark, if ambiguous.")
@click.option("--runners-up", type=click.IntRange(0), default=2)
@SOLVING
@guarded
def portfolio(args: Namespace) -> int:
    """Choose a portfolio from PRICES: CSV, Excel or Parquet files, or a folder of them.

    By default it maximises LAMBDA * return - (1 - LAMBDA) * variance at equal weights, from simple
    returns on the dates with no gaps, scaled to a year.
    """
    from .portfolios import solve_portfolio

    return solve_portfolio(args)
