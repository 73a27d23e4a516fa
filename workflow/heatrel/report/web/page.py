"""The page: the volume's summary, Leaflet, the map's script and its data."""

from collections.abc import Sequence
from html import escape
from itertools import groupby
from pathlib import Path

from heatrel.assess.systems.map_data import MapState
from heatrel.project.model import Assessed
from heatrel.report.compose.library import PAGE_STYLE, Library
from heatrel.report.document import (
    Block,
    Document,
    Figure,
    Inline,
    Items,
    Labels,
    Paragraph,
    PrintedHeading,
    PrintedTable,
)
from heatrel.report.document.drawings import Picture
from heatrel.report.web.atlas import atlas
from heatrel.report.web.shell import filled_page

_FILES = ("map.css", "report.css", "map.js", "atlas.js", "cards.js", "search.js", "lists.js", "start.js")
_COMMON_WORDS = ("action", "cause", "check", "status", "grade", "reason", "laying", "element")


def _inline(spans: Inline) -> str:
    pieces = []
    for span in spans:
        html = escape(span.text)
        for tag, wanted in ((span.script, span.script), ("i", span.italic), ("b", span.bold)):
            html = f"<{tag}>{html}</{tag}>" if wanted else html
        pieces.append(html)
    return "".join(pieces)


def _header(table: PrintedTable) -> str:
    upper, lower = [], []
    for group, members in groupby(table.columns, lambda column: column.group):
        headings = [_inline(column.heading) for column in members]
        if group:
            upper.append(f'<th colspan="{len(headings)}">{escape(group)}</th>')
            lower += [f"<th>{heading}</th>" for heading in headings]
        else:
            upper += [f'<th rowspan="2">{heading}</th>' for heading in headings]
    return f"<tr>{''.join(upper)}</tr><tr>{''.join(lower)}</tr>"


def _table(table: PrintedTable, labels: Labels) -> str:
    failing = set(table.failing)
    rows = "".join(
        "<tr>"
        + "".join(
            f'<td class="{column.align}{" failing" * ((row, place) in failing)}">{escape(cell)}</td>'
            for place, (column, cell) in enumerate(zip(table.columns, cells, strict=True))
        )
        + "</tr>"
        for row, cells in enumerate(table.rows)
    )
    caption = f"<caption>{escape(labels.caption(table))}</caption>"
    return f'<table>{caption}{_header(table)}{rows}</table><p class="note">{_inline(table.note)}</p>'


def _block(block: Block, labels: Labels) -> str:
    """A block of the summary. Its formulas and charts, if a firm adds any, are left to the volume."""
    match block:
        case PrintedHeading():
            return f"<h2>{escape(block.text)}</h2>"
        case Paragraph():
            return f"<p>{_inline(block.spans)}</p>"
        case Items():
            tag = "ol" if block.numbered else "ul"
            return f"<{tag}>{''.join(f'<li>{_inline(item)}</li>' for item in block.items)}</{tag}>"
        case PrintedTable():
            return _table(block, labels)
        case Figure(drawing=Picture() as picture):
            source, caption = f"data:image/{picture.format};base64,{picture.content}", escape(labels.caption(block))
            image = f'<img src="{escape(source)}" alt="" style="width:{picture.width_mm:.0f}mm;max-width:100%">'
            return f"<figure>{image}<figcaption>{caption}</figcaption></figure>"
    return ""


def web_page(document: Document, assessed: Assessed, sheets: Sequence[MapState], templates: Path | None = None) -> str:
    """The whole file."""
    library = Library(templates)
    common, words = library.data("words.yaml"), library.data("exports.yaml")["web"]
    words = words | {name: common[name] for name in _COMMON_WORDS} | {"scenario_names": common["scenario"]}
    parts = {
        **{name: escape(word) for name, word in words.items() if isinstance(word, str)},
        "place": escape(assessed.settings.title.place or document.cover.place),
        "volume": escape(document.cover.volume),
        "summary_blocks": "".join(_block(block, document.labels) for block in document.parts[0].blocks),
    }
    own_style = library.text(PAGE_STYLE) if PAGE_STYLE in library.own else ""
    return filled_page("page.html", _FILES, parts, atlas(assessed, sheets, words), own_style)
