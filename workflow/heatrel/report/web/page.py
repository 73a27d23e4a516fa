"""The page: the volume's summary, Leaflet, the map's script and its data."""

from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

from heatrel.assess.systems.map_data import MapState
from heatrel.project.model import Assessed
from heatrel.report.compose.library import PAGE_STYLE, Library
from heatrel.report.document import Document, TableColumn
from heatrel.report.web.atlas import atlas
from heatrel.report.web.network_columns import Words
from heatrel.report.web.shell import whole_page

ATLAS_FILES = ("map.css", "atlas.css", "map.js", "atlas.js", "cards.js", "search.js", "lists.js", "start.js")
_COMMON_WORDS = ("action", "cause", "check", "status", "grade", "reason", "laying", "element")


def page_words(library: Library) -> Words:
    """All that the map and its cards say."""
    common, words = library.data("words.yaml"), library.data("exports.yaml")["web"]
    return dict(words | {name: common[name] for name in _COMMON_WORDS} | {"scenario_names": common["scenario"]})


def _grouped(columns: Sequence[TableColumn]) -> list[tuple[str, list[TableColumn]]]:
    return [(group, list(members)) for group, members in groupby(columns, lambda column: column.group)]


def web_page(document: Document, assessed: Assessed, sheets: Sequence[MapState], templates: Path | None = None) -> str:
    """The whole file."""
    library = Library(templates)
    words = page_words(library)
    return whole_page(
        "page.html",
        (*ATLAS_FILES, "report.css"),
        library.text(PAGE_STYLE) if PAGE_STYLE in library.own else "",
        words=words,
        place=assessed.settings.title.place or document.cover.place,
        document=document,
        grouped=_grouped,
        data=atlas(assessed, sheets, words),
    )
