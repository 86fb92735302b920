"""The arguments of ``qsera portfolio``."""

from __future__ import annotations

from typing import Any

import click

from .options import SOLVING, guarded


@click.command()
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
@click.option("--runners-up", type=click.IntRange(0), default=2, show_default=True)
@SOLVING
@guarded
def portfolio(**arguments: Any) -> int:
    """Choose a portfolio from PRICES: CSV, Excel or Parquet files, or a folder of them.

    By default it maximises LAMBDA * return - (1 - LAMBDA) * variance at equal weights, from simple
    returns on the dates with no gaps, scaled to a year.
    """
    from .portfolios import solve_portfolio

    return solve_portfolio(**arguments)
