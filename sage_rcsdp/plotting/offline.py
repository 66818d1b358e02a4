"""The page of a picture in space, which carries its legend and three.js. Sage's own is blank without a network."""

from __future__ import annotations

import functools
import html
import importlib.util
from pathlib import Path
from typing import Any

from sage.plot.plot3d.base import Graphics3dGroup
from sage.repl.rich_output.output_catalog import OutputSceneThreejs

from ..algebra.rings import Array
from . import space
from .scene import Scene

# Text in the scene would turn with it, and from some side its lines would cover each other.
_LEGEND = """<div id="legend" style="position: absolute; top: 6px; left: 6px; right: 6px; pointer-events: none;
font: 13px/1.4 sans-serif; color: black; display: flex; flex-wrap: wrap; gap: 0 14px; background: #ffffffcc">
{}<i id="hint" style="color: #555555">Drag to turn, scroll to zoom</i></div>"""
_LEGEND_ITEM = """<span><span style="color: {1}">{0}</span> {2}</span>
"""


def in_space(scene: Scene, window: Array) -> OfflinePicture:
    """The picture, with its legend."""
    layers, widths = space.layers(scene, window), window[:, 1] - window[:, 0]
    picture = OfflinePicture([layer.graphics for layer in layers])
    picture.legend = tuple((layer.symbol, layer.colour, layer.label) for layer in layers if layer.label)
    picture.aspect_ratio([float(widths.max() / width) for width in widths])
    # In perspective, the size of a point is a length, and the marks vanish in a large window.
    picture._extra_kwds = {"axes_labels": list(scene.names), "projection": "orthographic"}
    return picture


@functools.cache
def threejs_script() -> str | None:
    """The library as an element of HTML, if Sage's wheels have brought it."""
    package = importlib.util.find_spec("jupyter_threejs_sage")
    if package is None or package.origin is None:
        return None
    from sage.features.threejs import Threejs

    file = Path(package.origin).parent / "static" / Threejs().required_version() / "three.min.js"
    return f"<script>{file.read_text(encoding='utf-8')}</script>" if file.is_file() else None


class OfflinePicture(Graphics3dGroup):
    """``legend`` has a symbol, a colour and a label for each kind of mark."""

    legend: tuple[tuple[str, str, str], ...] = ()

    def __add__(self, other: Any) -> OfflinePicture:
        """What a user adds to the picture leaves it its page."""
        picture = OfflinePicture([Graphics3dGroup(self.all) + other])
        picture.legend, picture._extra_kwds = self.legend, self._extra_kwds
        picture.aspect_ratio(self.aspect_ratio())
        return picture

    def _with_legend(self, page: str) -> str:
        items = "".join(_LEGEND_ITEM.format(*map(html.escape, item)) for item in self.legend)
        legend = _LEGEND.format(items).encode("ascii", "xmlcharrefreplace").decode()
        start, end_tag, rest = page.rpartition("</body>")
        return start + legend + end_tag + rest

    def _render_html_(self, **options: Any) -> str:
        """Sage's wheels make every page through this method: for a notebook with any kernel, and for ``save``."""
        from sage.features.threejs import Threejs

        script = threejs_script()
        if script is None:
            return self._with_legend(super()._render_html_(**options))
        page = self._with_legend(super()._render_html_(**{**options, "online": True}))
        return page.replace(Threejs().cdn_scripts(), script)

    def _rich_repr_threejs(self, **options: Any) -> Any:
        """A Sage without the method above makes them through this one."""
        output = super()._rich_repr_threejs(**options)
        if hasattr(Graphics3dGroup, "_render_html_"):
            return output
        return OutputSceneThreejs(self._with_legend(output.html.get_str()))
