"""Install the package as a user would, in clean environments outside the checkout, and use it."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
MODEL = "Maximize\n obj: 2 a + 3 b\nSubject To\n c: a + b <= 1\nBinary\n a b\nEnd\n"


def run(*command, cwd, code=0):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
    if done.returncode != code:
        sys.exit(f"{command} gave {done.returncode}:\n{done.stdout}{done.stderr}")
    return done.stdout + done.stderr


def check(source, extras, folder):
    folder.mkdir()
    run(sys.executable, "-m", "venv", "env", cwd=folder)
    python, qsera = folder / "env/bin/python", folder / "env/bin/qsera"
    run(
        python,
        "-m",
        "pip",
        "install",
        "--no-compile",
        f"qiskit-qsera{extras} @ {source}",
        cwd=folder,
    )
    shutil.copy(ROOT / "tutorials/demo.py", folder)
    assert "energy 26 " in run(python, "demo.py", cwd=folder)
    (folder / "small.cnf").write_text("p cnf 2 2\n1 2 0\n-1 0\n")
    (folder / "small.lp").write_text(MODEL)
    for name in ("small.cnf", "small.lp"):
        assert "SUCCESS" in run(qsera, "solve", name, cwd=folder)
    arguments = "solve", "small.cnf", "--plot", "run.png"
    shown = run(qsera, *arguments, cwd=folder, code=0 if extras else 2)
    assert ("SUCCESS" if extras else "qiskit-qsera[plot]") in shown
    shutil.rmtree(folder)


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        run("git", "clone", ROOT, "source", cwd=folder)
        run(sys.executable, "-m", "build", "--outdir", "dist", "source", cwd=folder)
        sources = {
            "wheel": next(folder.glob("dist/*.whl")).as_uri(),
            "sdist": next(folder.glob("dist/*.tar.gz")).as_uri(),
            "git": f"git+file://localhost{ROOT}",
        }
        for kind in sys.argv[1:] or sources:
            for extras in ("", "[all]"):
                check(sources[kind], extras, folder / "user")
                print(f"{kind}{extras}: works", flush=True)


if __name__ == "__main__":
    main()
