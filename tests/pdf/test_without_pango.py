"""The PDF that is set on the canvas alone, beside the one that WeasyPrint sets."""

import re
from dataclasses import astuple, fields, replace

import pytest
from pypdf import PdfReader

from heatrel.project.resources import TEMPLATES
from heatrel.report.layout.standard import standard_style
from heatrel.report.pdf import pango
from heatrel.report.pdf.pango import pango_findings
from heatrel.report.pdf.pango_engine import PangoEngine
from tests.pdf import samples
from tests.pdf.reading import MM, assert_only_the_frame_is_in_the_margins, printed, squeezed
from tests.pdf.test_look import picture, with_logo
from tests.pdf.test_volume import links

REASON = "cannot load library 'libpango-1.0-0': error 0x7e"
BOTH = pytest.mark.parametrize("stylesheet", ["", samples.STANDARD_BY_WEASYPRINT], ids=["canvas", "weasyprint"])


@pytest.fixture
def no_pango(monkeypatch):
    monkeypatch.setattr(pango, "_loader_reason", lambda: REASON)


def test_it_has_the_same_text_tables_numbers_and_links(tmp_path, monkeypatch):
    document, read = samples.with_front(samples.volume(stylesheet=samples.STANDARD_BY_WEASYPRINT)), []
    for name in ("pango", "canvas"):
        (tmp_path / name).mkdir()
        pages = printed(document, tmp_path / name)
        assert_only_the_frame_is_in_the_margins(pages, samples.COVER)
        reader = PdfReader(tmp_path / name / "volume.pdf")
        found = [(words, squeezed(below[0])) for words, below in links(pages, reader)]
        read.append(([squeezed(page.text) for page in pages], [page.tables for page in pages], found))
        monkeypatch.setattr(pango, "_loader_reason", lambda: REASON)
    assert (tmp_path / "pango/volume.pdf").read_bytes() != (tmp_path / "canvas/volume.pdf").read_bytes()
    assert read[0] == read[1]
    assert len(read[0][2]) > 12


def test_lines_are_justified_and_faces_are_not_mixed_up(tmp_path):
    page = printed(
        samples.document([samples.paragraph(samples.SENTENCE * 3), *samples.volume().parts[0].blocks[2:8]]), tmp_path
    )[2]
    ends = [line["x1"] for line in page.body.extract_text_lines()[1:5]]
    assert ends == pytest.approx([200 * MM] * 4, abs=0.2)
    bold = "".join(char["text"] for char in page.body.chars if char["fontname"].endswith("-bold"))
    assert squeezed(bold).startswith("1Главаосистеме1Жирный№1,1.1Исходныеданные")


@BOTH
def test_the_logo_keeps_its_proportions(stylesheet, tmp_path):
    [logo] = printed(replace(with_logo(picture("PNG")), stylesheet=stylesheet), tmp_path)[0].body.images
    assert (logo["width"], logo["height"]) == pytest.approx((70 * MM, 17.5 * MM), abs=0.1)


@BOTH
def test_long_names_fit_the_title_page(stylesheet, tmp_path):
    name = "Муниципальное унитарное предприятие " * 7
    cover = replace(samples.COVER, place=name, customer=name, signatures=((name[:80], "Ш" * 40),) * 6)
    pages = printed(samples.document([samples.paragraph("Ш" * 150)], cover=cover, stylesheet=stylesheet), tmp_path)
    assert len(pages) == 3
    assert_only_the_frame_is_in_the_margins(pages, cover)


@pytest.mark.parametrize("frame", ["gost", "plain"])
def test_the_standard_look_is_that_of_the_stylesheet(frame):
    def figures(value):
        return [part for item in astuple(value) for part in (item if isinstance(item, tuple) else [item])]

    sheets = pango.stylesheets(samples.STANDARD_BY_WEASYPRINT)
    read, own = PangoEngine(sheets, frame).style, standard_style(frame)
    for name in (field.name for field in fields(own)):
        first, second = getattr(read, name), getattr(own, name)
        assert figures(second) == pytest.approx(figures(first), abs=0.01), name


def test_the_rules_that_were_not_applied_are_named_with_the_loaders_reason(no_pango):
    standard = (TEMPLATES / "style.css").read_text(encoding="utf-8")
    assert pango_findings(standard) == pango_findings("") == []

    own = '@import "a.css";\nh3 { font-size: 12pt; color: navy }\n\n@page gost { margin-left: 40mm }\n'
    warning, *rules = pango_findings(own)
    assert warning.severity == "warning" and REASON in warning.message.en and "pango" in warning.message.en
    assert [(rule.row, re.sub(r".*applied: ", "", rule.message.en)) for rule in rules] == [
        (1, '@import "a.css"'),
        (2, "h3 { color: navy }"),
        (4, "@page gost { margin-left: 40mm }"),
    ]


def test_with_pango_there_is_nothing_to_say():
    assert pango_findings("h1 { color: red }") == []
