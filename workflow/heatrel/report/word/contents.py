"""The contents and the lists of tables and figures: Word's own fields, already filled in."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from heatrel.report.document import Document, Figure, Heading, Table
from heatrel.report.word.ooxml import FIELD_END, TAB, field, field_start, paragraph, run, space_before
from heatrel.report.word.references import References, sequence

BETWEEN_LISTS_PT = 24


class Entry(NamedTuple):
    block_id: str
    text: str
    style: str


class Listing(NamedTuple):
    """`code` is the field from which Word builds the same entries."""

    title: str
    code: str
    entries: list[Entry]


def listings(document: Document) -> list[Listing]:
    """Those of the three lists that have any entries."""
    labels, blocks = document.labels, list(document.blocks())
    headings = [
        Entry(block.id, block.title, f"TOC{block.level}")
        for block in blocks
        if isinstance(block, Heading) and block.level <= 2
    ]
    found = [Listing(labels.contents, r'TOC \o "1-2" \h \z', headings)]
    captioned = [block for block in blocks if isinstance(block, Table | Figure)]
    for title, kind in ((labels.tables, Table), (labels.figures, Figure)):
        entries = [Entry(one.id, labels.caption(one), "TableofFigures") for one in captioned if type(one) is kind]
        found.append(Listing(title, rf'TOC \h \z \c "{sequence(kind, labels)}"', entries))
    return [listing for listing in found if listing.entries]


def contents(document: Document, references: References, pages: Mapping[str, int]) -> Iterator[str]:
    for turn, (title, code, entries) in enumerate(listings(document)):
        yield paragraph("TOCHeading", run(title), space_before(BETWEEN_LISTS_PT) if turn else "")
        for place, entry in enumerate(entries):
            mark = references.bookmark(entry.block_id, "Toc")
            page = field(rf"PAGEREF {mark} \h", run(str(pages[entry.block_id])))
            link = f'<w:hyperlink w:anchor="{mark}" w:history="1">{run(entry.text)}{TAB}{page}</w:hyperlink>'
            yield paragraph(entry.style, ("" if place else field_start(code)) + link)
        yield paragraph("Spacer", FIELD_END)
