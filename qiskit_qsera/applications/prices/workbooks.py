"""Excel workbooks and Parquet files as rows of text, which are then read like those of CSV."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Iterable, Iterator
from datetime import date
from typing import Any

from ..._lazy import require
from ...model.limits import TooLargeError
from ...translators.packing import MAX_FILE_BYTES
from ..checks import check_cells, quoted
from .parsing.numbers import as_cell
from .parsing.rows import Sheet, SheetRow, visible_text

_FORMAT_LITERALS = re.compile(r'"[^"]*"|\\.')
_TWO_LEVELS = re.compile(r"\('(.*)', '(.*)'\)")

_TitledRows = Iterator[tuple[str, list[SheetRow]]]


def workbook_sheets(data: bytes, file: str, decimal: str) -> list[Sheet] | None:
    """The visible sheets of a workbook, the one of a Parquet file, or None for any other data."""
    if data[:4] not in _FORMATS:
        return None
    kind, module, reader = _FORMATS[data[:4]]
    library = require(module, extra="tables", purpose=f"Reading {kind}")
    sheets, cells = [], 0
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They are about styles and charts.
            for title, rows in reader(library, data, decimal):
                check_cells(cells := cells + sum(len(row.cells) for row in rows))
                label = f"{file}, sheet {quoted(title)}: " if title else f"{file}: "
                sheets.append(Sheet(rows, name=title, title=title, label=label))
    except TooLargeError:
        raise
    except Exception as error:  # Each library has a dozen kinds of error for a damaged file.
        raise ValueError(
            f"The file cannot be read as {kind} ({quoted(str(error))}). It is cut off, has a "
            "password, or is of another kind: save it again as xlsx, Parquet or CSV."
        ) from None
    return sheets


def _text(value: Any, style: str, decimal: str) -> str:
    """A cell as it would stand in a CSV file, with all its digits."""
    if isinstance(value, date):
        return value.isoformat()[:10]
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value)
    if "%" in style:
        # A percent sign in a format scales the number, unless it is quoted.
        factor = 100 if "%" in _FORMAT_LITERALS.sub("", style) else 1
        return as_cell(value * factor, decimal) + "%"
    return as_cell(repr(value).removesuffix(".0"), decimal)


def _rows(lines: Iterable[Iterable[str]]) -> list[SheetRow]:
    """The rows that are not empty, all as wide as the part of the sheet that is filled."""
    rows, count = [], 0
    for number, line in enumerate(lines, 1):
        cells = [visible_text(cell).strip() for cell in line]
        check_cells(count := count + max(len(cells), 1))
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append(SheetRow(number, cells))
    left = min((next(i for i, cell in enumerate(row.cells) if cell) for row in rows), default=0)
    width = max((len(row.cells) for row in rows), default=0)
    check_cells(len(rows) * (width - left))
    return [SheetRow(number, cells[left:] + [""] * (width - len(cells))) for number, cells in rows]


def _xlsx(openpyxl: Any, data: bytes, decimal: str) -> _TitledRows:
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)

    def text(cell: Any) -> str:
        return _text(cell.value, cell.number_format or "", decimal)

    for sheet in book.worksheets:
        if sheet.sheet_state == "visible":
            sheet.reset_dimensions()  # Some programs state a wrong size.
            yield sheet.title, _rows(map(text, row) for row in sheet.rows)


def _xls(xlrd: Any, data: bytes, decimal: str) -> _TitledRows:
    book = xlrd.open_workbook(
        file_contents=data,
        formatting_info=True,
        on_demand=True,
        ragged_rows=True,
        logfile=io.StringIO(),
    )

    def text(cell: Any) -> str:
        value = cell.value
        if cell.ctype == xlrd.XL_CELL_DATE:
            value = xlrd.xldate_as_datetime(value, book.datemode)
        elif cell.ctype == xlrd.XL_CELL_ERROR:
            value = xlrd.error_text_from_code[value]
        elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
            value = bool(value)
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return _text(value, style.format_str if style else "", decimal)

    for index in range(book.nsheets):
        sheet = book.sheet_by_index(index)
        if not sheet.visibility:
            yield sheet.name, _rows(map(text, row) for row in sheet.get_rows())
        book.unload_sheet(index)


def _parquet(parquet: Any, data: bytes, decimal: str) -> _TitledRows:
    file = parquet.ParquetFile(io.BytesIO(data))
    about, schema = file.metadata, file.schema_arrow
    leaves = range(about.num_columns)
    chunks = [about.row_group(g).column(c) for g in range(about.num_row_groups) for c in leaves]
    check_cells(sum(chunk.num_values for chunk in chunks))
    if sum(chunk.total_uncompressed_size for chunk in chunks) > MAX_FILE_BYTES:
        raise TooLargeError(
            f"The file unpacks to more than the limit of {MAX_FILE_BYTES >> 20} MiB. "
            "Remove dates or columns that you do not need."
        )
    # As a dictionary, a long text that many rows repeat is held once.
    frame = parquet.ParquetFile(io.BytesIO(data), read_dictionary=leaves).read(use_threads=False)
    # pandas stores its index last, and a title of two levels as the text of a tuple.
    index = (schema.pandas_metadata or {}).get("index_columns", [])
    order = sorted(range(len(schema)), key=lambda column: schema.names[column] not in index)
    titles = [re.sub(r"__index_level_\d+__", "", schema.names[column]) for column in order]
    pairs = [m.groups() if (m := _TWO_LEVELS.fullmatch(t)) else (t, "") for t in titles]
    header = list(zip(*pairs, strict=True))[: 1 + any(second for _, second in pairs)]
    columns = [_parquet_texts(frame.column(column), decimal) for column in order]
    lines = enumerate((*header, *zip(*columns, strict=True)), -len(header))
    yield "", [SheetRow(number, list(cells)) for number, cells in lines if any(cells)]


def _parquet_texts(column: Any, decimal: str) -> list[str]:
    texts: list[str] = []
    for chunk in column.chunks:
        if hasattr(chunk, "dictionary"):
            words = [
                visible_text(w or "").strip() for w in chunk.dictionary.cast("string").to_pylist()
            ]
            texts += ("" if at is None else words[at] for at in chunk.indices.to_pylist())
        else:
            cells = (text or "" for text in chunk.cast("string").to_pylist())
            texts += cells if "time" in str(chunk.type) else (as_cell(c, decimal) for c in cells)
    return texts


_FORMATS = {
    b"PK\x03\x04": ("an xlsx workbook", "openpyxl", _xlsx),
    b"\xd0\xcf\x11\xe0": ("an xls workbook", "xlrd", _xls),
    b"PAR1": ("Parquet", "pyarrow.parquet", _parquet),
}
