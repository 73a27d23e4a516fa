"""Word's text with the room that it takes, so that the contents have page numbers until Word refreshes them."""

from collections.abc import Iterable, Sequence

from heatrel.report.document import Document, Inline, Span
from heatrel.report.layout.frame import large_block_cut
from heatrel.report.layout.paging import Slice, paginate, paragraph_slices
from heatrel.report.layout.standard import text_area
from heatrel.report.layout.style import MM
from heatrel.report.word.metrics import lines_taken
from heatrel.report.word.ooxml import KEEP_LINES, KEEP_NEXT, PAGE_BREAK, paragraph, space_before
from heatrel.report.word.styles import STYLES


def count_lines(text: Inline | str, style_id: str, width_pt: float) -> int:
    """How many lines a paragraph takes."""
    style = STYLES[style_id]
    room_em, indent_em = (width_pt - style.margin_left) / style.size, style.first_mm * MM / style.size
    return lines_taken((Span(text),) if isinstance(text, str) else text, room_em, indent_em, style.bold, style.italic)


class Galley:
    """Text between two forced page breaks, not yet cut into pages: its XML, and the slices that foretell them."""

    def __init__(self, frame: str, landscape: bool, earlier: Sequence["Galley"]) -> None:
        self.landscape, self.area = landscape, text_area(frame, landscape)
        self.xml: list[Iterable[str]] = []
        self.slices: list[Slice] = []
        self.anchors: dict[str, int] = {}
        """The slice at which each block begins, by id."""
        self.page_break = PAGE_BREAK * any(one.landscape == landscape for one in earlier[-1:])
        """What the first paragraph must say. Where the page turns, a new section breaks it instead."""

    def add(self, xml: Iterable[str], slices: Iterable[Slice] = ()) -> None:
        """`xml` is in pieces, which are not asked for until the file is saved."""
        self.xml.append(xml)
        self.slices += slices
        self.page_break = ""

    def write(
        self, style_id: str, runs: str, text: Sequence[Inline | str], *look: str, keep: bool = False, gap: float = 0
    ) -> None:
        """Add a paragraph, whose `runs` show `text`, an item of it for each forced line.

        With `keep` it stays whole, and on the page of what follows. A `gap` replaces its style's space above.
        """
        style = STYLES[style_id]
        look += (self.page_break, space_before(gap) * bool(gap), KEEP_NEXT * keep)
        lines = [None] * sum(count_lines(line, style_id, self.area.width) for line in text)
        first, *rest = paragraph_slices(lines, style, keep or style.keep_next, keep or style.keep_lines)
        xml = paragraph(style_id, runs, *look, KEEP_LINES * (keep and not style.keep_lines))
        self.add([xml], [first._replace(before=gap or first.before), *rest])


def paginated(document: Document, galleys: Sequence[Galley]) -> tuple[dict[str, int], int]:
    """The page of each block that has an id, and the number of pages."""
    found, count = dict[str, int](), 1
    for one in galleys:
        cut = large_block_cut(document, one.area, one.landscape) if count == 1 else 0
        pages = [page for page, _ in paginate(one.slices, one.area.height, one.area.height - cut)]
        found |= {name: document.first_page + count + pages[start] for name, start in one.anchors.items()}
        count += max(pages, default=-1) + 1
    return found, count
