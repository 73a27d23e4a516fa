"""The Word file as a package: what Word is strict about, and what python-docx reads in it."""

import base64
import io
import re
import subprocess
import sys
from dataclasses import replace
from zipfile import ZipFile

import docx
import pytest
from lxml import etree
from PIL import Image

from heatrel.project.messages import InputError
from heatrel.report.document import DOCUMENT_JSON, Paragraph, Part, PrintedHeading, Span
from heatrel.report.word.volume import write_docx
from tests.word import sample
from tests.word.sample import find, text_of

# The sequences of ECMA-376, part 1, for the elements whose children must stand in order.
ORDERS = {
    "pPr": "pStyle keepNext keepLines pageBreakBefore framePr widowControl numPr pBdr shd tabs spacing ind"
    " contextualSpacing jc outlineLvl rPr sectPr",
    "rPr": "nor sty rStyle rFonts b bCs i iCs color sz szCs u shd vertAlign lang",
    "tblPr": "tblStyle tblpPr tblOverlap tblW jc tblInd tblBorders shd tblLayout tblCellMar tblLook",
    "tcPr": "tcW gridSpan vMerge tcBorders shd noWrap tcMar textDirection vAlign",
    "tblBorders": "top left bottom right insideH insideV",
    "tblCellMar": "top left bottom right",
    "sectPr": "headerReference footerReference type pgSz pgMar pgBorders pgNumType cols titlePg",
    "style": "name basedOn next link uiPriority semiHidden unhideWhenUsed qFormat pPr rPr tblPr",
    "lvl": "start numFmt lvlRestart pStyle suff lvlText lvlJc pPr rPr",
    "settings": "zoom defaultTabStop updateFields compat mathPr themeFontLang decimalSymbol listSeparator",
    "naryPr": "chr limLoc grow subHide supHide",
    "nary": "naryPr sub sup e",
    "dPr": "begChr sepChr endChr",
    "rad": "radPr deg e",
}
WITHOUT_PANGO = """
import sys
from pathlib import Path
sys.modules["weasyprint"] = None
from heatrel.report.document import DOCUMENT_JSON
from heatrel.report.word.volume import write_docx
write_docx(DOCUMENT_JSON.validate_json(sys.stdin.buffer.read()), Path("again.docx"), Path("drawn"))
"""


@pytest.fixture(scope="module", params=["gost", "plain"])
def written(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("word") / "volume.docx"
    write_docx(sample.volume(request.param), path, path.parent)
    return path


@pytest.fixture(scope="module")
def body(written):
    return sample.xml_parts(written)["word/document.xml"]


def body_of(document, folder):
    write_docx(document, folder / "volume.docx", folder)
    return sample.xml_parts(folder / "volume.docx")["word/document.xml"]


def fields(body, name):
    """The code and the shown text of each field of one kind."""
    found = find(body, f"//w:r[starts-with(w:instrText, ' {name} ')]")
    return [(run[0].text.strip(), text_of(run.getnext().getnext())) for run in found]


def test_children_stand_in_the_order_of_the_schema(written):
    for root in sample.xml_parts(written).values():
        for node in root.iter():
            if order := ORDERS.get(etree.QName(node).localname):
                places = [order.split().index(etree.QName(child).localname) for child in node]
                repeated = etree.QName(node).localname == "sectPr"  # a header and a footer for the first page too
                assert places == sorted(places if repeated else set(places)), etree.tostring(node)


def test_all_that_is_referred_to_exists(written, body):
    parts = sample.xml_parts(written)
    related = {link.get("Id"): link.get("Target") for link in parts["word/_rels/document.xml.rels"]}
    assert {f"word/{target}" for target in related.values()} <= set(ZipFile(written).namelist())
    assert set(find(body, "//@*[contains(namespace-uri(), 'relationships')]")) <= set(related)
    styles = set(find(parts["word/styles.xml"], "//@w:styleId"))
    for root in parts.values():
        assert set(find(root, "//w:pStyle/@w:val | //w:tblStyle/@w:val | //w:basedOn/@w:val")) <= styles
        assert not find(root, "//w:tc[not(*[last()][self::w:p])] | //w:tbl[not(following-sibling::*[1][self::w:p])]")
    assert set(find(body, "//w:numId/@w:val")) <= {"0", *find(parts["word/numbering.xml"], "//@w:numId")}
    marks = find(body, "//w:bookmarkStart/@w:name")
    assert len(set(marks)) == len(set(find(body, "//w:bookmarkEnd/@w:id"))) == len(marks)
    assert set(re.findall(r"_(?:Ref|Toc)\d+", " ".join(find(body, "//w:instrText/text()")))) <= set(marks)
    kinds = find(body, "//w:fldChar/@w:fldCharType")
    assert kinds.count("begin") == kinds.count("separate") == kinds.count("end")


def test_headings_have_words_styles_and_the_language_is_russian(written):
    read = docx.Document(written)
    headings = [(one.style.name, one.text) for one in read.paragraphs if one.style.name.startswith("Heading")]
    assert headings[:3] == [
        ("Heading 1", "Аннотация"),
        ("Heading 1", "Общие положения"),
        ("Heading 2", "Методика"),
    ]
    assert headings[-2] == ("Heading 1", "Приложение А. Имена")
    assert read.styles.element.xpath("w:docDefaults//w:lang/@w:val") == ["ru-RU"]


def test_a_refreshed_reference_would_show_what_it_shows_now(body):
    references = fields(body, "REF")
    assert [shown for _, shown in references] == ["1.1", "2.2", "2.1", "1.1", "1.1", "А", "2.3"]
    for code, shown in references:
        (start,) = find(body, f"//w:bookmarkStart[@w:name='{code.split()[1]}']")
        if r"\r" in code:
            assert text_of(start.getparent()) == "Методика"
        else:
            after = list(start.itersiblings())
            assert "".join(map(text_of, after[: after.index(find(start, "following::w:bookmarkEnd")[0])])) == shown


def test_captions_are_counted_by_chapter(body):
    tables = [(code.removeprefix(r"SEQ Таблица \* ARABIC "), shown) for code, shown in fields(body, "SEQ Таблица")]
    assert tables == [(r"\r 1", "1"), (r"\r 1", "1"), (r"\s 1", "2"), (r"\s 1", "3"), (r"\r 1", "1")]


def test_a_number_that_word_would_not_give_is_typed(tmp_path):
    odd = replace(sample.volume(), parts=(Part((PrintedHeading("odd", 1, "11", "Надёжность"),)),))
    (heading,) = find(body_of(odd, tmp_path), "//w:p[w:pPr/w:pStyle/@w:val='Heading1']")
    assert (text_of(heading), find(heading, ".//w:numId/@w:val")) == ("11 Надёжность", ["0"])


def test_the_contents_and_both_lists_are_fields_that_are_filled_in(body):
    entries = [find(entry, "w:r/w:t/text()") for entry in find(body, "//w:hyperlink")]
    assert [title for title, _ in entries[:3]] == ["Аннотация", "1 Общие положения", "1.1 Методика"]
    assert "Таблица 2.2 – Показатели second" in dict(entries)
    assert all(page.isdecimal() for _, page in entries) and len(fields(body, "TOC")) == 3


def test_headers_are_grouped_and_repeat_and_failures_are_marked(written):
    long = next(table for table in docx.Document(written).tables if len(table.rows) > 90)
    assert [cell.text for cell in long.rows[0].cells] == ["Участок", *["Группа 0"] * 3, *["Группа 1"] * 3]
    assert [cell.text for cell in long.rows[1].cells][:3] == ["Участок", "P0", "P1"]
    assert [bool(row._tr.xpath("w:trPr/w:tblHeader")) for row in long.rows[:3]] == [True, True, False]
    assert [cell.paragraphs[0].runs[0].bold for cell in long.rows[3].cells[1:4]] == [None, True, None]
    assert all(cell.paragraphs[0].runs[0].bold for cell in long.rows[-1].cells)


def test_no_table_is_wider_than_its_page_and_only_wide_ones_turn_it(body):
    turned = []
    for table in find(body, "//w:tbl"):
        section = find(table, "following::w:sectPr[1]")[0]
        room = find(section, "number(w:pgSz/@w:w - w:pgMar/@w:left - w:pgMar/@w:right)")
        assert find(table, "sum(w:tblGrid/w:gridCol/@w:w)") <= room + 10
        turned.append((len(find(table, "w:tblGrid/*")) > 10, find(section, "w:pgSz/@w:orient='landscape'")))
    assert set(turned) == {(False, False), (True, True)}


def test_users_text_stays_text(written, tmp_path):
    assert [row.cells[0].text for row in docx.Document(written).tables[-1].rows[1:]] == list(sample.AWKWARD)
    unprintable = replace(sample.volume(), parts=(Part((Paragraph((Span("a\x00b\x0bc\uffff"),)),)),))
    assert text_of(body_of(unprintable, tmp_path)).endswith("a b c ")


def test_the_same_bytes_in_another_process_and_folder_without_pango(tmp_path):
    write_docx(sample.volume(), tmp_path / "volume.docx", tmp_path / "figures")
    given = DOCUMENT_JSON.dump_json(sample.volume())
    subprocess.run([sys.executable, "-c", WITHOUT_PANGO], input=given, cwd=tmp_path, check=True)
    assert (tmp_path / "again.docx").read_bytes() == (tmp_path / "volume.docx").read_bytes()
    assert {entry.date_time[0] for entry in ZipFile(tmp_path / "volume.docx").infolist()} == {1980}


def test_a_damaged_logo_is_refused_and_the_last_file_is_kept(tmp_path):
    volume, target = sample.volume(), tmp_path / "volume.docx"
    target.write_bytes(b"last")
    with pytest.raises(InputError, match="logo"):
        write_docx(replace(volume, cover=replace(volume.cover, logo=volume.cover.logo[:120])), target, tmp_path)
    assert target.read_bytes() == b"last"


def test_a_logo_from_a_print_shop_is_taken(tmp_path):
    """A JPEG in CMYK has neither of the headers by which python-docx knows a JPEG."""
    volume, logo = sample.volume(), io.BytesIO()
    Image.new("CMYK", (40, 20), (0, 255, 255, 0)).save(logo, "JPEG")
    body_of(replace(volume, cover=replace(volume.cover, logo=base64.b64encode(logo.getvalue()).decode())), tmp_path)
    with ZipFile(tmp_path / "volume.docx") as archive:
        assert Image.open(archive.open("word/media/image1.png")).getpixel((5, 5)) == pytest.approx((255, 0, 0), abs=3)


def test_word_itself_numbers_within_the_books_chapter(tmp_path):
    blocks = (
        PrintedHeading("one", 1, "11.1", "Общие"),
        sample.table("t", "11.1.1", 1, 2),
        PrintedHeading("two", 2, "11.1.1", "Цель"),
    )
    body = body_of(replace(sample.volume(), parts=(Part(blocks),), chapter="11"), tmp_path)
    assert list(map(text_of, find(body, "//w:p[starts-with(w:pPr/w:pStyle/@w:val, 'Heading')]"))) == ["Общие", "Цель"]
    patterns = find(sample.xml_parts(tmp_path / "volume.docx")["word/numbering.xml"], "//w:lvlText/@w:val")
    assert patterns[:2] == ["11.%1", "11.%1.%2"]
    assert [shown for _, shown in fields(body, "STYLEREF") + fields(body, "SEQ")] == ["11.1", "1"]


def test_pictures_of_figures_have_a_palette(written):
    with ZipFile(written) as archive:
        assert Image.open(archive.open("word/media/image2.png")).mode == "P"
