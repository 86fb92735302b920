"""Reading files and folders: which files, which of their tables, and what to name the assets."""

from __future__ import annotations

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from ...translators.packing import unpack
from ...translators.text import decode
from ..checks import check_cells, check_size, positions, quoted, warn
from .options import ReadOptions
from .parsing.cells import fill_table
from .parsing.layout import Layout, find_layout
from .parsing.rows import Sheet, split_tables, text_sheet
from .table import PriceTable, join_tables
from .workbooks import workbook_sheets

_EXTENSION = re.compile(r"(\.(csv|tsv|tab|txt|dat|xls[xm]?|parquet|pq|gz|bz2|xz|zip))+$", re.I)
_NOT_DATA = re.compile(r"[._]|~\$|(readme|licen[cs]e|notes?)\b", re.I)
_WRONG_CODE_PAGE = re.compile(r"[\xa1-\xff]{4}|[\xc2\xc3][\xa1-\xbf]|\u0192.\u0192")


def read_files(sources: Iterable[str | os.PathLike[str]], options: ReadOptions) -> PriceTable:
    """The tables of some files, and of the files in some folders, joined."""
    paths = [path for source in sources for path in _files_at(Path(source))]
    wanted = options.columns or ()
    if wanted and set(wanted) <= set(map(_stem, paths)):
        paths = [path for path in paths if _stem(path) in wanted]
    found: list[tuple[PriceTable, str | None]] = []
    present: dict[str, None] = {}
    cells = 0
    for layout in (layout for path in paths for layout in _layouts(path, options)):
        present |= dict.fromkeys(layout.assets)
        sheet, is_lone = layout.grid.sheet, len(layout.assets) == 1
        # A lone asset is always read, since it may yet take a wanted name from its file.
        if names := [name for name in layout.assets if is_lone or not wanted or name in wanted]:
            with _errors_from(sheet.label):
                table = fill_table(layout, names, options)
            found.append((table, sheet.name if is_lone else None))
            check_size(1, len(found))
            check_cells(cells := cells + table.values.size)
    tables = _with_distinct_names(found)
    if wanted:
        positions(wanted, list(present | dict.fromkeys(table.names[0] for table in tables)))
        tables = [table for table in tables if table.names[0] in wanted] or tables
    table = join_tables(tables, options.returns)
    if garbled := next(filter(_WRONG_CODE_PAGE.search, table.names), None):
        warn(f"The name {quoted(garbled)} looks like another code page's. Save its file as UTF-8.")
    return table.choose(wanted) if wanted else table


def _files_at(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    files = [
        file
        for file in sorted(path.iterdir())
        if _EXTENSION.search(file.name) and not _NOT_DATA.match(file.name) and file.is_file()
    ]
    if not files:
        raise ValueError(
            f"The folder {quoted(str(path))} has no CSV, Excel or Parquet file directly in it. "
            "Give the folder that has them, or a list of the files."
        )
    return files


def _stem(path: Path) -> str:
    return _EXTENSION.sub("", path.name) if _EXTENSION.search(path.name) else path.stem


def _with_distinct_names(found: list[tuple[PriceTable, str | None]]) -> list[PriceTable]:
    """Give lone assets their files' names, if they share a title such as 'Value' and most dates.

    A table of one asset comes with the name of its file, and any other with None.
    """
    dates: dict[str, set[object]] = defaultdict(set)
    shared = set()
    for table in (table for table, name in found if name is not None):
        (title,) = table.names
        if 2 * len(dates[title].intersection(table.periods)) > len(table.periods):
            shared.add(title)
        dates[title].update(table.periods)
    return [replace(t, names=(name,)) if name and t.names[0] in shared else t for t, name in found]


@contextmanager
def _errors_from(label: str, advice: str = "") -> Iterator[None]:
    """Start the message of any ValueError with a label, and end it with some advice."""
    try:
        yield
    except ValueError as error:
        raise type(error)(f"{label}{error}{advice}") from None


def _layouts(path: Path, options: ReadOptions) -> Iterator[Layout]:
    """The chosen table of a file; by default the first, or every sheet if it has only one asset."""
    sheets = _sheets(path, options)
    if options.table is not None:
        sheets = [_chosen(sheets, options.table, path)]
    advice = ""
    if len(sheets) > 1:
        advice = f" The file has {len(sheets)} tables. Choose one with table: {_listed(sheets)}."
    are_named_apart = len({sheet.name for sheet in sheets}) == len(sheets)
    for sheet in sheets:
        with _errors_from(sheet.label, advice):
            layout = find_layout(sheet, options)
        yield layout
        if advice and sheet is sheets[0] and not (are_named_apart and len(layout.assets) == 1):
            warn(f"{path.name}: only the first table is read.{advice}")
            return


def _sheets(path: Path, options: ReadOptions) -> list[Sheet]:
    """The tables of a file. If none is recognised, all its rows, for an error to say why."""
    inner, data = unpack(path)
    stem, label = _stem(Path(inner)), f"{path.name}: "
    with _errors_from(label):
        pages = workbook_sheets(data, path.name, options.decimal or ".")
    if pages is None:
        text = decode(data, os.fspath(path))
        with _errors_from(label):
            pages = [replace(text_sheet(text), name=stem, label=label)]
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
