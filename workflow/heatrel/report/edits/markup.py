"""A line's text as it is stored: `Всего <b><v name="metres">23,0</v> км</b> (таблица <ref to="stock">3.1</ref>).`"""

import sys
from collections.abc import Iterable, Iterator
from dataclasses import replace
from html import escape
from itertools import accumulate, groupby
from operator import attrgetter
from xml.etree import ElementTree

from heatrel.report.document import Inline, Span
from heatrel.report.word.ooxml import xml_text

_LOOK = attrgetter("value", "target", "bold", "italic", "script")


def is_live(span: Span) -> bool:
    """A computed value or a reference."""
    return bool(span.value or span.target)


def cut(spans: Inline, start: int, stop: int = sys.maxsize) -> Inline:
    """The text between two of its letters."""
    offsets = accumulate((len(span.text) for span in spans), initial=0)
    pieces = (
        (span, span.text[max(start - at, 0) : max(stop - at, 0)]) for span, at in zip(spans, offsets, strict=False)
    )
    return joined(span if text == span.text else replace(span, text=text) for span, text in pieces if text)


def joined(spans: Iterable[Span]) -> Inline:
    """The same text in the fewest spans."""
    whole: list[Span] = []
    for look, run in groupby(spans, key=_LOOK):
        own = list(run)
        whole += own if len(own) == 1 or any(look[:2]) else [replace(own[0], text="".join(one.text for one in own))]
    return tuple(span for span in whole if span.text)


def as_markup(spans: Iterable[Span]) -> str:
    def tagged(span: Span) -> str:
        text = escape(xml_text(span.text), quote=False)
        if span.target:
            text = f'<ref to="{escape(span.target)}">{text}</ref>'
        elif span.value:
            text = f'<v name="{escape(span.value)}">{text}</v>'
        for tag in filter(None, (span.script, "i" * span.italic, "b" * span.bold)):
            text = f"<{tag}>{text}</{tag}>"
        return text

    return "".join(map(tagged, joined(spans))).replace("</b><b>", "")


def from_markup(text: str) -> Inline:
    """Raises ValueError if the tags are not those of `as_markup`."""

    def spans(element: ElementTree.Element, look: Span) -> Iterator[Span]:
        yield replace(look, text=element.text or "")
        for child in element:
            match child.tag, child.attrib:
                case "b" | "i", _:
                    inner = replace(look, bold=look.bold or child.tag == "b", italic=look.italic or child.tag == "i")
                case "sub" | "sup", _:
                    inner = replace(look, script="sub" if child.tag == "sub" else "sup")
                case "v", {"name": name}:
                    inner = replace(look, value=name)
                case "ref", {"to": target}:
                    inner = replace(look, target=target)
                case _:
                    raise ValueError(f"<{child.tag}>")
            yield from spans(child, inner)
            yield replace(look, text=child.tail or "")

    try:
        return joined(span for span in spans(ElementTree.fromstring(f"<p>{text}</p>"), Span("")) if span.text)
    except ElementTree.ParseError as error:
        raise ValueError(str(error)) from None
