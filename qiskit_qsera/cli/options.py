"""The groups of options that several commands share."""

from __future__ import annotations

import functools
from argparse import Namespace
from collections.abc import Callable
from typing import Any

import click

_Decorator = Callable[[Any], Any]
NEW_FILE = click.Path(dir_okay=False, writable=True)


def given(args: Namespace, *names: str) -> dict[str, Any]:
    """Those of some options that have a value, as keyword arguments."""
    return {name: value for name in names if (value := getattr(args, name)) is not None}


def exact_number(text: str) -> int | float:
    """A number. As a float, a large whole one would lose its last digits."""
    return int(text) if text.lstrip("+-").isdigit() else float(text)


def _group(*options: _Decorator) -> _Decorator:
    return lambda command: functools.reduce(lambda c, option: option(c), reversed(options), command)


def _choice(flag: str, values: list[str], help: str) -> _Decorator:
    """An option with one of some values, of which the first is the default."""
    return click.option(flag, type=click.Choice(values), default=values[0], help=help)


def _grid(_: click.Context, __: click.Parameter, entries: tuple[str, ...]) -> Any:
    """The entries of --grid as the argument ``grid`` of ``read_problem``."""
    try:
        if len(entries) == 1 and "=" not in entries[0]:
            return int(entries[0])
        pairs = [entry.rsplit("=", 1) for entry in entries]
        grid = {k: list(map(float, v.split(","))) if "," in v else int(v) for k, v in pairs}
    except ValueError:
        raise click.BadParameter(
            "give one number of values, or for each variable NAME=N or NAME=V1,V2,..."
        ) from None
    return grid or None


_METRIC = _choice(
    "--metric", ["two_qubit", "depth", "t_count", "volume"], "What to keep small in the circuits."
)
JSON = click.option("--json", is_flag=True, help="Print one JSON object.")
MODEL = _group(
    click.argument("file", type=click.Path(exists=True, dir_okay=False)),
    click.option("--format", help="FILE's format, if not that of its extension."),
    click.option(
        "--grid",
        multiple=True,
        callback=_grid,
        metavar="N|NAME=N|NAME=V1,V2",
        help="Try N evenly spaced values of each continuous variable. Repeatable with names.",
    ),
)
ORACLE = _group(
    click.option(
        "--bounds", type=(float, float), metavar="MIN MAX", help="Use the paper's oracle."
    ),
    click.option(
        "--exponent", type=click.IntRange(1), help="The n of g**n.  [default: as solve chooses it]"
    ),
    _METRIC,
    _choice(
        "--method",
        ["auto", "arithmetic", "value_register", "shared_and", "parity", "paper"],
        "How to build the oracle.",
    ),
    click.option(
        "--ancillas",
        "num_clean_ancillas",
        type=click.IntRange(0),
        help="The most ancillas to use.  [default: as many as are worth it]",
    ),
    _choice("--uncompute", ["unitary", "measure"], "How to undo ANDs."),
)
SOLVING = _group(
    click.option("--seed", type=click.IntRange(0), help="Make the run repeatable."),
    _choice(
        "--sampler",
        ["exact", "aer"],
        "The built-in sampler, or Aer gate by gate, for up to about 10 variables.",
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Simulate on this Dask cluster."),
    click.option("--confidence", default=0.99),
    click.option("--shots", type=click.IntRange(1), help="Shots of each circuit."),
    click.option("--max-oracle-calls", type=click.IntRange(0), help="A budget for the search."),
    click.option("--max-jobs", type=click.IntRange(1), help="A budget of sampler jobs."),
    click.option(
        "--time-limit",
        type=click.FloatRange(0, min_open=True),
        metavar="SECONDS",
        help="Stop after this long, with the best point so far.",
    ),
    _METRIC,
    click.option("--plot", type=NEW_FILE, help="Save a picture of the result, such as run.png."),
    JSON,
)
