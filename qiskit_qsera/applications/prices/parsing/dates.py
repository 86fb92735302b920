"""Dates in the usual spellings. One order of day, month and year holds for a whole file."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterable
from datetime import date, timedelta
from functools import lru_cache
from typing import Any

from ..frequency import Period
from ..options import DATE_ORDERS
from .column import TextColumn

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
    if name[:length] != "jui"  # It could be juin or juillet.
}
_IGNORED = re.compile(
    r"^((mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"  # A weekday
    r"(\d{4}-\d\d-\d\d/(?=\d{4}-))?"  # The start of a range, as pandas writes a week
    r"|(t|,? +)\d\d?:\d\d(:\d\d([.,]\d+)?)?( ?[ap]m)?( ?[a-z]{1,4})?( ?[-+][\d:]{2,5})?$"  # A time
)
_SPELLINGS = (
    re.compile(r"(?P<y>\d{4})[-/.年] ?(?P<m>\d\d?)[-/.月] ?(?P<d>\d\d?)[.日]?"),  # 2024-01-31
    re.compile(r"(?P<y>(?:19|20)\d\d)(?P<m>\d\d)(?P<d>\d\d)"),  # 20240131
    re.compile(r"(?P<y>\d{4})(?:[-/年]|-?m)(?P<m>\d\d?)月?"),  # 2024-01
    re.compile(r"(?P<m>\d\d?)[-/](?P<y>(?:19|20)\d\d)"),  # 01/2024
    re.compile(r"(?P<y>\d{4})[- :]?q(?P<q>[1-4])"),  # 2024Q1
    re.compile(r"q(?P<q>[1-4])[- /]?(?P<y>\d{4})"),  # Q1 2024
)
_WEEK = re.compile(r"(?!0|9999)(\d{4})-?w([0-5]\d)")
_ANY_ORDER = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_NUMBER_OR_WORD = re.compile(r"([0-9]+)(?:st|nd|rd|th)?|([^\W\d_]+)")
_COUNTER_TITLE = re.compile(r"day|week|month|period|index|row|id|no\.|#", re.IGNORECASE)


def looks_like_date(text: str) -> bool:
    """Whether a cell is spelled like a date, even one that no calendar has."""
    return len(text) <= 64 and bool(_readings(text))


@lru_cache(maxsize=1 << 14)  # The files of a folder have the same dates.
def _readings(text: str) -> dict[str, date | None]:
    """The date under each order that fits the spelling, or None where no such day exists."""
    text = _IGNORED.sub("", " ".join(text.lower().removeprefix("'").split()))
    for spelling in _SPELLINGS:
        if match := spelling.fullmatch(text):
            parts = {name: int(digits) for name, digits in match.groupdict().items()}
            month = 3 * parts["q"] - 2 if "q" in parts else parts["m"]
            return dict.fromkeys(DATE_ORDERS, _date(parts["y"], month, parts.get("d", 1)))
    if match := _WEEK.fullmatch(text):
        monday = date.fromisocalendar(int(match[1]), 1, 1) + timedelta(weeks=int(match[2]) - 1)
        return dict.fromkeys(DATE_ORDERS, monday)
    if match := _ANY_ORDER.fullmatch(text):
        a, _, b, c = match.groups()
        found = {"dmy": _date(_year(c), int(b), int(a)), "mdy": _date(_year(c), int(a), int(b))}
        return found | ({"ymd": _date(_year(a), int(b), int(c))} if len(a) == len(c) == 2 else {})
    # What is left is a month's name, with a year and perhaps a day.
    tokens = _NUMBER_OR_WORD.findall(text)
    numbers = [number for number, _ in tokens if number]
    words = [word for _, word in tokens if word not in ("", "de", "of")]
    if len(words) != 1 or words[0] not in _MONTHS or _NUMBER_OR_WORD.sub("", text).strip(" ,./-"):
        return {}
    if [len(number) for number in numbers] == [4] or re.fullmatch(r"[^\W\d]+-\d\d", text):
        numbers.insert(0, "1")  # January 2024, or Jan-24
    if len(numbers) != 2:
        return {}
    day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    if len(day) > 2 or len(year) not in (2, 4):
        return {}
    return dict.fromkeys(DATE_ORDERS, _date(_year(year), _MONTHS[words[0]], int(day)))


def _year(digits: str) -> int:
    return int(digits) if len(digits) > 2 else int(digits) + (1900 if int(digits) > 68 else 2000)


def _date(year: int, month: int, day: int) -> date | None:
    try:
        return date(year, month, day) if year >= 1000 else None
    except ValueError:
        return None


def parse_periods(column: TextColumn, order: str | None) -> list[Period]:
    """The date of each cell, or its number if the column only counts the periods."""
    readings = {text: _readings(text) if looks_like_date(text) else {} for text in column.texts}
    if not any(readings.values()) and all(map(is_count, readings)):
        if days := counted_dates(column):
            return list(days)
        counts = [int(text.partition(".")[0]) for text in column.texts]
        # Numbers such as 31012024 would be sorted into the wrong order.
        if min(counts) < 10**4 or max(counts) >= 10**8 or is_monotonic(dict.fromkeys(counts)):
            return list(counts)
    fitting = [order] if order else list(DATE_ORDERS)
    ruled_out_by: dict[str, str] = {}
    for text, reading in readings.items():
        if not (valid := [name for name, day in reading.items() if day]):
            raise ValueError(
                f"{column.cell(text)} is not a date. Write it like 2024-01-31, or remove the line."
            )
        ruled_out_by |= {name: text for name in fitting if name not in valid}
        if not (fitting := [name for name in fitting if name in valid]):
            rule = f"date_order {order!r}"
            if not order:
                rule = f"the order of {column.cell(ruled_out_by[valid[0]])}"
            raise ValueError(
                f"{column.cell(text)} does not fit {rule}. "
                "Write all dates in one order, such as 2024-01-31."
            )
    calendars = {name: {text: days[name] for text, days in readings.items()} for name in fitting}
    calendar = _choose_order(calendars, column)
    return [calendar[text] for text in column.texts]


def _choose_order(calendars: dict[str, dict[str, Any]], column: TextColumn) -> dict[str, date]:
    """Of the dates by text under each order that fits them all, those that are meant."""
    # First days of months over several years: the other order would put them all in January.
    for days in (calendars[name] for name in ("dmy", "mdy") if name in calendars):
        if {d.day for d in days.values()} == {1} and len({d.year for d in days.values()}) > 1:
            return days
    # Most dates with short years also fit year first, but then jump about from line to line.
    if "ymd" in calendars and len(calendars) == 2:
        in_order = {name: days for name, days in calendars.items() if is_monotonic(days.values())}
        calendars = in_order or calendars
    (name, calendar), *others = calendars.items()
    for other_name, other in others:
        for text, day in calendar.items():
            is_dotted = other_name == "mdy" and re.match(r"\d\d?\.", text)  # Then it is day first.
            if day != other[text] and not is_dotted:
                raise ValueError(
                    f"{column.cell(text)} could be {day} or {other[text]}, and no other date "
                    f"settles it. Set date_order to {name!r} or {other_name!r}."
                )
    return calendar


def is_count(text: str) -> bool:
    """Whether a cell is a whole number, or a time in seconds or spreadsheet days."""
    return bool(re.fullmatch(r"\d{1,19}(\.0+)?|(\d{5}|\d{9,10})\.\d{1,20}", text))


def counted_dates(column: TextColumn) -> list[date] | None:
    """A column of numbers as the dates that they stand for, or None if they only count the rows."""
    counts = {text: int(text.partition(".")[0]) for text in column.texts}
    low, high = min(counts.values()), max(counts.values())

    def read(to_date: Callable[[int], date | None]) -> list[date] | None:
        days = {text: day for text, count in counts.items() if (day := to_date(count))}
        # Two times in one day are prices by the hour, which stay numbered.
        are_distinct = len(set(days.values())) == len(counts)
        return [days[text] for text in column.texts] if are_distinct else None

    if low >= 1800 and high < 2100 and not _COUNTER_TITLE.fullmatch(column.title):
        return read(lambda year: date(year, 1, 1))
    if low > 20_000 and high < 80_000:  # A spreadsheet's serial numbers
        return read(lambda days: date(1899, 12, 30) + timedelta(days))
    if all(len(text.partition(".")[0]) == 6 for text in counts):  # 202401, or else 240131
        months = read(lambda n: _date(n // 100, n % 100, 1))
        if months and low >= 1800_00 and high < 2100_00:
            return months
        days = read(lambda n: _date(_year(f"{n // 10**4:02}"), n // 100 % 100, n % 100))
        run = list(dict.fromkeys(days or ()))
        # 010224 and 020224 are not in the years 2001 and 2002.
        are_near = any(abs(b - a).days < 360 for a, b in itertools.pairwise(run))
        return days if are_near and is_monotonic(run) else None
    for per_second in (1, 10**3, 10**6, 10**9):  # Seconds, or finer ticks, since 1970
        if 10**8 <= high // per_second < 42 * 10**8:
            break
    else:
        return None
    return read(lambda ticks: date(1970, 1, 1) + timedelta(ticks // per_second // 86_400))


def is_monotonic(periods: Iterable[Any]) -> bool:
    """Whether some dates or numbers only rise or only fall."""
    run = list(periods)
    return sorted(run) in (run, run[::-1])
