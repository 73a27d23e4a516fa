"""The ZIP archives that XLSX, ODS and DOCX files are."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from lxml import etree

from heatrel.ingest import limits
from heatrel.project.messages.log import Log

_DAMAGE = (zipfile.BadZipFile, zlib.error, etree.LxmlError, EOFError, LookupError, RuntimeError, ValueError, OSError)
SAFE_XML = {"resolve_entities": False, "no_network": True, "load_dtd": False}


@contextmanager
def opened(content: bytes, kind: str, log: Log) -> Iterator[zipfile.ZipFile]:
    """Any damage found while the archive is open becomes a refusal."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            yield archive
    except _DAMAGE:
        raise log.refusal("file_damaged", format=kind) from None


def check_unpacked(size: int, log: Log, most: int = 0) -> None:
    if size > (most := most or limits.UNPACKED_BYTES):
        raise log.refusal("file_too_large", limit=most // limits.MEGABYTE)


def check_whole(archive: zipfile.ZipFile, log: Log) -> None:
    """A part that is longer than it says fails its checksum here, before another library unpacks it."""
    check_unpacked(sum(part.file_size for part in archive.infolist()), log)
    if damaged := archive.testzip():
        raise zipfile.BadZipFile(damaged)


def parsed(archive: zipfile.ZipFile, name: str) -> etree._Element:
    return etree.fromstring(archive.read(name), etree.XMLParser(**SAFE_XML))
