"""Reading the stylesheet for the canvas: WeasyPrint lays out a sample, and its computed styles are kept."""

from typing import Any

from heatrel.project.messages import InputError
from heatrel.project.messages.log import finding
from heatrel.project.private import page_box
from heatrel.report.layout.style import MM, Box, Colour, Look, Style, page_size

PT_PER_PX = 0.75
SAMPLE = """
<h1 data-look="title">x</h1><p data-look="text">x</p>
<p class="entry chapter" data-look="chapter_entry">x</p><p class="entry" data-look="entry">x</p>
<p class="caption continued" data-look="continued">x</p>
<table style="border-collapse: separate !important">
<thead><tr><th data-look="head">x</th></tr></thead>
<tbody><tr><td data-look="cell">x</td></tr><tr><td class="failing" data-look="failing">x</td></tr>
<tr class="total"><td data-look="total">x</td></tr></tbody></table>
<p class="note" data-look="note">x</p><div class="formula" data-look="formula">x</div>
<div class="frame" data-look="frame">x</div>
"""
LEAST_MARGINS_MM = {"gost": (6, 6, 21, 21), "plain": (16, 5, 14, 5)}
"""Top, right, bottom and left: what the frame, or the running title and the page number, take."""
LEAST_AREA_MM = 100
_FILE = {"file": "style.css"}


def read_style(sample: list[Any], turned: Any, frame: str) -> Style:
    """From the pages of `SAMPLE`, and from a landscape one."""
    pages = list(map(page_box, sample))
    looks: dict[str, Look] = {}
    for box in (box for page in pages for box in page.descendants()):
        name = box.element.get("data-look") if box.element is not None else None
        if name and name not in looks and box.style["font_size"] >= 1:
            looks[name] = _look(box)
    if len(looks) < SAMPLE.count("data-look"):
        raise InputError([finding("bad_stylesheet", _FILE)])
    return Style(_area(pages[0], frame, False), _area(page_box(turned), frame, True), **looks)


def _area(page: Any, frame: str, landscape: bool) -> Box:
    area = Box(*(px * PT_PER_PX for px in (page.content_box_x(), page.content_box_y(), page.width, page.height)))
    width, height = page_size(landscape)
    margins = (area.top, width - area.right, height - area.bottom, area.left)
    least = LEAST_MARGINS_MM[frame]
    crowded = any(margin < mm * MM - 0.01 for margin, mm in zip(margins, least, strict=True))
    if crowded or min(area.width, area.height) < LEAST_AREA_MM * MM:
        name, listed = f"@page {frame}{'-landscape' * landscape}", " ".join(f"{mm}mm" for mm in least)
        raise InputError([finding("bad_stylesheet.margins", _FILE, page=name, least=listed, room=LEAST_AREA_MM)])
    return area


def _look(box: Any) -> Look:
    style = box.style
    line = next(child for child in box.descendants() if type(child).__name__ == "LineBox")
    ground = style["background_color"]
    return Look(
        size=style["font_size"] * PT_PER_PX,
        leading=max(line.height / style["font_size"], 1.0),
        bold=style["font_weight"] >= 600,
        italic=style["font_style"] != "normal",
        uppercase=style["text_transform"] == "uppercase",
        align={"center": "center", "right": "right", "end": "right"}.get(style["text_align_all"], "left"),  # type: ignore[arg-type]
        colour=_colour(style, "color"),
        background=_colour(style, "background_color") if ground == "currentcolor" or ground.alpha else None,
        rule_width=style["border_top_width"] * PT_PER_PX,
        rule_colour=_colour(style, "border_top_color"),
        padding_x=box.padding_left * PT_PER_PX,
        padding_y=box.padding_top * PT_PER_PX,
        margin_left=box.margin_left * PT_PER_PX,
        margin_top=box.margin_top * PT_PER_PX,
        margin_bottom=box.margin_bottom * PT_PER_PX,
    )


def _colour(style: Any, name: str) -> Colour:
    """As it shows on white paper."""
    colour = style["color"] if style[name] == "currentcolor" else style[name]
    red, green, blue = (1 - colour.alpha * (1 - value) for value in colour.to("srgb").coordinates)
    return red, green, blue
