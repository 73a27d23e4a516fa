"""What a firm's `reference.docx` gives the Word file: styles, and the headers and footers with its frame and stamps."""

import base64
from typing import Any, NamedTuple

from docx.enum.style import WD_STYLE_TYPE
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml.ns import qn

from heatrel.report.word.frame import Frames, PageFrame, PageKind
from heatrel.report.word.opened import VALUE, OpenedFile, restyle, style_names
from heatrel.report.word.package import WordFile

_FIRST_SHAPE_ID = 2_000_000


class _Sheet(NamedTuple):
    """A kind of page in the reference file: its header's and footer's parts, if any, and its margins."""

    parts: tuple[Any, Any]
    margins: dict[str, int]


class FirmLook:
    def __init__(self, encoded: str, file: WordFile) -> None:
        self._own, self._file = OpenedFile(base64.b64decode(encoded)), file
        self._own.rename_parts("firm")
        self._ids: dict[str, str] = {}

    def take_styles(self) -> None:
        """A style of the volume's takes the look of its namesake, and the firm's other styles are added."""
        ours, theirs = self._file.styles.element, self._own.styles
        by_name = {name: style_id for style_id, name in style_names(ours).items()}
        self._ids = {own: by_name.get(name, f"Firm{own}") for own, name in style_names(theirs).items()}
        restyle(theirs, self._ids)
        for numbers in list(theirs.iter(qn("w:numPr"))):  # which point into the reference file's own lists
            numbers.getparent().remove(numbers)
        for style in list(theirs.iterchildren(qn("w:style"))):
            style.styleId = self._ids[style.styleId]
            if (namesake := ours.get_by_id(style.styleId)) is None:
                style.default = None
                ours.append(style)
            elif style.type == namesake.type != WD_STYLE_TYPE.TABLE:  # columns are fitted to our own padding
                ours.replace(namesake, style)
        for defaults in theirs.findall(qn("w:docDefaults")):
            ours.replace(ours.find(defaults.tag), defaults)
        for link in self._own.part.rels.values():
            if link.reltype == RELATIONSHIP_TYPE.THEME:  # which names the fonts of Word's own styles
                self._file.take_part(link.target_part, link.reltype)

    def _sheets(self) -> dict[PageKind, _Sheet]:
        """With several upright sections, the first is the title page's and the second the text's."""
        upright: list[tuple[_Sheet, _Sheet]] = []
        turned: list[tuple[_Sheet, _Sheet]] = []
        parts = {}
        for section in self._own.body.iter(qn("w:sectPr")):
            # A section that names no header has that of the section before it.
            for use in section.iterchildren(qn("w:headerReference"), qn("w:footerReference")):
                link = self._own.part.rels[use.get(qn("r:id"))]
                parts[use.get(qn("w:type")), link.reltype] = link.target_part
            given = {name: value for one in section.iterchildren(qn("w:pgMar")) for name, value in one.items()}
            sides = (side for side in ("top", "bottom", "header", "footer") if qn(f"w:{side}") in given)
            margins = {side: round(float(given[qn(f"w:{side}")])) for side in sides}
            has_first = any(one.get(VALUE) not in ("0", "false") for one in section.iterchildren(qn("w:titlePg")))
            first, later = (
                _Sheet(
                    (parts.get((use, RELATIONSHIP_TYPE.HEADER)), parts.get((use, RELATIONSHIP_TYPE.FOOTER))), margins
                )
                for use in ("first" if has_first else "default", "default")
            )
            is_turned = any(size.get(qn("w:orient")) == "landscape" for size in section.iterchildren(qn("w:pgSz")))
            (turned if is_turned else upright).append((first, later))
        sheets: dict[PageKind, _Sheet] = {"landscape": turned[0][1]} if turned else {}
        if len(upright) > 1:
            sheets["cover"] = upright.pop(0)[0]
        if upright:
            sheets["first"], sheets["portrait"] = upright[0]
        shown = (qn("w:t"), qn("w:drawing"), qn("w:pict"), qn("w:tbl"), qn("w:instrText"), qn("w:fldSimple"))
        return sheets if any(True for part in parts.values() for _ in part.element.iter(*shown)) else {}

    def frames(self, first_landscape: bool) -> Frames:
        """The kinds of page that the reference file has; none if all its headers and footers are empty."""
        sheets = self._sheets()
        if first_landscape and "first" in sheets:
            del sheets["first"]
            if "landscape" in sheets:
                sheets["first"] = sheets["landscape"]
        parts = dict.fromkeys(part for sheet in sheets.values() for part in sheet.parts if part is not None)
        for part in parts:
            restyle(part.element, self._ids)
        shapes = (shape for part in parts for shape in part.element.iter(qn("wp:docPr")))
        for number, shape in enumerate(shapes, _FIRST_SHAPE_ID):
            shape.set("id", str(number))
        frames: Frames = {}
        blank = self._file.header_and_footer("<w:p/>", "<w:p/>") if sheets else ()
        for kind, sheet in sheets.items():
            uses = zip(sheet.parts, (RELATIONSHIP_TYPE.HEADER, RELATIONSHIP_TYPE.FOOTER), blank, strict=True)
            header, footer = (none if part is None else self._file.take_part(part, use) for part, use, none in uses)
            frames[kind] = PageFrame(header, footer, sheet.margins)
        return frames
