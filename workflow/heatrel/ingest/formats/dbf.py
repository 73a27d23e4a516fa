"""dBase tables, as ZuluGIS and other GIS export them."""

import struct
from pathlib import Path
from typing import Any

from dbfread import DBF, FieldParser

from heatrel.ingest.formats.encoding import fields_encoding
from heatrel.ingest.formats.grid import Cell, Grid, as_cell, check_size
from heatrel.project.messages.log import Log


class _Fields(FieldParser):
    """Leaves text undecoded, and keeps what is not a number or a date as it stands, to be reported."""

    def parse(self, field: Any, data: bytes) -> Any:
        if field.type in "CV":
            return data.strip(b"\0 ")
        try:
            if field.type in "NF" and not data.strip(b"*\0 "):  # GDAL writes an empty number as asterisks
                return None
            if field.type in "NF":
                return float(data) if len(data.strip().partition(b".")[0]) < 16 else data.strip()
            return super().parse(field, data)
        except ValueError:
            return data.strip(b"\0 ")


def field_cell(value: Any, encoding: str) -> Cell:
    """A database's value as a cell. Its text comes undecoded: as bytes, or as the Latin-1 letters of the bytes."""
    content = value.encode("latin-1") if isinstance(value, str) else value
    return as_cell(content.decode(encoding, "replace").rstrip("\ufffd") if isinstance(content, bytes) else value)


def read_dbf(path: Path, content: bytes, log: Log, encoding: str = "") -> Grid:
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
    encoding = encoding or fields_encoding((value for row in rows for value in row if isinstance(value, bytes)), log)
    numbers = [1, *(number for number, flag in enumerate(flags, 2) if flag == ord(" "))]
    cells = [[field_cell(value, encoding) for value in row] for row in rows]
    return Grid(cells, numbers=numbers, encoding=encoding, has_short_names=True)
