"""What a build says about the look of the volume that it made."""

from pathlib import Path

from heatrel.ingest.rules.checks.title import title_findings
from heatrel.project.messages import Finding
from heatrel.run.run import Run


def volume_findings(run: Run) -> list[Finding]:
    """The blanks on the title page, and what a PDF that was set without Pango lacks."""
    found = title_findings(run.settings, Path(run.config).name) if {"pdf", "docx"} & set(run.formats) else []
    if "pdf" in run.formats and run.cached.pages_without_pango():
        from heatrel.report.compose.library import Library
        from heatrel.report.pdf import pango_findings

        found += pango_findings(Library(run.templates).text("style.css"))
    return found
