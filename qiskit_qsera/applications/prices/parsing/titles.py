"""What a column's title can mean: dates, row numbers, tickers, or a field such as the close."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence


def title_key(title: str) -> str:
    """A title without case, accents, punctuation, or a number in front as in '4. close'."""
    return re.sub(r"^\d\. |[\W_]", "", unicodedata.normalize("NFKD", title.lower()))


def _keys(words: str) -> tuple[str, ...]:
    return tuple(map(title_key, words.split()))


DATE_TITLES = _keys(
    "date dates datetime datum day fecha month period time timestamp tradedate week year yyyymm "
    "yearmonth jahr monat année mois año mes unix epoch opentime"
)
INDEX_TITLE = re.compile(r"|#|index|row|id|no\.|unnamed: \d+", re.IGNORECASE)

# These three are in order of preference. No word from another language is also a common ticker.
TICKER_TITLES = _keys("ticker symbol tic asset stock instrument permno name")
RETURN_FIELDS = _keys("return returns ret")
PRICE_FIELDS = _keys(
    "adjclose adjustedclose adjusted close closelast price last closeprice closingprice lastprice "
    "pxlast schluss schlusskurs zuletzt clôture dernier cierre último chiusura fechamento "
    "slotkoers stängningskurs zamknięcie закрытие 收盘 收盘价 終値 종가"
)
_SIZES = frozenset(_keys("volume totalvolume marketcap volumen wolumen объем 成交量 出来高 거래량"))
_VALUES = frozenset((*PRICE_FIELDS, *RETURN_FIELDS))
_FIELDS = _VALUES | _SIZES | {"open", "high", "low", "vol", "bid", "ask", "mid"}
_FIELD = rf"(?P<field>adj[ ._]close|{'|'.join(sorted(_FIELDS))})"
JOINED_TITLES = (
    re.compile(rf"{_FIELD}[ ._](?P<asset>.+)", re.IGNORECASE),  # Close_AAA
    re.compile(rf"(?P<asset>.+?)[ ._]{_FIELD}", re.IGNORECASE),  # AAA.Close
)


def are_fields(titles: Sequence[str]) -> bool:
    """Whether titles say open, close and so on. OPEN and LOW alone are tickers."""
    keys = set(map(title_key, titles))
    known = keys & _FIELDS
    if known == keys and len(keys) > 1 and not any(map(str.isupper, titles)):
        return True
    return bool(known & _VALUES) and (known == keys or len(known) > 2 or bool(known & _SIZES))
