"""The options that commands share, and the way in which all of them end."""

from __future__ import annotations

import functools
import warnings
from collections.abc import Callable
from typing import Any

import click

from .output import BAD_INPUT, INTERRUPTED, note

_Command = Callable[..., int]
FILE = click.Path(exists=True, dir_okay=False)
NEW_FILE = click.Path(dir_okay=False, writable=True)


def _options(*options: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return lambda command: functools.reduce(lambda c, option: option(c), reversed(options), command)


def _grid(_: click.Context, __: click.Parameter, entries: tuple[str, ...]) -> Any:
    """The option ``grid`` of ``read_problem``."""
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


GRID = click.option(
    "--grid",
    multiple=True,
    callback=_grid,
    metavar="N|NAME=N|NAME=V1,V2",
    help="Try N evenly spaced values of each continuous variable. Repeatable with names.",
)
KNOWN_BOUND = click.option(
    "--known-bound",
    # As a float, a large whole number would lose its last digits.
    type=lambda text: int(text) if text.lstrip("+-").isdigit() else float(text),
    metavar="NUMBER",
    help="Stop at this value, such as 0 for satisfiability.",
)
METRIC = click.option(
    "--metric",
    type=click.Choice(["two_qubit", "depth", "t_count", "volume"]),
    default="two_qubit",
    show_default=True,
    help="What to keep small in the circuits.",
)
JSON = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
MODEL = _options(
    click.argument("file", type=FILE),
    click.option("--format", "file_format", help="FILE's format, if not that of its extension."),
)
SOLVING = _options(
    click.option("--seed", type=click.IntRange(0), help="Make the run repeatable."),
    click.option(
        "--sampler",
        type=click.Choice(["exact", "aer"]),
        default="exact",
        show_default=True,
        help="The built-in sampler, or Aer gate by gate, for up to about 10 variables.",
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Simulate on this Dask cluster."),
    click.option("--confidence", type=float, default=0.99, show_default=True),
    click.option("--shots", type=click.IntRange(1), help="Shots of each circuit."),
    click.option("--max-oracle-calls", type=click.IntRange(0), help="A budget for the search."),
    click.option("--max-jobs", type=click.IntRange(1), help="A budget of sampler jobs."),
    click.option(
        "--time-limit",
        type=click.FloatRange(0, min_open=True),
        metavar="SECONDS",
        help="Stop after this long, with the best point so far.",
    ),
    METRIC,
    click.option("--plot", type=NEW_FILE, help="Save a picture of the result, such as run.png."),
    JSON,
)


def guarded(command: _Command) -> Callable[..., None]:
    """Turn warnings and errors into plain lines on standard error, and return an exit code."""

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        code: int | None
        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = lambda message, *_, **__: note(f"Warning: {message}")
            try:
                code = command(**arguments)
            except (ValueError, OSError, ImportError) as error:
                note(f"Error: {error}")
                code = BAD_INPUT
            except MemoryError:
                code = None
            except KeyboardInterrupt:
                note("Interrupted.")
                code = INTERRUPTED
        if code is None:  # Only now has the exception let go of what filled the memory.
            note("Error: The problem does not fit into the memory. Use a smaller one.")
        raise SystemExit(BAD_INPUT if code is None else code)

    return run
