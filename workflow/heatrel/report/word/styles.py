"""Styles and lists. Built-in styles keep their English names, by which Word knows them in any language."""

from dataclasses import dataclass, replace
from typing import Any

from heatrel.report.layout import standard
from heatrel.report.layout.standard import INDENT_MM
from heatrel.report.layout.style import MM, Look
from heatrel.report.word.ooxml import (
    KEEP_LINES,
    KEEP_NEXT,
    PAGE_BREAK,
    TWIPS_PER_PT,
    borders,
    font_size,
    in_list,
    paragraph_properties,
    twips,
)
from heatrel.report.words import russian_word

SINGLE = 1.15
"""The height of a single-spaced line of Times New Roman, over its size."""
TABLE_SIZES_PT = (10, 9, 8)
CELL_PADDING_PT = (standard.CELL.padding_x, standard.CELL.padding_y)
"""At the sides of a cell, and at its top and bottom."""
RULE_PT = standard.CELL.rule_width
FRAME_RULE_PT = 1.0
HEADING_LEVELS = 6
HEADING_LIST, DASH_LIST, FIRST_NUMBERED_LIST = 1, 2, 3
_NAMES = russian_word("word")["styles"]
_SIDES = ("top", "left", "bottom", "right", "insideH", "insideV")


@dataclass(frozen=True)
class ParagraphStyle:
    name: str
    size_pt: float = 12
    leading: float = 1.25
    before_pt: float = 0
    after_pt: float = 0
    align: str = "left"
    first_mm: float = 0
    left_mm: float = 0
    bold: bool = False
    italic: bool = False
    more: tuple[str, ...] = ()
    """Further paragraph properties."""
    exact: bool = True
    """Lines are exactly so far apart, whatever font supplies a rare sign. A picture or a formula needs more."""

    @property
    def line_pt(self) -> float:
        return round(self.size_pt * self.leading * TWIPS_PER_PT) / TWIPS_PER_PT


def _style(name: str, look: Look, *more: str, **changes: Any) -> ParagraphStyle:
    """The standard look as a Word style, whose sizes go by half points."""
    style = ParagraphStyle(
        name, round(2 * look.size) / 2, look.leading, look.margin_top, look.margin_bottom, look.align
    )
    style = replace(style, left_mm=look.margin_left / MM, bold=look.bold, italic=look.italic, more=more)
    return replace(style, **changes)


def _heading(level: int) -> ParagraphStyle:
    outline = (PAGE_BREAK * (level == 1), in_list(HEADING_LIST, level - 1), f'<w:outlineLvl w:val="{level - 1}"/>')
    return _style(f"heading {level}", standard.heading_look(level), KEEP_NEXT, KEEP_LINES, *outline, first_mm=INDENT_MM)


_PROSE: dict[str, Any] = {"align": "both", "first_mm": INDENT_MM}
_LEADER = (f'<w:tabs><w:tab w:val="right" w:leader="dot" w:pos="{twips(173)}"/></w:tabs>', KEEP_LINES)
_LISTS = standard.standard_style("gost")
COVER_STYLES = {
    "contractor": "Cover", "customer": "Cover", "approval": "Approval", "scheme": "Title", "place": "Title",
    "period": "CoverLarge", "volume": "Subtitle", "subtitle": "CoverLarge", "code": "CoverLarge", "date": "Cover",
}  # fmt: skip
"""By the kind of a `CoverLine`."""
STYLES = {
    "BodyText": _style("Body Text", standard.TEXT, **_PROSE),
    **{f"Heading{level}": _heading(level) for level in range(1, HEADING_LEVELS + 1)},
    "ListBullet": _style("List Bullet", standard.ITEM, in_list(DASH_LIST), **_PROSE),
    "ListNumber": _style("List Number", standard.ITEM, **_PROSE),
    "Caption": _style("caption", standard.FIGURE_CAPTION, KEEP_LINES),
    "TableCaption": _style(_NAMES["TableCaption"], standard.TABLE_CAPTION, KEEP_NEXT, KEEP_LINES),
    "Figure": _style(_NAMES["Figure"], standard.FIGURE, KEEP_NEXT, leading=SINGLE, align="center", exact=False),
    "Formula": ParagraphStyle(_NAMES["Formula"], leading=SINGLE, align="center", exact=False),
    "Where": _style(_NAMES["Where"], standard.WHERE),
    "Note": _style(_NAMES["Note"], standard.NOTE, after_pt=standard.AFTER_TABLE_PT),
    **{
        f"Cell{size}": _style(f"{_NAMES['Cell']} {size}", standard.CELL, size_pt=size, align="center")
        for size in TABLE_SIZES_PT
    },
    "TOCHeading": _style("TOC Heading", _LISTS.title, KEEP_NEXT, first_mm=INDENT_MM),
    "TOC1": _style("toc 1", _LISTS.chapter_entry, *_LEADER),
    "TOC2": _style("toc 2", _LISTS.entry, *_LEADER),
    "TableofFigures": _style("table of figures", _LISTS.entry, *_LEADER, left_mm=0),
    "Title": _style("Title", standard.COVER["scheme"]),
    "Subtitle": _style("Subtitle", standard.COVER["volume"]),
    "Cover": _style(_NAMES["Cover"], standard.COVER["date"], exact=False),
    "CoverLarge": _style(_NAMES["CoverLarge"], standard.COVER["subtitle"]),
    "Approval": _style(_NAMES["Approval"], standard.COVER["approval"]),
    "Signature": _style("Signature", standard.SIGNATURE),
    "Header": ParagraphStyle("header", 9, SINGLE, align="center", exact=False),
    "Footer": ParagraphStyle("footer", 11, SINGLE, align="center", exact=False),
    "Stamp": ParagraphStyle(_NAMES["Stamp"], 9, SINGLE, align="center", exact=False),
    # Word needs a paragraph after every table and at the end of every section; this one takes no room.
    "Spacer": ParagraphStyle(_NAMES["Spacer"], 1, 1),
}
_BASES = {"TableCaption": "Caption"}


def styles_xml() -> str:
    """The content of styles.xml."""
    fonts = " ".join(f'w:{script}="Times New Roman"' for script in ("ascii", "eastAsia", "hAnsi", "cs"))
    return (
        f"<w:docDefaults><w:rPrDefault><w:rPr><w:rFonts {fonts}/>{font_size(12)}"
        '<w:lang w:val="ru-RU" w:eastAsia="ru-RU"/></w:rPr></w:rPrDefault><w:pPrDefault/></w:docDefaults>'
        '<w:style w:type="paragraph" w:default="1" w:styleId="Normal"><w:name w:val="Normal"/><w:qFormat/>'
        "<w:pPr><w:widowControl/></w:pPr></w:style>"
        '<w:style w:type="table" w:default="1" w:styleId="TableNormal">'
        '<w:name w:val="Normal Table"/></w:style>'
        + "".join(_paragraph_style(style_id, style) for style_id, style in STYLES.items())
        + _table_style("TableGrid", "Table Grid", RULE_PT, CELL_PADDING_PT)
        + _table_style("Layout", _NAMES["Layout"], 0, (0, 0))
        + _table_style("TitleBlock", _NAMES["TitleBlock"], FRAME_RULE_PT, (0, 0))
    )


def _paragraph_style(style_id: str, style: ParagraphStyle) -> str:
    before, after = (round(height * TWIPS_PER_PT) for height in (style.before_pt, style.after_pt))
    line, rule = (style.line_pt * TWIPS_PER_PT, "exact") if style.exact else (240 * style.leading / SINGLE, "auto")
    properties = paragraph_properties(
        f'<w:spacing w:before="{before}" w:after="{after}" w:line="{round(line)}" w:lineRule="{rule}"/>',
        indent(style.first_mm, style.left_mm),
        f'<w:jc w:val="{style.align}"/>',
        *style.more,
    )
    custom = "" if style.name.isascii() else ' w:customStyle="1"'
    follower = '<w:next w:val="BodyText"/>' if style_id.startswith(("Heading", "Caption")) else ""
    return (
        f'<w:style w:type="paragraph"{custom} w:styleId="{style_id}"><w:name w:val="{style.name}"/>'
        f'<w:basedOn w:val="{_BASES.get(style_id, "Normal")}"/>{follower}<w:qFormat/>{properties}'
        f"<w:rPr>{'<w:b/>' * style.bold}{'<w:i/>' * style.italic}{font_size(style.size_pt)}</w:rPr></w:style>"
    )


def indent(first_mm: float, left_mm: float = 0) -> str:
    return f'<w:ind w:left="{twips(left_mm)}" w:firstLine="{twips(first_mm)}"/>'


def _table_style(style_id: str, name: str, rule_pt: float, padding_pt: tuple[float, float]) -> str:
    rules = f"<w:tblBorders>{borders(_SIDES, rule_pt)}</w:tblBorders>" if rule_pt else ""
    padding = "".join(
        f'<w:{side} w:w="{round(padding_pt[side in ("top", "bottom")] * TWIPS_PER_PT)}" w:type="dxa"/>'
        for side in _SIDES[:4]
    )
    custom = "" if name.isascii() else ' w:customStyle="1"'
    return (
        f'<w:style w:type="table"{custom} w:styleId="{style_id}"><w:name w:val="{name}"/>'
        f'<w:basedOn w:val="TableNormal"/><w:tblPr>{rules}<w:tblCellMar>{padding}</w:tblCellMar>'
        "</w:tblPr></w:style>"
    )


def numbering_xml(numbered_lists: int, chapter: str = "") -> str:
    """The content of numbering.xml. Each numbered list is a list of its own, to start again from 1."""
    counters = [f"%{depth + 1}" for depth in range(HEADING_LEVELS)]
    headings = "".join(
        _level(depth, "decimal", ".".join(filter(None, [chapter, *counters[: depth + 1]])), f"Heading{depth + 1}")
        for depth in range(HEADING_LEVELS)
    )
    kinds = {
        HEADING_LIST: ("multilevel", headings),
        DASH_LIST: ("singleLevel", _level(0, "bullet", "–", "ListBullet")),
        FIRST_NUMBERED_LIST: ("singleLevel", _level(0, "decimal", "%1)")),
    }
    restart = '<w:lvlOverride w:ilvl="0"><w:startOverride w:val="1"/></w:lvlOverride>'
    return "".join(
        f'<w:abstractNum w:abstractNumId="{kind}"><w:multiLevelType w:val="{depth}"/>{levels}</w:abstractNum>'
        for kind, (depth, levels) in kinds.items()
    ) + "".join(
        f'<w:num w:numId="{number}"><w:abstractNumId w:val="{min(number, FIRST_NUMBERED_LIST)}"/>'
        f"{restart * (number >= FIRST_NUMBERED_LIST)}</w:num>"
        for number in range(1, FIRST_NUMBERED_LIST + numbered_lists)
    )


def _level(depth: int, form: str, pattern: str, style_id: str = "") -> str:
    linked = style_id and f'<w:pStyle w:val="{style_id}"/>'
    return (
        f'<w:lvl w:ilvl="{depth}"><w:start w:val="1"/><w:numFmt w:val="{form}"/>{linked}'
        f'<w:suff w:val="space"/><w:lvlText w:val="{pattern}"/><w:lvlJc w:val="left"/>'
        f"<w:pPr>{indent(INDENT_MM)}</w:pPr></w:lvl>"
    )
