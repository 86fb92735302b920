import numpy as np
import pandas as pd
import pytest

from qiskit_qsera.applications import Assets

pytestmark = pytest.mark.filterwarnings("error")

POLISH = """Data,Otwarcie,Najwyzszy,Najnizszy,Zamkniecie,Wolumen
2024-01-02,100.0,102.5,99.5,102.0,120400
2024-01-03,102.1,103.0,100.2,100.9,98100
2024-01-04,101.0,104.4,100.8,104.0,143900
2024-01-05,103.8,104.1,101.7,102.6,87300
"""
COIN = """snapped_at,price,market_cap,total_volume
2024-01-02 00:00:00 UTC,102.0,2040000000,12040000
2024-01-03 00:00:00 UTC,100.9,2018000000,9810000
2024-01-04 00:00:00 UTC,104.0,2080000000,14390000
2024-01-05 00:00:00 UTC,102.6,2052000000,8730000
"""


def quotes(days, seed=0):
    """Generated fields of one share, under Finnish titles."""
    rng = np.random.default_rng(seed)
    path = 40 * np.exp(rng.normal(0, 0.004, 20 * days).cumsum()).reshape(days, 20)
    fields = {"Avaus": path[:, 1], "Ylin": path.max(1), "Alin": path.min(1), "Päätös": path[:, -1]}
    fields["Vaihto"] = rng.lognormal(12, 0.4, days).round()
    return pd.DataFrame(fields, pd.bdate_range("2024-01-01", periods=days)).round(2)


@pytest.mark.parametrize("text", [POLISH, COIN])
def test_known_titles_are_one_asset(read, text):
    assets = read(text)
    assert (assets.names, assets.prices.tolist()) == (("prices",), [102.6])


@pytest.mark.parametrize(("text", "titles"), [(POLISH, "t,aa,bb,cc,dd,ee"), (COIN, "t,dd,aa,bb")])
def test_four_rows_are_enough_under_unknown_titles(read, text, titles):
    with pytest.warns(UserWarning, match="'dd' is read"):
        assert read(titles + text[text.index("\n") :]).prices.tolist() == [102.6]


@pytest.mark.parametrize("days", [15, 300])
@pytest.mark.parametrize(
    "reshape",
    [
        lambda f: f,
        lambda f: f[::-1],
        lambda f: f.iloc[:, [3, 4, 0, 1, 2]],
        lambda f: f.iloc[:, :4],
        lambda f: f.iloc[:, 1:4],
        lambda f: f.iloc[:, 3:],
        lambda f: f.assign(Muutos=f["Päätös"].diff(), Osinko=0),
        lambda f: f.set_axis(list("OHLCV"), axis=1),
    ],
)
def test_the_close_is_told_from_the_numbers(days, reshape):
    frame = quotes(days)
    with pytest.warns(UserWarning, match="fields of one asset"):
        assets = Assets.from_prices(reshape(frame))
    assert assets.expected_returns == pytest.approx([252 * frame["Päätös"].pct_change().mean()])


def test_two_prices_of_one_asset_do_not_pass_in_silence():
    close = quotes(40)["Päätös"]
    with pytest.warns(UserWarning, match="move like the fields of one"):
        Assets.from_prices(pd.DataFrame({"Kurssi": close, "Oikaistu": 0.9 * close}))
    with pytest.raises(ValueError, match="field to one of 'Bid', 'Ask'"):
        Assets.from_prices(pd.DataFrame({"Bid": close, "Ask": close + 0.1}))


def test_where_unsure_it_asks_and_either_answer_works():
    frame = quotes(40).assign(Oikaistu=lambda f: 0.9 * f["Päätös"])
    with pytest.raises(ValueError, match=r"Set field.*'Oikaistu'.*columns"):
        Assets.from_prices(frame)
    assert Assets.from_prices(frame, field="oikaistu").prices == frame["Oikaistu"].iloc[-1]
    assert Assets.from_prices(frame, columns=["Ylin", "Alin"]).names == ("Ylin", "Alin")
    with pytest.raises(ValueError, match="not one asset each"):
        Assets.from_prices(quotes(40).join(quotes(40, 1).add_suffix(" 2")))


@pytest.mark.parametrize("start", [[100] * 4, [10, 20, 30, 40], [2, 60_000, 3_000, 95]])
def test_real_assets_are_not_taken_for_fields(start):
    rng = np.random.default_rng(0)
    for days in [20, 60, 250] * 10:
        steps = rng.normal(0, 0.01, (days, 1)) + rng.normal(0, [0.002, 0.04, 0.02, 0.01], (days, 4))
        frame = pd.DataFrame(start * np.exp(steps.cumsum(0)), columns=["Oil", "Tin", "Tea", "Rye"])
        assert len(Assets.from_prices(frame)) == 4
