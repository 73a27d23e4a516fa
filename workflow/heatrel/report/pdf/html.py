"""The HTML that WeasyPrint lays out. Tables, figures and formulas are empty slots in it."""

import re
from dataclasses import replace
from html import escape
from itertools import chain, groupby

from heatrel.report.document import Cover, Figure, Formula, Inline, Items, Labels, Paragraph, PrintedHeading, Span
from heatrel.report.layout.cover import CoverLine, cover_groups
from heatrel.report.layout.fonts import printable
from heatrel.report.pdf.pages import ProsePiece, TableEnd

BREAKABLE_FIGURE = re.compile(r"[-–/.·]\d|\d[-–/·]|\w/[\w(]")
"""As in "ТК-12", "А.1" or "Гкал/ч", which should stay on one line."""
LONGEST_TIED = 30
BLOCK, SLOT = "block:", "slot:"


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


def element_id(name: object, kind: str = BLOCK) -> str:
    """In hexadecimal, since WeasyPrint does not take every character in an id."""
    return kind + str(name).encode().hex()


def name_of(element: str) -> str:
    return bytes.fromhex(element.partition(":")[2]).decode()


def slot(number: int, height: float) -> str:
    """Room that is kept empty, and whose place is read back after the layout."""
    return f'<div class="slot" id="{element_id(number, SLOT)}" style="height: {height:.3f}pt"></div>'


def prose(pieces: list[ProsePiece], labels: Labels) -> str:
    return "".join(_piece(piece, labels, opens_page=place == 0) for place, piece in enumerate(pieces))


def _piece(piece: ProsePiece, labels: Labels, opens_page: bool) -> str:
    match piece:
        case PrintedHeading():
            return heading(piece, run_on=piece.level == 1 and not opens_page)
        case Paragraph():
            return f"<p>{inline(piece.spans)}</p>"
        case Items():
            tag = "ol" if piece.numbered else "ul"
            return f"<{tag}>{''.join(f'<li>{inline(item)}</li>' for item in piece.items)}</{tag}>"
        case TableEnd():
            note = f'<p class="note">{inline(piece.table.note)}</p>' if piece.table.note else ""
            return f'<div class="table-end"><div class="slot" style="height: {piece.filled:.3f}pt"></div>{note}</div>'
    if isinstance(block := piece.block, Formula):
        return formula(block, piece.number, piece.height, labels)
    name, caption, room = element_id(block.id), text(labels.caption(block)), slot(piece.number, piece.height)
    if isinstance(block, Figure):
        return f'<figure id="{name}">{room}<figcaption>{caption}</figcaption></figure>'
    return f'<div class="table-start"><p class="caption" id="{name}">{caption}</p>{room}</div>'


def heading(block: PrintedHeading, run_on: bool = False) -> str:
    lines, kind = list(map(text, block.lines)), "run-on" * run_on
    if block.status:
        lines[1], kind = f'<span class="status">{lines[1]}</span>', "appendix"
    return f'<h{block.level} class="{kind}" id="{element_id(block.id)}">{"<br>".join(lines)}</h{block.level}>'


def formula(block: Formula, index: int, height: float, labels: Labels) -> str:
    number = f"({text(block.number)})" if block.number else ""
    lead = f'<span class="lead">{text(labels.where)} </span>'
    lines = "".join(f"<p>{lead * (place == 0)}{inline(line)}</p>" for place, line in enumerate(block.where))
    return (
        f'<div class="explained"><div class="formula" id="{element_id(block.id)}">'
        f'<div class="number" style="line-height: {height:.3f}pt">{number}</div>{slot(index, height)}</div>'
        f'<div class="where">{lines}</div></div>'
    )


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
    groups = [logo, firms, *chain(*zip(spaces, (approval, title, signatures, date), strict=True)), slot(len(gaps), 0)]
    return f'<div style="font-size: {scale}em"><div class="cover">{"".join(groups)}</div></div>'
