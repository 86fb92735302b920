"""Dates in the usual spellings. One order of day, month and year holds for a whole file."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from functools import lru_cache
from typing import Any

from ..options import ORDERS
from ..table import Cell, Period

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
    r"|(\d{4})(?:[-/年]|-?m)(\d\d?)月?()"
)
_MONTH_YEAR = re.compile(r"(\d\d?)[-/]((?:19|20)\d\d)")
_QUARTER = re.compile(r"(\d{4})[- :]?q([1-4])|q([1-4])[- /]?(\d{4})")
_WEEK = re.compile(r"(\d{4})-?w([0-5]\d)")
_RANGE = re.compile(r"^\d{4}-\d\d-\d\d/(?=\d{4}-)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_TOKEN = re.compile(r"([0-9]+)(?:st|nd|rd|th)?|([^\W\d_]+)")
_SPREADSHEET_EPOCH = date(1899, 12, 30)
_UNIX_EPOCH = date(1970, 1, 1)
_COUNTER = re.compile(r"day|week|month|period|index|row|id|no\.|#", re.IGNORECASE)

Readings = dict[str, tuple[int, int, int]]
"""Year, month and day by order. The key is empty if the spelling leaves no choice."""


def looks_like_date(text: str) -> bool:
    """Whether a cell is spelled like a date, even one that no calendar has."""
    return bool(_readings(text))


def _year(digits: str) -> int:
    return int(digits) if len(digits) > 2 else int(digits) + (1900 if int(digits) > 68 else 2000)


def _readings(text: str) -> Readings:
    return _spelled(text) if len(text) <= 64 else {}


@lru_cache(maxsize=1 << 14)  # The files of a folder have the same dates.
def _spelled(text: str) -> Readings:
    text = _TIME.sub("", _WEEKDAY.sub("", " ".join(text.lower().removeprefix("'").split())))
    if match := _YEAR_FIRST.fullmatch(_RANGE.sub("", text)):
        year, month, day = (part for part in match.groups() if part is not None)
        return {"": (int(year), int(month), int(day or 1))}
    if match := _MONTH_YEAR.fullmatch(text):
        return {"": (int(match[2]), int(match[1]), 1)}
    if match := _QUARTER.fullmatch(text):
        return {"": (int(match[1] or match[4]), 3 * int(match[2] or match[3]) - 2, 1)}
    if (match := _WEEK.fullmatch(text)) and "1000" <= match[1] < "9999":
        monday = date.fromisocalendar(int(match[1]), 1, 1) + timedelta(weeks=int(match[2]) - 1)
        return {"": (monday.year, monday.month, monday.day)}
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
    elif re.fullmatch(r"[^\W\d]+-\d\d", text):  # A spreadsheet's month, as in Jan-24
        numbers.insert(0, "1")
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
    if not any(readings.values()) and all(map(is_count, first)):
        if days := counted_dates(texts, cell(0).column):
            return list(days)
        counts = [int(text.partition(".")[0]) for text in texts]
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


def is_count(text: str) -> bool:
    """Whether a cell is a whole number, or a time in seconds or spreadsheet days."""
    return bool(re.fullmatch(r"\d{1,19}(\.0+)?|(\d{5}|\d{9,10})\.\d{1,20}", text))


def counted_dates(texts: Sequence[str], title: str) -> list[date] | None:
    """Numbers as the dates that they stand for, or None if they only count the rows."""
    counts = {text: int(text.partition(".")[0]) for text in texts}
    low, high = min(counts.values()), max(counts.values())
    readings: list[Callable[[int], date | None]] = []
    if low >= 1800 and high < 2100 and not _COUNTER.fullmatch(title):
        readings = [lambda year: date(year, 1, 1)]
    elif low > 20_000 and high < 80_000:
        readings = [lambda days: _SPREADSHEET_EPOCH + timedelta(days)]
    elif all(len(text.partition(".")[0]) == 6 for text in counts):
        readings = [
            lambda n: _date(n // 100, n % 100, 1) if 1800 <= n // 100 < 2100 else None,
            lambda n: _date(_year(f"{n // 10**4:02}"), n // 100 % 100, n % 100),
        ]
    else:
        ticks = [86_400 * 1000**k for k in range(4) if 10**8 <= high // 1000**k < 42 * 10**8]
        readings = [lambda time: _UNIX_EPOCH + timedelta(time // ticks[0])] if ticks else []
    for reading in readings:
        days = {text: day for text, count in counts.items() if (day := reading(count))}
        # Two times in one day are prices by the hour. 010224 and 020224 are no years 2001 and 2002.
        if len(set(days.values())) == len(counts):
            run = list(days.values())
            if reading is readings[0] or (
                _in_sequence(run) and any(abs(b - a).days < 360 for a, b in itertools.pairwise(run))
            ):
                return [days[text] for text in texts]
    return None


def _date(year: int, month: int, day: int) -> date | None:
    try:
        return date(year, month, day) if year >= 1000 else None
    except ValueError:
        return None


def _settle(calendars: dict[str, dict[str, date]], cell: Callable[[str], Cell]) -> dict[str, date]:
    """The one reading of the dates, among the orders that fit them all."""
    # Years of first days of a month, as the other order would put them all in January.
    for days in (calendars[name] for name in ("dmy", "mdy") if name in calendars):
        if {d.day for d in days.values()} == {1} and len({d.year for d in days.values()}) > 1:
            return days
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
