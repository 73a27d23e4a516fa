"""The findings as a workbook, to send back to whoever supplied the data."""

import io
from collections.abc import Sequence
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook

from heatrel.ingest.forms.blank import new_workbook
from heatrel.ingest.words.vocabulary import readable_columns
from heatrel.project.files import write_bytes
from heatrel.project.messages import SEVERITIES, Finding, Lang
from heatrel.project.messages.log import Log, wording
from heatrel.project.tables.inputs import READ_TABLES

_SHEET = wording("check.findings")
_WIDTHS = {
    "severity": 17,
    "file": 22,
    "sheet_name": 16,
    "row": 10,
    "column": 24,
    "finding": 80,
    "code": 22,
    "reply": 40,
}
_COLOURS = {"error": "#F8CBAD", "warning": "#FFF2CC", "note": "#FFFFFF"}
_MOST_ROWS = 1_048_575


def _column_name(finding: Finding, lang: Lang) -> str:
    column = readable_columns(finding.table).get(finding.column) if finding.table in READ_TABLES else None
    if finding.heading not in ("", finding.column):
        return finding.heading
    return column.ru if column and lang == "ru" else finding.column


def _is_earlier_review(path: Path) -> bool:
    """Whether a file is such a workbook with no reply in it, so that nothing is lost with it."""
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(path.read_bytes()))
        rows = book.get_sheet_by_index(0).to_python()
    except (CalamineError, OSError):
        return False
    replies = (cell for row in rows[1:] for cell in row[len(_WIDTHS) - 1 :])
    return book.sheet_names in ([_SHEET.en], [_SHEET.ru]) and not any(replies)


def write_review(findings: Sequence[Finding], target: Path, lang: Lang) -> None:
    if target.exists() and not _is_earlier_review(target):
        raise Log(file=str(target)).refusal("file_exists")
    content = io.BytesIO()
    with new_workbook(content) as book:
        sheet = book.add_worksheet(_SHEET(lang))
        plain = {"text_wrap": True, "valign": "top", "border": 1}
        body, bold = book.add_format(plain), book.add_format(plain | {"bold": True})
        marks = {severity: book.add_format(plain | {"bg_color": colour}) for severity, colour in _COLOURS.items()}
        for i, (heading, width) in enumerate(_WIDTHS.items()):
            sheet.set_column(i, i, width)
            sheet.write_string(0, i, wording(f"check.{heading}")(lang), bold)
        for i, finding in enumerate(findings[:_MOST_ROWS], 1):
            sheet.write_string(i, 0, SEVERITIES[finding.severity](lang), marks[finding.severity])
            # Not every spreadsheet fits a row to its wrapped text.
            sheet.set_row(i, 15 * (1 + len(finding.message(lang)) // 70))
            place = (finding.file, finding.sheet, finding.row, _column_name(finding, lang))
            for j, value in enumerate((*place, finding.message(lang), finding.code, ""), 1):
                (sheet.write_string if value and isinstance(value, str) else sheet.write)(i, j, value, body)
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, min(len(findings), _MOST_ROWS), len(_WIDTHS) - 1)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
    write_bytes(target, content.getvalue())
