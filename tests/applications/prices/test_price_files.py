import contextlib
import csv
import gzip
import io
import warnings
from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qiskit_qsera.applications import Assets, checks
from qiskit_qsera.applications.prices.options import ReadOptions
from qiskit_qsera.applications.prices.parsing.cells import parse_table
from qiskit_qsera.applications.prices.parsing.rows import text_sheet
from qiskit_qsera.model.limits import TooLargeError

NAMES = ["Nestlé", "LOW", "7203"]
DAYS = [date(2024, 1, 8) + timedelta(day) for day in range(8)]
PRICES = np.round([1234.5, 56, 999] * np.random.default_rng(1).uniform(0.95, 1.05, (8, 3)), 2)
PRICES[2, 1] = np.nan
PRICES[0, 2] = 1001.5


def write(rows, delimiter=","):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(rows)
    return text.getvalue()


def body(day=str, number="{:.2f}".format, gap=""):
    return [
        [day(when), *(gap if np.isnan(price) else number(price) for price in row)]
        for when, row in zip(DAYS, PRICES, strict=True)
    ]


def wide(delimiter=",", **style):
    return write([["date", *NAMES], *body(**style)], delimiter)


def long():
    return [
        [row[0], name, row[1 + k]] for k, name in enumerate(NAMES) for row in body() if row[1 + k]
    ]


def continental(price):
    return f"{price:,.2f}".translate(str.maketrans(",.", ".,"))


def with_fields(header):
    return write([*header, *([row[0], 1, 2, 3, *row[1:], 0, 0, 0] for row in body())])


CLEAN = wide()
FIELDS = ["Close"] * 3 + ["Adj Close"] * 3 + ["Volume"] * 3
SAME = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": wide("\t").replace("\n", "\r\n").encode("utf-16"),
    "windows-1252": wide(";", number=lambda p: continental(p) + " €").encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode()),
    "declared delimiter": "sep=;\n" + wide(";"),
    "quoted decimal commas": wide(number=continental),
    "dollars": wide(number="${:,.2f}".format),
    "swiss": wide(";", number=lambda p: f"CHF {p:,.2f}".replace(",", "'")),
    "french": wide(";", number=lambda p: continental(p).replace(".", "\u202f")),
    "exponents": wide(number="{:.6E}".format),
    "spaces": wide(" ", gap="NA").replace(" ", "   "),
    "padding": CLEAN.replace(",", " , "),
    "no last line end": CLEAN.rstrip(),
    "trailing delimiters": CLEAN.replace("\n", ",\n"),
    "newest first": write([["date", *NAMES], *body()[::-1]]),
    "empty rows": "\n" + CLEAN.replace("\n", "\n,,,\n\n"),
    "title": "Prices, as of 2024-01-31\nExported,2024-02-01\n2024-02-01,,,\n\n" + CLEAN,
    "footer": CLEAN + "\nSource: a data vendor\n",
    "signs for units": write([["date", *NAMES], ["", "$", "-", "[€]"], *body()]),
    "fenced": f"```csv\n{CLEAN}```\n",
    "accents apart": CLEAN.replace("é", "e\u0301"),
    "full-width digits": CLEAN.replace("1001.50", "\uff11001\uff0e50"),
    "copyright": CLEAN + "\nCopyright 2024 A data vendor, and others\n",
    "epoch seconds": wide(day=lambda day: (day - date(1970, 1, 1)).days * 86400 + 52200),
    "units": write([["date", *NAMES], ["", "USD", "USD", "USD"], *body()]),
    "repeated header": write([["date", *NAMES], *body()[:4], ["date", *NAMES], *body()[4:]]),
    "row numbers": write([["", "date", *NAMES], *([k, *row] for k, row in enumerate(body()))]),
    "date last": write([[*NAMES, "day"], *([*row[1:], row[0]] for row in body())]),
    "serial dates": wide(day=lambda day: (day - date(1899, 12, 30)).days),
    "long": write([["date", "ticker", "price"], *long()]),
    "long with other titles": write([["when", "what", "eur"], *sorted(long(), key=lambda r: r[0])]),
    "long with fields": write(
        [["Symbol", "Date", "Open", "Close", "Volume"], *([n, d, 1, p, 0] for d, n, p in long())]
    ),
    "yfinance": with_fields([["Price", *FIELDS], ["Ticker", *NAMES * 3], ["Date", *[""] * 9]]),
    "yfinance by ticker": with_fields([["Ticker", *NAMES * 3], ["Price", *FIELDS], ["Date"]]),
    "joined fields": with_fields(
        [["Date", *(f"{f}_{n}" for f, n in zip(FIELDS, NAMES * 3, strict=True))]]
    ),
    **{f"gap {gap}": wide(gap=gap) for gap in ("NA", "null", "#N/A", "NaN", "-", "-999.00", "..")},
    **{
        spelling: wide(day=lambda day, spelling=spelling: day.strftime(spelling))
        for spelling in (
            *("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%m/%d/%y", "%Y/%m/%d", "%Y%m%d", "%d-%b-%y"),
            *("%b %d, %Y", "%A, %d %B %Y", "%Y-%m-%d 00:00:00-05:00", "%Y-%m-%dT16:00:00.000Z"),
            "%m/%d/%Y 4:00 PM",
        )
    },
}


def assert_clean(assets):
    kept = np.delete(PRICES, 2, axis=0)
    returns = np.diff(kept, axis=0) / kept[:-1]
    assert assets.names == tuple(NAMES)
    assert assets.dropped_dates == ("2024-01-10",)
    np.testing.assert_allclose(assets.expected_returns, 252 * returns.mean(axis=0))
    np.testing.assert_allclose(assets.covariance, 252 * np.cov(returns.T))
    np.testing.assert_array_equal(assets.prices, PRICES[-1])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", SAME)
def test_every_form_gives_the_clean_answer(read, form):
    assert_clean(read(SAME[form]))


def test_a_column_of_words_is_left_out_with_a_warning(read):
    with pytest.warns(UserWarning, match="'Remarks'"):
        assert_clean(read(write([["date", *NAMES, "Remarks"], *([*r, "ok"] for r in body())])))


def test_names_in_another_code_page_give_a_warning(read):
    with pytest.warns(UserWarning, match="UTF-8"):
        read(CLEAN.replace("Nestlé", "Газпром").encode("cp1251"))


def test_open_and_close_of_one_asset_are_one_asset(read):
    text = write([["Date", "Open", "Low", "Close"], *body()])
    assert read(text).names == ("prices",)
    assert read(text).prices == PRICES[-1, 2]
    assert read(text, field="open").prices == PRICES[-1, 0]
    assert read(write([["Date", "OPEN", "LOW", "T"], *body()])).names == ("OPEN", "LOW", "T")


def test_returns_in_percent_and_without_dates(read):
    assets = read("A;B\n1,5%;(2%)\n0;\u22121%\n", Assets.from_returns, periods_per_year=1)
    np.testing.assert_allclose(assets.expected_returns, [0.0075, -0.015])


def test_options_settle_what_is_ambiguous(read):
    text = "date;A\n01/02/2024;1.234\n02/02/2024;1.236\n03/02/2024;1.240\n"
    with pytest.raises(ValueError, match=r"line 2.*2024-02-01 or 2024-01-02.*date_order"):
        read(text)
    with pytest.raises(ValueError, match=r"line 2, column 'A'.*1\.234 or 1234.*decimal"):
        read(text, date_order="dmy")
    first = read(text, date_order="dmy", decimal=",")
    second = read(text, date_order="mdy", decimal=".", periods_per_year=12)
    assert (first.dates[-1], first.prices[0]) == ("2024-02-03", 1240)
    assert (second.dates[-1], second.prices[0]) == ("2024-03-02", 1.24)


def changed(row, column, text, **style):
    rows = [["date", *NAMES], *body(**style)]
    rows[row - 1][column] = text
    return write(rows)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (changed(6, 0, "2024-01-09"), "line 6 repeats the date 2024-01-09 of line 3"),
        (write([["date", "ticker", "close"], *long(), long()[0]]), "line 25 repeats.*'Nestlé'"),
        (changed(5, 2, "0"), "prices.csv: line 5, column 'LOW': 0 is not a price"),
        (changed(5, 2, "-3.5"), "line 5, column 'LOW': -3.5 is not a price"),
        (changed(5, 2, "1e999"), "line 5, column 'LOW': inf is not finite"),
        (changed(2, 1, "#DIV/0!"), "line 2, column 'Nestlé': '#DIV/0!' is not a number"),
        (changed(5, 2, "5%"), "line 5.*percentage"),
        (changed(5, 2, "56,1"), "line 5.*decimal comma, but line 2"),
        (changed(5, 2, "€56.10", number="${:.2f}".format), "line 5.*not in the unit of line 2"),
        (changed(5, 0, "2024-02-30"), "line 5, column 'date': '2024-02-30' is not a date"),
        (changed(2, 0, "yesterday"), "line 2 is neither a header nor a row of data"),
        (changed(9, 0, "Total"), "line 9, column 'date': 'Total' is not a date"),
        (changed(9, 0, "15/01/2024", day="{:%m/%d/%Y}".format), "line 9.*order of line 7"),
        (changed(1, 3, "LOW"), "Columns 3 and 4 are both named 'LOW'"),
        (changed(1, 2, ""), "Column 3 has no name"),
        (CLEAN[:-9], "line 9 has 3 of the header's 4 cells. The file looks cut off"),
        (CLEAN + "2024-01", "line 10 has 1 of"),
        (CLEAN + '2024-01-16,1,2,"3\n', "line 10 is not CSV"),
        (CLEAN + "2024-01-16,1,234.50,56.00,999.00\n", "line 10 has more cells"),
        (write(body()), "no header"),
        (write(zip(["date", *NAMES], *body(), strict=True)), "Transpose"),
        (write([["date", "ticker", "bid", "ask"], *([*r, 1] for r in long())]), "field.*'bid'"),
        (write([["Tag", *NAMES], *body(day=date.toordinal)]), "'Tag' seems to count time"),
        ("date,A\n30012024,1\n31012024,2\n01022024,3\n", "line 2.*is not a date"),
        ("date,A.Close,A.Open,B.Open\n2024-01-01,1,2,3\n", "Not every asset has a column 'close'"),
        (write([["date", "ticker", "close"], *long(), [DAYS[0], "", 1]]), "line 25 has nothing"),
        ("date,A,B\n", "numbers below a header"),
        ("", "empty"),
    ],
    ids=lambda value: value[:30] if "\n" not in value else "",
)
def test_what_is_wrong_is_named(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_limits(read, monkeypatch):
    with pytest.raises(TooLargeError, match="2,001 assets"):
        read(write([["date", *(f"A{k}" for k in range(2001))], [DAYS[0], *[1] * 2001]]))
    # A long file with few lines can still span a large table.
    monkeypatch.setattr(checks, "MAX_CELLS", 60)
    with pytest.raises(TooLargeError, match="8 dates of 8 assets"):
        read(write([["date", "ticker", "close"], *([day, f"A{day.day}", 1] for day in DAYS)]))
    monkeypatch.setattr(checks, "MAX_CELLS", 30)
    with pytest.raises(TooLargeError, match="limit of 30 cells"):
        read(CLEAN)


@settings(max_examples=150)
@given(
    days=st.lists(
        st.dates(date(1970, 1, 1), date(2060, 1, 1)), min_size=2, max_size=6, unique=True
    ),
    cents=st.lists(st.integers(1, 10**9), min_size=12, max_size=12),
    spelling=st.sampled_from(
        ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b %y", "%Y%m%d"]
    ),
    number=st.sampled_from([str, "{:,.2f}".format, "£{:.2f}".format, continental]),
    delimiter=st.sampled_from(",;\t|"),
    title=st.sampled_from(["", "Report; 2024, final\n\n"]),
)
def test_a_table_is_read_back_or_called_ambiguous(days, cents, spelling, number, delimiter, title):
    prices = np.reshape(cents, (6, 2))[: len(days)] / 100
    rows = [[d.strftime(spelling), *map(number, p)] for d, p in zip(days, prices, strict=True)]
    text = title + write([["Date", "A", "B"], *rows], delimiter)
    if "/" in spelling and max(d.day for d in days) <= 12 and any(d.day != d.month for d in days):
        with pytest.raises(ValueError, match="date_order"):
            parse_table(text_sheet(text), ReadOptions())
        return
    table = parse_table(text_sheet(text), ReadOptions())
    assert (table.names, table.periods) == (("A", "B"), tuple(sorted(days)))
    np.testing.assert_array_equal(table.values, prices[np.argsort(days)])


@settings(max_examples=400)
@given(
    text=st.sampled_from([text for text in SAME.values() if isinstance(text, str)]),
    edits=st.lists(
        st.tuples(
            st.integers(0, 400), st.integers(0, 30), st.text(',;\t\n"-./ 0a%$²٣#', max_size=4)
        ),
        min_size=1,
        max_size=4,
    ),
)
def test_a_damaged_file_is_read_or_refused_in_our_own_words(text, edits):
    for start, length, replacement in edits:
        text = text[:start] + replacement + text[start + length :]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        try:
            table = parse_table(text_sheet(text), ReadOptions())
        except ValueError as error:
            assert str(error).endswith(".")
        else:
            assert table.values.shape == (len(set(table.periods)), len(set(table.names)))


@pytest.mark.parametrize("last", ["0", "98", "98.5"])
def test_a_short_last_number_is_read_with_a_warning(last):
    text = "date,A\n" + "".join(f"2024-01-0{day},10{day}.25\n" for day in range(1, 9))
    with pytest.warns(UserWarning, match=f"line 10, column 'A': '{last}' may be cut off"):
        table = parse_table(text_sheet(f"{text}2024-01-09,{last}"), ReadOptions())
    assert table.values[-1] == float(last)


@pytest.mark.filterwarnings("error")
def test_no_cut_of_a_file_changes_a_price_in_silence():
    for end in range(CLEAN.index("2024-01-14"), len(CLEAN)):
        with contextlib.suppress(ValueError, UserWarning):
            values = parse_table(text_sheet(CLEAN[:end]), ReadOptions()).values
            assert ((values == PRICES[: len(values)]) | np.isnan(values)).all()
    assert parse_table(text_sheet(CLEAN.rstrip()), ReadOptions()).values.shape == PRICES.shape


@pytest.mark.parametrize("names", [["VOW3", "SPX500", "DAX 40"], ["ASX-200", "3MCO", "500SPX"]])
def test_names_with_digits_are_no_money(read, names):
    rows = body()
    stacked = [[row[0], name, row[k]] for row in rows for k, name in enumerate(names, 1)]
    for table in (
        [["Stand", *names], *rows],
        [names, *(row[1:] for row in rows)],
        [["date", "ticker", "close"], *stacked],
    ):
        assert read(write(table)).names == tuple(names)


@pytest.mark.parametrize("spelling", ["JPY{:.0f}", "SEK {:.2f}", "{:.0f} USD"])
def test_amounts_with_codes_are_still_money(read, spelling):
    assert read(wide(number=spelling.format)).prices == pytest.approx(PRICES[-1], abs=0.5)


@pytest.mark.parametrize(
    "spelling", ["{m}/1/{y}", "1/{m}/{y}", "01/{m:02}/{y:02}", "{m}-1-20{y:02}"]
)
@pytest.mark.parametrize("step", [1, 3])
def test_years_of_first_days_are_months_but_one_year_is_ambiguous(read, spelling, step):
    days = [spelling.format(m=k % 12 + 1, y=10 + k // 12) for k in range(0, 36, step)]
    rows = [["Date", "A"], *([day, 100 + k % 5] for k, day in enumerate(days))]
    assert read(write(rows)).periods_per_year == 12 // step
    with pytest.raises(ValueError, match="date_order"):
        read(write(rows[: 1 + 12 // step]))


@pytest.mark.parametrize("spelling", ["%d/%m/%y", "%y/%m/%d"])
def test_short_years_are_read_so_that_the_rows_are_in_order(read, spelling):
    days = [date(2024, 1, 29) + timedelta(day) for day in range(5)]
    rows = [["date", "A"], *([day.strftime(spelling), 10 + day.day] for day in days)]
    assert read(write(rows)).dates == tuple(map(str, days))
