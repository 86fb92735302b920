import numpy as np
import pandas as pd
import pytest

from qiskit_qsera.applications import Assets

pytestmark = pytest.mark.filterwarnings("error")


def growing(dates, title="date"):
    return f"{title},AAA,BBB\n" + "".join(
        f"{day},{100 * 1.01**k},{50 + k % 3}\n" for k, day in enumerate(dates)
    )


def spelled(frequency, spelling, count=5):
    return pd.date_range("2022-11-01", periods=count, freq=frequency).strftime(spelling)


def seconds(frequency, count=5):
    return pd.date_range("2022-11-01", periods=count, freq=frequency, unit="s").astype(int)


@pytest.mark.parametrize(
    ("dates", "year"),
    [
        *((spelled("MS", s), 12) for s in ("%Y%m", "%Y-%m", "%YM%m", "%m/%Y", "%b-%y", "%y%m%d")),
        (spelled("BME", "%Y%m%d", 40), 12),
        (spelled("W-FRI", "%Y-%m-%d"), 52),
        (spelled("W-FRI", "%G-W%V", 12), 52),
        (pd.period_range("2023", periods=5, freq="W"), 52),
        (pd.period_range("2023", periods=5, freq="Q"), 4),
        (spelled("YE", "%Y"), 1),
        (spelled("B", "%Y-%m-%d", 200), 252),
        (spelled("D", "%Y-%m-%d", 200), 365),
        (seconds("MS"), 12),
        (seconds("W") * 1000, 52),
        (seconds("B") * 10**9, 252),
        (range(1, 6), 252),
    ],
)
def test_the_year_follows_from_the_dates(read, dates, year):
    assets = read(growing(dates))
    assert assets.periods_per_year == year and f"periods a year: {year}" in repr(assets)
    assert assets.expected_returns[0] == pytest.approx(0.01 * year)
    assert read(growing(dates), periods_per_year=3).expected_returns[0] == pytest.approx(0.03)


@pytest.mark.parametrize(
    ("dates", "title", "year"),
    [(range(202301, 202305), "Mån", 12), (range(2019, 2024), "År", 1), (seconds("W"), "t", 52)],
)
def test_numbers_are_dates_under_any_title(read, dates, title, year):
    assets = read(growing(dates, title))
    assert (assets.names, assets.periods_per_year) == (("AAA", "BBB"), year)


def test_numbered_months_in_a_later_column(read):
    rows = [f"{name},{202301 + k},0.0{k + 1}\n" for name in "AB" for k in range(3)]
    assets = read("ticker,yyyymm,ret\n" + "".join(rows), Assets.from_returns)
    np.testing.assert_allclose(assets.expected_returns, [0.24, 0.24])


def test_monthly_prices_of_one_asset_make_all_returns_monthly():
    days = pd.bdate_range("2020-01-01", "2023-12-31")
    daily = pd.Series(np.linspace(10, 20, len(days)), days)
    monthly = daily[days.is_month_end]
    assert Assets.from_prices({"A": daily, "B": monthly}).periods_per_year == 12
    with pytest.raises(ValueError, match="252 and 12 returns a year"):
        Assets.from_returns({"A": daily.pct_change(), "B": monthly.pct_change()})


@pytest.mark.parametrize(
    ("dates", "year"),
    [
        (spelled("10D", "%Y-%m-%d"), 36.5),
        (spelled("D", "%Y-%m-%d", 21).append(spelled("MS", "%Y-%m-%d", 13)[1:]), 32),
        (seconds("h"), 252),
    ],
)
def test_dates_that_leave_doubt_give_a_warning(read, dates, year):
    with pytest.warns(UserWarning, match="periods_per_year") as caught:
        assert read(growing(dates)).periods_per_year == year
    assert caught[0].filename.endswith("conftest.py")


def test_a_frame_says_when_it_takes_its_index_for_years():
    frame = pd.DataFrame({"A": [1.0, 1.1, 1.3]}, index=[2020, 2021, 2022])
    with pytest.warns(UserWarning, match="read as years"):
        assert Assets.from_prices(frame).periods_per_year == 1
    assert Assets.from_prices(frame.rename_axis("year")).periods_per_year == 1
    assert Assets.from_prices(frame.rename_axis("row")).periods_per_year == 252
