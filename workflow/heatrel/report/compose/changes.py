"""The chapter on changes as a document of its own."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from heatrel.project.model import Assessed
from heatrel.report.compose.cover import cover_of
from heatrel.report.compose.library import Library
from heatrel.report.compose.volume import compose_template
from heatrel.report.document import Document


def compose_changes(new: Assessed, tables: Mapping[str, pd.DataFrame]) -> Document:
    """`tables` are those of `tables.changes`. The title page is the new version's."""
    settings, words = new.settings, Library(None).data("words.yaml")["cover"]
    cover = replace(cover_of(settings, words), subtitle=words["changes"], approval=None, signatures=())
    context = {"results": tables, "settings": settings, "norms": settings.norms, "alone": True}
    return compose_template("changes.md", context, cover)
