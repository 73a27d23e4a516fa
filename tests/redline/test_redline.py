"""The redline of two Word files, read back by a reader of the tests' own."""

import io
import json
import random
import shutil
from zipfile import ZipFile

import docx
import openpyxl
import pytest
from lxml import etree
from PIL import Image

from heatrel.cli import main
from heatrel.project.resources import ROOT
from heatrel.report import document as model
from heatrel.report.layout.pictures import picture_of
from heatrel.report.redline import compare_volumes
from heatrel.report.word.volume import write_docx
from tests.changes.versions import listed
from tests.word.sample import find, text_of

WORDS = ("сеть", "0,95", "0,9", "ТК-1", "не", "<b>&", "участок,", "=1+1", "2027", "«А»", "отказ.")


def lines(path, undone=""):
    """Each paragraph that has anything, with its place in a row, after the changes of one kind are taken out."""
    with ZipFile(path) as archive:
        body = etree.fromstring(archive.read("word/document.xml"))
        links = etree.fromstring(archive.read("word/_rels/document.xml.rels"))
        files = {
            one.get("Id"): archive.read("word/" + one.get("Target")) for one in links if "image" in one.get("Type")
        }
    if undone:
        gone = f"//w:tr[w:trPr/w:{undone}] | //w:p/w:{undone} | //w:ins/w:{undone}"
        for element in reversed(find(body, gone)):
            element.getparent().remove(element)
        for paragraph in find(body, f"//w:p[w:pPr/w:rPr/w:{undone}]"):
            assert not find(paragraph, ".//w:r")
            paragraph.getparent().remove(paragraph)
    found = []
    for paragraph in find(body, "//w:p"):
        text = "".join(find(paragraph, ".//w:t/text() | .//w:delText/text() | .//m:t/text()"))
        pictures = [files[name] for name in find(paragraph, ".//@*[local-name() = 'embed']")]
        if text or pictures:
            found.append((text, pictures, find(paragraph, "count(parent::w:tc/preceding-sibling::w:tc)")))
    return found


def written(path, *blocks):
    write_docx(model.Document(model.Cover("", "", ""), (model.Part(blocks),)), path, path.parent / "figures")
    return path


def table(number, caption, *rows):
    columns = tuple(model.TableColumn((model.Span(f"Графа {place}"),)) for place in range(len(rows[0])))
    return model.PrintedTable(f"t{number}", number, caption, columns, list(rows))


def figure(number, colour):
    Image.new("RGB", (40, 20), colour).save(file := io.BytesIO(), "PNG")
    return model.Figure(f"f{number}", number, "Схема", picture_of(file.getvalue()))


def text(words):
    return model.Paragraph((model.Span(words),))


def random_volume(seed, version):
    """The versions of one seed share most of their blocks, rows and words."""
    own = random.Random(f"{seed} {version}")

    def varied(items):
        return [item for item in items if own.random() < 0.8] or items[:1]

    def block(place):
        rng = random.Random(f"{seed} block {place}")

        def words(count):
            return " ".join(varied(rng.choices(WORDS, k=count)))

        match rng.randrange(7):
            case 0:
                return model.PrintedHeading(f"h{place}", 2, "", words(3))
            case 1 | 2:
                width = rng.choice([2, 3, 14]) + (own.random() < 0.2)
                return table(f"1.{place}", words(3), *varied([[words(2) for _ in range(width)] for _ in range(5)]))
            case 3:
                return figure(f"1.{place}", own.choice(["red", "blue"]))
            case 4:
                return model.Formula(
                    f"e{place}", f"1.{place}", own.choice(["P = a", "P = b"]), ((model.Span(words(4)),),)
                )
        return model.Paragraph((model.Span(words(6) + " "), model.Span(words(3), bold=True), model.Span(words(4))))

    return [model.PrintedHeading("a", 1, "1", "Глава"), *map(block, varied(range(1, 16)))]


@pytest.mark.parametrize("seed", range(6))
def test_rejecting_all_gives_the_old_text_and_accepting_all_the_new(seed, tmp_path):
    old, new = (written(tmp_path / f"{name}.docx", *random_volume(seed, name)) for name in ("old", "new"))
    assert len(compare_volumes(old, new, redline := tmp_path / "redline.docx"))
    assert lines(redline, "ins") == lines(old) != lines(new) == lines(redline, "del")
    assert not find(
        etree.fromstring(ZipFile(redline).read("word/document.xml")), "//w:del//w:t | //w:ins/w:r/w:delText"
    )
    # A file that has tracked changes counts as it would be with all accepted.
    assert compare_volumes(redline, new).empty


def test_only_the_words_that_differ_are_marked_and_only_their_blocks_listed(tmp_path):
    head = model.PrintedHeading("a", 1, "1", "Система «А»")
    old = written(
        tmp_path / "old.docx",
        *(head, text("Без перемен."), table("1.1", "Итоги", ["ТК-1", "0,9"], ["ТК-2", "0,5"])),
        *(text("Вероятность равна 0,95, норматив выполнен."), figure("1.1", "red")),
        *(model.PrintedHeading("b", 1, "2", "Лишнее"), text("Текст.")),
    )
    new = written(
        tmp_path / "new.docx",
        *(head, text("Без перемен."), table("1.1", "Обследование труб", ["а", "б", "в"])),
        table("1.2", "Итоги", ["ТК-1", "0,9"], ["ТК-2", "0,6"]),
        *(text("Вероятность равна 0,85, норматив не выполнен."), figure("1.1", "blue")),
    )
    found = compare_volumes(old, new, tmp_path / "redline.docx")
    assert listed(found, "heading_number", "block", "old_number", "new_number", "change", "caption") == {
        ("1", "table", "", "1.1", "added", "Обследование труб"),
        ("1", "table", "1.1", "1.2", "edited", "Итоги"),
        ("1", "text", "", "", "edited", "Вероятность равна 0,85, норматив не выполнен."),
        ("1", "figure", "1.1", "1.1", "edited", "Схема"),
        ("2", "heading", "2", "", "removed", "Лишнее"),
    }
    body = etree.fromstring(ZipFile(tmp_path / "redline.docx").read("word/document.xml"))
    [sentence] = find(body, "//w:p[contains(., 'Вероятность')]")
    assert find(sentence, ".//w:delText/text()") == ["0,95"]
    assert [text_of(one).strip() for one in find(sentence, "w:ins")] == ["0,85", "не"]


def test_diff_sees_a_change_of_the_text_alone_and_keeps_a_reviewers_redline(tmp_path, capsys):
    for name, words in (("old", "Сети исправны."), ("new", "Сети изношены.")):
        shutil.copytree(ROOT / "tests" / "stored" / "v1", tmp_path / name)
        written(tmp_path / name / "volume.docx", text(words))
    words = ["diff", str(tmp_path / "old"), str(tmp_path / "new"), "--no-pdf", "--lang", "en"]
    assert main(words) == 0 and "passages that changed: 1" in capsys.readouterr().out
    assert main([*words, "--json"]) == 0 and json.loads(capsys.readouterr().out)["changed"] is True
    assert openpyxl.load_workbook(tmp_path / "new" / "changes.xlsx")["Изменения в томе"]["G2"].value == "Сети изношены."
    redline = tmp_path / "new" / "redline.docx"
    first = redline.read_bytes()
    docx.Document(redline).save(redline)
    assert main(words) == 2
    redline.write_bytes(first)
    (tmp_path / "old" / "volume.docx").write_bytes(first[:500])
    assert main(words) == 0 and not redline.exists()
    said = capsys.readouterr().out
    assert "texts were not compared" in said and "No change" not in said


def test_a_table_whose_rows_change_places_is_compared_by_rows(tmp_path):
    rows = ["Центральная котельная города", "требования не выполняются"], ["Юг", "0,99 — в норме, без замечаний вовсе"]
    old = written(tmp_path / "old.docx", table("1", "Выводы", *rows))
    new = written(tmp_path / "new.docx", table("1", "Выводы", *reversed(rows)))
    compare_volumes(old, new, redline := tmp_path / "redline.docx")
    body = etree.fromstring(ZipFile(redline).read("word/document.xml"))
    assert len(find(body, "//w:trPr/w:del")) == len(find(body, "//w:trPr/w:ins")) == 1
