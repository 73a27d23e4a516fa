"""The volume as it was issued, against which a Word file is read when it comes back."""

import gzip
import zlib
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from pydantic import TypeAdapter

from heatrel.project.files import digest
from heatrel.project.messages import Lang
from heatrel.project.messages.log import wording
from heatrel.report.edits.lines import VolumeLine, squeezed
from heatrel.report.edits.markup import as_markup
from heatrel.report.edits.store import StoredEdits

HELD_BACK = ("withheld", "overtyped", "verdict", "undeleted", "unplaced")
"""The items of the review whose edit is not in force."""
ROUTINE = "typed"
"""The item that only says that the volume has changed since he typed his words. All such can be confirmed at once."""
TO_REREAD = ("outdated", "stale", "agreement", ROUTINE)
"""Those that ask him to read his words again, the weightiest first. A line gets only one of them."""


@dataclass(frozen=True)
class ReviewItem:
    """Something for the engineer to look at: a line in the terminal, and a comment in Word."""

    at: str
    what: str
    """Its entry in the catalogue, after `review.`."""
    text: str = ""
    occasion: str = ""
    """When this changes, an item that he has reviewed is raised again."""
    comment: str = ""
    """What Word showed, which a later release may word otherwise."""
    near: str = ""
    """The printed line that has the comment."""

    @property
    def key(self) -> str:
        return digest(self.at, self.what, self.text, self.occasion)[:12]

    @property
    def is_routine(self) -> bool:
        return self.what == ROUTINE

    def said(self, lang: Lang) -> str:
        return squeezed(f"{wording(f'review.{self.what}')(lang)} {self.text}")


def not_taken(stored: StoredEdits) -> list[ReviewItem]:
    return [ReviewItem(one.at, one.what, one.text, one.file) for one in stored.not_taken]


@dataclass(frozen=True)
class Beneath:
    """What lay under a line that was not printed as generated. The line's values are named as in these texts."""

    edit: str = ""
    """The id of the edit that was applied."""
    was: str | None = None
    borrowed: dict[str, str] = field(default_factory=dict)
    printed: str = ""
    """A hash of what the edit said, if it was printed."""


@dataclass(frozen=True)
class Issue:
    config: str
    lines: list[VolumeLine]
    cover: list[str]
    words: dict[str, str]
    """The labels that the writer put around the lines, such as «Таблица»."""
    bookmarks: dict[str, str]
    """The id of the line that each of Word's references points to, by its bookmark."""
    above: dict[str, str]
    """The heading under which each line was generated."""
    beneath: dict[str, Beneath]
    review: list[ReviewItem]
    concluded: dict[str, str] = field(default_factory=dict)
    """The state of each thing that his words may rely on."""
    stamps: list[list[str]] = field(default_factory=list)
    """The texts in each stamp, or the running title."""
    has_logo: bool = False
    format_version: int = 1

    @cached_property
    def by_id(self) -> dict[str, VolumeLine]:
        return {line.id: line for line in self.lines}

    def under(self, name: str) -> Beneath:
        """What heatrel had generated for a line, whether or not it was printed so."""
        if name in self.beneath:
            return self.beneath[name]
        return Beneath(was=as_markup(self.by_id[name].spans) if name in self.above and name in self.by_id else None)

    def chapter_of(self, name: str) -> str:
        """The first-level heading under which a line was generated."""
        return self.chapter_of(heading) if (heading := self.above.get(name)) else name

    @cached_property
    def _sections(self) -> dict[str, str]:
        sections, title = {}, ""
        for line in self.lines:
            if line.kind == "heading":
                title = line.text if line.number == line.text else f"{line.number} {line.text}".strip()
            sections[line.id] = title
        return sections

    def section_of(self, item: ReviewItem) -> str:
        """The heading above an item, with its number."""
        return next(filter(None, map(self._sections.get, (item.at, item.at.partition("/")[0], item.near))), "")


_JSON = TypeAdapter(Issue)


def packed(issue: Issue) -> tuple[str, bytes]:
    """The key that the Word file carries, and the file that is stored."""
    content = _JSON.dump_json(issue, exclude_defaults=True, exclude={"format_version"})
    content = b'{"format_version":%d,' % issue.format_version + content[1:]
    return digest(content), gzip.compress(content, compresslevel=3, mtime=0)


def read_issue(path: Path) -> tuple[str, Issue] | None:
    """A stored issue with its key; None if the file is missing or damaged."""
    try:
        content = gzip.decompress(path.read_bytes())
        return digest(content), _JSON.validate_json(content)
    except (OSError, EOFError, ValueError, zlib.error):
        return None
