"""What a table's numbers mean: codes for gaps, prices, and returns as fractions or in percent."""

from __future__ import annotations

import contextlib
import math
from dataclasses import replace

import numpy as np

from .frequency import clear_frequency
from .options import ReadOptions
from .table import PriceTable, quoted, warn

_GAP_CODES = (-99, -99.9, -99.99, -99.999, -999, -999.9, -999.99, -9999, -9999.99, -99999, -999999)
"""No price is negative, and no return in a library is this close to a total loss."""

_ASK = "Set percent to True if 1 means 1%, or to False if returns are written as fractions"
_ASK += " (--percent or --fractions)."


def in_plain_units(table: PriceTable, options: ReadOptions) -> PriceTable:
    """The table with NaN for each code for a gap, and returns as fractions."""
    codes = list(_GAP_CODES)
    for text in options.gaps:
        with contextlib.suppress(ValueError):
            codes.append(float(text))
    table = replace(table, values=np.where(np.isin(table.values, codes), np.nan, table.values))
    table.refuse(np.isinf(table.values), "is not finite. Correct it, or leave a gap.")
    if not options.returns:
        table.refuse(
            table.values <= 0,
            "is not a price above zero. Correct it, or name it as a code in gaps. "
            "If the table has returns, read it as returns.",
        )
        return table
    bare = np.array([name not in table.percent_signs for name in table.names])
    percent = _is_percent(table, bare) if options.percent is None else options.percent
    if percent:
        table = replace(table, values=table.values / np.where(bare, 100, 1))
    table.refuse(table.values < -1, f"is a loss of more than everything. Correct it. {_ASK}")
    _refuse_prices(table)
    return table


def _refuse_prices(table: PriceTable) -> None:
    large = table.values > 1
    table.refuse(
        large & (2 * large.sum(axis=0) > np.isfinite(table.values).sum(axis=0)),
        "would be a gain of over 100%, like most of its column. "
        f"If the table has prices, read it as prices. {_ASK}",
    )


def _is_percent(table: PriceTable, bare: np.ndarray) -> bool:
    """Whether the numbers that have no percent sign are in percent, or an error if that is open.

    The test is the typical move over a year, were they fractions. That is 0.1 to 0.3 for shares,
    and above 1 for hardly any asset.
    """
    names = [name for name, is_bare in zip(table.names, bare, strict=True) if is_bare]
    values = table.values[:, bare]
    moves = {n: np.abs(v[np.abs(v) > 0]) for n, v in zip(names, values.T, strict=True)}
    root = math.sqrt(clear_frequency(table.periods) or 12)
    sizes = {name: float(np.median(move)) for name, move in moves.items() if len(move)}
    if not sizes:
        return False
    typical, largest = float(np.median([*sizes.values()])), max(sizes, key=sizes.__getitem__)
    if said := [name for name in names if name in table.percent_words]:
        if len(said) < len(names):
            raise ValueError(
                f"{quoted(said[0])} is said to be in percent, and other assets are not. {_ASK}"
            )
        if typical * root < 0.3:
            raise ValueError(
                f"The table speaks of percent, but its returns are typically {typical:.3g}, as "
                f"small as fractions. {_ASK}"
            )
        return True
    if typical * root > 1:
        if (values < -1).any():
            warn(
                f"The returns are read as percent, since they go down to {np.nanmin(values):g}. "
                "Set percent to True to say so (--percent)."
            )
            return True
        _refuse_prices(table)
        raise ValueError(
            f"A typical return of {typical:.3g} could mean {typical:.3g}% or "
            f"{100 * typical:.3g}%, and the table does not say which. {_ASK}"
        )
    if typical * root > 0.5 or sizes[largest] * root > 2:
        warn(
            f"The returns are read as fractions, so that {quoted(largest)} typically moves "
            f"{100 * sizes[largest]:.3g}% in one period. {_ASK}"
        )
    return False
