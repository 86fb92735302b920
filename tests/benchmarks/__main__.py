"""Run all benchmarks, or those named: python -m tests.benchmarks synthesis calls."""

import platform
import sys
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

ON_REQUEST = ["largest"]
FILES = sorted(Path(__file__).parent.glob("[a-z]*.py"))
PARTS = [
    f.stem for f in FILES if "\ndef main(" in f.read_text("utf-8") and f.stem not in ON_REQUEST
]

if __name__ == "__main__":
    chosen = sys.argv[1:] or PARTS
    if not set(chosen) <= {*PARTS, *ON_REQUEST}:
        sys.exit(f"The benchmarks are: {', '.join(PARTS + ON_REQUEST)}.")
    packages = ["qiskit", "qiskit-aer", "qiskit-optimization", "numpy"]
    print(f"Python {platform.python_version()},", ", ".join(f"{p} {version(p)}" for p in packages))
    for part in chosen:
        import_module(f"tests.benchmarks.{part}").main()
