"""The Word file beside the PDF, and as LibreOffice lays it out."""

import re
import subprocess
from dataclasses import replace

import docx
import pypdfium2
import pytest

from heatrel.report.compose.volume import compose
from heatrel.report.document import Formula, Part
from heatrel.report.pdf import write_pdf
from heatrel.report.word.volume import write_docx
from tests.helpers import program
from tests.word import sample
from tests.word.sample import find, text_of

CAPTION = r"(?:Таблица|Рисунок)(?:\w+\.)?\d+–"


def squeezed(text):
    return re.sub(r"[\s\ufffe\x02-]", "", text)


def page_texts(path):
    with pypdfium2.PdfDocument(path.read_bytes()) as pdf:
        return [squeezed(page.get_textpage().get_text_range()) for page in pdf]


def test_the_pdf_and_word_have_the_same_tables_and_figures(assessed, tmp_path):
    volume = compose(assessed("kyshtym"))
    write_pdf(volume, tmp_path / "volume.pdf", tmp_path, tmp_path / "pages")
    write_docx(volume, tmp_path / "volume.docx", tmp_path)
    printed = "".join(page for page in page_texts(tmp_path / "volume.pdf") if "......" not in page)
    body = sample.xml_parts(tmp_path / "volume.docx")["word/document.xml"][0]
    captions = find(body, "w:p[contains(w:pPr/w:pStyle/@w:val, 'Caption')][w:bookmarkStart]")
    assert len(captions) > 30

    found = list(re.finditer(CAPTION, printed))
    ends = [*(one.start() for one in found[1:]), None]
    stretches = {one[0]: printed[one.start() : end] for one, end in zip(found, ends, strict=True)}
    assert len(stretches) == len(found) == len(captions)
    for caption in captions:
        words = squeezed(text_of(caption))
        stretch = stretches[re.match(CAPTION, words)[0]]
        assert stretch.startswith(words)
        at = 0
        for row in find(
            caption, "self::*[starts-with(w:r/w:t, 'Таб')]/following-sibling::*[1]/w:tr[not(*/w:tblHeader)]"
        ):
            at = stretch.index(squeezed(text_of(row)), at) + 1
    pictures = docx.Document(tmp_path / "volume.docx").inline_shapes
    assert len(pictures) == sum(stretch.startswith("Рисунок") for stretch in stretches) > 3


@pytest.fixture(scope="module")
def converted(tmp_path_factory):
    """The sample, with the templates' formulas as its last part, as LibreOffice prints it."""
    folder, volume = tmp_path_factory.mktemp("office"), sample.volume()
    formulas = (Formula(f"f{at}", f"А.{at}", latex) for at, latex in enumerate(sample.template_formulas(), 1))
    front = replace(volume.parts[0], front=True)
    write_docx(replace(volume, parts=(front, *volume.parts[1:], Part(tuple(formulas)))), folder / "volume.docx", folder)
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [program("soffice", "libreoffice"), profile, "--headless", "--convert-to", "pdf", "volume.docx"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return folder / "volume.docx", page_texts(folder / "volume.pdf")


def test_the_estimated_contents_point_to_the_right_pages(converted):
    path, pages = converted
    entries = find(sample.xml_parts(path)["word/document.xml"], "//w:hyperlink")
    assert len(entries) == 13
    for entry in entries:
        title, number = map(squeezed, find(entry, "w:r/w:t/text()"))
        assert re.search(rf"{re.escape(title)}\.+{number}", pages[2])
        assert title in pages[int(number) - 1]


def test_every_sheet_has_its_stamps_and_a_long_table_its_header(converted):
    _, pages = converted
    assert all(words in pages[0] for words in ("городаЭнска", "И.И.Иванов", "2026", "Инв.№подл."))
    assert all(words in pages[1] for words in ("Аннотация", "Н.контр.", "Листов"))
    assert "Н.контр." not in pages[2]
    for number, page in enumerate(pages[1:], 2):
        assert "Взам.инв.№" in page
        assert re.search(rf"123СТ\.11.{{0,200}}{number}", page)
    assert [("Группа1" in page) for page in pages if "longТК" in page] == [True] * 3


def test_libreoffice_reads_every_equation(converted):
    text = "".join(converted[1])
    assert text.count("∑") >= sum(latex.count(r"\sum") for latex in sample.template_formulas())
    assert not {"¿", "❑"} & set(text)
