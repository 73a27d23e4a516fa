"""The ZIP archives that XLSX, ODS and DOCX files are."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from lxml import etree

from heatrel.ingest import limits
from heatrel.project.messages.log import Log

_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    etree.LxmlError,
    EOFError,
    LookupError,
    RuntimeError,
    ValueError,
    OSError,
)
SAFE_XML = {"resolve_entities": False, "no_network": True, "load_dtd": False}


@contextmanager
def unchecked(content: bytes, kind: str, log: Log) -> Iterator[zipfile.ZipFile]:
    """An archive of any size. Any damage found while it is open becomes a refusal."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            yield archive
    except _DAMAGE:
        raise log.refusal("file_damaged", format=kind) from None


@contextmanager
def opened(content: bytes, kind: str, log: Log) -> Iterator[zipfile.ZipFile]:
    """An archive whose size is within the limit."""
    with unchecked(content, kind, log) as archive:
        if sum(part.file_size for part in archive.infolist()) > limits.UNPACKED_BYTES:
            raise log.refusal("file_too_large", limit=limits.UNPACKED_BYTES // limits.MEGABYTE)
        # A part that is longer than it says fails its checksum here, before another library unpacks it.
        if archive.testzip():
            raise log.refusal("file_damaged", format=kind)
        yield archive


def parsed(archive: zipfile.ZipFile, name: str) -> etree._Element:
    return etree.fromstring(archive.read(name), etree.XMLParser(**SAFE_XML))
