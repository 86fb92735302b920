"""Dates in the usual spellings. One order of day, month and year holds for a whole file."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from typing import Any

from ..table import Cell, Period

ORDERS = ("dmy", "mdy", "ymd")

_MONTH_NAMES = (
    "january januar janvier enero ene",
    "february februar février febrero",
    "march märz mrz mars marzo",
    "april avril abril",
    "may mai mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august août agosto",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember décembre diciembre",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_TIME = re.compile(
    r"(?:t|,? +)\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]m)?(?: ?[a-z]{1,4})?(?: ?[-+][\d:]{2,5})?$"
)
_YEAR_FIRST = re.compile(
    r"(\d{4})(?:[-/.年] ?)(\d\d?)(?:[-/.月] ?)(\d\d?)[.日]?|((?:19|20)\d\d)(\d\d)(\d\d)"
    r"|(\d{4})[-/](\d\d)()"
)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_TOKEN = re.compile(r"([0-9]+)(?:st|nd|rd|th)?|([^\W\d_]+)")
_SPREADSHEET_EPOCH = date(1899, 12, 30)

Readings = dict[str, tuple[int, int, int]]
"""Year, month and day by order. The key is empty if the spelling leaves no choice."""


def looks_like_date(text: str) -> bool:
    """Whether a cell is spelled like a date, even one that no calendar has."""
    return bool(_readings(text))


def _year(digits: str) -> int:
    return int(digits) if len(digits) > 2 else int(digits) + (1900 if int(digits) > 68 else 2000)


def _readings(text: str) -> Readings:
    if len(text) > 64:
        return {}
    text = _TIME.sub("", _WEEKDAY.sub("", " ".join(text.lower().removeprefix("'").split())))
    if match := _YEAR_FIRST.fullmatch(text):
        year, month, day = (part for part in match.groups() if part is not None)
        return {"": (int(year), int(month), int(day or 1))}
    if match := _YEAR_LAST.fullmatch(text):
        a, _, b, c = match.groups()
        found = {"dmy": (_year(c), int(b), int(a)), "mdy": (_year(c), int(a), int(b))}
        return found | ({"ymd": (_year(a), int(b), int(c))} if len(a) == len(c) == 2 else {})
    if _TOKEN.sub("", text).strip(" ,./-"):
        return {}
    tokens = _TOKEN.findall(text)
    numbers = [number for number, _ in tokens if number]
    words = [word for _, word in tokens if word not in ("", "de", "of")]
    if len(words) != 1 or words[0] not in _MONTHS:
        return {}
    if [len(number) for number in numbers] == [4]:
        numbers.append("1")
    if len(numbers) != 2:
        return {}
    day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    if len(day) > 2 or len(year) not in (2, 4):
        return {}
    return {"": (_year(year), _MONTHS[words[0]], int(day))}


def parse_periods(
    texts: Sequence[str], cell: Callable[[int], Cell], order: str | None
) -> list[Period]:
    """The date of each cell, or its number if the column counts periods."""
    first: dict[str, int] = {}
    for position, text in enumerate(texts):
        first.setdefault(text, position)
    readings = {text: _readings(text) for text in first}
    if not any(readings.values()) and all(re.fullmatch(r"\d{1,19}(\.0+)?", text) for text in first):
        counts = [int(text.partition(".")[0]) for text in texts]
        if min(counts) > 20_000 and max(counts) < 80_000:
            return [_SPREADSHEET_EPOCH + timedelta(days) for days in counts]
        distinct = list(dict.fromkeys(counts))
        # Numbers such as 31012024 would be sorted into the wrong order.
        if min(counts) < 10**4 or max(counts) >= 10**8 or _in_sequence(distinct):
            return list(counts)
    calendars: dict[str, dict[str, date]] = {name: {} for name in ([order] if order else ORDERS)}
    failed: dict[str, str] = {}
    for text, found in readings.items():
        valid = {name: day for name, parts in found.items() if (day := _date(*parts))}
        if not valid:
            raise ValueError(
                f"{cell(first[text])} is not a date. Write it like 2024-01-31, or remove the line."
            )
        for name in list(calendars):
            if day := valid.get("") or valid.get(name):
                calendars[name][text] = day
            else:
                failed[name] = text
                del calendars[name]
        if not calendars:
            reason = f"date_order {order!r}"
            if not order:
                reason = f"the order of {cell(first[failed[next(iter(valid))]])}"
            raise ValueError(
                f"{cell(first[text])} does not fit {reason}. "
                "Write all dates in one order, such as 2024-01-31."
            )
    calendar = _settle(calendars, lambda text: cell(first[text]))
    return [calendar[text] for text in texts]


def _date(year: int, month: int, day: int) -> date | None:
    try:
        return date(year, month, day) if year >= 1000 else None
    except ValueError:
        return None


def _settle(calendars: dict[str, dict[str, date]], cell: Callable[[str], Cell]) -> dict[str, date]:
    """The one reading of the dates, among the orders that fit them all."""
    # Most dates with short years also fit year first, but then jump about from line to line.
    if "ymd" in calendars and len(calendars) == 2:
        in_sequence = {
            name: days for name, days in calendars.items() if _in_sequence([*days.values()])
        }
        calendars = in_sequence or calendars
    (name, calendar), *others = calendars.items()
    for other_name, other in others:
        for text, day in calendar.items():
            dotted = other_name == "mdy" and re.match(r"\d\d?\.", text)
            if day != other[text] and not dotted:
                raise ValueError(
                    f"{cell(text)} could be {day} or {other[text]}, and no other date settles "
                    f"it. Set date_order to {name!r} or {other_name!r}."
                )
    return calendar


def _in_sequence(periods: list[Any]) -> bool:
    return sorted(periods) in (periods, periods[::-1])
