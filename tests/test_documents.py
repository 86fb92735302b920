"""The code of the README, the manual and the tutorials runs."""

import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import matplotlib
import nbformat
import pytest
from nbclient import NotebookClient

import qiskit_qsera

ROOT = Path(__file__).parent.parent


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


PAGES = [p for p in (ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))) if blocks(p, "python")]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_python_blocks(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    exec(compile("\n".join(blocks(page, "python")), page.name, "exec"), {})


def test_command_line_page(tmp_path):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    script = "\n".join(blocks(ROOT / "docs/reference/cli.md", "bash"))
    subprocess.run(
        ["bash", "-ec", script], cwd=tmp_path, env={**os.environ, "PATH": path}, check=True
    )
    assert (tmp_path / "search.qasm").read_text().startswith("OPENQASM 3")


def shown(notebook):
    """For each cell, its number of pictures, and whether it has any output."""
    cells = (cell.outputs for cell in notebook.cells if cell.cell_type == "code")
    kept = ([output for output in cell if output.get("name") != "stderr"] for cell in cells)
    return [(sum("image/png" in o.get("data", ()) for o in cell), bool(cell)) for cell in kept]


@pytest.mark.parametrize("path", sorted(ROOT.glob("tutorials/*.ipynb")), ids=lambda path: path.name)
def test_tutorial(path, tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(path, 4)
    stored = shown(notebook)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    assert shown(notebook) == stored, "Run `make tutorials`."
    pictures = sum(count for count, _ in stored)
    assert pictures == sum(cell.source.count("display(") for cell in notebook.cells)
    assert any(text for _, text in stored) and path.stat().st_size < 300_000


def test_demo(capsys):
    runpy.run_path(str(ROOT / "tutorials/demo.py"))
    printed = capsys.readouterr().out
    assert re.search(r"7 qubits.*\n  1001  0\.3[345]", printed) and "energy 26 " in printed


def test_every_public_name_is_in_the_reference():
    reference = (ROOT / "docs/reference/api.md").read_text("utf-8")
    for name in qiskit_qsera.__all__:
        assert getattr(qiskit_qsera, name).__doc__ and f":: qiskit_qsera.{name}" in reference


def test_public_modules_need_no_import_of_their_own():
    script = "import qiskit_qsera; qiskit_qsera.synthesis.synth_oracle; qiskit_qsera.applications"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
