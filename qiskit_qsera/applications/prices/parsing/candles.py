"""Recognising the open, high, low, close and volume of one asset by their numbers, not titles.

The signs are a candle, in which a high and a low enclose an open and a close; a volume, which
varies far more than a price does; and a market value, which is a large multiple of the price.
"""

from __future__ import annotations

import re

import numpy as np

from ...checks import quoted, warn
from ..frequency import Period
from .column import TextColumn
from .numbers import rough_numbers
from .rows import SAMPLE

_MAX_FIELDS = 16
_TICKER = re.compile(r"[^a-z]{0,4}[A-Z0-9]([-.^=/ ][A-Z0-9 ]+)*")


def price_column(columns: list[TextColumn], periods: list[Period]) -> TextColumn | None:
    """The column of the closing price, or None if the columns are several assets.

    Raises:
        ValueError: The columns are fields of one asset, but which to read is not clear.
    """
    values = _moving_columns(columns[:_MAX_FIELDS], periods) if len(columns) > 1 else {}
    if len(values) < 2:
        return None
    logs = {c: np.log(values[c]) for c in values}
    tickers = {c for c in values if _TICKER.fullmatch(columns[c].title)}
    calmest = min(map(_move, logs.values()))
    volumes = {c for c in values if _is_volume(values[c], calmest)}
    prices = [c for c in values if c not in volumes]
    multiples = {c for c in prices for p in prices if _is_multiple(logs[c], logs[p])} - tickers
    prices = [c for c in prices if c not in multiples]
    runs = (prices[i : i + size] for size in (4, 3) for i in range(len(prices) - size + 1))
    candle = next((run for run in runs if _is_candle([logs[c] for c in run])), [])
    inner = sorted(candle, key=lambda c: logs[c].mean())[1:-1]
    close = _close(inner, logs)

    # A few rows of similar assets may form a candle by chance, so it needs more evidence.
    crossing = len(inner) == 2 and 0.15 < np.mean(logs[inner[0]] > logs[inner[1]]) < 0.85
    worded, is_long = tickers.isdisjoint(candle), len(logs[min(logs)]) >= 12
    is_sure = (worded or crossing) if is_long else (worded and crossing and close is not None)
    choices = ", ".join(quoted(columns[c].title) for c in prices[:10])
    advice = (
        f"Set field to the price to read, one of {choices}. "
        "If they are several assets, name them with columns."
    )
    if not (multiples or volumes - tickers or (candle and (volumes or is_sure))):
        are_twins = not tickers and all(_in_step(logs[c], logs[min(logs)], 0.05) for c in logs)
        if (are_twins or (len(candle) == 4 and worded)) and len(columns) <= 6:
            warn(f"The columns are read as assets, but move like the fields of one. {advice}")
        return None
    close = prices[0] if len(prices) == 1 else close if prices == candle else None
    if close is None or len(columns) > _MAX_FIELDS:
        raise ValueError(
            "By their numbers, the columns are not one asset each, but fields such as a high, a "
            f"low or a volume. {advice}"
        )
    warn(
        "By their numbers, the columns are the fields of one asset, and "
        f"{quoted(columns[close].title)} is read as its price. {advice}"
    )
    return columns[close]


def _moving_columns(columns: list[TextColumn], periods: list[Period]) -> dict[int, np.ndarray]:
    """By index, the latest values of the columns that are positive and vary, oldest first."""
    latest = sorted(range(len(periods)), key=periods.__getitem__)[-SAMPLE:]
    values = np.transpose([rough_numbers([c.texts[row] for row in latest]) for c in columns])
    # From -99 down, a number is a code for a gap.
    positive = (np.mean(values > 0, axis=0) > 0.5) & ~((values < 0) & (values > -99)).any(axis=0)
    values = values[((values > 0) & (values < np.inf))[:, positive].all(axis=1)]
    if len(values) < 3:
        return {}
    return {int(c): values[:, c] for c in np.flatnonzero(positive) if _move(np.log(values[:, c]))}


def _typical(differences: np.ndarray) -> float:
    return float(np.median(np.abs(differences)))


def _move(logs: np.ndarray) -> float:
    """The typical change from one row to the next."""
    return _typical(np.diff(logs))


def _in_step(one: np.ndarray, other: np.ndarray, share: float) -> bool:
    """Whether the ratio of two columns moves by less than a share of what they do."""
    return _move(one - other) < share * _move(other)


def _is_multiple(one: np.ndarray, other: np.ndarray) -> bool:
    return (one - other).min() > np.log(1e4) and _in_step(one, other, 0.25)


def _is_volume(column: np.ndarray, calmest: float) -> bool:
    if _move(np.log(column)) < max(0.08, 4 * calmest) or np.median(column) < 100:
        return False
    if len(column) < 30:
        return bool(np.median(column) >= (1e6 if (column % 1).any() else 1e3))
    steps = np.diff(np.log(column))  # A volume reverts to its mean, and a price does not.
    return bool(steps[1:] @ steps[:-1] < -0.2 * steps @ steps)


def _is_candle(logs: list[np.ndarray]) -> bool:
    """Whether two columns enclose the others, and are only a few periods' moves apart."""
    low, *inner, high = sorted(logs, key=np.mean)
    holds = np.all([(low <= column) & (column <= high) for column in inner], axis=0)
    return bool(holds.mean() >= 0.95) and 0 < _typical(high - low) <= min(8 * _move(inner[0]), 1)


def _close(inner: list[int], logs: dict[int, np.ndarray]) -> int | None:
    """Which of a candle's inner columns is the close: the next row's open starts from it."""
    if len(inner) < 2:
        return inner[0] if inner else None
    for close, other in (inner, inner[::-1]):
        overnight = _typical(logs[other][1:] - logs[close][:-1])
        if overnight < 0.6 * _typical(logs[close][1:] - logs[other][:-1]):
            return close
    return None
