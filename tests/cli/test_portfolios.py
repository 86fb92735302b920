import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from qiskit_qsera.cli import main

RETURNS = {"A": (1.0, 0.8, 0.6, 0.8), "B": (0.2, 0.4, 0.3, 0.3), "C": (0.5, "x", 0.7, 0.6)}


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, values in RETURNS.items():
        rows = [f"20230{month},{value}\n" for month, value in enumerate(values, 1)]
        Path(f"{name}.csv").write_text("date,return\n" + "".join(rows))


def run(arguments):
    return CliRunner().invoke(main, ["portfolio", "--seed", "1", *arguments.split()])


@pytest.mark.parametrize("files", ["A.csv B.csv C.csv", ". --max-oracle-calls 99"])
def test_several_files_and_the_year_that_was_used(files):
    arguments = f"{files} --returns --percent --gap x --table 1 --select 2"
    found = json.loads(run(f"{arguments} --json").stdout)
    assert (found["assets"], found["periods_per_year"]) == (["A", "C"], 12)
    assert found["expected_return"] == pytest.approx(12 * 0.007)
    assert [other["assets"] for other in found["runners_up"]] == [["A", "B"], ["B", "C"]]
    assert "periods per year 12" in " ".join(run(arguments).stdout.split())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [("A.csv B.csv --returns", "--percent or --fractions"), ("A.csv --percent", "need --returns")],
)
def test_percent_is_asked_for(arguments, message):
    result = run(arguments)
    assert result.exit_code == 2 and message in result.stderr


@pytest.mark.parametrize(
    ("arguments", "held", "field", "value"),
    [
        ("--objective sharpe --risk-free 0.012", ["A"], "sharpe", 0.084 / (12 * 8e-6 / 3) ** 0.5),
        ("--objective cvar --level 0.5", ["A"], "cvar", -0.007),
        ("--current B --max-turnover 0.5", ["B"], "turnover", 0),
        ("--current A=0.6,B=0.4", ["A"], "turnover", 0.4),
        ("--objective tracking-error --track A", ["B"], "tracking_error", (12 * 14e-6 / 3) ** 0.5),
    ],
)
def test_other_objectives_and_turnover(arguments, held, field, value):
    arguments = f"A.csv B.csv --returns --percent --select 1 {arguments}"
    found = json.loads(run(f"{arguments} --json").stdout)
    assert found["assets"] == held and found[field] == pytest.approx(value)
    assert field.replace("_", " ") in run(arguments).stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [("--level 0.9", "--level does not apply"), ("--objective tracking-error", "Give --track")],
)
def test_options_must_fit_the_objective(arguments, message):
    result = run(f"A.csv --returns --percent {arguments}")
    assert result.exit_code == 2 and message in result.stderr
