import gzip
import sys
from pathlib import Path

import pytest
from stevedore import ExtensionManager

from qiskit_qsera import Polynomial, QSERAOptimizer, read_problem
from qiskit_qsera.model.limits import TooLargeError
from qiskit_qsera.translators.readers import syntax

FORMATS = ["cnf", "wcnf", "opb", "wbo", "lp", "mps", "qs", "qubo", "gset"]
CNF = "p cnf 2 1\n-1 -2 0\n"
PLUGIN = """
def read(text):
    return {name: float(weight) for name, weight in map(str.split, text.splitlines())}
other = read
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Install a package with the given entry points, as pip would."""

    def install(*entries):
        site = tmp_path / "site"
        info = site / "acme-1.0.dist-info"
        info.mkdir(parents=True)
        (info / "METADATA").write_text("Metadata-Version: 2.1\nName: acme\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text("\n".join(["[qiskit_qsera.readers]", *entries]))
        (site / "acme_good.py").write_text(PLUGIN)
        (site / "acme_broken.py").write_text("raise RuntimeError('no licence')")
        monkeypatch.syspath_prepend(site)
        monkeypatch.setattr(ExtensionManager, "ENTRY_POINT_CACHE", {})
        monkeypatch.setattr("stevedore._cache._c._disable_caching", True)

    yield install
    sys.modules.pop("acme_good", None)


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


def test_format_comes_from_the_name_or_the_option(write):
    expected = Polynomial({(0, 1): 1})
    assert read_problem(str(write("a.b.cnf", CNF))).objective == expected
    assert (
        read_problem(write("A.CNF.GZ", gzip.compress(CNF.encode("utf-16")))).objective == expected
    )
    assert read_problem(write("a.lp", CNF), format=".CNF").objective == expected


@pytest.mark.parametrize(("name", "cause"), [("a.txt", "format 'txt'"), ("a.gz", "no extension")])
def test_unknown_format_lists_the_known_ones(write, name, cause):
    with pytest.raises(ValueError, match=f"{cause}.*cnf, gset, lp, mc, mps, opb"):
        read_problem(write(name, CNF))


def test_errors_name_the_file(write, tmp_path):
    with pytest.raises(ValueError, match=r"a\.cnf: Line 2: "):
        read_problem(write("a.cnf", "p cnf 1 1\nx 0\n"))
    with pytest.raises(TooLargeError, match=r"a\.cnf: Line 1: "):
        read_problem(write("a.cnf", "p cnf 999999999 1\n"))
    with pytest.raises(FileNotFoundError):
        read_problem(tmp_path / "absent.cnf")


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("\n \n", "empty"),
        ("Here it is:\n```lp\nMinimize\n```\n", "Markdown fence"),
        ("<!DOCTYPE html>\n<body>Not Found</body>\n", "web page"),
        ("Dear all,\nthe model follows.\n", "Line 1: "),
    ],
)
def test_empty_files_and_junk_are_named(write, format, content, message):
    with pytest.raises(ValueError, match=f"a.{format}: .*{message}"):
        read_problem(write(f"a.{format}", content))


@pytest.mark.parametrize("format", FORMATS)
def test_size_is_checked_before_anything_is_parsed(write, format, monkeypatch):
    monkeypatch.setattr(syntax, "free_bytes", lambda: 2 << 20)
    with pytest.raises(TooLargeError, match=r"6,000 names and numbers .* 3 MiB, and 2 are free"):
        read_problem(write(f"a.{format}", "a+b*c <= 2\nd:e\n" * 1000))


@pytest.mark.parametrize(
    ("format", "template", "row"),
    [
        ("wcnf", "1 1 0\n{}", "h 1 {} 0\n"),
        ("opb", "min: x1;\n{}", "x{} >= 1;\n"),
        ("lp", "st\n{}bin\n x\nend", " x <= {}\n"),
        ("mps", "ROWS\n N f\n{}COLUMNS\n x f 1\nBOUNDS\n BV x\nENDATA", " L r{}\n"),
    ],
)
def test_limit_on_constraints(write, monkeypatch, format, template, row):
    monkeypatch.setattr(syntax, "MAX_ROWS", 2)
    rows = [row.format(k) for k in (1, 2, 3)]
    assert read_problem(write(f"a.{format}", template.format("".join(rows[:2])))).num_vars
    with pytest.raises(TooLargeError, match="3 constraints"):
        read_problem(write(f"a.{format}", template.format("".join(rows))))


@pytest.mark.parametrize("name", ["G14", "g1.txt.gz", "a.gset", "a.mc"])
def test_edge_lists_are_known_by_the_names_of_gset(write, name):
    assert read_problem(write(name, "2 1\n1 2 1\n")).sense == "max"


@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("indexed-names.lp", 3),
        ("implied-bounds.lp", 9),
        ("range-slack.lp", 2),
        ("constant-column.mps", 4),
        ("quadratic-row.lp", 4),
        ("indicator.lp", 2),
        ("soft.wbo", 2),
        ("thirds.lp", 9),
    ],
)
def test_optimum(name, optimum):
    result = QSERAOptimizer(seed=1).solve(Path(__file__).parent / "readers" / "inputs" / name)
    assert (result.status.name, result.fval) == ("SUCCESS", optimum)


def test_third_party_reader_is_found_beside_a_broken_one(install, write):
    install("weights = acme_good:read", "bad = acme_broken:read")
    problem = read_problem(write("a.weights.gz", gzip.compress(b"u 2\r\nv -1\r\n")))
    assert problem.variable_names == ("u", "v")
    assert problem.objective == Polynomial({(0,): 2, (1,): -1})
    assert read_problem(write("a.cnf", CNF)).variable_names == ("x1", "x2")
    with pytest.raises(ImportError, match="acme_broken:read, cannot be loaded: no licence"):
        read_problem(write("a.bad", ""))


@pytest.mark.parametrize("module", ["acme_good", "acme_broken"])
def test_built_in_reader_cannot_be_replaced(install, write, module):
    install(f"cnf = {module}:read")
    assert read_problem(write("a.cnf", CNF)).variable_names == ("x1", "x2")


def test_another_package_keeps_a_format_that_is_not_reserved(install, write):
    install("qubo = acme_good:read")
    assert read_problem(write("a.qubo", "u 2")).variable_names == ("u",)


def test_rival_readers_are_reported(install, write):
    install("weights = acme_good:read", "WEIGHTS = acme_good:other")
    with pytest.raises(ImportError, match="acme_good:other, acme_good:read"):
        read_problem(write("a.weights", "u 2"))
