"""The class ``Assets``: expected returns and covariances, given or estimated from prices."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ...model.limits import real_number
from ...model.versioned import Versioned
from ..checks import as_names, asset_names, check_size
from ..prices.history import History, load_history
from ..prices.options import ReadOptions
from ..prices.sources import as_paths
from .labels import by_label, labels_of


class Assets(Versioned):
    """Named assets with their expected returns and covariance. They do not change once built.

    Args:
        expected_returns: One number an asset, with 0.05 for 5%.
        covariance: A symmetric, positive semidefinite matrix, for the same length of time.
        names: By default the labels of pandas arguments, or else x0, x1 and so on.
        prices: The price of one share of each asset. Only :class:`Lots` needs them.
        benchmark: The return and the volatility for :class:`Tracking` to follow.

    Raises:
        ValueError: If the shapes or the labels do not fit, or the covariance is not one.

    pandas arguments and dicts are matched by label, not by position. A covariance may have its
    labels on one axis only.

    >>> Assets([0.05, 0.01], [[0.16, 0.02], [0.02, 0.01]], names=["A", "B"])
    <Assets: 'A', 'B'>
    """

    _renamed: ClassVar = {"_history": "history"}

    def __init__(
        self,
        expected_returns: ArrayLike | Mapping[str, float],
        covariance: ArrayLike,
        *,
        names: Iterable[str] | None = None,
        prices: ArrayLike | Mapping[str, float] | None = None,
        benchmark: tuple[float, float] | None = None,
    ) -> None:
        labels = labels_of(expected_returns, covariance)
        means = by_label(expected_returns, "expected_returns", labels)
        if means.ndim != 1 or not means.size:
            raise ValueError(
                f"expected_returns has shape {means.shape}. Give one number for each asset."
            )
        check_size(1, len(means))
        given = labels if names is None else as_names(names, "names")
        # Names that are the labels in another order reorder the assets, and do not rename them.
        if labels and given and given != labels and set(given) == set(labels):
            labels = given
            means = by_label(expected_returns, "expected_returns", labels)
        self._names = asset_names(given, len(means))
        self._means = means
        self._covariance = _covariance(by_label(covariance, "covariance", labels), len(means))
        self._prices = None if prices is None else by_label(prices, "prices", labels or self._names)
        if self._prices is not None and (
            self._prices.shape != means.shape or (self._prices <= 0).any()
        ):
            raise ValueError(f"prices must be {len(means)} numbers above zero, one an asset.")
        self._benchmark = None if benchmark is None else _benchmark(benchmark)
        self.history: History | None = None

    @classmethod
    def from_prices(
        cls,
        data: Any,
        *,
        columns: Iterable[str] | None = None,
        names: Iterable[str] | None = None,
        benchmark: Any = None,
        periods_per_year: float | None = None,
        field: str | None = None,
        date_order: str | None = None,
        decimal: str | None = None,
        table: int | str | None = None,
        gaps: Iterable[float | str] = (),
    ) -> Assets:
        """Estimate the mean and the sample covariance of simple returns, scaled to a year.

        Dates on which an asset or the benchmark has no price are dropped first, and listed in
        :attr:`dropped_dates`.

        Args:
            data: A CSV, Excel or Parquet file; a list or a folder of them; a pandas frame; an
                array with a row for each date, oldest first, and NaN for a gap; or a dict with one
                of these for each asset's name. Several sources are aligned on their dates.
            columns: The assets to read. The gaps of others drop no dates.
            names: The names of an array's columns.
            benchmark: A pair of annual return and volatility; the name of a column of ``data``,
                which is then no asset; or prices of its own, given like ``data``.
            periods_per_year: By default it follows from the dates, and is 252 without them.
            field: Which price to read if an asset has several. By default the adjusted close,
                or else the close.
            date_order: ``"dmy"``, ``"mdy"`` or ``"ymd"``, for dates such as 01/02/2024.
            decimal: ``"."`` or ``","``, for numbers such as 1,234.
            table: Which sheet or table of a file to read: its number from 1, or words of its title.
            gaps: Further numbers or words that stand for a missing value, such as ``[0]``.

        Returns:
            The assets, with their history.

        Raises:
            ValueError: If the data is wrong or ambiguous. The message says where.
        """
        options = ReadOptions(columns, field, date_order, decimal, table, gaps)
        return cls._estimate(data, options, names, benchmark, periods_per_year)

    @classmethod
    def from_returns(
        cls,
        data: Any,
        *,
        columns: Iterable[str] | None = None,
        names: Iterable[str] | None = None,
        benchmark: Any = None,
        periods_per_year: float | None = None,
        field: str | None = None,
        date_order: str | None = None,
        decimal: str | None = None,
        table: int | str | None = None,
        gaps: Iterable[float | str] = (),
        percent: bool | None = None,
    ) -> Assets:
        """Like :meth:`from_prices`, where the data and a benchmark series are simple returns.

        Args:
            percent: Whether 1 means 1%, for numbers that have no percent sign. By default the
                table's words and numbers must tell.

        Returns:
            The assets, with their history and without prices.

        Raises:
            ValueError: As for :meth:`from_prices`.
        """
        options = ReadOptions(
            columns, field, date_order, decimal, table, gaps, percent, returns=True
        )
        return cls._estimate(data, options, names, benchmark, periods_per_year)

    @classmethod
    def _estimate(
        cls,
        data: Any,
        options: ReadOptions,
        names: Iterable[str] | None,
        benchmark: Any,
        periods_per_year: float | None,
    ) -> Assets:
        is_pair = isinstance(benchmark, tuple | list) and len(benchmark) == 2
        series = None if is_pair and not as_paths(benchmark) else benchmark
        names = None if names is None else as_names(names, "names")
        history = load_history(data, options, names, series, periods_per_year)
        year = history.periods_per_year
        if history.benchmark is not None:
            benchmark = (
                history.benchmark.mean() * year,
                history.benchmark.std(ddof=1) * math.sqrt(year),
            )
        assets = cls(
            history.returns.mean(axis=0) * year,
            np.atleast_2d(np.cov(history.returns, rowvar=False)) * year,
            names=history.names,
            prices=history.last_prices,
            benchmark=benchmark,
        )
        assets.history = history
        return assets

    @property
    def names(self) -> tuple[str, ...]:
        """The names, in the order of all arrays here and of a problem's variables."""
        return self._names

    @property
    def expected_returns(self) -> np.ndarray:
        """The expected return of each asset. Read-only."""
        return _read_only(self._means)

    @property
    def covariance(self) -> np.ndarray:
        """The covariance of the returns. Read-only."""
        return _read_only(self._covariance)

    @property
    def prices(self) -> np.ndarray | None:
        """The prices as given, or on the last of :attr:`dates`. Read-only."""
        return None if self._prices is None else _read_only(self._prices)

    @property
    def benchmark(self) -> tuple[float, float] | None:
        """The benchmark's return and volatility."""
        return self._benchmark

    @property
    def dates(self) -> tuple[str, ...]:
        """The dates behind the estimates, as 2024-01-31; for data without dates, row numbers."""
        return self.history.dates if self.history else ()

    @property
    def dropped_dates(self) -> tuple[str, ...]:
        """The dates of the data that were left out for a gap, written like :attr:`dates`."""
        return self.history.dropped_dates if self.history else ()

    @property
    def periods_per_year(self) -> float | None:
        """The factor that scaled the estimates to a year, or None if they were given."""
        return self.history.periods_per_year if self.history else None

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        more = f" and {len(self) - 8} more" if len(self) > 8 else ""
        gaps = f"; dates dropped for gaps: {len(self.dropped_dates)}" if self.dropped_dates else ""
        year = f"; periods a year: {self.periods_per_year:g}" if self.history else ""
        return f"<Assets: {', '.join(map(repr, self._names[:8]))}{more}{year}{gaps}>"


def _read_only(array: np.ndarray) -> np.ndarray:
    view = array.view()
    view.flags.writeable = False
    return view


def _covariance(matrix: np.ndarray, count: int) -> np.ndarray:
    if matrix.shape != (count, count):
        raise ValueError(
            f"covariance has shape {matrix.shape}, but there are {count} expected returns. "
            f"Give a {count} by {count} matrix."
        )
    # Published matrices are rounded, so that a singular one is a little indefinite.
    tolerance = 1e-4 * np.abs(matrix).max()
    if np.abs(matrix - matrix.T).max() > tolerance:
        raise ValueError("covariance is not symmetric. Fill in both of its triangles alike.")
    matrix = (matrix + matrix.T) / 2
    if np.linalg.eigvalsh(matrix)[0] < -tolerance * count:
        raise ValueError(
            "covariance is not positive semidefinite, so some portfolios would have a negative "
            "variance. Estimate all its entries from the same dates."
        )
    return matrix


def _benchmark(pair: Any) -> tuple[float, float]:
    if np.shape(pair) != (2,):
        raise ValueError(
            "benchmark must be a return and a volatility, such as (0.05, 0.2). "
            "For a series of prices, use Assets.from_prices."
        )
    mean, volatility = (real_number(value, "Each number of the benchmark") for value in pair)
    if volatility < 0:
        raise ValueError(f"The benchmark's volatility must be zero or more, not {volatility:g}.")
    return mean, volatility
