"""What a table's numbers mean: codes for gaps, prices, and returns as fractions or in percent."""

from __future__ import annotations

import contextlib
import math
from dataclasses import replace

import numpy as np

from ..checks import quoted, warn
from .frequency import usual_frequency
from .options import ReadOptions
from .table import Percent, PriceTable

_GAP_CODES = (-99, -99.9, -99.99, -99.999, -999, -999.9, -999.99, -9999, -9999.99, -99999, -999999)
"""Common codes for a gap. No price is negative, and no return is this close to a total loss."""

_ADVICE = "Set percent to True if 1 means 1%, or to False if returns are written as fractions"
_ADVICE += " (--percent or --fractions)."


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
    bare = table.percent != Percent.BY_SIGNS
    if _is_percent(table, bare) if options.percent is None else options.percent:
        table = replace(table, values=table.values / np.where(bare, 100, 1))
    table.refuse(table.values < -1, f"is a loss of more than everything. Correct it. {_ADVICE}")
    _refuse_prices(table)
    return table


def _refuse_prices(table: PriceTable) -> None:
    """Refuse a column of returns that looks like one of prices."""
    large = table.values > 1
    table.refuse(
        large & (2 * large.sum(axis=0) > np.isfinite(table.values).sum(axis=0)),
        "would be a gain of over 100%, like most of its column. "
        f"If the table has prices, read it as prices. {_ADVICE}",
    )


def _is_percent(table: PriceTable, bare: np.ndarray) -> bool:
    """Whether the assets without percent signs are in percent, or an error if that is unclear.

    The test is their typical move over a year, were they fractions. That is 0.1 to 0.3 for shares,
    and above 1 for hardly any asset.
    """
    moves = {}
    for column in np.flatnonzero(bare):
        sizes = np.abs(table.values[:, column])
        if (sizes > 0).any():
            moves[table.names[column]] = float(np.median(sizes[sizes > 0]))
    if not moves:
        return False
    typical, wildest = float(np.median([*moves.values()])), max(moves, key=moves.__getitem__)
    to_year = math.sqrt(usual_frequency(table.periods) or 12)
    if (said := table.percent == Percent.IN_WORDS).any():
        if (said != bare).any():
            name = quoted(table.names[said.argmax()])
            raise ValueError(
                f"{name} is said to be in percent, and other assets are not. {_ADVICE}"
            )
        if typical * to_year < 0.3:
            raise ValueError(
                f"The table speaks of percent, but its returns are typically {typical:.3g}, as "
                f"small as fractions. {_ADVICE}"
            )
        return True
    if typical * to_year > 1:
        if (least := np.nanmin(table.values[:, bare])) < -1:
            warn(
                f"The returns are read as percent, since they go down to {least:g}. "
                "Set percent to True to say so (--percent)."
            )
            return True
        _refuse_prices(table)
        raise ValueError(
            f"A typical return of {typical:.3g} could mean {typical:.3g}% or "
            f"{100 * typical:.3g}%, and the table does not say which. {_ADVICE}"
        )
    if typical * to_year > 0.5 or moves[wildest] * to_year > 2:
        warn(
            f"The returns are read as fractions, so that {quoted(wildest)} typically moves "
            f"{100 * moves[wildest]:.3g}% in one period. {_ADVICE}"
        )
    return False
