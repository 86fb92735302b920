import lzma
import sys
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from qiskit_qsera.applications import Assets, checks
from qiskit_qsera.applications.prices import workbooks
from qiskit_qsera.model.limits import TooLargeError

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def frame(prices, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    days = pd.bdate_range("2024-01-01", periods=60, name="Date")
    frame = pd.DataFrame(prices[:, :3].copy(), days, ["AAA", "BRK.B", "CCC"])
    frame.iloc[[0, 7], 1] = np.nan
    return frame


def assert_same(assets, frame):
    returns = frame.dropna().pct_change()
    assert assets.names == tuple(frame.columns)
    assert len(assets.dropped_dates) == len(frame) - len(returns)
    np.testing.assert_allclose(assets.expected_returns, 252 * returns.mean(), rtol=1e-5)
    np.testing.assert_allclose(assets.covariance, 252 * returns.cov(), rtol=1e-5)


def fields(series):
    return pd.DataFrame({"Open": series + 1, "Close": series, "Volume": 1000}).dropna()


def test_a_file_for_each_asset_in_any_format(frame):
    Path("data").mkdir()
    Path("data/README.txt").write_text("Made-up prices.")
    Path("data/~$CCC.xlsx").write_text("A lock.")
    Path("data/AAA.csv.xz").write_bytes(lzma.compress(fields(frame["AAA"])[::-1].to_csv().encode()))
    fields(frame["BRK.B"]).to_parquet("data/BRK.B.parquet")
    fields(frame["CCC"]).to_excel("data/CCC.xlsx")
    paths = sorted(Path("data").glob("[A-C]*"))
    for source in ("data", paths, list(map(str, paths)), Path("data").glob("[A-C]*")):
        assert_same(Assets.from_prices(source), frame)
    Path("data/broken.csv").write_text("date,A\n2024-01-01,1\n2024-01-02,oops\n")
    with pytest.raises(ValueError, match=r"broken\.csv: line 3"):
        Assets.from_prices("data")
    assets = Assets.from_prices("data", columns=["CCC", "AAA"], benchmark="BRK.B")
    np.testing.assert_allclose(
        assets.covariance, 252 * frame.dropna().pct_change().cov().iloc[::-2, ::-2]
    )


def test_names_come_from_titles_files_or_a_dict(frame):
    for index, name in enumerate(frame):
        frame[name].dropna().to_csv(f"download{index}.csv")
        frame[name].dropna().rename("Wert").to_csv(f"{name}.csv", sep=";", decimal=",")
    downloads = [f"download{index}.csv" for index in range(3)]
    assert_same(Assets.from_prices(downloads), frame)
    assert_same(Assets.from_prices([f"{name}.csv" for name in frame]), frame)
    assert_same(Assets.from_prices(downloads, columns=["CCC"]), frame[["CCC"]])
    mixed = {"X": downloads[0], "Y": frame["BRK.B"].dropna(), "Z": "CCC.csv"}
    assert_same(Assets.from_prices(mixed), frame.set_axis(list("XYZ"), axis=1))


def test_files_may_continue_one_another_but_not_disagree(frame):
    frame[:31].to_csv("early.csv")
    frame[30:].to_csv("late.csv")
    assert_same(Assets.from_prices(["late.csv", "early.csv"]), frame)
    (frame[30:] + 1).to_csv("late.csv")
    with pytest.raises(ValueError, match=r"'AAA' has two values.*early\.csv: line 32.*late\.csv"):
        Assets.from_prices(["early.csv", "late.csv"])


def test_files_that_do_not_fit_together(frame):
    frame["AAA"][:30].to_csv("a.csv")
    frame["CCC"][30:].to_csv("c.csv")
    frame["CCC"].to_csv("undated.csv", index=False)
    Path("empty").mkdir()
    for source, options, message in [
        (["a.csv", "c.csv"], {}, "Only 0 of 60 dates.*share dates"),
        (["a.csv", "undated.csv"], {}, "cannot be aligned"),
        (["a.csv", "c.csv"], {"columns": ["AAB"]}, "no asset 'AAB'"),
        (["a.csv", "c.csv"], {"names": ["A", "C"]}, "a dict"),
        ({"A": frame}, {}, "3 columns"),
        ("empty", {}, "no CSV"),
    ]:
        with pytest.raises(ValueError, match=message):
            Assets.from_prices(source, **options)


@pytest.mark.parametrize("kind", ["xlsx", "parquet"])
@pytest.mark.parametrize(
    "reshape",
    [
        lambda f: f,
        lambda f: f.rename_axis(None).astype("float32"),
        lambda f: f.melt(ignore_index=False, var_name="ticker").reset_index(),
        lambda f: pd.concat({"Close": f, "Open": f + 1}, axis=1, names=["Price", "Ticker"]),
        lambda f: pd.concat({name: fields(f[name]) for name in f}, axis=1),
    ],
)
def test_what_pandas_writes(frame, kind, reshape):
    table = reshape(frame)
    (table.to_excel if kind == "xlsx" else table.to_parquet)(f"prices.{kind}")
    assert_same(Assets.from_prices(f"prices.{kind}"), frame)


def test_sheets(frame):
    with pd.ExcelWriter("each.xlsx") as book:
        pd.DataFrame({"About": ["Made-up prices"]}).to_excel(book, sheet_name="Cover", index=False)
        for name in frame:
            fields(frame[name]).to_excel(book, sheet_name=name, startrow=2, startcol=1)
    assert_same(Assets.from_prices("each.xlsx"), frame)
    with pd.ExcelWriter("two.xlsx") as book:
        frame.to_excel(book, sheet_name="All")
        frame[["CCC", "AAA"]].to_excel(book, sheet_name="1")
    with pytest.warns(UserWarning, match="2 tables.*1 'All', 2 '1'"):
        assert_same(Assets.from_prices("two.xlsx"), frame)
    assert_same(Assets.from_prices("two.xlsx", table="1"), frame[["CCC", "AAA"]])
    assert_same(Assets.from_prices("two.xlsx", table=1), frame)


def test_cells_shown_as_percent_are_scaled_once(frame):
    book = openpyxl.Workbook()
    book.active.append(["Month", "Scaled", "Literal"])
    for month, value in enumerate([1.5, -0.5, 2.0], 1):
        book.active.append([f"2024-0{month}", value / 100, value])
        book.active.cell(month + 1, 2).number_format = "0.0%"
        book.active.cell(month + 1, 3).number_format = '0.0"%"'
    book.save("returns.xlsx")
    for percent in (None, True):
        assets = Assets.from_returns("returns.xlsx", percent=percent)
        np.testing.assert_allclose(assets.expected_returns, [0.12, 0.12])
    book.active["B3"] = "#DIV/0!"
    book.save("returns.xlsx")
    with pytest.raises(ValueError, match=r"sheet 'Sheet': row 3, column 'Scaled': '#DIV/0!'"):
        Assets.from_returns("returns.xlsx")


def test_an_old_workbook():
    """The file has a title, three months as date cells, and cells shown as percent."""
    assets = Assets.from_returns(Path(__file__).with_name("returns.xls"))
    assert (assets.names, assets.dates[0]) == (("AAA", "7203"), "2024-01-31")
    np.testing.assert_allclose(assets.expected_returns, [0.12, 0.24])


@pytest.mark.parametrize(("kind", "module"), [("xlsx", "openpyxl"), ("parquet", "pyarrow.parquet")])
def test_damage_limits_and_a_missing_extra(frame, monkeypatch, kind, module):
    path = Path(f"prices.{kind}")
    (frame.to_excel if kind == "xlsx" else frame.to_parquet)(path)
    Path("cut").write_bytes(path.read_bytes()[:-300])
    with pytest.raises(ValueError, match="cut off"):
        Assets.from_prices("cut")
    monkeypatch.setattr(checks, "MAX_CELLS", 100)
    with pytest.raises(TooLargeError, match="100 cells"):
        Assets.from_prices(path)
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=r"qiskit-qsera\[tables\]"):
        Assets.from_prices(path)


def test_limits_hold_for_what_a_file_unpacks_to(frame, monkeypatch):
    frame.to_excel("prices.xlsx")
    with zipfile.ZipFile("prices.xlsx", "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/media/blank.bin", bytes(65 << 20))
    with pytest.raises(TooLargeError, match="64 MiB"):
        Assets.from_prices("prices.xlsx")
    frame.to_parquet("prices.parquet")
    monkeypatch.setattr(workbooks, "MAX_FILE_BYTES", 1000)
    with pytest.raises(TooLargeError, match="unpacks to"):
        Assets.from_prices("prices.parquet")


@pytest.mark.parametrize("names", [["AAA", "BBB", "CCC"], [7203, 6758, 9984]])
def test_stacked_frames_open(frame, names):
    frame = frame.set_axis(names, axis=1).rename_axis(None)
    frame.stack().to_csv("stacked.csv")
    frame.stack().to_frame("price").to_parquet("stacked.parquet")
    stacked = frame.stack(), frame.unstack(), frame.stack().reset_index()
    for source in (*stacked, "stacked.csv", "stacked.parquet"):
        assets = Assets.from_prices(source, columns=names)
        assert_same(assets, frame.rename(columns=str))


@pytest.mark.parametrize(
    "names", [[0.5, 1.5, 2.5], ["USD10", "1e3", "5%"], ["NA", "2024-01", "$5"]]
)
@pytest.mark.parametrize("dated", [True, False])
def test_the_column_names_of_a_frame_are_always_names(frame, names, dated):
    frame = frame.set_axis(names, axis=1).rename_axis("as of")
    frame = frame if dated else frame.reset_index(drop=True)
    assert_same(Assets.from_prices(frame), frame.rename(columns=str))


def test_a_benchmark_in_two_files_is_no_pair_of_moments(frame):
    frame["CCC"][:30].to_csv("early.csv")
    frame["CCC"][30:].to_csv("late.csv")
    assets = Assets.from_prices(frame[["AAA"]], benchmark=["early.csv", "late.csv"])
    returns = frame["CCC"].pct_change()
    assert assets.benchmark == pytest.approx((252 * returns.mean(), 252**0.5 * returns.std()))


def test_two_rows_of_titles_need_no_dates(frame):
    pd.concat({"Close": frame, "Open": frame + 1}, axis=1).to_csv("undated.csv", index=False)
    assert_same(Assets.from_prices("undated.csv"), frame)


def test_a_decimal_comma_does_not_change_the_floats_of_a_frame(frame):
    frame["CCC"] = [10 + k / 100 + 0.005 for k in range(60)]
    frame = frame.round(3)  # Under a decimal comma, the text 10.005 is 10,005.
    frame["AAA"].to_csv("AAA.csv", sep=";", decimal=",")
    assets = Assets.from_prices({"AAA": "AAA.csv", "CCC": frame["CCC"]}, decimal=",")
    assert assets.prices.tolist() == frame[["AAA", "CCC"]].iloc[-1].tolist()


def test_an_asset_keeps_to_one_unit_from_file_to_file(frame):
    Path("early.csv").write_text("date,A\n2024-01,1%\n2024-02,2%\n")
    Path("late.csv").write_text("date,A\n2024-03,3\n2024-04,2\n")
    with pytest.raises(ValueError, match=r"'A' has percent signs.*none in late\.csv: line 2"):
        Assets.from_returns(["early.csv", "late.csv"])


@pytest.mark.parametrize("kind", ["frame", "xlsx", "parquet", "one column"])
def test_a_text_cell_with_a_decimal_comma_never_turns_a_float_into_thousands(kind, tmp_path):
    columns = {"AAA": [10.595, 10.601, 10.702], "BBB": ["20,4", "20,5", "20,1"]}
    if kind == "one column":
        columns["BBB"][-1] = 20.125
    data = pd.DataFrame(columns, index=pd.date_range("2024-01-15", periods=3, name="date"))
    last = [10.702, 20.125 if kind == "one column" else 20.1]
    if kind in ("xlsx", "parquet"):
        write = data.to_excel if kind == "xlsx" else data.to_parquet
        data = tmp_path / f"prices.{kind}"
        write(data)
    with pytest.raises(ValueError, match="has a decimal comma, but"):
        Assets.from_prices(data)
    assert Assets.from_prices(data, decimal=",").prices.tolist() == last
