"""What the command prints, and its exit codes."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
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
