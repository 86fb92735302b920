import numpy as np
import pandas as pd
import pytest

from qiskit_qsera.applications import Assets

pytestmark = pytest.mark.filterwarnings("error")

TABLE = """,Food,Cars,Tech
202301,   0.50,   0.80,   0.20
202302,   0.70,  -0.40,   0.90
202303,   0.30,   0.60, -99.99
202304,   0.60,   0.20,  -0.50
"""
LIBRARY = f"""Made-up monthly returns in percent. Missing data are shown as -99.99.

  Value Weighted Returns -- Monthly
{TABLE}
  Equal Weighted Returns -- Monthly
{TABLE.replace("0.70", "1.00")}
  Value Weighted Returns -- Annual
,Food,Cars,Tech
2022,   4.12,  -3.20,   2.60
2023,   2.12,   1.20,   0.60

Copyright 2024 Nobody
"""


@pytest.fixture
def returns(read):
    return lambda text, **options: read(text, Assets.from_returns, **options)


def test_a_library_gives_its_first_table_and_names_the_others(returns):
    with pytest.warns(UserWarning, match="3 tables.*2 'Equal Weighted Returns -- Monthly'"):
        assets = returns(LIBRARY)
    assert (assets.names, assets.dropped_dates) == (("Food", "Cars", "Tech"), ("2023-03-01",))
    assert assets.expected_returns[0] == pytest.approx(12 * 0.006)


@pytest.mark.parametrize(("table", "mean"), [(1, 0.072), ("equal", 0.084), ("3", 0.0312)])
def test_a_table_is_chosen_by_number_or_title(returns, table, mean):
    assert returns(LIBRARY, table=table).expected_returns[0] == pytest.approx(mean)


def test_a_table_that_is_not_there(returns):
    with pytest.raises(ValueError, match=r"no table 4.*3 'Value Weighted Returns -- Annual'"):
        returns(LIBRARY, table=4)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (TABLE, {"percent": True}),
        (TABLE.replace(",", " "), {"percent": True}),
        ("Monthly return (%)\n" + TABLE, {}),
        (TABLE + "Source: all figures in per cent\n", {}),
        (TABLE.replace("Tech\n", "Tech\n,%,%,%\n"), {}),
        (TABLE.replace("Food,Cars,Tech", "Food (%),Cars (%),Tech (%)"), {}),
        (TABLE.replace("0,", "0%,").replace("-99.99", ""), {"percent": True}),
        ("In percent; missing values = -88\n" + TABLE.replace("-99.99", "-88"), {}),
        (TABLE.replace("-99.99", "C"), {"percent": True, "gaps": "C"}),
        (TABLE.replace("-99.99", "0.0"), {"percent": True, "gaps": [0]}),
    ],
)
def test_ways_to_say_percent_and_gap(returns, text, options):
    np.testing.assert_allclose(returns(text, **options).expected_returns, [0.072, 0.024, 0.024])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TABLE, r"could mean 0\.5% or 50%"),
        ("The top 30% of firms\n" + TABLE, "could mean"),
        ("In percent\n" + TABLE.replace("0.", "0.00"), "as small as fractions"),
        (TABLE.replace("Food", "Food %"), "other assets are not"),
        (TABLE.replace("0.", "0.0").replace("-0.040", "-4.0"), "line 3.*more than everything"),
    ],
)
def test_what_cannot_be_told_asks_for_the_option(returns, text, message):
    with pytest.raises(ValueError, match=f"{message}.*Set percent"):
        returns(text)


@pytest.mark.parametrize(("frequency", "spread"), [("B", 0.004), ("B", 0.03), ("ME", 0.06)])
def test_fractions_pass_in_silence_and_percent_never_does(frequency, spread):
    values = np.random.default_rng(0).normal(0, spread, (120, 4))
    frame = pd.DataFrame(values, pd.date_range("2010", periods=120, freq=frequency), list("ABCD"))
    expected = Assets.from_returns(frame).covariance
    with pytest.warns(UserWarning, match="read as percent"):
        np.testing.assert_allclose(Assets.from_returns(100 * frame).covariance, expected)


def test_wild_fractions_are_read_with_a_warning_or_on_request(returns):
    with pytest.warns(UserWarning, match="read as fractions"):
        assert (
            Assets.from_returns([[0.2], [-0.1], [0.2]], periods_per_year=3).expected_returns > 0.2
        )
    assert returns(TABLE, percent=False).expected_returns[0] == pytest.approx(7.2)
