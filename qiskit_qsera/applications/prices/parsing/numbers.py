"""Numbers as spreadsheets write them: with decimal commas, grouped digits and currency signs."""

from __future__ import annotations

import contextlib
import math
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..table import Cell

_GAPS = frozenset(
    {"", "-", "--", ".", "\N{EN DASH}", "\N{EM DASH}", "\\n", "<na>", "#n/a", "#n/a n/a", "#na"}
    | {"#nv", "missing", "n.a.", "n/a", "na", "nan", "nil", "none", "null"}
    | {"..", "...", "\N{HORIZONTAL ELLIPSIS}", "?", "k.a.", "n.d.", "n/d", "nd", "nat", "n.a"}
)
_LONGEST = 64
_UNIT = r"[A-Z]{0,2}[$¢-¥\u20a0-\u20bf]|[A-Z]{3}|GBp|kr\.?|Fr\.|zł|Kč|Ft|円|元"
_DRESSED = re.compile(
    rf"(?P<sign>[-+]?) ?(?P<before>{_UNIT})? ?(?P<inner>[-+]?)"
    rf"(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?[.,]?)(?P<power>[eE][-+]?[0-9]+)?"
    rf" ?(?P<after>{_UNIT}|%)?"
)
_CODE = "(?!USD|EUR|GBP|JPY|CHF|CNY|INR|KRW|IDR|HUF|CLP|COP|VND)[A-Z]{3}"
_NAME = re.compile(rf"{_CODE}[- ]?[0-9]+|[0-9]+ ?{_CODE}")
_PLAIN = re.compile(r"-?[0-9]+\.(?:[0-9]{1,2}|[0-9]{4,})")
_BARE = re.compile(r"-?[0-9]+(?:\.[0-9]*)?")
_DRESS = re.compile(r"[^-0-9.eE]")
_SIGNS = str.maketrans("\u2212\u2019\u00a0\u202f\u2009", "-'   ")
_SIGNS |= {code + 0xFEE0: code for code in range(0x21, 0x7F)}  # Full-width digits and signs


def _grammar(mark: str, other: str) -> re.Pattern[str]:
    thousands = rf"[1-9][0-9]{{0,2}}(?:[{other}' ][0-9]{{3}})+"
    lakhs = rf"[1-9][0-9]?(?:[{other}][0-9]{{2}})+[{other}][0-9]{{3}}"
    return re.compile(rf"(?:[0-9]*|{thousands}|{lakhs})(?:[{mark}][0-9]*)?")


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}
_UNGROUP = {".": str.maketrans("", "", ",' "), ",": str.maketrans(",", ".", ".' ")}


class _Number(NamedTuple):
    """A cell's value under each decimal mark, or None where the mark does not fit."""

    point: float | None
    comma: float | None
    unit: str = ""


def is_gap(text: str) -> bool:
    """Whether a cell says that it has no value."""
    return text.lower() in _GAPS


def is_unit(text: str) -> bool:
    """Whether a cell is only a currency or percent sign, or a gap, as in a row of units."""
    return is_gap(text := text.strip("()[]")) or bool(re.fullmatch(r"[%$¢-¥\u20a0-\u20bf]", text))


def is_number(text: str) -> bool:
    """Whether a cell is a number under either decimal mark, and no name such as VOW3 or DAX 40."""
    if len(text) > _LONGEST or _NAME.fullmatch(text):
        return False
    return bool(_BARE.fullmatch(text) or _parse(text))


def is_value(text: str) -> bool:
    """Whether a cell is a number or a gap."""
    return is_number(text) or is_gap(text)


def _parse(text: str) -> _Number | None:
    if len(text) > _LONGEST:
        return None
    if _PLAIN.fullmatch(text):
        return _Number(float(text), None)
    text = text.translate(_SIGNS).removeprefix("'")
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    elif text.endswith("-"):
        text = "-" + text[:-1]
    match = _DRESSED.fullmatch(text)
    if not match or (match["sign"] and match["inner"]) or (match["before"] and match["after"]):
        return None
    unit = match["before"] or match["after"] or ""

    def value(mark: str) -> float | None:
        if not _GRAMMARS[mark].fullmatch(match["digits"]):
            return None
        digits = match["digits"].translate(_UNGROUP[mark])
        number = float(match["sign"] + match["inner"] + digits + (match["power"] or ""))
        return number / 100 if unit == "%" else number

    point, comma = value("."), value(",")
    return None if point is None and comma is None else _Number(point, comma, unit)


def rough_numbers(texts: Sequence[str]) -> list[float]:
    """The cells under the decimal mark that fits more of them, with NaN for all others."""
    numbers = [_parse(text) or _Number(None, None) for text in texts]
    points, commas = [n.point for n in numbers], [n.comma for n in numbers]
    values = commas if commas.count(None) < points.count(None) else points
    return [math.nan if value is None else value for value in values]


def parse_numbers(
    texts: Sequence[str],
    assets: np.ndarray,
    cell: Callable[[int], Cell],
    *,
    decimal: str | None,
    prefer_point: bool,
    percent: bool,
) -> tuple[np.ndarray, set[int]]:
    """The values under one decimal mark, with NaN for a gap, and the assets with percent signs.

    Args:
        assets: The asset of each text. An asset keeps to one currency.
        cell: Where the text at a position stands.
        decimal: The mark, if the user gave it. Otherwise the cells must settle it.
        prefer_point: Whether 1.234 has a decimal point when no other cell says.
        percent: Whether percentages are allowed.
    """
    if (decimal == "." or (prefer_point and not decimal)) and not _DRESS.search("".join(texts)):
        with contextlib.suppress(ValueError):
            return np.fromiter((float(text or "nan") for text in texts), float), set()
    values = {mark: np.full(len(texts), math.nan) for mark in ".,"}
    misfit: dict[str, int] = {}
    units: dict[int, dict[str, int]] = defaultdict(dict)
    for position, text in enumerate(texts):
        number = _parse(text)
        if number is None:
            if is_gap(text):
                continue
            raise ValueError(
                f"{cell(position)} is not a number. Correct it, name it as a code in gaps, "
                "or name the assets to read with columns."
            )
        if number.unit or number.point or number.comma:
            units[assets[position]].setdefault(number.unit, position)
        for mark, value in ((".", number.point), (",", number.comma)):
            if value is None:
                misfit.setdefault(mark, position)
            else:
                values[mark][position] = value
    for seen in units.values():
        _check_units(seen, cell, percent)
    signed = {asset for asset, seen in units.items() if "%" in seen}
    if decimal in misfit:
        raise ValueError(
            f"{cell(misfit[decimal])} is not a number with the decimal mark {decimal!r}. "
            "Correct it, or change decimal."
        )
    if len(misfit) == 2:
        raise ValueError(
            f"{cell(misfit['.'])} has a decimal comma, but {cell(misfit[','])} has a decimal "
            "point. Use one mark throughout."
        )
    if decimal or misfit:
        return values[decimal or ("," if "." in misfit else ".")], signed
    for position in np.flatnonzero((values["."] != values[","]) & ~np.isnan(values["."])).tolist():
        if not prefer_point or "," in texts[position]:
            raise ValueError(
                f"{cell(position)} could be {values['.'][position]:g} or "
                f"{values[','][position]:g}, and no other cell settles it. "
                "Set decimal to '.' or ','."
            )
    return values["."], signed


def _check_units(seen: dict[str, int], cell: Callable[[int], Cell], percent: bool) -> None:
    if "%" in seen and not percent:
        raise ValueError(
            f"{cell(seen['%'])} is a percentage, not a price. Read the file as returns."
        )
    marked = [position for unit, position in seen.items() if unit or "%" in seen]
    if len(marked) > 1:
        raise ValueError(
            f"{cell(marked[1])} is not in the unit of {cell(marked[0])}. "
            "Give each asset in one unit."
        )
