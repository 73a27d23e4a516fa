"""Building one PDF from the pages of many, with every font, form and stream stored once."""

import io
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from pypdf import PageObject, PdfReader, PdfWriter, generic
from pypdf.generic import ArrayObject, DictionaryObject, IndirectObject, NameObject, PdfObject

from heatrel.project.files import digest, replacing
from heatrel.project.private import add_pdf_object
from heatrel.report.layout.style import Box


def _pdf(value: Any) -> PdfObject:
    """A Python value as a PDF object. Strings are names."""
    match value:
        case PdfObject():
            return value
        case dict():
            return DictionaryObject({NameObject(key): _pdf(item) for key, item in value.items()})
        case list() | tuple():
            return ArrayObject(map(_pdf, value))
        case str():
            return NameObject(value)
        case int():
            return generic.NumberObject(value)
        case None:
            return generic.NullObject()
    return generic.FloatObject(round(value, 2))


def pages_of(content: bytes) -> list[PageObject]:
    """The pages of a PDF file. An empty file has none."""
    return list(PdfReader(io.BytesIO(content)).pages) if content else []


class Binder:
    def __init__(self) -> None:
        self._writer = PdfWriter()
        self._writer.pdf_header = "%PDF-1.7"
        self._stored: dict[str, IndirectObject] = {}
        self._pages: list[PageObject] = []

    def take(self, item: Any) -> Any:
        """Move something here from a file that was read, with all that it refers to, and give what stands for it.

        An object is known by its content, so a font that a hundred files embed is stored once.
        """
        if isinstance(item, IndirectObject):
            return item if item.pdf is self._writer else self._store(self.take(item.get_object()))
        if isinstance(item, DictionaryObject | ArrayObject):
            for key, value in list(item.items()):
                item[key] = self.take(value)
        return item

    def form(self, page: PageObject) -> IndirectObject:
        """A page of a file that was read, as a picture that other pages can show."""
        contents: Any = page["/Contents"]
        resources = page.raw_get("/Resources")
        contents.update(
            _pdf({"/Type": "/XObject", "/Subtype": "/Form", "/BBox": page.mediabox, "/Resources": resources})
        )
        return self._store(self.take(contents))

    def _store(self, item: PdfObject) -> IndirectObject:
        item.write_to_stream(written := io.BytesIO())
        if (name := digest(written.getvalue())) not in self._stored:
            self._stored[name] = add_pdf_object(self._writer, item)
        return self._stored[name]

    def stream(self, operators: str) -> IndirectObject:
        stream = generic.StreamObject()
        stream.set_data(f"{operators}\n".encode("ascii"))
        return self._store(stream)

    def add_page(self, size: tuple[float, float], streams: list[IndirectObject], resources: dict) -> None:
        page = self._writer.add_blank_page(*size)
        page[NameObject("/Contents")] = ArrayObject(streams)
        page[NameObject("/Resources")] = self._store(_pdf(resources))
        self._pages.append(page)

    def add_link(self, page: int, box: Box, to_page: int, to_top: float) -> None:
        height = self._height(page)
        corners = [box.left, height - box.bottom, box.right, height - box.top]
        target = [self._pages[to_page].indirect_reference, "/XYZ", 0, self._height(to_page) - to_top, None]
        link = {"/Type": "/Annot", "/Subtype": "/Link", "/Rect": corners, "/Border": [0, 0, 0], "/Dest": target}
        links = self._pages[page].setdefault(NameObject("/Annots"), ArrayObject())
        links.append(add_pdf_object(self._writer, _pdf(link)))

    def add_bookmarks(self, marks: Iterable[tuple[int, str, int, float]]) -> None:
        """Each mark is a level, a title, a page and a distance from its top."""
        parents: list[tuple[int, IndirectObject]] = []
        for level, title, page, top in marks:
            parents = [parent for parent in parents if parent[0] < level]
            parent, fit = parents[-1][1] if parents else None, generic.Fit.xyz(0, round(self._height(page) - top, 2))
            mark = self._writer.add_outline_item(
                title=title, page_number=self._pages[page], parent=parent, fit=fit, is_open=False
            )
            parents.append((level, mark))

    def _height(self, page: int) -> float:
        return float(self._pages[page].mediabox.height)

    def write(self, target: Path, metadata: dict[str, str]) -> None:
        self._writer.add_metadata({name: value for name, value in metadata.items() if value})
        self._writer.page_mode = "/UseOutlines"
        self._writer.root_object[NameObject("/Lang")] = generic.TextStringObject("ru")
        with replacing(target) as draft, draft.open("wb") as file:
            self._writer.write(file)
