"""Puts the Word file together: styles, frames, the title page, the contents and the text."""

from collections.abc import Iterator
from itertools import chain, groupby
from pathlib import Path

from heatrel.project.files import replacing
from heatrel.report.document import Document, Items
from heatrel.report.layout.frame import running_title
from heatrel.report.word.body import Body
from heatrel.report.word.contents import contents
from heatrel.report.word.cover import cover
from heatrel.report.word.cross_references import References
from heatrel.report.word.frame import Frames, add_frames, section
from heatrel.report.word.ooxml import paragraph
from heatrel.report.word.package import WordFile
from heatrel.report.word.paging import Galley, paginated
from heatrel.report.word.reference import FirmLook
from heatrel.report.word.styles import add_lists, add_styles, link_styles


def write_docx(document: Document, target: Path, figures: Path) -> None:
    """Write the file, whole or not at all. `figures` is the folder of drawn figures."""
    file, references = WordFile(running_title(document.cover), document.cover.contractor), References(document)
    add_styles(file.styles)
    if firm := FirmLook(document.reference, file) if document.reference else None:
        firm.take_styles()
    link_styles(file.styles)
    numbered_lists = sum(isinstance(block, Items) and block.numbered for block in document.blocks())
    add_lists(file.numbering, numbered_lists, document.chapter)

    title_page, body = cover(document, file), Body(document, references, file, figures)
    for part in (part for part in document.parts if part.front):
        body.add(part)
    front = body.galleys.copy()
    body.galleys.append(contents(document, references, front, {}))
    for part in (part for part in document.parts if not part.front):
        body.add(part)
    pages, page_count = paginated(document, body.galleys)
    body.galleys[len(front)] = contents(document, references, front, pages)

    turned = body.galleys[0].landscape
    frames = add_frames(file, document, turned, page_count, firm.frames(turned) if firm else {})
    file.mark_issue(document.issue)
    with replacing(target) as draft:
        file.save(draft, chain([title_page], _in_sections(document, frames, body.galleys)))


def _in_sections(document: Document, frames: Frames, galleys: list[Galley]) -> Iterator[str]:
    """All that follows the title page. A section's properties come after its text, and the last one's after all."""
    ended = section(document, frames, "cover")
    for number, (landscape, own) in enumerate(groupby(galleys, key=lambda one: one.landscape)):
        yield paragraph("Spacer", "", ended)
        yield from chain.from_iterable(pieces for galley in own for pieces in galley.xml)
        ended = section(document, frames, "landscape" if landscape else "portrait", first=number == 0)
    yield paragraph("Spacer", '<w:bookmarkEnd w:id="0"/>') + ended
