"""The volume as an editable Word file, written as WordprocessingML. It needs no Pango."""

from collections.abc import Mapping
from functools import partial
from itertools import chain
from pathlib import Path

from heatrel.project.files import replacing
from heatrel.report.document import Document
from heatrel.report.word.body import Body
from heatrel.report.word.contents import contents
from heatrel.report.word.cover import cover
from heatrel.report.word.cross_references import References
from heatrel.report.word.frame import frame_parts
from heatrel.report.word.package import Pictures, write_package
from heatrel.report.word.page_setup import placed_blocks, section_break
from heatrel.report.word.paging import paginated


def write_docx(document: Document, target: Path, figures: Path, pages: Mapping[str, int] | None = None) -> None:
    """Write the file, whole or not at all. `figures` is the cache of drawn figures.

    `pages` gives the page of each block, by id, for the contents to show until Word refreshes them. Without
    it, they show an estimate of where Word will break the pages.
    """
    placed = placed_blocks(document)
    references, pictures = References(document), Pictures()
    estimate, page_count = paginated(document, placed)
    lists = partial(contents, document, references, pages or estimate)
    text = chain(
        [cover(document, pictures), section_break(document, "cover")],
        Body(document, references, pictures, figures).write(placed, lists),
    )
    frames = frame_parts(document, any(one.front and one.landscape for one in placed[:1]), page_count)
    with replacing(target) as draft:
        write_package(draft, document, text, frames, pictures)
