"""Files and folders as tables: which files, which of their tables, and whose name each has."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from ...translators.packing import unpack
from ...translators.text import decode
from .joining import join_tables, renamed
from .options import ReadOptions
from .parsing.cells import fill_table
from .parsing.layout import Layout, find_layout
from .parsing.rows import Sheet, split_tables, text_sheet
from .table import PriceTable, check_cells, check_size, positions, quoted, warn
from .workbooks import binary_sheets

_EXTENSION = re.compile(
    r"(\.(csv|tsv|tab|txt|dat|xls[xm]?|parquet|pq|gz|bz2|xz|zip))+$", re.IGNORECASE
)
_GARBLED = re.compile(r"[\xa1-\xff]{4}|[\xc2\xc3][\xa1-\xbf]|\u0192.\u0192")
_NO_DATA = re.compile(r"[._]|~\$|(readme|licen[cs]e|notes?)\b", re.IGNORECASE)


def read_files(sources: Iterable[str | os.PathLike[str]], options: ReadOptions) -> PriceTable:
    """The tables of some files, and of the files in some folders, joined."""
    paths = [path for source in sources for path in _files_at(Path(source))]
    wanted = options.columns or ()
    if len(paths) > 1 and wanted and set(wanted) <= set(map(_stem, paths)):
        paths = [path for path in paths if _stem(path) in wanted]
    present: dict[str, None] = {}

    def tables() -> Iterator[tuple[PriceTable, str | None]]:
        for path in paths:
            for layout in _layouts(path, options):
                alone = len(layout.names) == 1
                present.update(dict.fromkeys(layout.names))
                if names := [n for n in layout.names if alone or not wanted or n in wanted]:
                    with _blaming(layout.grid.sheet.label):
                        table = fill_table(layout, names, options)
                    yield table, layout.grid.sheet.name if alone else None

    found = _told_apart(tables())
    if wanted:
        present.update(dict.fromkeys(name for table in found for name in table.names))
        positions(wanted, list(present))
        found = [table for table in found if table.names[0] in wanted] or found
    table = join_tables(found, options.returns)
    if garbled := next(filter(_GARBLED.search, table.names), None):
        warn(f"The name {quoted(garbled)} looks like another code page's. Save its file as UTF-8.")
    return table.choose(wanted) if wanted else table


def _files_at(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    files = [
        file
        for file in sorted(path.iterdir())
        if _EXTENSION.search(file.name) and not _NO_DATA.match(file.name) and file.is_file()
    ]
    if not files:
        raise ValueError(
            f"The folder {quoted(str(path))} has no CSV, Excel or Parquet file directly in it. "
            "Give the folder that has them, or a list of the files."
        )
    return files


def _stem(path: Path) -> str:
    return _EXTENSION.sub("", path.name) if _EXTENSION.search(path.name) else path.stem


def _told_apart(parts: Iterable[tuple[PriceTable, str | None]]) -> list[PriceTable]:
    """Lone assets that share a title, such as 'Value', and most dates take their files' names."""
    tables, cells = [], 0
    dates: dict[str, set[object]] = {}
    shared = set()
    for table, name in parts:
        tables.append((table, name))
        check_size(1, len(tables))
        check_cells(cells := cells + table.values.size)
        if name is not None:
            seen = dates.setdefault(table.names[0], set())
            if 2 * len(seen.intersection(table.periods)) > len(table.periods):
                shared.add(table.names[0])
            seen.update(table.periods)
    return [renamed(t, name) if name and t.names[0] in shared else t for t, name in tables]


@contextmanager
def _blaming(label: str, advice: str = "") -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise type(error)(f"{label}{error}{advice}") from None


def _layouts(path: Path, options: ReadOptions) -> Iterator[Layout]:
    """The chosen table of a file; by default the first, or every sheet if each has one asset."""
    sheets = _sheets(path, options)
    if options.table is not None:
        sheets = [_chosen(sheets, options.table, path)]
    advice = ""
    if len(sheets) > 1:
        advice = f" The file has {len(sheets)} tables. Choose one with table: {_listed(sheets)}."
    for sheet in sheets:
        with _blaming(sheet.label, advice):
            layout = find_layout(sheet, options)
        yield layout
        one_each = len({other.name for other in sheets}) == len(sheets)
        if advice and sheet is sheets[0] and not (one_each and len(layout.names) == 1):
            warn(f"{path.name}: only the first table is read.{advice}")
            return


def _sheets(path: Path, options: ReadOptions) -> list[Sheet]:
    """The tables of a file. If nothing in it looks like one, its top, to be refused later."""
    inner, data = unpack(path)
    stem, label = _stem(Path(inner)), f"{path.name}: "
    if (binary := binary_sheets(data, options.decimal or ".")) is None:
        text = decode(data, os.fspath(path))
        with _blaming(label):
            pages = [replace(text_sheet(text), name=stem, label=label)]
    else:
        pages, cells = [], 0
        with _blaming(label):
            for title, rows in binary:
                check_cells(cells := cells + sum(len(row.cells) for row in rows))
                where = f"{path.name}, sheet {quoted(title)}: " if title else label
                pages.append(Sheet(rows, name=title, title=title, label=where))
    tables = [table for page in pages for table in split_tables(page)]
    tables = tables or [page for page in pages if page.rows][:1] or [Sheet([], label=label)]
    return tables if len(tables) > 1 else [replace(tables[0], name=stem)]


def _chosen(sheets: list[Sheet], wanted: int | str, path: Path) -> Sheet:
    """The table with a title, or else a number, or else the first with some words in its title."""
    text = str(wanted).strip().casefold()
    titled = [] if isinstance(wanted, int) else [(s.title.casefold(), s) for s in sheets]
    found = [sheet for title, sheet in titled if title == text]
    found += [sheet for number, sheet in enumerate(sheets, 1) if str(number) == text]
    found += [sheet for title, sheet in titled if text in title]
    if not found:
        raise ValueError(f"{path.name} has no table {wanted!r}. Choose from {_listed(sheets)}.")
    return found[0]


def _listed(sheets: list[Sheet]) -> str:
    items = [f"{n} {quoted(s.title)}" if s.title else str(n) for n, s in enumerate(sheets[:10], 1)]
    return ", ".join(items) + ", ..." * (len(sheets) > 10)
