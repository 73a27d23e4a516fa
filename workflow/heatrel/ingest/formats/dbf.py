"""dBase tables, as ZuluGIS and other GIS export them."""

import struct
from pathlib import Path
from typing import Any

from dbfread import DBF, FieldParser

from heatrel.ingest.formats.encoding import CODE_PAGES, code_page, read_bytes
from heatrel.ingest.formats.grid import Cell, Grid, check_size
from heatrel.project.messages.log import Log

_DOS_DRIVERS = (0x26, 0x65)


class _Fields(FieldParser):
    """Leaves text undecoded, and keeps what is not a number or a date as it stands, to be reported."""

    def parse(self, field: Any, data: bytes) -> Any:
        if field.type in "CV":
            return data.strip(b"\0 ")
        try:
            if field.type in "NF":
                return float(data) if len(data.strip().partition(b".")[0]) < 16 else data.strip()
            return super().parse(field, data)
        except ValueError:
            return data.strip(b"\0 ")


def text_encoding(text: bytes, declared: str, log: Log) -> str:
    """Exports often declare a code page that they do not use, so the text itself has the last word."""
    try:
        text.decode("utf-8")
    except UnicodeDecodeError:
        # A field's width may cut its last letter in half.
        if text.decode("utf-8", errors="replace").replace("\ufffd\n", "").count("\ufffd") == 0 and b"\xd0" in text:
            return "utf-8"
        name = code_page(text, declared)
        sample = next(line for line in text.split(b"\n") if not line.isascii()).decode(name, errors="replace")
        log.add("encoding", encoding=CODE_PAGES[name], sample=sample)
        return name
    return "utf-8"


def _cell(value: Any, encoding: str) -> Cell:
    if isinstance(value, bytes):
        return value.decode(encoding, errors="replace").strip()
    if isinstance(value, str):
        return _cell(value.encode("latin-1"), encoding)
    if value is None or isinstance(value, bool):
        return "" if value is None else str(value).lower()
    if hasattr(value, "year"):
        return value.date() if hasattr(value, "hour") else value
    return float(value)


def read_dbf(path: Path, content: bytes, code_page_file: Path | None, log: Log) -> Grid:
    """Rows are numbered as a spreadsheet shows them: the field names are row 1."""
    try:
        table = DBF(
            path,
            "latin-1",
            False,
            parserclass=_Fields,
            recfactory=lambda items: [v for _, v in items],
            ignore_missing_memofile=True,
        )
        header = table.header
        check_size(header.numrecords, len(table.fields), log)
        flags = content[header.headerlen :: header.recordlen][: header.numrecords]
        records = list(table)
    except (ValueError, TypeError, OSError, OverflowError, struct.error):
        raise log.refusal("file_damaged", format="DBF") from None
    deleted = [number for number, flag in enumerate(flags, 2) if flag == ord("*")]
    cut_short = len(content) < header.headerlen + header.numrecords * header.recordlen
    if cut_short or len(records) + len(deleted) != header.numrecords:
        raise log.refusal("file_damaged", format="DBF")
    if deleted:
        log.add("deleted_records", count=len(deleted))
    rows = [[name.encode("latin-1") for name in table.field_names], *records]
    in_dos = b"866" in read_bytes(code_page_file, log) if code_page_file else header.language_driver in _DOS_DRIVERS
    text = b"".join(value + b"\n" for row in rows for value in row if isinstance(value, bytes))
    encoding = text_encoding(text, "cp866" if in_dos else "cp1251", log)
    numbers = [1, *(number for number, flag in enumerate(flags, 2) if flag == ord(" "))]
    return Grid([[_cell(value, encoding) for value in row] for row in rows], numbers=numbers)
