"""A firm's reference file, and the volume's place in a book."""

import base64
import io
import re
from dataclasses import replace

import docx
import pytest
from docx.shared import Mm, Pt
from PIL import Image
from pypdf import PdfReader

from heatrel.project.messages import InputError
from heatrel.report.compose.library import Library
from heatrel.report.document import Cover, Document, Paragraph, Part, PrintedHeading, Span
from heatrel.report.pdf import write_pdf
from heatrel.report.word.volume import write_docx

VOLUME = Document(Cover("", "", ""), (Part((PrintedHeading("a", 1, "1", "Глава"), Paragraph((Span("Текст"),)))),))


def test_the_firms_styles_and_stamps_are_taken(tmp_path):
    firm = docx.Document()
    firm.add_paragraph("Образец")
    body = firm.styles["Body Text"]
    body.font.name, body.font.size, body.style_id = "Arial", Pt(14), "a3"  # as Russian Word saves it
    stamp = firm.styles.add_style("Наш штамп", 1)
    stamp.base_style = body
    page = firm.sections[0]
    page.different_first_page_header_footer, page.bottom_margin = True, Mm(45)
    page.first_page_footer.add_paragraph("Большой штамп", stamp)
    Image.new("RGB", (9, 9), "green").save(logo := io.BytesIO(), "PNG")
    page.footer.add_paragraph("Малый штамп", stamp).add_run().add_picture(logo)
    firm.save(tmp_path / "Reference.docx")
    write_docx(replace(VOLUME, reference=Library(tmp_path).reference()), tmp_path / "a.docx", tmp_path)

    made = docx.Document(tmp_path / "a.docx")
    texts = {one.text: one for one in made.paragraphs}
    assert "Образец" not in texts
    assert (texts["Текст"].style.font.name, texts["Текст"].style.font.size.pt) == ("Arial", 14)
    heading = texts["Глава"].style
    assert heading.font.color.rgb == firm.styles["Heading 1"].font.color.rgb is not None
    assert heading.element.pPr.numPr is not None and heading.paragraph_format.page_break_before
    page = made.sections[-1]
    small, large = page.footer.paragraphs[-1], page.first_page_footer.paragraphs[-1]
    assert (small.text, large.text, small.style.base_style.name) == ("Малый штамп", "Большой штамп", "Body Text")
    assert [part.blob for part in page.footer.part.related_parts.values()] == [logo.getvalue()]
    assert page.bottom_margin.mm == pytest.approx(45, abs=0.1)


def test_a_reference_with_no_stamps_leaves_the_frame_and_a_damaged_one_is_named(tmp_path):
    docx.Document().save(file := io.BytesIO())
    write_docx(replace(VOLUME, reference=base64.b64encode(file.getvalue()).decode()), tmp_path / "a.docx", tmp_path)
    assert docx.Document(tmp_path / "a.docx").sections[-1].footer.tables
    (tmp_path / "reference.dotx").write_bytes(file.getvalue()[:-300])
    with pytest.raises(InputError, match=r"reference\.dotx.*damaged"):
        Library(tmp_path).reference()


def test_pages_and_contents_count_on_from_the_first_page(tmp_path):
    volume = replace(VOLUME, first_page=340, frame="plain")
    write_pdf(volume, tmp_path / "a.pdf", tmp_path, tmp_path)
    numbers = [re.findall(r"\d{3}", page.extract_text()) for page in PdfReader(tmp_path / "a.pdf").pages]
    assert numbers == [[], ["342", "341"], ["342"]]
    write_docx(volume, tmp_path / "a.docx", tmp_path)
    made = docx.Document(tmp_path / "a.docx")
    assert made.element.xpath("//w:pgNumType/@w:start") == ["340"]
    assert made.element.xpath("//w:hyperlink//w:t/text()")[-1] == "342"
