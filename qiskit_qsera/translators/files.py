"""Model files, each read by the plugin for its format."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from pathlib import PurePath
from typing import Any

from stevedore import NamedExtensionManager

from ..model.grid import GridOption
from ..model.limits import TooLargeError
from ..model.problem import Problem
from .objects import from_object
from .packing import unpack
from .text import decode

READERS = "qiskit_qsera.readers"
"""The entry point group. A reader takes a file's text and returns what ``to_problem`` takes."""

_RESERVED = ("cnf", "wcnf", "opb", "lp", "mps")
"""Formats that no other package can take over. It may have offered any other before we did."""

_GSET_NAME = re.compile(r"G[0-9]+(\.txt)?", re.IGNORECASE)


def read_problem(
    path: str | os.PathLike[str], *, format: str | None = None, grid: GridOption = None
) -> Problem:
    """Read a model file, plain or compressed.

    Args:
        path: The file.
        format: ``"lp"``, ``"mps"``, ``"cnf"``, ``"wcnf"``, ``"opb"``, ``"wbo"``, ``"qs"``,
            ``"qubo"``, ``"gset"``, or the name of another package's reader. By default it is the
            extension of the unpacked file.
        grid: The values to try for continuous variables, as for :func:`to_problem`.

    Returns:
        The problem in bits, with the file's names for its variables.

    Raises:
        OSError: The file cannot be opened.
        ValueError: Its format is unknown, or it is malformed, cut off or past a limit.
        ImportError: Another package's reader for it cannot be loaded.
    """
    return from_file(path, format, grid=grid)


def from_file(path: str | os.PathLike[str], format: str | None, **options: Any) -> Problem:
    """:func:`read_problem` with all the options of :func:`from_object`."""
    name = os.fspath(path)
    content = unpack(name)
    if format is None:
        format = "gset" if _GSET_NAME.fullmatch(content.name) else PurePath(content.name).suffix
    reader = _find_reader(format.lower().removeprefix("."), name)
    text = decode(content.data, name)
    try:
        return from_object(reader(text), **options)
    except ValueError as error:
        kind = TooLargeError if isinstance(error, TooLargeError) else ValueError
        raise kind(f"{name}: {error}") from error


def _find_reader(format: str, name: str) -> Callable[[str], Any]:
    """Load the reader of one format and no other, so that a broken one harms only its own."""
    installed = NamedExtensionManager(READERS, names=[]).entry_points_names()
    matches = [known for known in installed if known.lower() == format]
    if not matches:
        cause = f"no reader knows the format {format!r}" if format else "the name has no extension"
        raise ValueError(
            f"{name}: {cause}. The formats are {', '.join(sorted(set(installed)))}: "
            "give the file one of these extensions, or name it with format= (--format)."
        )
    failures: list[tuple[str, BaseException]] = []
    manager: Any = NamedExtensionManager(
        READERS,
        names=matches,
        on_load_failure_callback=lambda _, entry, error: failures.append((entry.value, error)),
    )
    readers = {extension.entry_point.value: extension.plugin for extension in manager}
    own = {k: reader for k, reader in readers.items() if k.startswith("qiskit_qsera.")}
    others = {k: reader for k, reader in readers.items() if k not in own}
    readers = (own or others) if format in _RESERVED else (others or own)
    if len(readers) == 1:
        return next(iter(readers.values()))
    if readers:
        raise ImportError(
            f"Several packages offer a reader for {format!r}: {', '.join(sorted(readers))}. "
            "Uninstall all but one."
        )
    target, error = failures[0]
    raise ImportError(
        f"The reader for {format!r}, {target}, cannot be loaded: {error}. "
        "Repair or reinstall its package."
    ) from error
