"""The HTML that WeasyPrint lays out. Tables, figures and formulas are empty slots in it."""

import re
from dataclasses import replace
from html import escape
from itertools import chain, groupby

from heatrel.report.document import (
    Cover,
    Figure,
    Formula,
    Inline,
    Items,
    Labels,
    Paragraph,
    PrintedHeading,
    PrintedTable,
    Span,
)
from heatrel.report.layout.cover import CoverLine, cover_groups
from heatrel.report.layout.fonts import printable
from heatrel.report.layout.style import Box
from heatrel.report.pdf.prose_engine import ProsePiece, TableEnd

BREAKABLE_FIGURE = re.compile(r"[-–/.·]\d|\d[-–/·]|\w/[\w(]")
"""As in "ТК-12", "А.1" or "Гкал/ч", which should stay on one line."""
LONGEST_TIED = 30


def text(words: str) -> str:
    return escape(printable(words))


def inline(spans: Inline) -> str:
    pieces = [replace(span, text=piece) for span in spans for piece in re.findall(r" +|[^ ]+", span.text)]
    html, space = [], ""
    for blank, run in groupby(pieces, key=lambda piece: piece.text[0] == " "):
        if not blank:
            html.append(_word(tuple(run), space))
        space = " " * blank
    return "".join(html)


def _word(pieces: Inline, space: str) -> str:
    """A word and the space before it.

    If a run of text ends in a space that just overhangs the margin, WeasyPrint ends the line after its first
    word, and a space that stands alone is left out of the PDF's text. So the space before a marked word goes
    into one element with that word's first letters.
    """
    html = _span(pieces[0], space) + "".join(_span(piece, "") for piece in pieces[1:])
    return f"<span>{html}</span>" if "<" in html else html


def _span(span: Span, space: str) -> str:
    letters = printable(span.text)
    html = space + escape(letters)
    if len(letters) <= LONGEST_TIED and BREAKABLE_FIGURE.search(letters):
        html = f'{space}{escape(letters[0])}<span class="tied">{escape(letters[1:])}</span>'
    for tag in filter(None, (span.script, "i" * span.italic, "b" * span.bold)):
        html = f"<{tag}>{html}</{tag}>"
    return f'<a href="#{element_id(span.target)}">{html}</a>' if span.target else html


def slot_id(name: object) -> str:
    return f"slot:{name}"


def element_id(block_id: str) -> str:
    """In hexadecimal, since WeasyPrint does not take every character in an id."""
    return f"block:{block_id.encode().hex()}"


def block_tops(places: dict[str, Box]) -> dict[str, float]:
    """How far down a page its blocks begin, by their own ids."""
    return {block_id(name): box.top for name, box in places.items() if name.startswith(element_id(""))}


def block_id(element: str) -> str:
    return bytes.fromhex(element.removeprefix(element_id(""))).decode()


def slot(name: object, height: float) -> str:
    """Room that is kept empty, and whose place is read back after the layout."""
    return f'<div class="slot" id="{slot_id(name)}" style="height: {height:.3f}pt"></div>'


def prose(pieces: list[ProsePiece], labels: Labels) -> str:
    return "".join(_piece(piece, labels, opens_page=place == 0) for place, piece in enumerate(pieces))


def _piece(piece: ProsePiece, labels: Labels, opens_page: bool) -> str:
    match piece:
        case PrintedHeading():
            return heading(piece, run_on=piece.level == 1 and not opens_page)
        case Paragraph():
            return f"<p>{inline(piece.spans)}</p>"
        case Items():
            return items(piece)
        case TableEnd():
            return table_end(piece.table, piece.filled)
    if isinstance(piece.block, Formula):
        return formula(piece.block, piece.index, piece.height, labels)
    if isinstance(piece.block, Figure):
        return figure(piece.block, piece.index, piece.height, labels)
    return table_start(piece.block, piece.index, piece.height, labels)


def heading(block: PrintedHeading, run_on: bool = False) -> str:
    lines, kind = list(map(text, block.lines)), "run-on" * run_on
    if block.status:
        lines[1], kind = f'<span class="status">{lines[1]}</span>', "appendix"
    return f'<h{block.level} class="{kind}" id="{element_id(block.id)}">{"<br>".join(lines)}</h{block.level}>'


def items(block: Items) -> str:
    tag = "ol" if block.numbered else "ul"
    return f"<{tag}>{''.join(f'<li>{inline(item)}</li>' for item in block.items)}</{tag}>"


def formula(block: Formula, index: int, height: float, labels: Labels) -> str:
    number = f"({text(block.number)})" if block.number else ""
    lead = f'<span class="lead">{text(labels.where)} </span>'
    lines = "".join(f"<p>{lead * (place == 0)}{inline(line)}</p>" for place, line in enumerate(block.where))
    return (
        f'<div class="explained"><div class="formula" id="{element_id(block.id)}">'
        f'<div class="number" style="line-height: {height:.3f}pt">{number}</div>{slot(index, height)}</div>'
        f'<div class="where">{lines}</div></div>'
    )


def figure(block: Figure, index: int, height: float, labels: Labels) -> str:
    caption = f"<figcaption>{text(labels.caption(block))}</figcaption>"
    return f'<figure id="{element_id(block.id)}">{slot(index, height)}{caption}</figure>'


def table_start(block: PrintedTable, index: int, height: float, labels: Labels) -> str:
    """The caption, and room for the rows that must stand under it."""
    caption = f'<p class="caption" id="{element_id(block.id)}">{text(labels.caption(block))}</p>'
    return f'<div class="table-start">{caption}{slot(index, height)}</div>'


def table_end(block: PrintedTable, filled: float) -> str:
    """The part of the page that is already filled, and the table's note."""
    note = f'<p class="note">{inline(block.note)}</p>' if block.note else ""
    return f'<div class="table-end"><div class="slot" style="height: {filled:.3f}pt"></div>{note}</div>'


def cover(block: Cover, labels: Labels, gaps: list[float], scale: float) -> str:
    """The title page, with `gaps` as `GAP_SHARES` describes them."""

    def line(one: CoverLine) -> str:
        lead = f'<span class="label">{text(one.label)}: </span>' if one.label else ""
        return f'<p class="{one.kind}">{lead}{text(one.text)}</p>'

    firms, approval, title, date = ("".join(map(line, group)) for group in cover_groups(block, labels))
    logo = f'<img class="logo" src="data:;base64,{escape(block.logo)}">' if block.logo else ""
    signatures = "".join(
        f'<tr><td class="post">{text(post)}</td><td class="blank"><div></div></td>'
        f'<td class="name">{text(name)}</td></tr>'
        for post, name in block.signatures
    )
    signatures = signatures and f'<table class="signatures">{signatures}</table>'
    spaces = [slot(place, gap) for place, gap in enumerate(gaps)]
    groups = [logo, firms, *chain(*zip(spaces, (approval, title, signatures, date), strict=True)), slot("end", 0)]
    return f'<div style="font-size: {scale}em"><div class="cover">{"".join(groups)}</div></div>'
