"""Which of the files that `heatrel diff` would write are left from an earlier comparison."""

import zlib
from pathlib import Path
from zipfile import BadZipFile, ZipFile

from heatrel.project.ownership import Ledger
from heatrel.project.tables.catalogue import result_tables
from heatrel.project.tables.changes import PREFIX


def _is_as_written(path: Path) -> bool:
    """An editor dates or signs the file that it saves. heatrel gives no date, or New Year's midnight."""
    try:
        with ZipFile(path) as archive, archive.open("docProps/core.xml") as file:
            about, names_its_editor = file.read(2**16), "docProps/app.xml" in archive.namelist()
    except (BadZipFile, KeyError, RuntimeError, zlib.error):
        return False
    if path.suffix == ".xlsx":
        return b"-01-01T00:00:00Z</dcterms:modified>" in about
    return b">ru-RU</dc:language>" in about and b":modified" not in about and not names_its_editor


def _is_earlier_output(path: Path) -> bool:
    """Whether a table has the columns of one of ours, or a document shows that heatrel made it."""
    if path.suffix in (".docx", ".xlsx"):
        return _is_as_written(path)
    if path.suffix == ".pdf":
        from pypdf import PdfReader
        from pypdf.errors import PyPdfError

        if not path.read_bytes().startswith(b"%PDF"):
            return False
        try:
            about = PdfReader(path).metadata
        except (PyPdfError, ValueError, LookupError):
            return False
        return bool(about and str(about.producer).startswith("heatrel "))
    table = result_tables().get(PREFIX + path.stem)
    with path.open(encoding="utf-8", errors="replace") as file:
        headings = file.readline().strip().split(",")
    return table is not None and len(headings) > 1 and set(headings) <= {column.name for column in table.columns}


def ledger_in(tables_folder: Path) -> Ledger:
    return Ledger(tables_folder / ".heatrel", _is_earlier_output)
