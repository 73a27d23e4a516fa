"""Puts the Word file together: styles, frames, the title page, the contents and the text."""

from functools import partial
from itertools import chain
from pathlib import Path

from heatrel.project.files import replacing
from heatrel.report.document import Document, Items
from heatrel.report.layout.frame import running_title
from heatrel.report.word.body import Body, add_figures
from heatrel.report.word.contents import contents
from heatrel.report.word.cover import cover
from heatrel.report.word.cross_references import References
from heatrel.report.word.frame import add_frames
from heatrel.report.word.package import WordFile
from heatrel.report.word.page_setup import placed_blocks, section_break
from heatrel.report.word.paging import paginated
from heatrel.report.word.reference import FirmLook
from heatrel.report.word.styles import add_lists, add_styles, link_styles


def write_docx(document: Document, target: Path, figures: Path) -> None:
    """Write the file, whole or not at all. `figures` is the folder of drawn figures."""
    file = WordFile(running_title(document.cover), document.cover.contractor)
    add_styles(file.styles)
    if firm := FirmLook(document.reference, file) if document.reference else None:
        firm.take_styles()
    link_styles(file.styles)
    numbered_lists = sum(isinstance(block, Items) and block.numbered for block in document.blocks())
    add_lists(file.numbering, numbered_lists, document.chapter)
    placed, references = placed_blocks(document), References(document)
    pages, page_count = paginated(document, placed)
    turned = any(one.front and one.landscape for one in placed[:1])
    frames = add_frames(file, document, turned, page_count, firm.frames(turned) if firm else {})
    title_page = cover(document, file) + section_break(document, frames, "cover")
    body = Body(document, references, frames, add_figures(file, document, placed, figures), file)
    file.mark_issue(document.issue)
    with replacing(target) as draft:
        file.save(draft, chain([title_page], body.write(placed, partial(contents, document, references, pages))))
