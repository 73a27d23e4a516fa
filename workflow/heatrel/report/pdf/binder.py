"""Building one PDF from the pages of many, with every font, form and stream stored once."""

import hashlib
import io
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from pypdf import PageObject, PdfReader, PdfWriter
from pypdf.generic import (
    ArrayObject,
    DictionaryObject,
    Fit,
    FloatObject,
    IndirectObject,
    NameObject,
    NullObject,
    NumberObject,
    PdfObject,
    StreamObject,
    TextStringObject,
)

from heatrel.files import replacing
from heatrel.report.pdf.style import Box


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
            return NumberObject(value)
        case None:
            return NullObject()
    return FloatObject(round(value, 2))


class Binder:
    def __init__(self) -> None:
        self._writer = PdfWriter()
        self._writer.pdf_header = "%PDF-1.7"
        self._stored: dict[bytes, IndirectObject] = {}
        self._pages: list[PageObject] = []

    def store(self, item: PdfObject) -> IndirectObject:
        """A reference to the object, or to an equal one that is already there."""
        written = io.BytesIO()
        item.write_to_stream(written)
        key = hashlib.sha256(written.getvalue()).digest()
        if key not in self._stored:
            self._stored[key] = self._writer._add_object(item)
        return self._stored[key]

    def stream(self, operators: str) -> IndirectObject:
        stream = StreamObject()
        stream.set_data(f"{operators}\n".encode("ascii"))
        return self.store(stream)

    def add_page(self, size: tuple[float, float], streams: list[IndirectObject], resources: dict) -> None:
        page = self._writer.add_blank_page(*size)
        page[NameObject("/Contents")] = ArrayObject(streams)
        page[NameObject("/Resources")] = self.store(_pdf(resources))
        self._pages.append(page)

    def add_link(self, page: int, box: Box, to_page: int, to_top: float) -> None:
        height = self._height(page)
        link = {
            "/Type": "/Annot",
            "/Subtype": "/Link",
            "/Rect": [box.left, height - box.bottom, box.right, height - box.top],
            "/Border": [0, 0, 0],
            "/Dest": [
                self._pages[to_page].indirect_reference,
                "/XYZ",
                0,
                self._height(to_page) - to_top,
                None,
            ],
        }
        links = self._pages[page].setdefault(NameObject("/Annots"), ArrayObject())
        links.append(self._writer._add_object(_pdf(link)))

    def add_bookmarks(self, marks: Iterable[tuple[int, str, int, float]]) -> None:
        """Each mark is a level, a title, a page and a distance from its top."""
        parents: list[tuple[int, IndirectObject]] = []
        for level, title, page, top in marks:
            parents = [parent for parent in parents if parent[0] < level]
            mark = self._writer.add_outline_item(
                title=title,
                page_number=self._pages[page],
                parent=parents[-1][1] if parents else None,
                fit=Fit.xyz(0, round(self._height(page) - top, 2)),
                is_open=False,
            )
            parents.append((level, mark))

    def _height(self, page: int) -> float:
        return float(self._pages[page].mediabox.height)

    def write(self, target: Path, metadata: dict[str, str]) -> None:
        self._writer.add_metadata({name: value for name, value in metadata.items() if value})
        self._writer.page_mode = "/UseOutlines"
        self._writer.root_object[NameObject("/Lang")] = TextStringObject("ru")
        with replacing(target) as draft, draft.open("wb") as file:
            self._writer.write(file)


class Donor:
    """A PDF file whose pages are copied into a binder, still compressed."""

    def __init__(self, binder: Binder, content: bytes) -> None:
        self._binder, self._reader = binder, PdfReader(io.BytesIO(content))
        self._copied: dict[int, IndirectObject] = {}

    def _copy(self, item: Any) -> Any:
        if isinstance(item, IndirectObject):
            if item.idnum not in self._copied:
                self._copied[item.idnum] = self._binder.store(self._copy(item.get_object()))
            return self._copied[item.idnum]
        if isinstance(item, ArrayObject):
            return ArrayObject(map(self._copy, item))
        if not isinstance(item, DictionaryObject):
            return item
        copy = DictionaryObject()
        if isinstance(item, StreamObject):
            copy = StreamObject()
            copy.set_data(item._data)
        copy.update({key: self._copy(value) for key, value in item.items() if key != "/Length"})
        return copy

    def contents(self, index: int) -> IndirectObject:
        return self._copy(self._reader.pages[index].raw_get("/Contents"))

    def resources(self, index: int) -> dict[str, dict[str, PdfObject]]:
        """What a page refers to, by kind and by name."""
        kinds: Any = self._reader.pages[index]["/Resources"]
        return {
            kind: {name: self._copy(item) for name, item in kinds[kind].items()}
            for kind in kinds
            if isinstance(kinds[kind], DictionaryObject) and kinds[kind]
        }

    def form(self, index: int) -> tuple[IndirectObject, float, float]:
        """A page as an object that other pages can show, and its width and height."""
        page = self._reader.pages[index]
        form = self._copy(page["/Contents"])
        entries = {"/Type": "/XObject", "/Subtype": "/Form", "/BBox": list(page.mediabox)}
        form.update(_pdf({**entries, "/Resources": self.resources(index)}))
        return self._binder.store(form), float(page.mediabox.width), float(page.mediabox.height)
