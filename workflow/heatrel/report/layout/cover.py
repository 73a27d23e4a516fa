"""What the title page says, in groups of lines between which its spare height is shared."""

from typing import NamedTuple

from heatrel.report.document import Cover, Labels

GAP_SHARES = (0.08, 0.28, 0.38, 0.26)
"""Of the spare height: above the approval, above the title, above the signatures, and above the date."""
SCALES = (1.0, 0.85, 0.7, 0.55)
"""The type shrinks by these until long names fit the page."""
SIGNATURE_SHARES = (0.42, 0.30, 0.28)
"""Of the page's width: the post, the line to sign on, and the name."""
_SIGN_HERE = "_" * 14


class CoverLine(NamedTuple):
    """`kind` is the line's class in the stylesheet. A `label` goes before the text, with a colon."""

    kind: str
    text: str
    label: str = ""

    @property
    def printed(self) -> str:
        return f"{self.label}: {self.text}" if self.label else self.text


def cover_groups(cover: Cover, labels: Labels) -> list[list[CoverLine]]:
    """The firms, the approval, the title and the date. The signatures stand between the last two."""
    approval: tuple[str, ...] = ()
    if cover.approval is not None:
        post, name = cover.approval
        approval = (labels.approved, post or _SIGN_HERE * 2, f"{_SIGN_HERE} {name or _SIGN_HERE}", labels.date_blank)
    title = ("scheme", "place", "period", "volume", "subtitle", "code")
    groups = [
        [CoverLine(kind, getattr(cover, kind), getattr(labels, kind)) for kind in ("contractor", "customer")],
        [CoverLine("approval", text) for text in approval],
        [CoverLine(kind, getattr(cover, kind)) for kind in title],
        [CoverLine("date", ", ".join(filter(None, (cover.city, cover.date))))],
    ]
    return [[line for line in group if line.text] for group in groups]
