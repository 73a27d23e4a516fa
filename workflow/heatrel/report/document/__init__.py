"""The composed volume: a small vocabulary that every format is written from.

All text here is plain and final. Numbers are formatted, captions and headings are numbered, and references
hold the number that they point to. A writer escapes text for its format and adds nothing to it but the
words in `Labels`.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from pydantic import Field, TypeAdapter

from heatrel.report.document.drawings import Drawing
from heatrel.report.russian.words import built_in


@dataclass(frozen=True)
class Span:
    """A run of text in one style. With `target`, the id of a block, it is a reference to that block."""

    text: str
    bold: bool = False
    italic: bool = False
    script: Literal["", "sub", "sup"] = ""
    target: str = ""
    value: str = ""
    """Set where the text is a computed figure or name: what it is called, which is unique in its paragraph or item."""


Inline = tuple[Span, ...]


def plain(spans: Inline) -> str:
    """The text without its styles."""
    return "".join(span.text for span in spans)


@dataclass(frozen=True)
class PrintedHeading:
    """`number` is "6.2", "Приложение А" or empty. Level 1 opens a part; levels 1 and 2 are in the contents."""

    id: str
    level: int
    number: str
    text: str
    kind: Literal["heading"] = "heading"
    status: str = ""
    """Of an appendix: "справочное"."""

    @property
    def title(self) -> str:
        """The heading on one line: "6.2 Источник", "Приложение А (справочное). Таблицы"."""
        number = f"{self.number} ({self.status})" if self.status else self.number
        joint = ". " if " " in number.replace("\u00a0", " ") else " "
        return joint.join(filter(None, (number, self.text)))

    @property
    def lines(self) -> tuple[str, ...]:
        """The heading as printed above its text. An appendix has its letter, status and title each on a line."""
        return (self.number, f"({self.status})", self.text) if self.status else (self.title,)


@dataclass(frozen=True)
class Paragraph:
    spans: Inline
    kind: Literal["paragraph"] = "paragraph"
    id: str = ""


@dataclass(frozen=True)
class Items:
    """A list, with dashes or numbers."""

    items: tuple[Inline, ...]
    numbered: bool = False
    kind: Literal["items"] = "items"
    id: str = ""
    keys: tuple[str, ...] = ()
    """Each item's id within the list."""


@dataclass(frozen=True)
class Formula:
    """A numbered formula, in the LaTeX that matplotlib's mathtext reads, and the lines that explain it."""

    id: str
    number: str
    latex: str
    where: tuple[Inline, ...] = ()
    kind: Literal["formula"] = "formula"


@dataclass(frozen=True)
class TableColumn:
    """Neighbouring columns with the same `group` share a header cell above their own."""

    heading: Inline
    align: Literal["left", "center", "right"] = "center"
    group: str = ""


@dataclass(frozen=True)
class PrintedTable:
    """Cells are plain text, with powers of ten in Unicode superscripts: 2,26·10⁻⁵.

    `failing` lists the (row, column) cells that are under a norm, and `totals` the rows that sum up. The
    writer chooses the widths, and turns the page where the table would not fit upright.
    """

    id: str
    number: str
    caption: str
    columns: tuple[TableColumn, ...]
    rows: list[list[str]]
    failing: tuple[tuple[int, int], ...] = ()
    totals: tuple[int, ...] = ()
    note: Inline = ()
    kind: Literal["table"] = "table"
    file: str = ""
    """The firm's template in which it is typed, if it is."""


@dataclass(frozen=True)
class Figure:
    id: str
    number: str
    caption: str
    drawing: Drawing
    kind: Literal["figure"] = "figure"


Block = Annotated[PrintedHeading | Paragraph | Items | Formula | PrintedTable | Figure, Field(discriminator="kind")]


@dataclass(frozen=True)
class Part:
    """A chapter or an appendix, and any very short ones after it. It starts a page, so it can be laid out alone."""

    blocks: tuple[Block, ...]
    front: bool = False
    """It stands before the contents, and its headings are not listed there."""


def _label(name: str) -> Any:
    word = built_in("words.yaml")["labels"][name]
    return field(default=tuple(word) if isinstance(word, list) else word)


@dataclass(frozen=True)
class Labels:
    """The words that a writer puts around the content. The defaults are those of `templates/words.yaml`."""

    contents: str = _label("contents")
    tables: str = _label("tables")
    figures: str = _label("figures")
    table: str = _label("table")
    continued: str = _label("continued")
    figure: str = _label("figure")
    where: str = _label("where")
    appendix: str = _label("appendix")
    customer: str = _label("customer")
    contractor: str = _label("contractor")
    sheet: str = _label("sheet")
    title_block: tuple[str, ...] = _label("title_block")
    side_stamp: tuple[str, ...] = _label("side_stamp")
    sheets: str = _label("sheets")
    stage: str = _label("stage")
    roles: tuple[str, ...] = _label("roles")
    approved: str = _label("approved")
    date_blank: str = _label("date_blank")

    def caption(self, block: PrintedTable | Figure) -> str:
        """The caption as printed: "Таблица 4.2 – Климат"."""
        word = self.table if isinstance(block, PrintedTable) else self.figure
        return " – ".join(filter(None, (f"{word} {block.number}", block.caption)))


@dataclass(frozen=True)
class Cover:
    """The title page, and what the frame repeats."""

    scheme: str
    """The line above the place: "Схема теплоснабжения"."""
    place: str
    volume: str
    subtitle: str = ""
    customer: str = ""
    contractor: str = ""
    code: str = ""
    date: str = ""
    signatures: tuple[tuple[str, str], ...] = ()
    """Pairs of post and name."""
    logo: str = ""
    """A PNG or JPEG file in base 64."""
    period: str = ""
    """The line under the place: "на период до 2040 года"."""
    city: str = ""
    """Where the volume was issued."""
    approval: tuple[str, str] | None = None
    """The post and name of the person who approves the volume."""
    stage: str = ""
    staff: tuple[str, ...] = ()
    """The names in the large title block, in the order of `Labels.roles`."""


@dataclass(frozen=True)
class Document:
    cover: Cover
    parts: tuple[Part, ...]
    frame: Literal["gost", "plain"] = "gost"
    stylesheet: str = ""
    """The text of `style.css`: the user's if they have one."""
    labels: Labels = field(default_factory=Labels)
    chapter: str = ""
    """The book's chapter number, with which every other number begins."""
    lists_captions: bool = True
    """Lists of the tables and of the figures follow the contents."""
    first_page: int = 1
    """The title page's number in the book."""
    reference: str = ""
    """The firm's `reference.docx` in base 64."""
    cited: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """Each cell, caption or heading that has references: its text in pieces, of which every second is an id."""
    issue: str = ""
    """The key by which its Word file is known when it comes back edited."""
    remarks: tuple[tuple[str, str], ...] = ()
    """The ids of blocks, each with a comment for the engineer. Only Word shows them."""
    year: int = 0
    """The base year. When it moves on, the numbers typed in Word are listed for review."""

    def blocks(self) -> Iterator[Block]:
        return (block for part in self.parts for block in part.blocks)


DOCUMENT_JSON = TypeAdapter(Document)
BLOCK_JSON: TypeAdapter[Block] = TypeAdapter(Block)
