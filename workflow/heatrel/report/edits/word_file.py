"""Reads a Word file into lines, with its tracked changes accepted.

Nothing here relies on how the text is cut into runs or on the ids of styles, which every editor writes its own way.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

from docx.oxml import parse_xml
from docx.oxml.ns import nsmap, qn
from lxml import etree

from heatrel.project.messages import InputError
from heatrel.project.messages.log import finding
from heatrel.report.document import Inline, Span, plain
from heatrel.report.edits.lines import OBJECTS, LineKind, VolumeLine, squeezed
from heatrel.report.edits.markup import cut, joined
from heatrel.report.edits.word_tables import read_grid, text_of
from heatrel.report.russian.words import russian_word
from heatrel.report.word.ooxml import EMU_PER_MM, xml_text
from heatrel.report.word.opened import PARAGRAPH, ROW, RUN, RUN_LOOK, TABLE, TEXT, VALUE, OpenedFile, TooLarge, tags
from heatrel.report.word.package import ISSUE_KEYWORD

LARGEST_MB = 300
"""Unpacked."""
MOST_PARAGRAPHS = 50_000
"""Outside tables."""
_FALLBACK = "{http://schemas.openxmlformats.org/markup-compatibility/2006}Fallback"
_OFF = ("0", "false", "off")
_SIGNS = {"tab": " ", "br": " ", "cr": " ", "ptab": " ", "noBreakHyphen": "-"}
_NUMBER = r"(?:\d{1,3}|[^\W\d_](?=\.\d))(?:\.(?:\d+|[^\W\d_]\b))*"
_MOST_BETWEEN = 3
"""How many lines may have been typed between a caption and its table or picture."""
_PRIVATE = re.compile("[\U000f0000-\U0010ffff]")


@cache
def _path(expression: str) -> Any:
    return etree.XPath(expression, namespaces=nsmap)


@dataclass
class Returned:
    """A line of the file. A reference's `target` is still the name of a bookmark."""

    line: VolumeLine
    bookmarks: list[str] = field(default_factory=list)
    picture: bytes = b""
    description: str = ""
    """A picture's alternative text."""
    unread: list[str] = field(default_factory=list)
    """What stands in or after it that a volume cannot hold, such as a footnote or a chart."""
    comments: list[tuple[str, str]] = field(default_factory=list)
    """Each one's author and text."""


def _tidy(spans: Iterable[Span]) -> Inline:
    """With no spaces at the ends, and none doubled."""
    whole = joined(span for span in spans if span.text)
    for spare in reversed(list(re.finditer(r"^\s+|\s+$|(?<=\s)\s+", plain(whole)))):
        whole = joined(cut(whole, 0, spare.start()) + cut(whole, spare.end()))
    return whole


def _unread(what: str, text: str = "") -> str:
    """The name of a thing that a volume cannot hold, with its text if it has any."""
    return ": ".join(filter(None, (russian_word("edits")["objects"][what], text)))


def without_number(title: str, appendix: str) -> str:
    """A heading's words, without a number that was typed before them."""
    lettered = rf"{re.escape(appendix)}\s+(?:\d+\.)?\w\b\.?\s*(?:\([^()]*\)\.?\s*)?"
    return re.sub(rf"(?i)^(?:{lettered}|{_NUMBER}\.?\s+)(?=\S)", "", title)


class ReturnedFile:
    """`key` names the issue that the file was made from. `read` gives its lines and fills in `cover` and `contents`."""

    def __init__(self, content: bytes, path: Path) -> None:
        self._place = {"file": str(path)}
        try:
            self._file = OpenedFile(content, LARGEST_MB)
            about = (link for link in self._file.package.rels.values() if link.reltype.endswith("/core-properties"))
            keywords = " ".join(text for link in about for text in parse_xml(link.target_part.blob).itertext())
            self._notes = {kind: self._file.related(f"{kind}s") for kind in ("comment", "footnote", "endnote")}
        except TooLarge:
            raise self.too_large(path) from None
        except Exception as error:  # the zip, the XML and the package each fail in their own way
            raise InputError([finding("bad_word_file", self._place)]) from error
        self.key = found[1] if (found := re.search(rf"{ISSUE_KEYWORD}([0-9a-f]+)", keywords)) else ""
        self._styles = {style.get(qn("w:styleId")): style for style in _path("w:style")(self._file.styles)}
        self._lists = self._file.related("numbering")
        self._fields: list[list[Any]] = []
        """The fields that are open: each one's code, and whether its result has begun."""
        self.cover: list[str] = []
        self.cover_pictures = 0
        self.contents: list[str] = []
        self.stamps = list(filter(None, self._file.stamp_texts()))
        """The texts of each header and footer that has any, and of the last header in any case."""
        for name in _path("(.//w:sectPr/w:headerReference[@w:type='default'])[last()]/@r:id")(self._file.body):
            if (link := self._file.part.rels.get(name)) and not text_of(parse_xml(link.target_part.blob)):
                self.stamps.append([])
        self.comments = self._noted("comment")
        """Each one's author and text, wherever it stands."""

    def _noted(self, kind: str) -> dict[str, tuple[str, str]]:
        notes = (note for part in self._notes[kind] for note in part)
        return {note.get(qn("w:id")): (note.get(qn("w:author"), ""), text_of(note)) for note in notes}

    @staticmethod
    def too_large(path: Path) -> InputError:
        limits = {"megabytes": LARGEST_MB, "paragraphs": MOST_PARAGRAPHS}
        return InputError([finding("bad_word_file.large", {"file": str(path)}, **limits)])

    def read(self, words: Mapping[str, str]) -> list[Returned]:
        """`words` are the labels of the issue."""
        self._words = words
        etree.strip_elements(self._file.body, _FALLBACK)
        elements = list(self._file.body.iterchildren(PARAGRAPH, TABLE, qn("w:altChunk")))
        if len(elements) > MOST_PARAGRAPHS:
            raise self.too_large(Path(self._place["file"]))
        try:
            lines = self._grouped(self._pieces(elements[self._read_cover(elements) :]))
        except (KeyError, ValueError) as error:  # such as a picture whose file is missing
            raise InputError([finding("bad_word_file", self._place)]) from error
        if not any(one.line.kind == "heading" for one in lines):
            raise InputError([finding("bad_word_file.empty", self._place)])
        return lines

    def _read_cover(self, elements: list[Any]) -> int:
        """The title page ends with its section, and in any case before the first heading."""
        for place, element in enumerate(elements):
            if element.tag == PARAGRAPH and self._kind(element)[0] == "heading":
                return place
            self.cover += filter(None, map(text_of, element.iter(PARAGRAPH)))
            self.cover_pictures += len(_path(".//w:drawing | .//w:pict | .//w:object")(element))
            if _path("w:pPr/w:sectPr")(element):
                return place + 1
        self.cover, self.cover_pictures = [], 0
        return 0

    def _inherited(self, element: Any, expression: str) -> str | None:
        """A property of a paragraph or a run: its own, or that of its style or of the styles beneath."""
        style_id = next(iter(_path("w:pPr/w:pStyle/@w:val | w:rPr/w:rStyle/@w:val")(element)), None)
        for _ in range(len(self._styles) + 2):  # styles may be based on each other in a circle
            if found := _path(expression)(element):
                return str(found[0].get(VALUE, "1"))
            if (element := self._styles.get(style_id)) is None:
                break
            style_id = next(iter(_path("w:basedOn/@w:val")(element)), None)
        return None

    def _style_name(self, paragraph: Any) -> str:
        return (self._inherited(paragraph, "w:name") or "").casefold()

    def _kind(self, paragraph: Any) -> tuple[LineKind, int]:
        def own(name: str) -> str | None:
            return self._inherited(paragraph, f"w:pPr/{name}")

        name, outline = self._style_name(paragraph), own("w:outlineLvl") or "9"
        if heading := re.fullmatch(r"heading ([1-9])", name):
            return "heading", min(int(heading[1]), 6)
        if outline in [*"012345678"]:
            return "heading", min(int(outline) + 1, 6)
        if (list_id := own("w:numPr/w:numId")) not in (None, "0"):
            abstract = "../w:num[@w:numId=$list]/w:abstractNumId/@w:val"
            form = _path(f"w:abstractNum[@w:abstractNumId={abstract}]/w:lvl[@w:ilvl=$depth]/w:numFmt/@w:val")
            forms = [
                one for part in self._lists for one in form(part, list=list_id, depth=own("w:numPr/w:ilvl") or "0")
            ]
            if forms != ["none"]:
                return "item" if forms in ([], ["bullet"]) else "numbered", 0
        names = russian_word("word")["styles"]
        kinds: dict[str, LineKind] = {names["Where"].casefold(): "where", names["Note"].casefold(): "note"}
        return kinds.get(name, "paragraph"), 0

    @property
    def _is_in_contents(self) -> bool:
        return any(code.split()[:1] == ["TOC"] for code, _ in self._fields)

    def _look(self, run: Any) -> Span | None:
        """None for hidden text."""
        if run.find(RUN_LOOK) is None:
            return Span("")
        bold, italic, hidden, script = (
            self._inherited(run, f"w:rPr/w:{name}") for name in ("b", "i", "vanish", "vertAlign")
        )
        off = (None, *_OFF)
        look = Span("", bold not in off, italic not in off)
        look = replace(look, script="sub" if script == "subscript" else "sup" if script == "superscript" else "")
        return look if hidden in off else None

    def _spans(self, parent: Any, here: Returned, pictures: list[Returned]) -> Iterator[Span]:
        for child in parent:
            name = etree.QName(child).localname if isinstance(child.tag, str) else "pPr"
            if child.tag == RUN:
                yield from self._run(child, self._look(child), here, pictures)
            elif name == "fldSimple":
                self._fields.append([child.get(qn("w:instr"), ""), True])
                yield from self._spans(child, here, pictures)
                del self._fields[-1:]
            elif name in ("oMath", "oMathPara"):
                here.unread.append(_unread("equation", "".join(child.itertext(qn("m:t")))))
            elif name != "pPr":
                link = self._file.part.rels.get(child.get(qn("r:id")))
                if link and link.is_external and text_of(child).strip("/") not in link.target_ref:
                    here.unread.append(_unread("link", link.target_ref))
                yield from self._spans(child, here, pictures)

    def _run(self, run: Any, look: Span | None, here: Returned, pictures: list[Returned]) -> Iterator[Span]:
        for child in run.iterchildren("*"):
            name, codes = etree.QName(child).localname, [code.split() for code, _ in self._fields]
            if name == "fldChar":
                if (stage := child.get(qn("w:fldCharType"))) == "begin":
                    self._fields.append(["", False])
                elif stage == "separate" and self._fields:
                    self._fields[-1][1] = True
                else:
                    del self._fields[-1:]
            elif name == "instrText" and self._fields:
                self._fields[-1][0] += child.text or ""
            elif look is None or self._is_in_contents or not all(on for _, on in self._fields):
                continue
            elif name == "t" or name in _SIGNS:
                target = next((code[1] for code in codes if code[1:] and code[0] == "REF"), "")
                text = _SIGNS.get(name) or _PRIVATE.sub("", xml_text(child.text or ""))
                yield replace(look, text=text, target=target)
            elif name in ("AlternateContent", "Choice"):
                yield from self._run(child, look, here, pictures)
            elif name in ("drawing", "pict", "object"):
                self._drawing(child, here, pictures)
            elif name == "sym":
                here.unread.append(_unread("symbol", child.get(qn("w:font"), "")))

    def _drawing(self, element: Any, here: Returned, pictures: list[Returned]) -> None:
        shown = _path("*/a:graphic/a:graphicData/pic:pic/pic:blipFill/a:blip/@r:embed")(element)
        if not shown:
            here.unread.append(_unread("drawing", text_of(element)))
            return
        width, height = (float(_path(f"string(*/wp:extent/@{side})")(element)) / EMU_PER_MM for side in ("cx", "cy"))
        picture = Returned(VolumeLine("figure", size_mm=(width, height)))
        picture.picture = self._file.part.related_parts[shown[0]].blob
        picture.description = squeezed(_path("string(*/wp:docPr/@descr)")(element))
        if _path(".//a:srcRect/@*[. != 0] | .//a:xfrm/@*[. != 0 and . != 'false']")(element):
            picture.unread.append(_unread("cropping"))
        pictures.append(picture)

    def _attached(self, element: Any, here: Returned) -> None:
        """Bookmarks, comments, footnotes, and words that are struck out instead of being deleted."""
        marks = (one for one in element.iter(*tags("strike dstrike")) if one.get(VALUE) not in _OFF)
        runs = dict.fromkeys(mark.getparent().getparent() for mark in marks)
        if struck := squeezed("".join(text for run in runs for text in run.itertext(TEXT, with_tail=False))):
            here.unread.append(_unread("struck", struck))
        for mark in element.iter(*tags("bookmarkStart commentReference footnoteReference endnoteReference")):
            name, number = etree.QName(mark).localname, mark.get(qn("w:id"))
            if name == "bookmarkStart":
                here.bookmarks.append(mark.get(qn("w:name"), ""))
            elif name == "commentReference":
                here.comments.append(self.comments.get(number, ("", "")))
            else:
                _, text = self._noted(name.removesuffix("Reference")).get(number, ("", ""))
                here.unread.append(_unread("footnote", text))

    def _table(self, element: Any, here: Returned) -> None:
        equations = list(element.iter(qn("m:oMath")))
        signs = "".join(text for equation in equations for text in equation.itertext(qn("m:t")))
        if next(element.iter(*tags("drawing pict object sym")), None) is not None:
            here.unread.append(_unread("in_cell"))
        if equations and len(element.findall(ROW)) == 1:
            here.line = VolumeLine("formula", content=signs)
            if beside := squeezed(re.sub(r"\((?:\w{1,3}\.)*\d+\)", "", text_of(element), count=1)):
                here.unread.append(_unread("equation", beside))
            return
        columns, rows = read_grid(element)
        here.line = VolumeLine("table", columns=columns, rows=rows) if columns else VolumeLine("paragraph")
        if equations:
            here.unread.append(_unread("equation", signs))

    def _pieces(self, elements: list[Any]) -> Iterator[Returned]:
        """Paragraphs, tables and pictures."""
        for element in elements:
            here = Returned(VolumeLine("paragraph"))
            pictures: list[Returned] = []
            self._attached(element, here)
            if element.tag == TABLE:
                self._table(element, here)
            elif element.tag != PARAGRAPH:
                here.unread.append(_unread("drawing"))
            else:
                (kind, level), is_in_contents = self._kind(element), self._is_in_contents
                line = VolumeLine(kind, _tidy(self._spans(element, here, pictures)), level=level)
                here.line = here.line if self._is_contents(element, line) else line
                if not here.line.text and (line.text or is_in_contents or self._is_in_contents):
                    self.contents.append(text_of(element))
            # A picture in its own caption's paragraph stands before it.
            yield from [*pictures, here] if self._caption(here.line, "figure") else [here, *pictures]

    def _is_contents(self, paragraph: Any, line: VolumeLine) -> bool:
        """The title of a list that the writer makes, or an entry that is no longer a field."""
        if line.kind != "heading" and line.text in (self._words[name] for name in ("contents", "tables", "figures")):
            return True
        return line.text[-1:].isdigit() and bool(re.match(r"toc \d|table of figures", self._style_name(paragraph)))

    def _caption(self, line: VolumeLine, kind: str) -> VolumeLine | None:
        """The words and the number of «Таблица 3.1 – Климат». «Таблица 3.1 показывает…» is no caption."""
        word, text = re.escape(self._words[kind]), plain(line.spans)
        found = re.match(rf"(?i){word}(?:\s+№?\s*({_NUMBER}))?(?:\s*([–—.:-])\s*|\s+|$)", text)
        if not found or line.sort != "text" or line.kind == "heading":
            return None
        is_caption = found[2] or not text[found.end() :] or (found[1] and text[found.end()].isupper())
        return VolumeLine("paragraph", cut(line.spans, found.end()), number=found[1] or "") if is_caption else None

    def _grouped(self, pieces: Iterator[Returned]) -> list[Returned]:
        """Captions join their tables and pictures, and a table its continuations. The first line is a blank."""
        lines, where = [Returned(VolumeLine("paragraph"))], f"{self._words['where']} "

        def absorb(host: Returned, other: Returned) -> None:
            host.bookmarks += other.bookmarks
            host.unread += other.unread
            host.comments += other.comments

        def last_but_prose(is_wanted: Callable[[VolumeLine], object], end: int) -> int:
            """The place of the last line before `end` that is wanted, if only a little prose follows it; or 0."""
            for at in reversed(range(max(end - _MOST_BETWEEN - 1, 1), end)):
                if is_wanted(lines[at].line):
                    return at
                if lines[at].line.kind in ("heading", *OBJECTS):
                    break
            return 0

        def leads_a_table(line: VolumeLine) -> bool:
            return bool(self._caption(line, "table")) or line.text.startswith(self._words["continued"])

        for piece in pieces:
            line = piece.line
            if line.sort == "text" and not line.text:
                absorb(lines[-1], piece)
                continue
            if line.kind == "table" and (at := last_but_prose(leads_a_table, len(lines))):
                start = last_but_prose(lambda one: one.kind == "table", at)
                if caption := self._caption(lines[at].line, "table"):
                    piece.line = replace(line, spans=caption.spans, number=caption.number)
                    absorb(piece, lines.pop(at))
                elif whole := _continued(lines[start].line, line):
                    lines[start].line = whole
                    absorb(lines[start], lines.pop(at))
                    absorb(lines[start], piece)
                    continue
            elif caption := self._caption(line, "figure"):
                if at := last_but_prose(lambda one: one.kind == "figure" and not one.spans, len(lines)):
                    lines[at].line = replace(lines[at].line, spans=caption.spans, number=caption.number)
                    absorb(lines[at], piece)
                    continue
            elif line.kind == "heading":
                text = plain(line.spans)
                count = len(text) - len(without_number(text, self._words["appendix"]))
                piece.line = replace(line, spans=cut(line.spans, count))
            elif plain(line.spans).startswith(where) and (lines[-1].line.kind == "formula" or line.kind == "where"):
                piece.line = replace(line, spans=cut(line.spans, len(where)))
            lines.append(piece)
        return lines


def _continued(table: VolumeLine, more: VolumeLine) -> VolumeLine | None:
    """A table goes on with more rows, or with more columns beside a repeat of its first."""
    if table.kind != "table":
        return None
    if table.columns == more.columns:
        return replace(table, rows=table.rows + more.rows)
    if len(table.rows) != len(more.rows):
        return None
    rows = [left + right[1:] for left, right in zip(table.rows, more.rows, strict=True)]
    return replace(table, columns=table.columns + more.columns[1:], rows=rows)
