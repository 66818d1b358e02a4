"""Pictures in space that carry three.js with them. Sage's own fetch it from the network, and are blank without."""

from __future__ import annotations

import functools
import importlib.util
from pathlib import Path
from typing import Any

from sage.plot.plot3d.base import Graphics3dGroup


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
    """Sage's wheels make every page through this method: for a notebook with any kernel, and for ``save``."""

    def _render_html_(self, **options: Any) -> str:
        from sage.features.threejs import Threejs

        script = threejs_script()
        if script is None:
            return str(super()._render_html_(**options))
        return str(super()._render_html_(**{**options, "online": True})).replace(Threejs().cdn_scripts(), script)
