"""Run all benchmarks, or those named: python -m tests.benchmarks synthesis calls."""

import platform
import sys
from importlib import import_module
from importlib.metadata import version

PARTS = [
    "whole",
    "calls",
    "jobs",
    "arithmetic",
    "register",
    "spaces",
    "synthesis",
    "scaling",
    "library",
    "simulation",
]
ON_REQUEST = ["largest"]

if __name__ == "__main__":
    chosen = sys.argv[1:] or PARTS
    if not set(chosen) <= {*PARTS, *ON_REQUEST}:
        sys.exit(f"The benchmarks are: {', '.join(PARTS + ON_REQUEST)}.")
    packages = ["qiskit", "qiskit-aer", "qiskit-optimization", "numpy"]
    print(f"Python {platform.python_version()},", ", ".join(f"{p} {version(p)}" for p in packages))
    for part in chosen:
        import_module(f"tests.benchmarks.{part}").main()
