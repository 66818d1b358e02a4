"""Sphinx settings for the manual."""

import sys
from pathlib import Path

from pygments.lexer import RegexLexer, bygroups, using
from pygments.lexers import PythonLexer
from pygments.token import Generic
from sphinx.application import Sphinx

sys.path.insert(0, str(Path(__file__).parents[1]))

project = html_title = "sage_rcsdp"
extensions = ["sphinx.ext.autodoc", "sphinx.ext.mathjax", "sphinx-mathjax-offline"]
default_role = "math"  # as in Sage's docstrings
highlight_language = "sage-session"
mathjax3_config = {"tex": {"macros": {"QQ": r"\mathbb{Q}"}}}
autodoc_member_order = "bysource"
autodoc_typehints = "none"
toc_object_entries_show_parents = "hide"
exclude_patterns = ["_build"]
html_theme = "furo"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_show_copyright = False


class SageSession(RegexLexer):
    """Code after Sage's prompts, and output."""

    tokens = {
        "root": [
            (r"(sage: |\.\.\.\.: )(.*\n)", bygroups(Generic.Prompt, using(PythonLexer))),
            (r".*\n", Generic.Output),
        ]
    }


def setup(app: Sphinx) -> None:
    app.add_lexer("sage-session", SageSession)
