"""Styles and lists. Built-in styles keep their English names, by which Word knows them in any language."""

from dataclasses import dataclass, replace
from typing import Any

from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT, WD_TAB_LEADER
from docx.shared import Mm, Pt

from heatrel.report.layout import standard
from heatrel.report.layout.standard import CELL, INDENT_MM
from heatrel.report.layout.style import Look
from heatrel.report.russian.words import russian_word
from heatrel.report.word.ooxml import TWIPS_PER_PT, borders, elements, twips

SINGLE = 1.15
"""The height of a single-spaced line of Times New Roman, over its size."""
TABLE_SIZES_PT = (10, 9, 8)
FRAME_RULE_PT = 1.0
HEADING_LEVELS = 6
HEADING_LIST, DASH_LIST, FIRST_NUMBERED_LIST = 1, 2, 3
_NAMES = russian_word("word")["styles"]
_SIDES = ("top", "left", "bottom", "right", "insideH", "insideV")


@dataclass(frozen=True)
class ParagraphStyle(Look):
    """A look under a name, with what only Word needs to be told."""

    name: str = ""
    first_mm: float = 0
    justified: bool = False
    keep_next: bool = False
    keep_lines: bool = False
    base: str = "Normal"
    """The name of the style that it is based on."""
    exact: bool = True
    """Lines are exactly so far apart, whatever font supplies a rare sign. A picture or a formula needs more."""

    @property
    def line_height(self) -> float:
        return round(self.size * self.leading * TWIPS_PER_PT) / TWIPS_PER_PT


def _style(name: str, look: Look, **changes: Any) -> ParagraphStyle:
    """The standard look as a Word style, whose sizes go by half points."""
    return replace(ParagraphStyle(**vars(look)), **{"name": name, "size": round(2 * look.size) / 2, **changes})


_KEPT: dict[str, Any] = {"keep_next": True, "keep_lines": True}
_PROSE: dict[str, Any] = {"justified": True, "first_mm": INDENT_MM}
_SINGLE: dict[str, Any] = {"leading": SINGLE, "align": "center", "exact": False}
_CONTENTS_LINES, _PAGE_NUMBERS_MM = ("TOC1", "TOC2", "TableofFigures"), 173
_LISTS = standard.standard_style("gost")
COVER_STYLES = {
    "contractor": "Cover", "customer": "Cover", "approval": "Approval", "scheme": "Title", "place": "Title",
    "period": "CoverLarge", "volume": "Subtitle", "subtitle": "CoverLarge", "code": "CoverLarge", "date": "Cover",
}  # fmt: skip
"""By the kind of a `CoverLine`."""
STYLES = {
    "BodyText": _style("Body Text", standard.TEXT, **_PROSE),
    **{
        f"Heading{level}": _style(f"heading {level}", standard.heading_look(level), first_mm=INDENT_MM, **_KEPT)
        for level in range(1, HEADING_LEVELS + 1)
    },
    "ListBullet": _style("List Bullet", standard.ITEM, **_PROSE),
    "ListNumber": _style("List Number", standard.ITEM, **_PROSE),
    "Caption": _style("caption", standard.FIGURE_CAPTION, keep_lines=True),
    "TableCaption": _style(_NAMES["TableCaption"], standard.TABLE_CAPTION, base="Caption", **_KEPT),
    "Figure": _style(_NAMES["Figure"], standard.FIGURE, keep_next=True, **_SINGLE),
    "Formula": ParagraphStyle(12, name=_NAMES["Formula"], **_SINGLE),
    "Where": _style(_NAMES["Where"], standard.WHERE),
    "Note": _style(_NAMES["Note"], standard.NOTE, margin_bottom=standard.AFTER_TABLE_PT),
    **{f"Cell{size}": _style(f"{_NAMES['Cell']} {size}", CELL, size=size, align="center") for size in TABLE_SIZES_PT},
    "TOCHeading": _style("TOC Heading", _LISTS.title, keep_next=True, first_mm=INDENT_MM),
    "TOC1": _style("toc 1", _LISTS.chapter_entry, keep_lines=True),
    "TOC2": _style("toc 2", _LISTS.entry, keep_lines=True),
    "TableofFigures": _style("table of figures", _LISTS.entry, keep_lines=True, margin_left=0),
    "Title": _style("Title", standard.COVER["scheme"]),
    "Subtitle": _style("Subtitle", standard.COVER["volume"]),
    "Cover": _style(_NAMES["Cover"], standard.COVER["date"], exact=False),
    "CoverLarge": _style(_NAMES["CoverLarge"], standard.COVER["subtitle"]),
    "Approval": _style(_NAMES["Approval"], standard.COVER["approval"]),
    "Signature": _style("Signature", standard.SIGNATURE),
    "Header": ParagraphStyle(9, name="header", **_SINGLE),
    "Footer": ParagraphStyle(11, name="footer", **_SINGLE),
    "Stamp": ParagraphStyle(9, name=_NAMES["Stamp"], **_SINGLE),
    # Word needs a paragraph after every table and at the end of every section; this one takes no room.
    "Spacer": ParagraphStyle(1, 1, name=_NAMES["Spacer"]),
}


def add_styles(styles: Any) -> None:
    """Add the volume's styles to python-docx's list of a file's styles. The text refers to them by their ids."""
    (defaults,) = styles.element.xpath("w:docDefaults/w:rPrDefault/w:rPr")
    fonts = " ".join(f'w:{script}="Times New Roman"' for script in ("ascii", "eastAsia", "hAnsi", "cs"))
    defaults[:] = elements(f'<w:rFonts {fonts}/><w:sz w:val="24"/><w:lang w:val="ru-RU" w:eastAsia="ru-RU"/>')
    styles["Normal"].paragraph_format.widow_control = True
    for style_id, look in STYLES.items():
        _add_paragraph_style(styles, style_id, look)
    _add_table_style(styles, "TableGrid", "Table Grid", CELL.rule_width, (CELL.padding_x, CELL.padding_y))
    _add_table_style(styles, "Layout", _NAMES["Layout"], 0, (0, 0))
    _add_table_style(styles, "TitleBlock", _NAMES["TitleBlock"], FRAME_RULE_PT, (0, 0))


def link_styles(styles: Any) -> None:
    """Give the styles what the volume relies on, whoever's look they have: numbering, page breaks and tab stops."""
    added = {style.style_id: style for style in styles}
    for style_id, look in STYLES.items():
        if look.keep_next:
            added[style_id].paragraph_format.keep_with_next = True
    for depth in range(HEADING_LEVELS):
        heading = added[f"Heading{depth + 1}"]
        heading.next_paragraph_style = added["BodyText"]
        heading.element.get_or_add_pPr().get_or_add_outlineLvl().val = depth
        _put_in_list(heading, HEADING_LIST, depth)
    added["Heading1"].paragraph_format.page_break_before = True
    added["Caption"].next_paragraph_style = added["BodyText"]
    _put_in_list(added["ListBullet"], DASH_LIST, 0)
    for style_id in _CONTENTS_LINES:
        stops = added[style_id].paragraph_format.tab_stops
        stops.clear_all()
        stops.add_tab_stop(Mm(_PAGE_NUMBERS_MM), WD_TAB_ALIGNMENT.RIGHT, WD_TAB_LEADER.DOTS)


def _add_style(styles: Any, style_id: str, name: str, kind: WD_STYLE_TYPE, base: str) -> Any:
    style = styles.add_style(name, kind, builtin=name.isascii())
    style.style_id, style.base_style = style_id, styles[base]
    return style


def _add_paragraph_style(styles: Any, style_id: str, look: ParagraphStyle) -> None:
    style = _add_style(styles, style_id, look.name, WD_STYLE_TYPE.PARAGRAPH, look.base)
    style.quick_style = True
    style.font.size, style.font.bold, style.font.italic = Pt(look.size), look.bold or None, look.italic or None
    form = style.paragraph_format
    form.space_before, form.space_after = Pt(look.margin_top), Pt(look.margin_bottom)
    form.line_spacing = Pt(look.line_height) if look.exact else look.leading / SINGLE
    form.left_indent, form.first_line_indent = Pt(look.margin_left), Mm(look.first_mm)
    form.alignment = WD_ALIGN_PARAGRAPH.from_xml("both" if look.justified else look.align)
    form.keep_together = look.keep_lines or None


def _put_in_list(style: Any, list_id: int, depth: int) -> None:
    numbers = style.element.get_or_add_pPr().get_or_add_numPr()
    numbers.get_or_add_ilvl().val, numbers.get_or_add_numId().val = depth, list_id


def indent(first_mm: float) -> str:
    return f'<w:ind w:left="0" w:firstLine="{twips(first_mm)}"/>'


def _add_table_style(styles: Any, style_id: str, name: str, rule_pt: float, padding_pt: tuple[float, float]) -> None:
    rules = f"<w:tblBorders>{borders(_SIDES, rule_pt)}</w:tblBorders>" if rule_pt else ""
    padding = "".join(
        f'<w:{side} w:w="{round(padding_pt[side in ("top", "bottom")] * TWIPS_PER_PT)}" w:type="dxa"/>'
        for side in _SIDES[:4]
    )
    style = _add_style(styles, style_id, name, WD_STYLE_TYPE.TABLE, "Normal Table")
    style.element.extend(elements(f"<w:tblPr>{rules}<w:tblCellMar>{padding}</w:tblCellMar></w:tblPr>"))


def add_lists(numbering: Any, numbered_lists: int, chapter: str) -> None:
    """Add the numbering of the headings and the lists. Each numbered list is one of its own, to start again from 1."""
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
    for kind, (depth, levels) in kinds.items():
        definition = f'<w:multiLevelType w:val="{depth}"/>{levels}'
        numbering.extend(elements(f'<w:abstractNum w:abstractNumId="{kind}">{definition}</w:abstractNum>'))
    numbering.add_num(HEADING_LIST)
    numbering.add_num(DASH_LIST)
    for _ in range(numbered_lists):
        numbering.add_num(FIRST_NUMBERED_LIST).add_lvlOverride(0).add_startOverride(1)


def _level(depth: int, form: str, pattern: str, style_id: str = "") -> str:
    linked = style_id and f'<w:pStyle w:val="{style_id}"/>'
    return (
        f'<w:lvl w:ilvl="{depth}"><w:start w:val="1"/><w:numFmt w:val="{form}"/>{linked}'
        f'<w:suff w:val="space"/><w:lvlText w:val="{pattern}"/><w:lvlJc w:val="left"/>'
        f"<w:pPr>{indent(INDENT_MM)}</w:pPr></w:lvl>"
    )
