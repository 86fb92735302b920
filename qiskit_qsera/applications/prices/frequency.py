"""How many periods a year has, judged from the dates."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date

import numpy as np

from ..checks import warn

Period = date | int
"""The date of a row, or its number if there are no dates."""

TRADING_DAYS = 252.0

_STEPS = {52: (5, 9), 26: (12, 16), 12: (26, 35), 4: (84, 98), 2: (175, 190), 1: (350, 380)}
"""By periods in a year, the fewest and the most days between dates, with room for holidays."""


def usual_frequency(periods: Sequence[Period]) -> float | None:
    """The periods in a year, if at least half of the steps between the dates are of one kind."""
    if len(periods) < 2 or not isinstance(periods[0], date):
        return None
    days = np.array(periods, dtype="datetime64[D]")
    steps = np.diff(days).astype(int)
    if np.mean(np.busday_count(days[:-1], days[1:]) <= 1) >= 0.5:
        # It takes some months to show that a market never closes.
        return 365.0 if steps.sum() >= 90 and steps.mean() < 7 / 6.5 else TRADING_DAYS
    for year, (fewest, most) in _STEPS.items():
        if np.mean((fewest <= steps) & (steps <= most)) >= 0.5:
            return float(year)
    return None


def periods_in_a_year(periods: Sequence[Period], kept: Sequence[Period], returns: bool) -> float:
    """The factor from one period to a year, with a warning if the dates leave it in doubt.

    Args:
        periods: All dates of the table.
        kept: Those without gaps. A return between two prices spans the dates that were dropped,
            while a given return is always of one period.
    """
    dates = periods if returns else kept
    first, last = dates[0], dates[-1]
    if not (isinstance(first, date) and isinstance(last, date)):
        if isinstance(first, int) and first > 10**4:
            warn(
                f"The rows are numbered from {first}, which gives no dates a day or more apart. "
                "A year is taken to have 252 of them: set periods_per_year."
            )
        return TRADING_DAYS
    step = (last - first).days / (len(dates) - 1)
    year = usual_frequency(dates)
    if len(dates) < 30:  # Among so few dates, some gaps can hide the usual step.
        year = year or usual_frequency(periods)
    elif year and not returns and year * step > 1.25 * 365:  # Many returns span dropped dates.
        year = None
    if year is None:
        year = float(f"{365.25 / step:.3g}")
        warn(
            f"The dates are not clearly daily, weekly, monthly or yearly. They are {step:.3g} days "
            f"apart on average, so a year is taken to have {year:g} of them. Set periods_per_year."
        )
    return year
