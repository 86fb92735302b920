import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from qiskit_qsera.applications import Assets


@pytest.fixture
def frame(prices):
    frame = pd.DataFrame(prices.copy(), pd.bdate_range("2024-01-01", periods=60), list("ABCDE"))
    frame.iloc[[0, 7], 1] = np.nan
    return frame


def assert_moments(assets, returns, year=252):
    assert assets.names == tuple(returns.columns)
    np.testing.assert_allclose(assets.expected_returns, returns.mean() * year)
    np.testing.assert_allclose(assets.covariance, returns.cov() * year)


@pytest.mark.parametrize(
    "reshape",
    [
        lambda f: f,
        lambda f: f[::-1],
        lambda f: f.tz_localize("UTC"),
        lambda f: f.astype("Float64"),
        lambda f: f.rename_axis("when").reset_index(),
        lambda f: f.rename_axis("Date").reset_index().melt("Date", var_name="Ticker"),
        lambda f: f.rename_axis("d").melt(ignore_index=False).set_index("variable", append=True),
        lambda f: pd.concat({"Close": f, "Open": f + 1}, axis=1, names=["Price", "Ticker"]),
        lambda f: pd.concat({"Open": f + 1, "Close": f}, axis=1).swaplevel(axis=1),
    ],
)
def test_frames(frame, reshape):
    assets = Assets.from_prices(reshape(frame))
    assert_moments(assets, frame.dropna().pct_change())
    assert assets.dropped_dates == ("2024-01-01", "2024-01-10")
    np.testing.assert_array_equal(assets.prices, frame.iloc[-1])


def test_arrays_and_frames_without_dates(frame):
    for assets in (
        Assets.from_prices(frame.to_numpy(), names=frame.columns),
        Assets.from_prices(frame.reset_index(drop=True)),
    ):
        assert_moments(assets, frame.dropna().pct_change())
        assert assets.dropped_dates == ("0", "7")
    assert Assets.from_prices(pd.DataFrame(frame.to_numpy())).names == tuple("01234")


def test_returns(frame):
    returns = frame.dropna().pct_change()
    assets = Assets.from_returns(returns, periods_per_year=12)
    assert_moments(assets, returns, 12)
    assert assets.prices is None


def test_the_gaps_of_other_columns_drop_nothing(frame):
    assets = Assets.from_prices(frame, columns=["D", "A"])
    assert_moments(assets, frame[["D", "A"]].pct_change())
    assert assets.dropped_dates == ()


def test_a_benchmark_in_every_form(frame, tmp_path):
    others = frame.drop(columns="B")
    longer = pd.concat([frame["B"].dropna(), pd.Series([9.0], [pd.Timestamp("2020-01-01")])])
    longer.rename("Close").to_csv(tmp_path / "index.csv")
    returns = frame.dropna().pct_change()
    expected = returns["B"].mean() * 252, returns["B"].std() * 252**0.5
    for assets in (
        Assets.from_prices(frame, benchmark="B"),
        Assets.from_prices(frame, benchmark="B", columns=list("ACDE")),
        Assets.from_prices(others, benchmark=longer),
        Assets.from_prices(others, benchmark=frame["B"].to_numpy()),
        Assets.from_prices(others, benchmark=str(tmp_path / "index.csv")),
        Assets.from_returns(returns, benchmark="B"),
    ):
        assert assets.benchmark == pytest.approx(expected)
        assert_moments(assets, returns.drop(columns="B"))


def test_pandas_moments_are_matched_by_label(frame):
    returns = frame.dropna().pct_change()
    shuffled = returns[list("ECABD")].cov()
    assets = Assets(returns.mean(), shuffled, prices=frame.iloc[-1][::-1])
    assert_moments(assets, returns, 1)
    np.testing.assert_array_equal(assets.prices, frame.iloc[-1])


MEANS = pd.Series({"B": 0.3, "C": 0.1, "A": 0.02})
RISKS = np.array([[0.01, 0.002, 0.003], [0.002, 0.9, 0.004], [0.003, 0.004, 0.04]])


@pytest.mark.parametrize("means", [MEANS, MEANS.to_dict(), MEANS.sort_index().tolist()])
@pytest.mark.parametrize("axes", [["index"], ["columns"], ["index", "columns"]])
def test_labels_on_one_axis_hold_for_both(means, axes):
    covariance = pd.DataFrame(RISKS, **{axis: list("ABC") for axis in axes})
    assets = Assets(means, covariance, prices={"C": 3, "A": 1, "B": 2})
    order = ["ABC".index(name) for name in assets.names]
    np.testing.assert_array_equal(assets.covariance, RISKS[np.ix_(order, order)])
    np.testing.assert_array_equal(assets.expected_returns, MEANS[list(assets.names)])
    np.testing.assert_array_equal(assets.prices, np.add(order, 1))


def test_numbers_are_labels_once_they_are_out_of_order():
    means, covariance = pd.Series([0.02, 0.3, 0.1]), pd.DataFrame(RISKS)
    for assets in (
        Assets(means.sort_values(), covariance),
        Assets(means, covariance.loc[[2, 0, 1], [1, 2, 0]]),
    ):
        order = list(map(int, assets.names))
        np.testing.assert_array_equal(assets.covariance, RISKS[np.ix_(order, order)])
        np.testing.assert_array_equal(assets.expected_returns, means[order])


def test_assets_do_not_change():
    means = np.array([0.1, 0.2])
    assets = Assets(means, np.eye(2))
    means[0] = 5
    assert assets.expected_returns[0] == 0.1
    with pytest.raises(ValueError, match="read-only"):
        assets.covariance[0, 0] = 2


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda f: Assets([0.1, np.nan], np.eye(2)), r"expected_returns\[1\] is not finite"),
        (lambda f: Assets([0.1, 0.2], np.eye(3)), "2 by 2"),
        (lambda f: Assets([0.1, 0.2], [[1, 0.5], [0, 1]]), "not symmetric"),
        (lambda f: Assets([0.1, 0.2], [[1, 2], [2, 1]]), "not positive semidefinite"),
        (lambda f: Assets([0.1, 0.2], np.eye(2), names=["A", "A"]), "'A' appears twice"),
        (lambda f: Assets([0.1, 0.2], np.eye(2), names=["A"]), "1 names for 2 assets"),
        (lambda f: Assets([0.1], [[1]], prices=[0]), "above zero"),
        (lambda f: Assets([0.1], [[1]], benchmark=(0.1, -1)), "volatility"),
        (lambda f: Assets.from_prices(f, benchmark="SPY"), "neither a column"),
        (lambda f: Assets.from_prices(f, benchmark=f), "5 columns"),
        (lambda f: Assets.from_prices(f, benchmark=[1, 2, 3]), "3 rows"),
        (lambda f: Assets.from_prices(f[:3]), "Only 2 of 3 dates.*'B'"),
        (lambda f: Assets.from_prices(f.replace(f.iloc[4, 2], 0)), "row 4, column 'C'"),
        (lambda f: Assets.from_prices(f.dropna().pct_change()), "read it as returns"),
        (lambda f: Assets.from_returns(f), "read it as prices"),
        (lambda f: Assets(MEANS, pd.DataFrame(RISKS, columns=list("ABD"))), "no asset 'C'"),
        (lambda f: Assets.from_prices([[1, 2], [3]]), "equal length"),
    ],
)
def test_wrong_data(frame, build, message):
    with pytest.raises(ValueError, match=message):
        build(frame)


def test_files_and_arrays_need_no_pandas(frame, tmp_path):
    frame.to_csv(tmp_path / "prices.csv")
    code = (
        "import sys; sys.modules['pandas'] = sys.modules['matplotlib'] = None\n"
        "from qiskit_qsera.applications import Assets, Portfolio\n"
        "Portfolio(Assets.from_prices('prices.csv'), count=2).to_problem()\n"
        "Portfolio(Assets([0.1], [[1]])).to_problem()"
    )
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)
