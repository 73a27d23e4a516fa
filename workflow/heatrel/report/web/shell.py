"""What the pages share: Leaflet, the styles, and filling a page's blanks."""

import json
import re
from collections.abc import Mapping, Sequence
from importlib.resources import files
from typing import Any

from heatrel.report.compose.library import Library


def _leaflet(name: str) -> str:
    text = (files("xstatic.pkg.leaflet") / "data" / name).read_text(encoding="utf-8")
    return re.sub(r"//# sourceMappingURL=.*", "", text)


def filled_page(
    library: Library, page: str, scripts: Sequence[str], parts: Mapping[str, str], data: Any, styles: Sequence[str] = ()
) -> str:
    """A page with `parts`, which are HTML, in its blanks, and with its styles, scripts and data inside it."""
    filling = {
        **parts,
        "styles": _leaflet("leaflet.css") + "".join(map(library.text, ["web/page.css", *styles])),
        "leaflet": _leaflet("leaflet.js"),
        "scripts": "".join(map(library.text, scripts)),
        # With "<" escaped, no name can close the script element.
        "data": json.dumps(data, ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c"),
    }
    return re.sub(r"\{\{ (\w+) \}\}", lambda found: filling.get(found[1], found[0]), library.text(page))
