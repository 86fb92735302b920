"""What the command prints, and its exit codes."""

from __future__ import annotations

import functools
import json
import warnings
from argparse import Namespace
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import click

from ..model.printing import printable

SOLVED, NO_SOLUTION, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130


def as_text(value: Any) -> str:
    """A value for the terminal. Control characters in a user's name are spelled out."""
    if isinstance(value, float):
        return f"{value:.10g}"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}"
    return printable(value)


def note(message: str) -> None:
    """Print a line on standard error."""
    click.echo(as_text(message), err=True)


def print_table(rows: Sequence[Sequence[Any]]) -> None:
    cells = [[as_text(value) for value in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        click.echo("  ".join(map(str.ljust, row, widths)).rstrip())


def print_fields(fields: Mapping[str, Any]) -> None:
    print_table([(name.replace("_", " "), value) for name, value in fields.items()])


def print_json(fields: Mapping[str, Any]) -> None:
    click.echo(json.dumps(fields, allow_nan=False))


def guarded(command: Callable[[Namespace], int]) -> Callable[..., None]:
    """Run a command, print its warnings and errors as plain lines, and exit with its code."""

    @functools.wraps(command)
    def run(**options: Any) -> None:
        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = lambda message, *_, **__: note(f"Warning: {message}")
            try:
                raise SystemExit(command(Namespace(**options)))
            except (ValueError, OSError, ImportError) as error:
                message, code = f"Error: {error}", BAD_INPUT
            except MemoryError:
                message = "Error: The problem does not fit into the memory. Use a smaller one."
                code = BAD_INPUT
            except KeyboardInterrupt:
                message, code = "Interrupted.", INTERRUPTED
        note(message)  # Only now has a MemoryError let go of what filled the memory.
        raise SystemExit(code)

    return run
