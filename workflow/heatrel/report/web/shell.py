"""What the pages share: Leaflet, the styles, and filling a page's blanks."""

import json
import re
from collections.abc import Mapping, Sequence
from importlib.resources import files
from typing import Any

from heatrel.project.resources import TEMPLATES


def _built_in(name: str) -> str:
    return (TEMPLATES / "web" / name).read_text(encoding="utf-8")


def _leaflet(name: str) -> str:
    text = (files("xstatic.pkg.leaflet") / "data" / name).read_text(encoding="utf-8")
    return re.sub(r"//# sourceMappingURL=.*", "", text)


def _json(value: Any) -> str:
    """With "<" escaped, no name can close the script element."""
    return json.dumps(value, ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c")


def filled_page(
    page: str,
    included: Sequence[str],
    parts: Mapping[str, str],
    data: Mapping[str, Any],
    own_style: str = "",
) -> str:
    """A page with `parts`, which are HTML, in its blanks, and with its data and the `included` files inside it."""
    styles, scripts = ("".join(_built_in(name) for name in included if name.endswith(end)) for end in (".css", ".js"))
    filling = {
        **parts,
        "styles": _leaflet("leaflet.css") + _built_in("page.css") + styles + own_style,
        "leaflet": _leaflet("leaflet.js"),
        "scripts": scripts,
        "data": _json(data),
    }
    return re.sub(r"\{\{ (\w+) \}\}", lambda found: filling.get(found[1], found[0]), _built_in(page))
