"""What the title page and the title block will lack."""

from pathlib import Path

from heatrel.ingest.formats.settings_rows import is_workbook, setting_rows
from heatrel.project.messages import Finding
from heatrel.project.messages.log import finding
from heatrel.project.settings import Settings

_ON_THE_PAGE = ("contractor", "customer", "code", "period", "city")
_IN_THE_BLOCK = ("stage", "developer", "checker", "norm_controller", "approver")


def title_findings(settings: Settings, file: str = "") -> list[Finding]:
    """One note that names every blank. It is not among the results' findings, which no title can change."""
    title = settings.title
    names = _ON_THE_PAGE + (_IN_THE_BLOCK if settings.report.frame == "gost" else ())
    filled = {
        "place": title.place or title.scheme,
        **{name: getattr(title, name) for name in names},
        "approval.role": title.approval.role,
        "approval.name": title.approval.name,
        "signatures": title.signatures and all(signature.name for signature in title.signatures),
    }
    blank = [f"title.{name}" for name, value in filled.items() if not value]
    if is_workbook(Path(file)):
        blank = [f"«{row.name}»" for key, row in setting_rows().items() if ".".join(key.split(".")[:2]) in blank]
    return [finding("title_incomplete", {"table": "config", "file": file}, settings=", ".join(blank))] if blank else []
