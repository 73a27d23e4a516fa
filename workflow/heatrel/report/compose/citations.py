"""The documents that a volume may cite: none that is later than the volume itself."""

import re
from collections.abc import Mapping
from typing import Any

from heatrel.project.settings import Settings
from heatrel.report.russian.words import built_in


def _latest_year(text: object) -> int:
    return max(map(int, re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", str(text))), default=0)


def of_their_time(cite: Mapping[str, Any], settings: Settings) -> dict[str, Any]:
    """The entries of citations.yaml for the year on the title page. What a firm wrote itself stays as it is."""
    year, usual = _latest_year(settings.title.date) or settings.base_year, built_in("citations.yaml")
    dated = dict(cite)
    for key, earlier in usual["earlier"].items():
        if year < earlier["before"] and cite[key] == usual[key]:
            dated[key] = earlier["text"]
    for key in ("basis", "literature"):
        dated[key] = [entry for entry in cite[key] if entry not in usual[key] or _latest_year(entry) <= year]
    return dated
