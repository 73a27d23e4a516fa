"""Formulas as Word's own equations: LaTeX is read into MathML by latex2mathml, and written here as OMML."""

import html
import re
from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element

from heatrel.project.messages import InputError
from heatrel.project.messages.log import finding
from heatrel.report.document import Formula
from heatrel.report.word.ooxml import escaped

_FONT = '<w:rPr><w:rFonts w:ascii="Cambria Math" w:hAnsi="Cambria Math"/></w:rPr>'
_FACES = {"math": "", "upright": '<m:rPr><m:sty m:val="p"/></m:rPr>', "text": "<m:rPr><m:nor/></m:rPr>"}
_ACCENTS = {
    "¯": "\u0305", "^": "\u0302", "~": "\u0303", "˙": "\u0307", "¨": "\u0308", "→": "\u20d7", "ˇ": "\u030c",
    "˘": "\u0306", "´": "\u0301", "`": "\u0300",
}  # fmt: skip
_BAR = "\N{HORIZONTAL BAR}"
_LARGE_OPERATORS = frozenset("∑∏∐⋃⋂∫∬∭∮")
_TERM_ENDS = frozenset("+−±=≈≠<>≤≥,;")
_OPENERS, _CLOSERS = frozenset("([{⟨⌊⌈"), frozenset(")]}⟩⌋⌉")
_SCRIPTS = {
    "msub": ("sub",), "msup": ("sup",), "msubsup": ("sub", "sup"),
    "munder": ("sub",), "mover": ("sup",), "munderover": ("sub", "sup"),
}  # fmt: skip


class _Piece(NamedTuple):
    """Letters in a `face`, or without one finished OMML. An `operator` still waits for its operand."""

    content: str
    face: str = ""
    operator: str = ""


def equation(formula: Formula) -> str:
    """The formula as a displayed equation."""
    try:
        content = _xml(_row(convert_to_element(" ".join(formula.latex.split()), display="block")))
    except Exception as error:  # latex2mathml's errors have no base class of their own.
        about = {"number": formula.number, "latex": formula.latex, "cause": str(error) or type(error).__name__}
        raise InputError([finding("bad_formula.word", None, **about)]) from error
    return f"<m:oMathPara><m:oMath>{content}</m:oMath></m:oMathPara>"


def _tag(name: str, *content: str, **properties: str) -> str:
    set_out = "".join(f'<m:{key} m:val="{escaped(value)}"/>' for key, value in properties.items())
    return f"<m:{name}>{set_out and f'<m:{name}Pr>{set_out}</m:{name}Pr>'}{''.join(content)}</m:{name}>"


def _text(node: Element) -> str:
    return html.unescape(node.text or "")


def _xml(pieces: Iterable[_Piece]) -> str:
    """Neighbouring letters in one face make one run, so that Word sees 0,5 as a number."""
    written = []
    for face, group in groupby(pieces, key=lambda piece: piece.face):
        content = "".join(piece.content for piece in group)
        if face:
            content = _tag("r", _FACES[face], _FONT, f'<m:t xml:space="preserve">{escaped(content)}</m:t>')
        written.append(content)
    return "".join(written)


def _argument(name: str, node: Element | None) -> str:
    return _tag(name, "" if node is None else _xml(_row([node])))


def _row(nodes: Iterable[Element]) -> list[_Piece]:
    """A sequence, with its brackets paired and its sums and functions given their operands."""
    levels: list[tuple[str, list[_Piece]]] = [("", [])]
    for node in nodes:
        base = node[0] if node.tag in _SCRIPTS else node
        sign = _text(base) if base.tag == "mo" else ""
        if sign in _OPENERS and base is node:
            levels.append((sign, []))
        elif sign in _CLOSERS and len(levels) > 1:
            opener, inside = levels.pop()
            bracketed = _brackets(opener, _applied(inside), sign)
            levels[-1][1].append(_Piece(bracketed if base is node else _scripted(node, bracketed)))
        else:
            levels[-1][1].extend(_pieces(node))
    unpaired = [[_Piece(opener, "text"), *inside] if opener else inside for opener, inside in levels]
    return _applied([piece for level in unpaired for piece in level])


def _brackets(opener: str, inside: list[_Piece], closer: str) -> str:
    return _tag("d", _tag("e", _xml(inside)), begChr=opener, endChr=closer)


def _applied(pieces: list[_Piece]) -> list[_Piece]:
    """A sum takes the rest of its term, and a function what stands next to it."""
    done: list[_Piece] = []
    for piece in reversed(pieces):
        if piece.operator:
            ends = (at for at, after in enumerate(done) if at and after.content in _TERM_ENDS)
            count = next(ends, len(done)) if piece.operator == "nary" else 1
            piece, done = (
                _Piece(_tag(piece.operator, piece.content, _tag("e", _xml(done[:count])))),
                done[count:],
            )
        done.insert(0, piece)
    return done


def _pieces(node: Element) -> list[_Piece]:
    base = node[0] if node.tag in _SCRIPTS else node
    if _text(base) in _LARGE_OPERATORS:
        return [_Piece(_large_operator(node, _text(base)), operator="nary")]
    if base.tag in ("mo", "mi") and re.fullmatch(r"[^\W\d]{2,}", _text(base)):
        name = _xml([_Piece(_text(base), "text")])
        return [_Piece(_tag("fName", name if base is node else _scripted(node, name)), operator="func")]
    match node.tag:
        case "mi" | "mn" | "mo" | "mtext":
            return [_letters(node)] if _text(node) else []
        case "mspace":
            width_em = float(re.sub(r"[^\d.-]", "", node.get("width", "")) or 0)
            return [_Piece("\u2003" * round(width_em) or "\u2009", "text")] if width_em > 0 else []
        case "mrow" if len(node) > 1 and node[0].get("fence") and node[-1].get("fence"):
            return [_Piece(_brackets(_text(node[0]), _row(node[1:-1]), _text(node[-1])))]
        case "mrow" | "mstyle" | "mpadded":
            return _row(node)
        case "mphantom":
            return []
    return [_Piece(_structure(node))]


def _letters(node: Element) -> _Piece:
    text = _text(node)
    if text.startswith("\\") and len(text) > 1:
        raise ValueError(text)
    # LibreOffice reads these signs as its own markup, unless they are plain text.
    if node.tag == "mtext" or node.get("mathvariant") == "normal" or text in "|%#&*∗^_{}()[]′":
        return _Piece(text, "text")
    return _Piece(text, "upright" if re.fullmatch("[Α-Ω]", text) else "math")


def _large_operator(node: Element, sign: str) -> str:
    limits = dict(zip(_SCRIPTS.get(node.tag, ()), node[1:], strict=True))
    hidden = "".join(f'<m:{name}Hide m:val="1"/>' for name in ("sub", "sup") if name not in limits)
    where = "subSup" if sign in "∫∬∭∮" else "undOvr"
    properties = _tag("naryPr", f'<m:chr m:val="{sign}"/><m:limLoc m:val="{where}"/>{hidden}')
    return properties + _argument("sub", limits.get("sub")) + _argument("sup", limits.get("sup"))


def _scripted(node: Element, base: str) -> str:
    """A base with what stands at its corners, or over and under it."""
    names = _SCRIPTS[node.tag]
    if node.tag.startswith("ms"):
        scripts = (_argument(name, script) for name, script in zip(names, node[1:], strict=True))
        return _tag("s" + "".join(map(str.title, names)), _tag("e", base), *scripts)
    for name, script in zip(names, node[1:], strict=True):
        if _text(script) == _BAR:
            base = _tag("bar", _tag("e", base), pos="top" if name == "sup" else "bot")
        elif _text(script) in _ACCENTS and name == "sup":
            base = _tag("acc", _tag("e", base), chr=_ACCENTS[_text(script)])
        else:
            base = _tag("limUpp" if name == "sup" else "limLow", _tag("e", base), _argument("lim", script))
    return base


def _structure(node: Element) -> str:
    match node.tag:
        case "mfrac":
            kind = "noBar" if node.get("linethickness") == "0" else "bar"
            return _tag("f", _argument("num", node[0]), _argument("den", node[1]), type=kind)
        case "msqrt":
            return _tag("rad", _tag("deg"), _tag("e", _xml(_row(node))), degHide="1")
        case "mroot":
            return _tag("rad", _argument("deg", node[1]), _argument("e", node[0]))
        case "mtable":
            return _tag("m", *(_tag("mr", *(_tag("e", _xml(_row(cell))) for cell in line)) for line in node))
        case tag if tag in _SCRIPTS:
            return _scripted(node, _xml(_row([node[0]])))
    raise ValueError(node.tag)
