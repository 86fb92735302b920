"""Store the notebooks with fresh outputs, and redraw the manual's pictures: `make tutorials`."""

import base64
import io
import re
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from nbclient import NotebookClient
from PIL import Image

ROOT = Path(__file__).resolve().parent.parent


def smaller(png):
    """The same picture in a palette, which takes about a third of the space."""
    picture, stored = Image.open(io.BytesIO(png)), io.BytesIO()
    picture.convert("RGB").quantize(64, Image.Quantize.FASTOCTREE).save(
        stored, "png", optimize=True
    )
    return stored.getvalue()


for path in sys.argv[1:] or sorted(ROOT.glob("tutorials/*.ipynb")):
    notebook = nbformat.read(path, 4)
    with TemporaryDirectory() as folder:
        place = {"metadata": {"path": folder}}
        NotebookClient(
            notebook, resources=place, record_timing=False, coalesce_streams=True
        ).execute()
    notebook.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
    for cell in notebook.cells:
        if cell.cell_type == "code":
            # Warnings name files of the machine that ran them.
            cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
            for data in (output.get("data", {}) for output in cell.outputs):
                if "image/png" in data:
                    png = smaller(base64.b64decode(data["image/png"]))
                    data["image/png"] = base64.b64encode(png).decode()
    nbformat.write(notebook, path)

blocks = re.findall(
    r"^```python\n(.*?)^```", (ROOT / "docs/how-to/plots.md").read_text("utf-8"), re.M | re.S
)
subprocess.run([sys.executable, "-c", "\n".join(blocks)], cwd=ROOT / "docs/images", check=True)
for picture in ROOT.glob("docs/images/*.png"):
    picture.write_bytes(smaller(picture.read_bytes()))
