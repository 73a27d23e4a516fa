"""The contents and the lists of tables and figures: Word's own fields, already filled in."""

from collections.abc import Mapping, Sequence

from heatrel.report.document import Document, PrintedHeading
from heatrel.report.layout.arranging import FEWEST_LINES
from heatrel.report.layout.contents import BETWEEN_LISTS_PT, lists_of
from heatrel.report.word.cross_references import References, sequence
from heatrel.report.word.ooxml import FIELD_END, TAB, field, field_start, run
from heatrel.report.word.paging import Galley

BODY_BOOKMARK = "Volume"
"""Around all that follows the contents. With a front part, Word is told to list only the headings inside it."""


def contents(document: Document, references: References, front: Sequence[Galley], pages: Mapping[str, int]) -> Galley:
    """The lists, which follow the `front` parts. Their length does not depend on the `pages` that they show."""
    out, lists = Galley(document.frame, False, front), lists_of(document)
    headings = r'\o "1-2" \h \z' + rf" \b {BODY_BOOKMARK}" * bool(front)
    for turn, (title, kind, entries) in enumerate(lists):
        out.write("TOCHeading", run(title), [title], gap=BETWEEN_LISTS_PT * bool(turn))
        code = headings if kind is PrintedHeading else rf'\h \z \c "{sequence(kind, document.labels)}"'
        for place, (block_id, text, level) in enumerate(entries):
            mark, left = references.bookmark(block_id, "Toc"), len(entries) - 1 - place
            page = field(rf"PAGEREF {mark} \h", run(str(pages.get(block_id, 0))))
            link = f'<w:hyperlink w:anchor="{mark}" w:history="1">{run(text)}{TAB}{page}</w:hyperlink>'
            runs = field_start(f"TOC {code}") * (place == 0) + link + FIELD_END * (left == 0)
            is_tail = turn == len(lists) - 1 and 0 < left < FEWEST_LINES  # so the last page is not nearly empty
            out.write(f"TOC{level}" if level else "TableofFigures", runs, [f"{text} 00"], keep=is_tail)
    out.add([f'<w:bookmarkStart w:id="0" w:name="{BODY_BOOKMARK}"/>'])
    return out
