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
