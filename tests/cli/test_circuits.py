import json

import pytest
from click.testing import CliRunner
from qiskit import qasm3, qpy

from qiskit_qsera.cli import main
from tests.synthesis.oracle.cases import clauses

OPTIONS = ["--metric", "t_count", "--uncompute", "measure", "--ancillas", "500"]


@pytest.fixture
def formula(tmp_path):
    lines = [" ".join(map(str, [*clause, 0])) for clause in clauses(24, 60, seed=0)]
    (tmp_path / "a.cnf").write_text("\n".join(["p cnf 24 60", *lines, ""]))
    return str(tmp_path / "a.cnf")


def run(*arguments):
    result = CliRunner().invoke(main, arguments)
    assert result.exit_code == 0, result.output
    return result.stdout


def test_an_estimate_leads_with_the_figures_to_quote(formula):
    found = json.loads(run("estimate", formula, "--json", *OPTIONS))
    assert list(found)[:2] == ["logical_qubits", "total_t_count"]
    assert (found["method"], found["rotations"]) == ("arithmetic", 0) and found["measurements"] > 60
    assert found["total_t_count"] == found["oracle_calls"] * found["t_gates"]


@pytest.mark.parametrize("suffix", ["qasm", "qpy"])
def test_a_circuit_that_undoes_by_measurement_is_written(formula, tmp_path, suffix):
    path = tmp_path / f"out.{suffix}"
    run("circuit", formula, "-o", str(path), "--threshold", "0", *OPTIONS)
    if suffix == "qpy":
        with path.open("rb") as file:
            (circuit,) = qpy.load(file)
    else:
        circuit = qasm3.loads(path.read_text())
    counts = circuit.count_ops()
    assert counts["measure"] - 24 == counts["if_else"] > 60
