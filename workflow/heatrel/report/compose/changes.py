"""The chapter on changes as a document of its own."""

from collections.abc import Mapping

import pandas as pd

from heatrel.project import Assessed
from heatrel.report.compose.library import Library
from heatrel.report.compose.volume import compose_template
from heatrel.report.document import Cover, Document


def compose_changes(new: Assessed, tables: Mapping[str, pd.DataFrame]) -> Document:
    """`tables` are those of `tables.changes`. The title page is the new version's."""
    settings, words = new.settings, Library(None).data("words.yaml")["cover"]
    cover = Cover(
        scheme=words["scheme"],
        subtitle=words["changes"],
        date=settings.title.date or str(settings.base_year),
        **settings.title.model_dump(include={"place", "volume", "customer", "contractor", "code"}),
    )
    context = {"results": tables, "settings": settings, "norms": settings.norms, "alone": True}
    return compose_template("changes.md", context, cover)
