"""Which of the files that `heatrel diff` would write are left from an earlier comparison."""

from pathlib import Path

from heatrel.project.ownership import Ledger
from heatrel.project.tables.catalogue import result_tables
from heatrel.project.tables.changes import PREFIX


def _is_earlier_output(path: Path) -> bool:
    """Whether a table has the columns of one of ours, or a PDF names heatrel as its maker."""
    if path.suffix in (".docx", ".xlsx"):  # the ledger has always listed these, and a reviewer may have edited them
        return False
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
