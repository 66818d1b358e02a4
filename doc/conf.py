"""Sphinx settings for the manual."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

project = "sage_rcsdp"
extensions = ["sphinx.ext.autodoc", "sphinx.ext.mathjax"]
default_role = "math"  # as in Sage's docstrings
highlight_language = "text"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
exclude_patterns = ["_build"]
html_show_copyright = False
