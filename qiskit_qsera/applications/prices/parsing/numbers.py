"""Numbers as spreadsheets write them: with decimal commas, grouped digits and currency signs."""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ..options import ReadOptions
from .column import TextColumn

_GAPS = frozenset(
    {"", "-", "--", ".", "\N{EN DASH}", "\N{EM DASH}", "\\n", "<na>", "#n/a", "#n/a n/a", "#na"}
    | {"#nv", "missing", "n.a.", "n/a", "na", "nan", "nil", "none", "null"}
    | {"..", "...", "\N{HORIZONTAL ELLIPSIS}", "?", "k.a.", "n.d.", "n/d", "nd", "nat", "n.a"}
)
_MARKS = {".": "point", ",": "comma"}
_UNIT = r"[A-Z]{0,2}[$¢-¥\u20a0-\u20bf]|[A-Z]{3}|GBp|kr\.?|Fr\.|zł|Kč|Ft|円|元"
_NO_CURRENCY = "(?!USD|EUR|GBP|JPY|CHF|CNY|INR|KRW|IDR|HUF|CLP|COP|VND)[A-Z]{3}"
_NAME_WITH_DIGITS = re.compile(rf"{_NO_CURRENCY}[- ]?[0-9]+|[0-9]+ ?{_NO_CURRENCY}")
_PLAIN = re.compile(r"-?[0-9]+(?:\.[0-9]*)?")
_TO_ASCII = str.maketrans("\u2212\u2019\u00a0\u202f\u2009", "-'   ")
_TO_ASCII |= {code + 0xFEE0: code for code in range(0x21, 0x7F)}  # Full-width digits and signs


def _number_pattern(mark: str, separator: str) -> re.Pattern[str]:
    thousands = rf"[1-9][0-9]{{0,2}}(?:[{separator}' ][0-9]{{3}})+"
    lakhs = rf"[1-9][0-9]?(?:[{separator}][0-9]{{2}})+[{separator}][0-9]{{3}}"
    digits = rf"(?=[{mark}]?[0-9])(?:[0-9]*|{thousands}|{lakhs})(?:[{mark}][0-9]*)?"
    return re.compile(
        rf"(?P<sign>[-+]?) ?(?P<before>{_UNIT})? ?(?P<inner_sign>[-+]?)"
        rf"(?P<digits>{digits}(?:[eE][-+]?[0-9]+)?) ?(?P<after>{_UNIT}|%)?"
    )


_PATTERNS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_UNGROUP = {".": str.maketrans("", "", ",' "), ",": str.maketrans(",", ".", ".' ")}


def is_gap(text: str) -> bool:
    """Whether a cell says that it has no value."""
    return text.lower() in _GAPS


def is_unit(text: str) -> bool:
    """Whether a cell is only a currency or percent sign, or a gap, as in a row of units."""
    return is_gap(text := text.strip("()[]")) or bool(re.fullmatch(r"[%$¢-¥\u20a0-\u20bf]", text))


@lru_cache(maxsize=1 << 12)  # Finding the layout asks about the same cells several times.
def is_number(text: str) -> bool:
    """Whether a cell is a number under either decimal mark, and no name such as VOW3 or DAX 40."""
    return bool(_parse(text, ".") or _parse(text, ",")) and not _NAME_WITH_DIGITS.fullmatch(text)


def is_value(text: str) -> bool:
    """Whether a cell is a number or a gap."""
    return is_number(text) or is_gap(text)


def as_cell(number: object, mark: str) -> str:
    """The text of a float from a frame or a workbook, which only ``mark`` reads as a number.

    Beside text cells with the other mark, 10.595 could be read as 10595, and 10.5950 cannot.
    """
    text = str(number)
    return (text + "0" if text[-4:-3] == "." else text).replace(".", mark)


def _parse(text: str, mark: str) -> tuple[float, str] | None:
    """A cell's value and its unit under a decimal mark, or None if it is no such number."""
    if len(text) > 64:
        return None
    if mark == "." and _PLAIN.fullmatch(text):
        return float(text), ""
    text = text.translate(_TO_ASCII).removeprefix("'")
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    elif text.endswith("-"):
        text = "-" + text[:-1]
    match = _PATTERNS[mark].fullmatch(text)
    if not match or (match["sign"] and match["inner_sign"]) or (match["before"] and match["after"]):
        return None
    number = float(match["sign"] + match["inner_sign"] + match["digits"].translate(_UNGROUP[mark]))
    unit = match["before"] or match["after"] or ""
    return number / 100 if unit == "%" else number, unit


def rough_numbers(texts: Sequence[str]) -> list[float]:
    """The cells under the decimal mark that fits more of them, with NaN for all others."""
    readings = ([_parse(text, mark) for text in texts] for mark in _MARKS)
    best = min(readings, key=lambda numbers: numbers.count(None))
    return [number[0] if number else math.nan for number in best]


def parse_numbers(
    columns: list[TextColumn], options: ReadOptions, prefer_point: bool
) -> list[tuple[np.ndarray, bool]]:
    """For each column its values, with NaN for a gap, and whether they have percent signs.

    One decimal mark holds for all columns: the user's, or else that of the first cell which fits
    only one. With ``prefer_point``, 1.234 has a decimal point if no cell does.
    """
    if options.gaps:
        columns = [
            c._replace(texts=["" if t in options.gaps else t for t in c.texts]) for c in columns
        ]
    may_be_plain = options.decimal == "." or (prefer_point and not options.decimal)
    if may_be_plain and not any(re.search(r"[^-0-9.eE]", "".join(c.texts)) for c in columns):
        with contextlib.suppress(ValueError):  # Most files are this plain, and float() is quick.
            return [(np.array([float(text or "nan") for text in c.texts]), False) for c in columns]
    mark, proof = (options.decimal, "") if options.decimal else _find_mark(columns, prefer_point)
    return [_parse_column(column, mark, proof, options.returns) for column in columns]


def _find_mark(columns: list[TextColumn], prefer_point: bool) -> tuple[str, str]:
    """The decimal mark, and the cell that proves it."""
    doubt = ""
    for column in columns:
        for text in column.texts:
            point, comma = _parse(text, "."), _parse(text, ",")
            if bool(point) != bool(comma):
                return "." if point else ",", column.cell(text)
            if point and comma and point != comma and (not prefer_point or "," in text):
                doubt = doubt or f"{column.cell(text)} could be {point[0]:g} or {comma[0]:g}"
    if doubt:
        raise ValueError(f"{doubt}, and no other cell settles it. Set decimal to '.' or ','.")
    return ".", ""


def _parse_column(
    column: TextColumn, mark: str, proof: str, returns: bool
) -> tuple[np.ndarray, bool]:
    values = np.full(len(column.texts), math.nan)
    units: dict[str, str] = {}  # The first text in each unit
    for row, text in enumerate(column.texts):
        if number := _parse(text, mark):
            values[row], unit = number
            if unit or number[0]:  # A bare 0 fits any unit.
                units.setdefault(unit, text)
        elif not is_gap(text):
            raise ValueError(f"{column.cell(text)} {_why_no_number(text, mark, proof)}")
    if "%" in units and not returns:
        cell = column.cell(units["%"])
        raise ValueError(f"{cell} is a percentage, not a price. Read the file as returns.")
    # Bare numbers may stand among amounts of one currency, but not among percentages.
    marked = [text for unit, text in units.items() if unit or "%" in units]
    if len(marked) > 1:
        raise ValueError(
            f"{column.cell(marked[1])} is not in the unit of {column.cell(marked[0])}. "
            "Give each asset in one unit."
        )
    return values, "%" in units


def _why_no_number(text: str, mark: str, proof: str) -> str:
    other = "," if mark == "." else "."
    if not _parse(text, other):
        return (
            "is not a number. Correct it, name it as a code in gaps, "
            "or name the assets to read with columns."
        )
    if not proof:
        return f"is not a number with the decimal mark {mark!r}. Correct it, or change decimal."
    return (
        f"has a decimal {_MARKS[other]}, but {proof} has a decimal {_MARKS[mark]}. "
        "Use one mark throughout."
    )
