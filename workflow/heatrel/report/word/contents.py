"""The contents and the lists of tables and figures: Word's own fields, already filled in."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from heatrel.report.document import Document, PrintedHeading
from heatrel.report.layout.arranging import FEWEST_LINES
from heatrel.report.layout.contents import BETWEEN_LISTS_PT, lists_of
from heatrel.report.word.cross_references import References, sequence
from heatrel.report.word.ooxml import FIELD_END, KEEP_NEXT, TAB, field, field_start, paragraph, run, space_before

BODY_BOOKMARK = "Volume"
"""Around all that follows the contents. With a front part, Word is told to list only the headings inside it."""


class ContentsLine(NamedTuple):
    block_id: str
    text: str
    style: str


class Listing(NamedTuple):
    """`code` is the field from which Word builds the same entries."""

    title: str
    code: str
    entries: list[ContentsLine]


def listings(document: Document) -> list[Listing]:
    """Those of the three lists that have any entries."""
    only_body = rf" \b {BODY_BOOKMARK}" * any(part.front for part in document.parts)
    return [
        Listing(
            title,
            rf'TOC \o "1-2" \h \z{only_body}'
            if kind is PrintedHeading
            else rf'TOC \h \z \c "{sequence(kind, document.labels)}"',
            [
                ContentsLine(one.block_id, one.text, f"TOC{one.level}" if one.level else "TableofFigures")
                for one in entries
            ],
        )
        for title, kind, entries in lists_of(document)
    ]


def is_tail(last_list: bool, place: int, entries: list[ContentsLine]) -> bool:
    """Whether an entry stays with the next, so that the last page of the lists is not nearly empty."""
    return last_list and len(entries) - FEWEST_LINES <= place < len(entries) - 1


def contents(document: Document, references: References, pages: Mapping[str, int], opening: str = "") -> Iterator[str]:
    """`opening` is a property for the first paragraph."""
    lists = listings(document)
    for turn, (title, code, entries) in enumerate(lists):
        yield paragraph("TOCHeading", run(title), space_before(BETWEEN_LISTS_PT) if turn else opening)
        for place, entry in enumerate(entries):
            mark = references.bookmark(entry.block_id, "Toc")
            page = field(rf"PAGEREF {mark} \h", run(str(pages[entry.block_id])))
            link = f'<w:hyperlink w:anchor="{mark}" w:history="1">{run(entry.text)}{TAB}{page}</w:hyperlink>'
            start, end = "" if place else field_start(code), FIELD_END * (place == len(entries) - 1)
            yield paragraph(
                entry.style, start + link + end, KEEP_NEXT * is_tail(turn == len(lists) - 1, place, entries)
            )
