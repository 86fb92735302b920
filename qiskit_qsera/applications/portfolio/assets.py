"""The assets to choose from."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ...model.limits import real_number
from ...model.stored import Stored
from ..prices.history import History, load_history
from ..prices.sources import Options, asset_names, real_array
from ..prices.table import as_names, check_size, positions


class Assets(Stored):
    """Named assets with their expected returns and covariance. They do not change once built.

    Args:
        expected_returns: One number an asset, with 0.05 for 5%.
        covariance: A symmetric, positive semidefinite matrix, for the same length of time.
        names: By default the labels of pandas arguments, or else x0, x1 and so on.
        prices: The price of one share of each asset. Only :class:`Lots` needs them.
        benchmark: The return and the volatility for :class:`Tracking` to follow.

    pandas arguments are matched by label, not by position.

    >>> Assets([0.05, 0.01], [[0.16, 0.02], [0.02, 0.01]], names=["A", "B"])
    <Assets: 'A', 'B'>
    """

    _renamed: ClassVar = {"_history": "history"}

    def __init__(
        self,
        expected_returns: ArrayLike,
        covariance: ArrayLike,
        *,
        names: Iterable[str] | None = None,
        prices: ArrayLike | None = None,
        benchmark: tuple[float, float] | None = None,
    ) -> None:
        labels = _labels(expected_returns) or _labels(covariance)
        means = _finite(expected_returns, "expected_returns", labels)
        if means.ndim != 1 or not means.size:
            raise ValueError(
                f"expected_returns has shape {means.shape}. Give one number for each asset."
            )
        check_size(1, len(means))
        given = labels if names is None else as_names(names, "names")
        if labels and given and given != labels and set(given) == set(labels):
            labels = given
            means = _finite(expected_returns, "expected_returns", labels)
        self._names = asset_names(given, len(means))
        self._means = means
        self._covariance = _covariance(_finite(covariance, "covariance", labels), len(means))
        self._prices = None if prices is None else _finite(prices, "prices", labels or self._names)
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
    ) -> Assets:
        """Estimate the mean and the sample covariance of simple returns, scaled to a year.

        Dates on which an asset or the benchmark has no price are dropped first, and listed in
        :attr:`dropped_dates`.

        Args:
            data: The path of a CSV file, a pandas frame, or an array with a row for each date,
                oldest first, and NaN for a gap.
            columns: The assets to read. The gaps of others drop no dates.
            names: The names of an array's columns.
            benchmark: A pair of annual return and volatility; the name of a column of ``data``,
                which is then no asset; or prices of its own, given like ``data``.
            periods_per_year: 252 by default, with a warning if the dates are not daily.
            field: Which price to read if an asset has several. By default the adjusted close,
                or else the close.
            date_order: ``"dmy"``, ``"mdy"`` or ``"ymd"``, for dates such as 01/02/2024.
            decimal: ``"."`` or ``","``, for numbers such as 1,234.

        Raises:
            ValueError: If the data is wrong or ambiguous. The message says where.
        """
        options = Options(False, _optional_names(columns, "columns"), field, date_order, decimal)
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
    ) -> Assets:
        """Like :meth:`from_prices`, where the data and a benchmark series are simple returns."""
        options = Options(True, _optional_names(columns, "columns"), field, date_order, decimal)
        return cls._estimate(data, options, names, benchmark, periods_per_year)

    @classmethod
    def _estimate(
        cls,
        data: Any,
        options: Options,
        names: Iterable[str] | None,
        benchmark: Any,
        periods_per_year: float | None,
    ) -> Assets:
        is_pair = isinstance(benchmark, tuple | list) and len(benchmark) == 2
        series = None if is_pair else benchmark
        names = _optional_names(names, "names")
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

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        more = f" and {len(self) - 8} more" if len(self) > 8 else ""
        gaps = f"; dates dropped for gaps: {len(self.dropped_dates)}" if self.dropped_dates else ""
        return f"<Assets: {', '.join(map(repr, self._names[:8]))}{more}{gaps}>"


def _optional_names(names: Iterable[str] | None, argument: str) -> tuple[str, ...] | None:
    return None if names is None else as_names(names, argument)


def _read_only(array: np.ndarray) -> np.ndarray:
    view = array.view()
    view.flags.writeable = False
    return view


def _labels(source: Any) -> tuple[str, ...] | None:
    """The row labels of a pandas object, unless they only count its rows."""
    if not hasattr(source, "axes") or list(source.index) == list(range(len(source))):
        return None
    return as_names(source.index, "the index")


def _finite(source: Any, name: str, labels: Sequence[str] | None) -> np.ndarray:
    array = real_array(source, name)
    if labels and _labels(source):
        axes = [[str(label) for label in axis] for axis in source.axes]
        array = array[np.ix_(*(positions(labels, axis) for axis in axes))]
    if not np.isfinite(array).all():
        where = np.argwhere(np.atleast_1d(~np.isfinite(array)))[0].tolist()
        raise ValueError(f"{name}{where} is not finite. Correct it, or leave the asset out.")
    return array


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
