"""The fields of an asset, such as its open and its close, and which of them to read."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

from ..table import quoted
from .rows import SheetRow


def title_key(title: str) -> str:
    """A title without case, accents, punctuation, or a number in front as in '4. close'."""
    return re.sub(r"^\d\. |[\W_]", "", unicodedata.normalize("NFKD", title.lower()))


def _keys(words: str) -> tuple[str, ...]:
    return tuple(map(title_key, words.split()))


# None of the words from other languages is also a common ticker.
PRICE_FIELDS = _keys(
    "adjclose adjustedclose adjusted close closelast price last closeprice closingprice lastprice "
    "pxlast schluss schlusskurs zuletzt clôture dernier cierre último chiusura fechamento "
    "slotkoers stängningskurs zamknięcie закрытие 收盘 收盘价 終値 종가"
)
RETURN_FIELDS = _keys("return returns ret")
_SIZES = frozenset(_keys("volume totalvolume marketcap volumen wolumen объем 成交量 出来高 거래량"))
_READ = frozenset((*PRICE_FIELDS, *RETURN_FIELDS))
_FIELDS = _READ | _SIZES | {"open", "high", "low", "vol", "bid", "ask", "mid"}
_FIELD = rf"(?P<field>adj[ ._]close|{'|'.join(sorted(_FIELDS))})"
_JOINED_TITLES = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (rf"{_FIELD}[ ._](?P<asset>.+)", rf"(?P<asset>.+?)[ ._]{_FIELD}")
]


def are_fields(titles: Sequence[str]) -> bool:
    """Whether titles say open, close and so on. OPEN and LOW alone are tickers."""
    keys = set(map(title_key, titles))
    known = keys & _FIELDS
    if known == keys and len(keys) > 1 and not any(map(str.isupper, titles)):
        return True
    return bool(known & _READ) and (known == keys or len(known) > 2 or bool(known & _SIZES))


def names_and_fields(
    titles: dict[int, str], upper: SheetRow | None, name: str, field: str | None
) -> tuple[dict[int, str], dict[int, str]]:
    """The asset of each column, and its field if the table has fields."""
    if upper is not None:
        above = {column: upper.at(column) for column in titles}
        return (above, titles) if are_fields(list(titles.values())) else (titles, above)
    is_title = field and title_key(field) in map(title_key, titles.values())
    if is_title or are_fields(list(titles.values())):
        return dict.fromkeys(titles, name), titles
    for pattern in _JOINED_TITLES:
        found = {column: m for column, title in titles.items() if (m := pattern.fullmatch(title))}
        fields = {column: match["field"] for column, match in found.items()}
        if len(fields) == len(titles) and (field or len(set(fields.values())) > 1):
            return {column: match["asset"] for column, match in found.items()}, fields
    if field:
        raise ValueError(
            f"field is {quoted(field)}, but no column has that title. Correct it, or if each "
            "column is an asset, leave field out."
        )
    return titles, {}


def choose_field(fields: dict[int, str], names: dict[int, str], wanted: Sequence[str]) -> list[int]:
    """The columns of the first wanted field that every asset has."""
    for field in wanted:
        columns = [
            column for column, title in fields.items() if title_key(title) == title_key(field)
        ]
        if {names[column] for column in columns} == set(names.values()):
            return columns
    choices = list(dict.fromkeys(fields.values()))[:10]
    missing = "close" if wanted is PRICE_FIELDS else wanted[0]
    raise ValueError(
        f"Not every asset has a column {quoted(missing)}. "
        f"Add it, or set field to one of {', '.join(map(quoted, choices))}."
    )
