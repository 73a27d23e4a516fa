"""A PDF file's pages taken apart, so that binding them needs no parsing.

Each object is named by a hash of its content and of all that it refers to. So a font that a hundred files
embed has one name in all of them.
"""

import io
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from pydantic import ConfigDict, TypeAdapter
from pypdf import PageObject, PdfReader
from pypdf.generic import ArrayObject, DictionaryObject, IndirectObject, NameObject, StreamObject

from heatrel.project.files import digest
from heatrel.project.private import encoded_stream


@dataclass(frozen=True)
class PackedObject:
    """An object as it is written: `texts`, with a reference to one of `links` between each two."""

    texts: list[bytes]
    links: list[str]


@dataclass(frozen=True)
class PackedPage:
    contents: str
    resources: dict[str, dict[str, str]]
    """What the page refers to, by kind and by name."""
    width: float
    height: float


@dataclass(frozen=True)
class Pack:
    __pydantic_config__ = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64")

    objects: dict[str, PackedObject]
    pages: list[PackedPage]


PACK_JSON = TypeAdapter(Pack)


class _Packer:
    def __init__(self) -> None:
        self.objects: dict[str, PackedObject] = {}
        self._names: dict[int, str] = {}

    def _pieces(self, item: Any) -> Iterator[bytes | str]:
        """What is written for an item: bytes, and the names of the objects that it refers to."""
        if isinstance(item, IndirectObject):
            yield self._name(item)
        elif isinstance(item, ArrayObject):
            yield b"["
            for value in item:
                yield from self._pieces(value)
                yield b" "
            yield b"]"
        elif isinstance(item, DictionaryObject):
            yield b"<<"
            for key, value in item.items():
                if key != "/Length" or not isinstance(item, StreamObject):
                    yield key.renumber() + b" "
                    yield from self._pieces(value)
                    yield b"\n"
            if isinstance(item, StreamObject):
                content = encoded_stream(item)
                yield b"/Length %d>>\nstream\n%b\nendstream" % (len(content), content)
            else:
                yield b">>"
        else:
            written = io.BytesIO()
            item.write_to_stream(written)
            yield written.getvalue()

    def _name(self, item: Any) -> str:
        if isinstance(item, IndirectObject):
            if item.idnum not in self._names:
                self._names[item.idnum] = self._name(item.get_object())
            return self._names[item.idnum]
        runs: list[list[bytes]] = [[]]
        links = []
        for piece in self._pieces(item):
            if isinstance(piece, str):
                links.append(piece)
                runs.append([])
            else:
                runs[-1].append(piece)
        texts = list(map(b"".join, runs))
        name = digest(*texts, *links)
        self.objects[name] = PackedObject(texts, links)
        return name

    def page(self, page: PageObject, as_form: bool) -> PackedPage:
        contents: Any = page["/Contents"]
        kinds: Any = page["/Resources"]
        size = float(page.mediabox.width), float(page.mediabox.height)
        if as_form:
            form = {"/Type": NameObject("/XObject"), "/Subtype": NameObject("/Form"), "/BBox": page.mediabox}
            contents.update({NameObject(key): value for key, value in (form | {"/Resources": kinds}).items()})
            return PackedPage(self._name(contents), {}, *size)
        resources = {
            str(kind): {str(name): self._name(item) for name, item in kinds[kind].items()}
            for kind in kinds
            if isinstance(kinds[kind], DictionaryObject) and kinds[kind]
        }
        return PackedPage(self._name(contents), resources, *size)


def pack(content: bytes, as_forms: bool = False) -> Pack:
    """Streams stay compressed. With `as_forms`, each page's contents become an object that other pages can show."""
    packer = _Packer()
    pages = [packer.page(page, as_forms) for page in PdfReader(io.BytesIO(content)).pages] if content else []
    return Pack(packer.objects, pages)
