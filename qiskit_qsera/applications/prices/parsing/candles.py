"""Telling from the numbers, whatever the titles' language, that columns are one asset's fields.

The signs are a high and a low that enclose an open and a close, a volume, which jumps about far
more than a price does, and a market value, which is the price many times over.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ..table import quoted, warn

MAX_FIELDS = 16
"""Columns that are looked at."""

_TICKER = re.compile(r"[^a-z]{0,4}[A-Z0-9]([-.^=/ ][A-Z0-9 ]+)*")
_ENOUGH_ROWS = 12


def price_column(titles: Sequence[str], values: np.ndarray) -> int | None:
    """The column of the closing price, or None if the columns are several assets.

    Args:
        titles: Those of all columns.
        values: Some rows of the first columns, oldest first, with NaN for what is no number.

    Raises:
        ValueError: The columns are fields, but which to read is not clear.
    """
    usable = (np.mean(values > 0, axis=0) > 0.5) & ~((values < 0) & (values > -99)).any(axis=0)
    values = values[((values > 0) & (values < np.inf))[:, usable].all(axis=1)]
    if len(values) < 3:
        return None
    logs = {int(c): np.log(values[:, c]) for c in np.flatnonzero(usable)}
    moves = {column: move for column, log in logs.items() if (move := _typical(np.diff(log)))}
    if len(moves) < 2:
        return None
    tickers = {column for column in moves if _TICKER.fullmatch(titles[column])}
    volumes = [c for c in moves if _is_volume(values[:, c], moves[c], min(moves.values()))]
    prices = [column for column in moves if column not in volumes]
    multiples = [
        column
        for column in prices
        if column not in tickers
        and any(
            (logs[column] - logs[c]).min() > np.log(1e4) and _in_step(logs[column], logs[c], 0.25)
            for c in prices
        )
    ]
    prices = [column for column in prices if column not in multiples]
    runs = (prices[i : i + size] for size in (4, 3) for i in range(len(prices) - size + 1))
    candle = next((run for run in runs if _is_candle([logs[c] for c in run])), [])
    inner = sorted(candle, key=lambda column: logs[column].mean())[1:-1]
    close = _close(inner, logs)
    crossing = len(inner) == 2 and 0.15 < np.mean(logs[inner[0]] > logs[inner[1]]) < 0.85
    named = not tickers.intersection(candle)
    enough = len(values) >= _ENOUGH_ROWS
    sure = (enough and (named or crossing)) or (named and crossing and close is not None)
    choices = ", ".join(quoted(titles[column]) for column in prices[:10])
    advice = (
        f"Set field to the price to read, one of {choices}. "
        "If they are several assets, name them with columns."
    )
    if not (multiples or set(volumes) - tickers or (candle and (volumes or sure))):
        first = logs[min(moves)]
        twins = not tickers and all(_in_step(logs[column], first, 0.05) for column in moves)
        if (twins or (len(candle) == 4 and named)) and len(titles) <= 6:
            warn(f"The columns are read as assets, but move like the fields of one. {advice}")
        return None
    close = prices[0] if len(prices) == 1 else close if prices == candle else None
    if close is None or len(titles) > MAX_FIELDS:
        raise ValueError(
            "By their numbers, the columns are not one asset each, but fields such as a high, a "
            f"low or a volume. {advice}"
        )
    warn(
        f"By their numbers, the columns are the fields of one asset, and {quoted(titles[close])} "
        f"is read as its price. {advice}"
    )
    return close


def _typical(differences: np.ndarray) -> float:
    return float(np.median(np.abs(differences)))


def _is_volume(column: np.ndarray, move: float, calmest: float) -> bool:
    if move < max(0.08, 4 * calmest) or np.median(column) < 100:
        return False
    if len(column) < 30:
        return bool(np.median(column) >= (1e6 if (column % 1).any() else 1e3))
    steps = np.diff(np.log(column))
    return bool(steps[1:] @ steps[:-1] < -0.2 * steps @ steps)  # A volume comes back; a price not.


def _in_step(one: np.ndarray, other: np.ndarray, share: float) -> bool:
    """Whether the ratio of two columns moves by less than a share of what they do."""
    return _typical(np.diff(one - other)) < share * _typical(np.diff(other))


def _is_candle(logs: list[np.ndarray]) -> bool:
    """Whether two columns enclose the others, and are only a few periods' moves apart."""
    low, *inner, high = sorted(logs, key=np.mean)
    holds = np.all([(low <= column) & (column <= high) for column in inner], axis=0)
    widest = min(8 * _typical(np.diff(inner[0])), 1.0)
    return bool(holds.mean() >= 0.95) and 0 < _typical(high - low) <= widest


def _close(inner: list[int], logs: dict[int, np.ndarray]) -> int | None:
    """Of an open and a close, the close is the one that the next row's other one starts from."""
    if len(inner) < 2:
        return inner[0] if inner else None
    for close, other in (inner, inner[::-1]):
        overnight = _typical(logs[other][1:] - logs[close][:-1])
        if overnight < 0.6 * _typical(logs[close][1:] - logs[other][:-1]):
            return close
    return None
