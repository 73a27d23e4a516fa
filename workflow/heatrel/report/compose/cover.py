"""The title page and the stamps, from the `title` settings."""

from collections.abc import Mapping

from heatrel.project.settings import Settings
from heatrel.report.document import Cover


def cover_of(settings: Settings, words: Mapping[str, str]) -> Cover:
    """`words` are the entries of `cover` in words.yaml."""
    title = settings.title
    return Cover(
        scheme=title.scheme or words["scheme"],
        place="" if title.scheme else title.place,
        period=words["period"].replace("{}", title.period) if title.period.isdecimal() else title.period,
        subtitle=words["subtitle"],
        date=title.date or str(settings.base_year),
        approval=(title.approval.role, title.approval.name),
        signatures=tuple((signature.role, signature.name) for signature in title.signatures),
        staff=(title.developer, title.checker, title.norm_controller, title.approver),
        **title.model_dump(include={"volume", "customer", "contractor", "code", "city", "stage"}),
    )
