"""Styles and lists. Built-in styles keep their English names, by which Word knows them in any language."""

from dataclasses import dataclass

from heatrel.report.vocabulary import russian_word
from heatrel.report.word.ooxml import (
    KEEP_NEXT,
    PAGE_BREAK,
    TWIPS_PER_PT,
    borders,
    font_size,
    in_list,
    paragraph_properties,
    twips,
)

SINGLE = 1.15
"""The height of a single-spaced line of Times New Roman, over its size."""
TABLE_SIZES_PT = (10, 9, 8)
CELL_PADDING_PT = (2.5, 1.5)
"""At the sides of a cell, and at its top and bottom."""
RULE_PT = 0.5
FRAME_RULE_PT = 1.0
INDENT_MM = 12.5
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

    @property
    def line_pt(self) -> float:
        return self.size_pt * self.leading


def _heading(level: int) -> ParagraphStyle:
    size_pt, before_pt, after_pt = {1: (15, 0, 12), 2: (13, 14, 6)}.get(level, (12, 12, 6))
    more = (
        KEEP_NEXT,
        "<w:keepLines/>",
        PAGE_BREAK * (level == 1),
        in_list(HEADING_LIST, level - 1),
        f'<w:outlineLvl w:val="{level - 1}"/>',
    )
    return ParagraphStyle(
        f"heading {level}",
        size_pt,
        1.25,
        before_pt,
        after_pt,
        first_mm=INDENT_MM,
        bold=True,
        italic=level > 3,
        more=more,
    )


def _text(name: str, after_pt: float, *more: str) -> ParagraphStyle:
    return ParagraphStyle(name, after_pt=after_pt, align="both", first_mm=INDENT_MM, more=more)


_LEADER = (f'<w:tabs><w:tab w:val="right" w:leader="dot" w:pos="{twips(175)}"/></w:tabs>', "<w:keepLines/>")
STYLES = {
    "BodyText": _text("Body Text", 3),
    **{f"Heading{level}": _heading(level) for level in range(1, HEADING_LEVELS + 1)},
    "ListBullet": _text("List Bullet", 2, in_list(DASH_LIST)),
    "ListNumber": _text("List Number", 2),
    "Caption": ParagraphStyle("caption", before_pt=4, after_pt=10, align="center", more=("<w:keepLines/>",)),
    "TableCaption": ParagraphStyle(_NAMES["TableCaption"], before_pt=9, after_pt=4, more=(KEEP_NEXT, "<w:keepLines/>")),
    "Figure": ParagraphStyle(_NAMES["Figure"], leading=SINGLE, before_pt=8, align="center", more=(KEEP_NEXT,)),
    "Formula": ParagraphStyle(_NAMES["Formula"], leading=SINGLE, before_pt=6, after_pt=6, align="center"),
    "Where": ParagraphStyle(_NAMES["Where"], left_mm=8),
    "Note": ParagraphStyle(_NAMES["Note"], 10, before_pt=4, after_pt=10),
    **{
        f"Cell{size}": ParagraphStyle(f"{_NAMES['Cell']} {size}", size, SINGLE, align="center")
        for size in TABLE_SIZES_PT
    },
    "TOCHeading": ParagraphStyle("TOC Heading", 15, after_pt=12, first_mm=INDENT_MM, bold=True, more=(KEEP_NEXT,)),
    "TOC1": ParagraphStyle("toc 1", before_pt=4, after_pt=2, bold=True, more=_LEADER),
    "TOC2": ParagraphStyle("toc 2", after_pt=2, left_mm=6, more=_LEADER),
    "TableofFigures": ParagraphStyle("table of figures", after_pt=2, more=_LEADER),
    "Title": ParagraphStyle("Title", 19, after_pt=4, align="center", bold=True),
    "Subtitle": ParagraphStyle("Subtitle", 17, after_pt=8, align="center", bold=True),
    "Cover": ParagraphStyle(_NAMES["Cover"], after_pt=6, align="center"),
    "CoverLarge": ParagraphStyle(_NAMES["CoverLarge"], 14, after_pt=7, align="center"),
    "Signature": ParagraphStyle("Signature", before_pt=14),
    "Header": ParagraphStyle("header", 9, SINGLE, align="center"),
    "Footer": ParagraphStyle("footer", 11, SINGLE, align="center"),
    "Stamp": ParagraphStyle(_NAMES["Stamp"], 9, SINGLE, align="center"),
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
    properties = paragraph_properties(
        f'<w:spacing w:before="{before}" w:after="{after}" w:line="{round(240 * style.leading / SINGLE)}"'
        ' w:lineRule="auto"/>',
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


def numbering_xml(numbered_lists: int) -> str:
    """The content of numbering.xml. Each numbered list is a list of its own, to start again from 1."""
    headings = "".join(
        _level(depth, "decimal", ".".join(f"%{above + 1}" for above in range(depth + 1)), f"Heading{depth + 1}")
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
