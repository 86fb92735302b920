import json
import os
import pty
import signal
import subprocess
import sys
from unittest.mock import Mock

import numpy as np
import pytest
from click.testing import CliRunner
from distributed import LocalCluster
from qiskit import qasm3, qpy
from qiskit.quantum_info import Statevector

from qiskit_qsera import QSERAOptimizer
from qiskit_qsera.cli import main

LP = """Maximize
 obj: 1 + 2 a + 3 b + [ - 8 a * b ] / 2
Subject To
 c: a + b >= {}
Binary
 a b
End
"""
COMMAND = [sys.executable, "-m", "qiskit_qsera.cli"]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "small.lp").write_text(LP.format(1))
    (tmp_path / "none.lp").write_text(LP.format(3))
    (tmp_path / "cut.cnf").write_text("p cnf 3 2\n1 2 0\n")
    prices = 50 * np.cumprod(1 + np.random.default_rng(0).normal(0.001, 0.02, (28, 5)), axis=0)
    rows = [f"2024-02-{day:02},{','.join(map(str, row))}" for day, row in enumerate(prices, 1)]
    rows.insert(0, "2024-01-31,1,,1,1,1")
    (tmp_path / "prices.csv").write_text("\n".join(["date,A,B,C,D,E\x1b[31m", *rows]) + "\n")
    return prices


def run(*arguments):
    result = CliRunner().invoke(main, list(map(str, arguments)))
    assert result.exception is None or isinstance(result.exception, SystemExit), result.exception
    return result


def answer(*arguments):
    result = run(*arguments, "--seed", 1, "--json")
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


@pytest.mark.parametrize("sampler", ["exact", "aer"])
def test_solve(sampler):
    found = answer("solve", "small.lp", "--sampler", sampler)
    assert (found["status"], found["fval"], found["variables"]) == ("SUCCESS", 4, {"a": 0, "b": 1})
    assert found == answer("solve", "small.lp", "--sampler", sampler)


@pytest.mark.parametrize(
    ("grid", "point"),
    [("5", (0.25, 0.5)), ("x=3 y=5", (0.5, 0.5)), ("x=0.1,0.35,0.9 y=2", (0.35, 1))],
)
def test_grid(tmp_path, grid, point):
    (tmp_path / "real.lp").write_text(
        "min\n -0.6 x - 1.1 y + [ 2 x^2 + 2 y^2 ]/2\nbounds\n x <= 1\n y <= 1\nend"
    )
    assert "--grid" in run("solve", "real.lp").stderr
    options = [f"--grid={entry}" for entry in grid.split()]
    found = answer("solve", "real.lp", *options)
    assert (tuple(found["variables"].values()), found["gridded"]) == (point, ["x", "y"])
    assert "on the grid for x, y" in run("solve", "real.lp", *options).stdout


def test_num_best_lists_only_feasible_points():
    found = answer("solve", "small.lp", "--num-best", 4, "--metric", "depth")
    assert [found["fval"], found["runners_up"]] == [
        4,
        [{"fval": 3, "variables": {"a": 1, "b": 0}}, {"fval": 2, "variables": {"a": 1, "b": 1}}],
    ]
    lines = run("solve", "small.lp", "--num-best", 2, "--seed", 1).stdout.splitlines()
    assert [line.split() for line in lines[-3:]] == [
        ["a", "0", "1"],
        ["b", "1", "0"],
        ["(fval)", "4", "3"],
    ]


def test_max_jobs_reaches_the_optimizer(monkeypatch):
    spy = Mock(wraps=QSERAOptimizer)
    monkeypatch.setattr("qiskit_qsera.cli.solving.QSERAOptimizer", spy)
    assert answer("solve", "small.lp", "--max-jobs", 9)["fval"] == 4
    assert spy.call_args.kwargs["max_jobs"] == 9


def test_control_characters_do_not_reach_the_terminal(tmp_path):
    name = "a\x1b0;b\x07\x9b"
    (tmp_path / "odd.lp").write_text(f"max\n {name}\nbounds\n {name} <= 1\nend", "utf-8")
    (tmp_path / f"{name}.lp").write_text(f"{name}\n", "utf-8")
    for arguments in (
        ["solve", "odd.lp"],
        ["solve", "odd.lp", "--grid", 2],
        ["solve", "odd.lp", "--grid", 2, "--json"],
        ["solve", f"{name}.lp"],
        ["solve", f"{name}.mps"],
    ):
        shown = run(*arguments).output
        assert shown.replace("\n", "").isprintable() and "0;b" in shown


def test_full_memory_is_bad_input(monkeypatch):
    monkeypatch.setattr("qiskit_qsera.cli.solving.from_file", Mock(side_effect=MemoryError))
    result = run("solve", "small.lp")
    assert result.exit_code == 2 and "does not fit into the memory" in result.stderr


def test_solve_on_a_cluster():
    with LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        spread = answer("solve", "small.lp", "--scheduler", cluster.scheduler_address)
    assert spread == answer("solve", "small.lp")


def test_tables_and_plots(tmp_path):
    lines = run("solve", "small.lp", "--seed", 1, "--plot", "run.png").stdout.splitlines()
    assert lines[0].split() == ["status", "SUCCESS"] and lines[-1].split() == ["b", "1"]
    shown = run("portfolio", "prices.csv", "--select", 4, "--seed", 1, "--plot", "risk.png")
    assert "E\\x1b[31m" in shown.stdout and "runner-up" in shown.stdout
    assert "Dropped 1 dates" in shown.stderr
    for name in ("run.png", "risk.png"):
        assert (tmp_path / name).read_bytes().startswith(b"\x89PNG")


def test_portfolio_against_enumeration(files):
    returns = files[1:] / files[:-1] - 1
    values = {
        (i, j): 252 * (0.3 * pair.mean() - 0.7 * pair.var(ddof=1))
        for i in range(5)
        for j in range(i)
        for pair in [returns[:, [i, j]].mean(axis=1)]
    }
    found = answer("portfolio", "prices.csv", "--select", 2, "--return-weight", 0.3)
    ranked = [found["fval"], *(other["fval"] for other in found["runners_up"])]
    assert ranked == pytest.approx(sorted(values.values(), reverse=True)[:3])
    assert [name[0] for name in found["assets"]] == [
        "ABCDE"[k] for k in max(values, key=values.get)[::-1]
    ]


def test_portfolio_options():
    def held(*options):
        return answer("portfolio", "prices.csv", "--runners-up", 0, *options)

    assert "A" not in held("--select", 2, "--track", "A")["variables"]
    assert len(held("--select", "2:3", "--track-moments", 0.1, 0.2)["assets"]) in (2, 3)
    assert held("--select", 2, "--group", "A,B", 2, "--kurtosis-weight", 9)["assets"] == ["A", "B"]
    lots = held("--columns", "A,B", "--budget", 400, "--max-lots", 3, "--min-spend", 250)
    assert 250 / 400 <= sum(lots["weights"]) <= 1 and max(lots["lots"]) <= 3


def test_no_solution_has_its_own_exit_code():
    result = run("solve", "none.lp", "--json")
    assert (result.exit_code, json.loads(result.stdout)["status"]) == (1, "INFEASIBLE")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("solve missing.lp", "does not exist"),
        ("solve cut.cnf", "cut.cnf"),
        ("solve prices.csv", "no reader"),
        ("solve small.lp --grid 3 --grid a=2", "NAME=N"),
        ("solve small.lp --grid a=2", "not a continuous variable"),
        ("solve small.lp --confidence 2", "confidence"),
        ("solve small.lp --plot run.txt", "extensions"),
        ("solve small.lp --plot nowhere/run.png", "folder"),
        ("portfolio prices.csv --select 9", "only 5"),
        ("portfolio prices.csv --select few", "3:5"),
        ("portfolio prices.csv --max-lots 2", "needs --budget"),
        ("portfolio prices.csv --budget 99 --lot-size 0", "size must be above zero"),
        ("portfolio prices.csv --track A --track-moments 0.1 0.2", "both give the benchmark"),
        ("portfolio prices.csv --variance-weight 1", "needs --track"),
        ("circuit small.lp --exponent 2", "either --threshold, or --bounds"),
        ("circuit small.lp -o out.txt", ".qasm or .qpy"),
        ("circuit small.lp --bounds 4 1", "reversed"),
        ("circuit small.lp --iterations 9999999", "limit"),
    ],
)
def test_bad_input(arguments, message):
    result = run(*arguments.split())
    assert (result.exit_code, result.stdout) == (2, "") and message in result.stderr


def test_the_written_circuit_finds_the_optimum(tmp_path):
    assert run("circuit", "small.lp", "--threshold", 4, "-o", "out.qpy").exit_code == 0
    with (tmp_path / "out.qpy").open("rb") as file:
        circuits = [
            *qpy.load(file),
            qasm3.loads(run("circuit", "small.lp", "--threshold", 4).stdout),
        ]
    for circuit in circuits:
        circuit.remove_final_measurements()
        assert Statevector(circuit).probabilities()[0b10] == pytest.approx(1)


def long_search(tmp_path):
    clauses = np.random.default_rng(0).integers(1, 27, (200, 2)) * np.tile(
        [[1, 1], [-1, -1]], (100, 1)
    )
    (tmp_path / "long.cnf").write_text(
        "p cnf 26 200\n" + "".join(f"{a} {b} 0\n" for a, b in clauses)
    )
    # No point satisfies them all, so no bound ends the search before it is interrupted.
    options = ["--json", "--num-best", "5000", "--confidence", "0.999999999"]
    return [*COMMAND, "solve", "long.cnf", *options]


def test_ctrl_c_on_a_terminal_prints_the_best_point_so_far(tmp_path):
    import termios
    from fcntl import ioctl

    terminal, child_end = pty.openpty()
    ioctl(child_end, termios.TIOCSWINSZ, np.array([24, 120, 0, 0], dtype=np.uint16).tobytes())
    with subprocess.Popen(
        long_search(tmp_path),
        stdout=subprocess.PIPE,
        stderr=child_end,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(child_end)
        shown = b""
        while b"best" not in shown:
            shown += os.read(terminal, 4096)
        process.send_signal(signal.SIGINT)
        found = json.loads(process.communicate(timeout=60)[0])
    os.close(terminal)
    assert (process.returncode, found["stop_reason"], len(found["variables"])) == (
        130,
        "interrupted",
        26,
    )


@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("farm.lp", 10),
        ("karate.lp", 20),
        ("aves-sparrow-social.lp", 13),
        ("ms_03_050_005.lp", 0),
        ("labs010.lp", 13),
        ("stp_s003_l1_t2_h3_rs24098.lp", 4),
        ("farm.qs", -10),
        ("ms_03_050_005.qs", 0),
    ],
)
def test_published_optima_of_qoblib(data_dir, name, optimum):
    assert answer("solve", data_dir / "qoblib" / f"{name}.xz")["fval"] == optimum


def test_benchmark_files(data_dir):
    for name in ("uf20-01.cnf", "uf20-02.cnf", "uf20-03.cnf"):
        assert answer("solve", data_dir / name)["fval"] == 0
    assert answer("solve", data_dir / "op_ip1.lp")["variables"] == {"x0": 0, "x1": 2}
    refused = run("solve", data_dir / "lseu.mps")
    assert refused.exit_code == 2 and "too large to simulate" in refused.stderr
    counted = run("estimate", data_dir / "lseu.mps", "--json", "--metric", "t_count")
    estimate = json.loads(counted.stdout)
    assert estimate["num_qubits"] - estimate["num_ancillas"] == 89
    found = answer(
        "portfolio", data_dir / "stock_prices.csv", "--select", 5, "--return-weight", 0.1
    )
    assert found["assets"] == ["AMZN", "WMT", "T", "MA", "JPM"]
    assert found["fval"] == pytest.approx(2.214357e-3)


def test_a_circuit_says_what_it_marks_unless_it_was_told():
    assert "marks values at least as good as" in run("circuit", "small.lp").stderr
    paper = run("circuit", "small.lp", "--bounds", 1, 4, "--exponent", 2)
    assert (paper.exit_code, paper.stderr) == (0, "") and '// "a": q[0]' in paper.stdout
