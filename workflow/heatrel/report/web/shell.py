"""What the pages share: their templates, Leaflet, and putting the styles and scripts inside a page."""

import re
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from heatrel.project.resources import TEMPLATES

WEB = TEMPLATES / "web"
LEAFLET = Path(str(files("xstatic.pkg.leaflet"))) / "data"


@cache
def page_templates() -> Environment:
    """The templates of `templates/web`. All that is put in them is escaped."""
    pages = Environment(loader=FileSystemLoader(WEB), autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    pages.policies["json.dumps_kwargs"] = {"ensure_ascii": False, "separators": (",", ":")}
    return pages


def whole_page(page: str, included: Sequence[str], own_style: str = "", **values: Any) -> str:
    """A page that needs no other file, with Leaflet and the `included` styles and scripts inside it."""
    paths = [LEAFLET / "leaflet.css", LEAFLET / "leaflet.js", *(WEB / name for name in ("page.css", *included))]
    styles, scripts = ([path.read_text("utf-8") for path in paths if path.suffix == end] for end in (".css", ".js"))
    leaflet = re.sub(r"//# sourceMappingURL=.*", "", scripts.pop(0))
    inside = {"styles": "".join(styles) + own_style, "leaflet": leaflet, "scripts": "".join(scripts)}
    return page_templates().get_template(page).render(values | inside)
