"""The code of the README, the manual and the tutorials runs."""

import re
import runpy
import subprocess
import sys

import nbformat
import pytest
from nbclient import NotebookClient

from tests.examples import ROOT, blocks, run_bash, run_python

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
CODE = {page.name: code for page in PAGES if (code := blocks(page.read_text("utf-8"), "python"))}


@pytest.mark.parametrize("page", CODE)
def test_python_blocks(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_python(CODE[page])


def test_command_line_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_bash(blocks((ROOT / "docs/reference/cli.md").read_text("utf-8"), "bash"))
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


def test_public_modules_need_no_import_of_their_own():
    script = "import qiskit_qsera; qiskit_qsera.synthesis.synth_oracle; qiskit_qsera.applications"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
