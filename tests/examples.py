"""Running the code blocks of a page of the manual."""

import os
import re
import subprocess
import sys
from pathlib import Path

import matplotlib

ROOT = Path(__file__).parent.parent


def blocks(text, language):
    """All blocks of a Markdown text in one language, joined."""
    return "\n".join(re.findall(rf"^```{language}\n(.*?)^```", text, re.M | re.S))


def run_python(code):
    matplotlib.use("agg")
    exec(compile(code, "manual", "exec"), {})


def run_bash(code):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    subprocess.run(["bash", "-ec", code], env={**os.environ, "PATH": path}, check=True)
