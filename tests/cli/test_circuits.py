import json
from importlib.util import find_spec

import pytest
from click.testing import CliRunner
from qiskit import qasm3, qpy

from qiskit_qsera.circuit.search import Template
from qiskit_qsera.cli import main
from tests.synthesis.oracle.cases import clauses

OPTIONS = ["--metric", "t_count", "--uncompute", "measure", "--ancillas", "500"]


def write_formula(folder, variables, count):
    lines = [" ".join(map(str, [*clause, 0])) for clause in clauses(variables, count, seed=0)]
    (folder / "a.cnf").write_text("\n".join([f"p cnf {variables} {count}", *lines, ""]))
    return str(folder / "a.cnf")


@pytest.fixture
def formula(tmp_path):
    return write_formula(tmp_path, 24, 60)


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
def test_a_circuit_that_undoes_by_measurement_is_written(tmp_path, suffix):
    formula, path = write_formula(tmp_path, 6, 9), tmp_path / f"out.{suffix}"
    run("circuit", formula, "-o", str(path), "--threshold", "0", "--method", "arithmetic", *OPTIONS)
    if suffix == "qpy":
        with path.open("rb") as file:
            (circuit,) = qpy.load(file)
    else:
        circuit = qasm3.loads(path.read_text())
    counts = circuit.count_ops()
    assert counts["measure"] - 6 == counts["if_else"] > 9


def test_an_estimate_is_verified_and_broken_down(formula):
    found = json.loads(
        run("estimate", formula, "--json", "--verify", "--breakdown", "--to-beat", "1", *OPTIONS)
    )
    assert found["verified"] is True
    assert sum(part["t_count"] for part in found["breakdown"].values()) == found["t_count"]
    assert "reflection" in run("estimate", formula, "--breakdown", *OPTIONS)


@pytest.mark.skipif(not find_spec("qdk"), reason="needs qdk")
def test_a_physical_estimate_comes_with_its_assumptions(formula):
    found = json.loads(run("estimate", formula, "--json", "--physical", *OPTIONS))
    assert found["physical_qubits"] > found["logical_qubits"] * found["code_distance"] ** 2
    assert found["error_rate"] == 1e-3 and found["seconds"] > 0


def test_an_estimate_for_a_fake_device(tmp_path):
    pytest.importorskip("qiskit_ibm_runtime")
    path = tmp_path / "a.cnf"
    path.write_text("p cnf 3 3\n1 2 0\n-1 3 0\n-2 -3 0\n")
    found = json.loads(run("estimate", str(path), "--json", "--backend", "fake_manila"))
    assert 0.3 < found["fidelity"] < 0.99
    refused = CliRunner().invoke(main, ["estimate", str(path), "--backend", "nowhere"])
    assert refused.exit_code == 2 and "fake_manila" in refused.output


def test_too_many_iterations_are_refused_before_any_is_built(formula, monkeypatch):
    monkeypatch.setattr(Template, "search", None)
    refused = CliRunner().invoke(main, ["circuit", formula, "--iterations", "4900000", *OPTIONS])
    assert refused.exit_code == 2 and "too many to build" in refused.output
