"""The examples in the manual of each release still run. They are read from git's history."""

import subprocess
from functools import cache

import pytest

from tests.examples import ROOT, blocks, run_bash, run_python
from tests.released.write import COMMITS

WITHDRAWN = {
    # A long clause no longer has a helper bit. docs/how-to/upgrading.md says what to do.
    (
        "0450e65",
        "docs/formats.md",
    ): "assert (problem.num_vars, len(problem.objective.terms)) == (101, 1)",
}


@cache
def git(*arguments):
    try:
        done = subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True, encoding="utf-8")
    except FileNotFoundError:
        return ""
    return done.stdout if done.returncode == 0 else ""


def examples():
    for commit in COMMITS.values():
        names = git("ls-tree", "-r", "--name-only", commit, "README.md", "docs").split()
        if not names:
            reason = pytest.mark.skip(reason=f"this copy has no history back to {commit}")
            yield pytest.param(commit, "", "", marks=reason)
        for name in (name for name in names if name.endswith(".md")):
            # Other pages have commands that install and test.
            for language in ("python", "bash") if name.endswith("cli.md") else ("python",):
                if blocks(git("show", f"{commit}:{name}"), language):
                    yield commit, name, language


@pytest.mark.parametrize(("commit", "page", "language"), list(examples()))
def test_examples_run(commit, page, language, tmp_path, monkeypatch):
    code = blocks(git("show", f"{commit}:{page}"), language)
    if withdrawn := WITHDRAWN.get((commit, page)):
        assert code.count(withdrawn) == 1
        code = code.replace(withdrawn, "assert problem.num_vars == 100")
    monkeypatch.chdir(tmp_path)
    (run_python if language == "python" else run_bash)(code)
