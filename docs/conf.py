import shutil
from pathlib import Path

from qiskit_qsera import __version__

# Sphinx reads only its own folder. The notebooks are shown with the outputs that they hold.
here = Path(__file__).parent
shutil.rmtree(here / "tutorials", ignore_errors=True)
shutil.copytree(
    here.parent / "tutorials", here / "tutorials", ignore=shutil.ignore_patterns("*.py", ".*")
)
nb_execution_mode = "off"

project = "qiskit-qsera"
release = __version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["_build"]
myst_heading_anchors = 3
autodoc_default_options = {"members": True}
autodoc_member_order = "bysource"
autodoc_typehints = "none"
autodoc_inherit_docstrings = False
html_show_copyright = False
html_theme_options = {"page_width": "1100px"}
