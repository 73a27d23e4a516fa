"""From the Markdown that templates print to the spans and blocks of the document.

Whatever a template interpolates is masked first: its ASCII signs, digits and spaces move to a private
plane of Unicode, where Markdown takes them for letters, and move back once the text is parsed. Tables,
figures, references and the bounds of computed values pass through as marks in the same plane.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Literal

from markdown_it import MarkdownIt
from markdown_it.rules_block.table import escapedSplit
from markdown_it.rules_inline import StateInline
from markdown_it.tree import SyntaxTreeNode

from heatrel.report.document import Inline, Items, Paragraph, Span, TableColumn, plain
from heatrel.report.russian import NBSP
from heatrel.report.russian.words import russian_word

_PLANE = 0xF0000
_SIGNS = [code for code in range(32, 127) if not chr(code).isalpha()]
_MASK = {code: _PLANE + code for code in _SIGNS} | dict.fromkeys(range(32), _PLANE + 32)
# An empty value still fills its line, which would otherwise be blank and end the paragraph.
NOTHING = chr(_PLANE)
_UNMASK = {_PLANE + code: code for code in _SIGNS} | {_PLANE: None}
_BLOCK, _LABEL, _REFERENCE, _END = (chr(_PLANE + code) for code in range(0x100, 0x104))
_VALUE, _VALUE_TEXT, _VALUE_END = (chr(_PLANE + code) for code in range(0x104, 0x107))
_VALUE_MARK = re.compile(f"{_VALUE}([^{_VALUE_TEXT}]*){_VALUE_TEXT}([^{_VALUE_END}]*){_VALUE_END}")
_ANY_MARK = re.compile(f"[{_BLOCK}-{_VALUE_END}]")
_OWN_NAME = re.compile(rf"@([a-z{_VALUE}]\S*) +")
_BLOCK_MARK, LABEL_MARK, REFERENCE_MARK = (
    re.compile(f"{start}([^{_END}]+){_END}") for start in (_BLOCK, _LABEL, _REFERENCE)
)
_DIGIT = f"[0-9{chr(_MASK[ord('0')])}-{chr(_MASK[ord('9')])}⁰¹²³⁴-⁹{_VALUE_END}]"
_UNIT = rf"(?:{'|'.join(russian_word('units'))})\b|1/"
# A line never starts with a dash, a unit or a reference's number, and never ends with "№".
_TIED_SPACE = re.compile(
    rf" (?=—|\(?{_REFERENCE})|(?<=№) |(?<=\b{russian_word('nominal_size')}) |(?<={_DIGIT}) (?={_UNIT})"
)
_SPACE_BEFORE_STOP = re.compile(rf" (?=[,.;:)](?!\w)|[{',.;:)'.translate(_MASK)}])")
_NEEDLESS_NOTHING = re.compile(rf"{NOTHING}(?=\S)|(?<=[^\s{NOTHING}]){NOTHING}")
# Not Markdown's own rule, which would leave a file's name with a space in it as text.
_PICTURE = re.compile(r"""(?<!\\)!\[([^]\n]*)]\(<?((?:[^()\n]|\([^()\n]*\))+?)>?(?: "[^"\n]*")?\)""")
_SYMBOL_PIECE = re.compile(r"([_^])(?:\{([^}]*)\}|(.))|([A-Za-zα-ω]+)|(.)")


class Written(str):
    """Markdown that a template's author wrote, as opposed to data."""


@dataclass(frozen=True)
class TypedHeading:
    level: int
    text: str


@dataclass(frozen=True)
class TypedTable:
    """A table between bars. `overfull` is the first line that has more cells than the header."""

    columns: tuple[TableColumn, ...]
    rows: list[list[str]]
    overfull: str


@dataclass(frozen=True)
class TypedPicture:
    caption: str
    file: str


Piece = TypedHeading | Paragraph | Items | TypedTable | TypedPicture | int


def mask(text: str) -> str:
    return text.translate(_MASK)


def unmask(text: str) -> str:
    return (_VALUE_MARK.sub(r"\2", text) if _VALUE in text else text).translate(_UNMASK)


def as_value(name: str, text: str) -> str:
    return f"{_VALUE}{name}{_VALUE_TEXT}{text}{_VALUE_END}"


def has_marks(text: str) -> bool:
    return bool(_ANY_MARK.search(text))


def as_typed(text: object) -> str:
    """An argument of a template's call as plain text, even where a macro made it."""
    if not isinstance(text, Written):
        return unmask(str(text))
    return unmask(_spaced(" ".join(text.replace(NOTHING, "").split())))


def mark(kind: Literal["block", "label", "reference"], key: str) -> str:
    """A placeholder in the Markdown for a table, figure or formula, for a heading's label, or for a reference."""
    return {"block": _BLOCK, "label": _LABEL, "reference": _REFERENCE}[kind] + mask(key) + _END


def _symbol_rule(state: StateInline, silent: bool) -> bool:
    """Reads `$t_{в}$`."""
    end = state.src.find("$", state.pos + 1, state.posMax) if state.src[state.pos] == "$" else -1
    if end < 0 or state.src[state.pos + 1].isspace() or state.src[end - 1].isspace():
        return False
    if not silent:
        state.push("symbol", "", 0).content = state.src[state.pos + 1 : end]
    state.pos = end + 1
    return True


@cache
def _parser() -> MarkdownIt:
    parser = MarkdownIt("zero").enable(["heading", "list", "table", "emphasis", "escape", "entity", "newline"])
    parser.inline.ruler.before("escape", "symbol", _symbol_rule)
    return parser


def _symbol(text: str, style: Span) -> Iterator[Span]:
    """Latin and small Greek letters are italic, as in the formulas; indices are upright."""
    for sign, braced, single, letters, other in _SYMBOL_PIECE.findall(_VALUE_MARK.sub(r"\2", text)):
        if sign:
            yield replace(style, text=braced or single, script="sub" if sign == "_" else "sup")
        else:
            yield replace(style, text=letters or other.replace(" ", NBSP), italic=bool(letters))


def _spans(node: SyntaxTreeNode, style: Span) -> Iterator[Span]:
    for child in node.children:
        if child.type == "symbol":
            yield from _symbol(child.content, style)
        elif child.type in ("softbreak", "hardbreak"):
            yield replace(style, text=" ")
        elif child.children:
            bold, italic = style.bold or child.type == "strong", style.italic or child.type == "em"
            yield from _spans(child, replace(style, bold=bold, italic=italic))
        else:
            yield replace(style, text=child.content)


def _spaced(text: str) -> str:
    """A template may break its line anywhere, even before a comma."""
    single = re.sub(r"[ \t]+", " ", text.replace(NOTHING, ""))
    return _TIED_SPACE.sub(NBSP, _SPACE_BEFORE_STOP.sub("", single))


def _values_apart(span: Span, text: str, seen: Counter[str]) -> Iterator[Span]:
    first, *rest = _VALUE_MARK.split(text)
    yield replace(span, text=unmask(first))
    for name, value, words in zip(rest[::3], rest[1::3], rest[2::3], strict=True):
        seen[name] += 1
        yield replace(span, text=unmask(value), value=unmask(name) + f"~{seen[name]}" * (seen[name] > 1))
        yield replace(span, text=unmask(words))


def _inline(node: SyntaxTreeNode) -> Inline:
    runs: list[Span] = []
    for span in _spans(node, Span("")):
        if runs and replace(runs[-1], text=span.text) == span:
            span = replace(span, text=runs.pop().text + span.text)
        runs.append(span)
    texts = [_spaced(span.text) for span in runs]
    if texts:
        texts[0] = texts[0].lstrip(" ")
        texts[-1] = texts[-1].rstrip(" ")
    seen = Counter[str]()
    parted = (piece for span, text in zip(runs, texts, strict=True) for piece in _values_apart(span, text, seen))
    return tuple(span for span in parted if span.text)


def _named(node: SyntaxTreeNode) -> tuple[str, Inline]:
    """The `@name` that a paragraph or an item starts with, if any, and its text."""
    first = next((child for child in node.walk() if child.type == "text" and child.content), None)
    found = _OWN_NAME.match(first.content.lstrip(NOTHING) + " ") if first else None
    if first is None or first.token is None or found is None:
        return "", _inline(node)
    first.token.content = first.content.lstrip(NOTHING)[found.end() :]
    return unmask(found[1]), _inline(node)


def inline(text: object) -> Inline:
    """One line as spans: parsed if an author wrote it as Markdown, else as typed."""
    if not isinstance(text, Written):
        return (Span(as_typed(text)),) if text != "" else ()
    return _inline(SyntaxTreeNode(_parser().parseInline(" ".join(text.split()))))


def _table(node: SyntaxTreeNode, text: str) -> TypedTable:
    header, *rows = (row.children for group in node.children for row in group.children)
    sides: list[Any] = [str(cell.attrs.get("style", "left")).removeprefix("text-align:") for cell in header]
    lines = (line.strip() for line in text.split("\n")[slice(*node.map or (0, 0))])
    overfull = (line for line in lines if "".join(escapedSplit(line.removeprefix("|"))[len(header) :]).strip())
    columns = tuple(map(TableColumn, map(_inline, header), sides))
    return TypedTable(columns, [[plain(_inline(cell)) for cell in row] for row in rows], unmask(next(overfull, "")))


def _prose(text: str) -> Iterator[Piece]:
    for node in SyntaxTreeNode(_parser().parse(text)).children:
        if node.type == "heading":
            yield TypedHeading(int(node.tag[1]), plain(_inline(node)))
        elif node.type == "table":
            yield _table(node, text)
        elif node.type == "paragraph":
            name, spans = _named(node)
            if spans:
                yield Paragraph(spans, id=name)
        else:
            items = [_named(child) for child in node.walk() if child.type == "inline"]
            keys, texts = (tuple(item[0] for item in items), tuple(item[1] for item in items))
            yield Items(texts, numbered=node.type == "ordered_list", keys=keys)


def blocks(text: str) -> Iterator[Piece]:
    """What is typed in a text, and the number in each placeholder that a call put among it."""
    for place, piece in enumerate(_BLOCK_MARK.split(_NEEDLESS_NOTHING.sub("", text))):
        if place % 2:
            yield int(unmask(piece))
        elif piece.strip():
            first, *rest = _PICTURE.split(piece)
            yield from _prose(first)
            for caption, file, after in zip(rest[::3], rest[1::3], rest[2::3], strict=True):
                yield TypedPicture(plain(inline(Written(caption))), unmask(file).strip())
                yield from _prose(after)
