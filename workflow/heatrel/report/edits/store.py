"""The folder `edits/`: a YAML file for each config, and the pictures that it names. docs/edits.md has the format."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

import yaml
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError, model_validator

from heatrel.project.files import digest, write_bytes
from heatrel.project.messages import InputError
from heatrel.project.messages.log import finding
from heatrel.report.document import Inline, plain
from heatrel.report.edits.lines import LineKind
from heatrel.report.edits.markup import from_markup
from heatrel.report.edits.sentences import StillSaid

EDITS_FORMAT = 1
_PREFACE = "# Edits made in Word, as heatrel took them from volume.docx. Delete an entry to undo it.\n"


def _parsable(text: str) -> str:
    from_markup(text)
    return text


Markup = Annotated[str, AfterValidator(_parsable)]
Refusal = Literal[
    "cell", "firms_table", "column", "number", "number_gone", "formula", "figure", "copy", "twin", "cover",
    "frame", "contents", "comment", "object", "replaced",
]  # fmt: skip


class _Stored(BaseModel):
    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True)


class LineEdit(_Stored):
    """All that the engineer has done to one line of the volume, or a line of his own."""

    id: str
    kind: LineKind
    level: int = Field(0, ge=0, le=6)
    was: Markup | None = None
    """What heatrel had written there. None for a line that he added."""
    text: Markup | None = None
    """What he wrote. None if he left the words alone."""
    deleted: bool = False
    failing: int = 0
    """How many cells of a deleted table were under a norm."""
    after: str | None = None
    """For a line that he added or moved: the line before it, or nothing at the very start."""
    under: str = ""
    """The heading to fall back on, if that line is gone."""
    borrowed: dict[str, Markup] = {}
    """The sentences that he brought here from other lines, by the ids of those."""
    typed: dict[str, str] = {}
    """Each number that he typed and that equalled a result, with the line in which that result stood."""
    overtyped: list[str] = []
    """The computed figures that he typed over. While there are any, the generated line is printed."""
    concluded: dict[str, str] = {}
    """If any word is his own: what the line relies on, each thing with its state when he wrote or last reread it."""
    readings: int = 0
    """How often he has confirmed it. A change that comes a second time is then a new item of the review."""
    columns: list[tuple[str, str]] = []
    rows: list[list[str]] = []
    picture: str = Field("", pattern=r"^(\w[\w.-]*)?$")
    width_mm: float = Field(0, ge=0, lt=10_000)
    issue: str = ""
    """For an added line: the issue of the volume to which it was added."""
    origin: str = ""
    """The issue, if the edit came from the output folder's own Word file and not from a copy."""

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        needs = {"table": self.columns, "figure": self.picture, "formula": False}.get(self.kind, self.text)
        if self.was is None and (not needs or self.after is None):
            raise ValueError("an added line needs `after`, and its `text`, `columns` or `picture`")
        if any(len(row) != len(self.columns) for row in self.rows):
            raise ValueError("each of `rows` needs a cell for each of `columns`")
        if self.kind == "heading" and not self.level:
            raise ValueError("a heading needs a `level`")
        return self

    @property
    def spans(self) -> Inline:
        return from_markup(self.text or "")

    @property
    def sources(self) -> list[Inline]:
        """The generated texts that his was made of."""
        return [from_markup(text) for text in (self.was or "", *self.borrowed.values())]

    @property
    def in_words(self) -> str:
        """What he wrote, as plain text."""
        rows = (" | ".join(row) for row in ([heading for _, heading in self.columns], *self.rows))
        return "; ".join(filter(None, [plain(self.spans), self.picture, *rows]))

    @property
    def content_key(self) -> str:
        return digest(self.in_words)


class NotTaken(_Stored):
    """Something in a Word file that cannot go into the volume."""

    at: str
    what: Refusal
    text: str = ""
    file: str = ""
    """The copy of the Word file, in `edits/received`."""


class StoredEdits(_Stored):
    format_version: int
    edits: list[LineEdit] = []
    not_taken: list[NotTaken] = []
    reviewed: list[str] = []
    """The remarks whose comments the engineer has deleted."""
    files: list[str] = []
    """The hashes of the Word files that have been taken in."""

    def find(self, name: str) -> LineEdit | None:
        return next((edit for edit in self.edits if edit.id == name), None)

    def remove(self, name: str, keep_place: bool = False) -> None:
        """Undo an edit, if there is one. What followed an added or moved line stays where that was."""
        if (edit := self.find(name)) is None:
            return
        if keep_place and edit.was is not None and edit.after is not None:
            moved = LineEdit(**edit.model_dump(include={"id", "kind", "level", "was", "after", "under", "origin"}))
            self.edits[self.edits.index(edit)] = moved
            return
        self.edits.remove(edit)
        for other in self.edits:
            if other.after == name and edit.after is not None:
                other.after = edit.after

    def tied(self) -> list[dict[str, LineEdit]]:
        """The edits, in groups that stand or fall together: a sentence left one line for another, as in a join."""
        groups = {edit.id: {edit.id: edit} for edit in self.edits}
        for edit in self.edits:
            for source, text in edit.borrowed.items():
                lender = groups.get(source, {}).get(source)
                if lender is None or (lender.text is None and not lender.deleted):
                    continue
                if not StillSaid(from_markup(text), lender.spans).is_whole:
                    both = groups[edit.id] | groups[source]
                    groups.update(dict.fromkeys(both, both))
        return list({id(group): group for group in groups.values()}.values())


def load_edits(path: Path) -> StoredEdits:
    if not path.exists():
        return StoredEdits(format_version=EDITS_FORMAT)
    place = {"file": str(path)}
    try:
        data = yaml.safe_load(path.read_bytes())
    except yaml.YAMLError as error:
        row = {"row": mark.line + 1} if (mark := getattr(error, "problem_mark", None)) else {}
        raise InputError([finding("bad_edits", place | row, cause=getattr(error, "problem", error))]) from None
    version = data.get("format_version") if isinstance(data, dict) else None
    if isinstance(version, int) and version > EDITS_FORMAT:
        raise InputError([finding("bad_edits.newer", place)])
    try:
        return StoredEdits.model_validate(data)
    except ValidationError as error:
        first = error.errors()[0]
        where = " ".join(str(step + 1 if isinstance(step, int) else step) for step in first["loc"])
        raise InputError([finding("bad_edits", place, cause=f"{where}: {first['msg']}")]) from None


class _Dumper(yaml.SafeDumper):
    """A key a line, and a table's row a line, so that git shows what changed."""

    def represent_mapping(self, tag: str, mapping: Any, flow_style: bool | None = None) -> yaml.MappingNode:
        return super().represent_mapping(tag, mapping, flow_style=False)


def save_edits(stored: StoredEdits, path: Path) -> None:
    data = stored.model_dump(mode="json", exclude_defaults=True)
    StoredEdits.model_validate(data)  # never put a file that cannot be read in the place of a sound one
    text = yaml.dump(data, Dumper=_Dumper, allow_unicode=True, sort_keys=False, default_flow_style=None, width=2**30)
    write_bytes(path, (_PREFACE + text).encode())
