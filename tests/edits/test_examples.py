"""Edits to whole volumes: saved by LibreOffice, made at random, and carried through the commands."""

import random
import re
import shutil
from functools import cache

import docx
import numpy as np
import pytest
from docx.oxml.ns import qn
from docx.text.paragraph import Paragraph

from heatrel.assess.pipeline import assess
from heatrel.ingest.load import load_project
from heatrel.project.resources import examples
from heatrel.report.compose.volume import compose
from heatrel.report.document import plain
from heatrel.report.edits.lines import lines_of
from heatrel.report.edits.sentences import sentences, what_it_says
from tests.edits.desk import (
    Desk,
    delete,
    find,
    join,
    pdf_text,
    picture_after,
    png,
    put_after,
    retype,
    split,
    table_after,
    text_of,
    through_libreoffice,
    type_after,
)
from tests.helpers import heatrel, pipe, published, random_tables, write_project


@pytest.fixture(scope="module")
def generated(assessed):
    return cache(lambda name: compose(assessed(name)))


def test_a_file_that_was_only_opened_and_saved_has_no_edits(generated, tmp_path):
    desks = {name: Desk(tmp_path / name) for name in examples()}
    for name, desk in desks.items():
        desk.build(generated(name))
    used, rng = Desk(tmp_path / "edited"), random.Random(0)
    used.build(generated("rings"))
    word = used.open()
    for mark in range(30):
        edit_at_random(word, rng, str(mark))
    word.add_comment(prose(word)[0].runs[0], "Проверить", "Эксперт")
    used.take(word)
    used.build(generated("rings"))
    stored = used.store.read_bytes()
    through_libreoffice([desk.file for desk in (used, *desks.values())], tmp_path)
    assert used.review and not used.take()[1] and used.store.read_bytes() == stored
    for desk in desks.values():
        taken, left = desk.take()
        assert not desk.store.exists(), desk.store.read_text("utf-8")[:3000]
        assert "no new edits" in taken.line("en") and not left


PROSE = ("Body Text", "List Bullet", "List Number", "Heading 2")


def prose(word):
    """But for the captions that were just typed."""
    return [one for one in word.paragraphs if one.style.name in PROSE and text_of(one) and "9.9" not in text_of(one)]


def printed(word):
    """What a reader sees, in order, but for the numbers of sections, tables and figures."""
    seen = []
    for element in word.element.body:
        if element.tag == qn("w:p") and Paragraph(element, word).style.name.startswith(("toc", "table of", "TOC")):
            continue
        text = "".join(piece.text or "" for piece in element.iter(qn("w:t"))) + "▣" * len(element.findall(".//{*}blip"))
        seen.append(re.sub(r"\s|(?<![\d,])(?:\w\.)*\d+\.\d+(?:\.\d+)*|(?<=Таблица )\d+|(?<=Рисунок )\d+", "", text))
    return [
        re.sub(r"(?<=аблиц[аеы]|исунке)\d|(?<=исунок|исунке|аблиц[аеы])[А-Я]\.\d+", "", text) for text in seen if text
    ]


def edit_at_random(word, rng, mark):
    paragraphs = prose(word)
    body = [one for one in paragraphs if one.style.name != "Heading 2"]
    one, other = rng.sample(body, 2)
    words = [found for piece in one._p.iter(qn("w:t")) for found in re.findall(r"\b[а-я]{5,} ", piece.text)]
    bold = "".join(run.text for run in one.runs if run.bold or run.style.font.bold).replace("\u00a0", " ") + " "
    words = [found for found in words if found not in bold]  # a conclusion's words have rules of their own
    match rng.choice(["retype", "retype", "add", "delete", "move", "split", "heading", "table", "picture", "item"]):
        case "retype" if words:
            retype(one, rng.choice(words), f"слово{mark} ")
        case "split" if words[1:]:
            split(one, words[-1])
        case "add":
            type_after(word, one, f"Новый абзац {mark} о состоянии камер.")
        case "item":
            type_after(word, one, f"пункт {mark};", rng.choice(["List Bullet", "Heading 2"]))
        case "delete":
            delete(one)
        case "move":
            put_after(other, rng.choice([one, rng.choice([own for own in paragraphs if own._p is not other._p])]))
        case "heading":
            rng.choice([own for own in paragraphs if own.style.name == "Heading 2"]).add_run(f" {mark}")
        case "table":
            table_after(word, one, f"Таблица 9.9 – Осмотр {mark}", [["Место", "Итог"], [mark, "сухо"]])
        case "picture":
            picture_after(word, one, f"Рисунок 9.9 – Вид {mark}", png(rng.randrange(50, 99)))


@pytest.mark.parametrize("seed", range(9))
def test_random_edits_come_out_as_typed_and_none_is_lost_in_another_towns_volume(generated, tmp_path, seed):
    rng, desk, marks = random.Random(seed), Desk(tmp_path), []
    desk.build(generated("rings"))
    for turn in "абв":
        word = desk.open()
        for letter in "абвгдежзик":
            marks.append(f"ъ{turn}{letter}")
            edit_at_random(word, rng, marks[-1])
        desk.take(word)
        text = desk.build(generated("rings"))
        assert printed(desk.open()) == printed(word)
        assert {what for what, _ in desk.review} <= {"conclusion"}
    other = desk.build(generated("stations")) + str(desk.review)
    assert [mark for mark in marks if mark in text and mark not in other] == []


@pytest.fixture(scope="module")
def volume(tmp_path_factory):
    """Of one house on one pipe, which fails the norms if it is long."""

    @cache
    def composed(length_m):
        sections = [pipe("1", "S", "a", length_m=length_m, year_laid=2015)]
        house = {"consumer": "Дом", "node": "a", "heating_gcal_h": 0.5}
        tables = {"sources": [{"source": "К", "node": "S"}], "consumers": [house]}
        config = write_project(tmp_path_factory.mktemp("town"), {}, sections=sections, **tables)
        return compose(assess(*load_project(config)))

    return composed


@pytest.mark.parametrize("seed", range(4))
def test_after_random_edits_and_joins_every_new_sentence_is_printed_and_no_former_one(volume, tmp_path, seed):
    def bare(text):
        return re.sub(r"\s|(?<![\d,])(?:\w\.)*\d+\.\d+(?:\.\d+)*|(?<=аблиц[аеы].)\d|(?<=исунке.)\d", "", text)

    def said(document):
        found = (one for line in lines_of(document) if line.is_prose for one in sentences(line.spans))
        return {bare(plain(one)): what_it_says(one) for one in found}

    rng, desk = random.Random(seed), Desk(tmp_path)
    before, after = (volume(100), volume(30_000))[:: 1 if seed % 2 else -1]
    desk.build(before)
    word = desk.open()
    for letter in "абвгдежзиклмнопр":
        edit_at_random(word, rng, f"ъ{letter}")
        body = [one for one in prose(word) if one.style.name != "Heading 2"]
        if rng.random() < 0.5:
            join(*body[(at := rng.randrange(len(body) - 1)) : at + 2])
    desk.take(word)
    text, then, now = bare(desk.build(after)), said(before), said(after)
    new = [one for one, wording in now.items() if wording not in then.values()]
    former = [one for one in then if len(one) > 25 and one not in "".join(now)]
    assert new and [one for one in new if one not in text] == []
    assert former and [one for one in former if one in text] == []


def test_a_verdict_that_flips_under_an_edit_is_printed(volume, tmp_path):
    desk = Desk(tmp_path)
    desk.build(volume(100))
    word = desk.open()
    retype(prose(word)[0], "расчётный год", "всё благополучно; расчётный год")
    desk.take(word)
    assert "всё благополучно" in desk.build(volume(120))
    text = desk.build(volume(30_000))
    assert "не выполняются" in text.split("\n\n")[1] and "благополучно" not in text
    assert ["благополучно" in comment.text for comment in desk.open().comments] == [True]


def test_edits_go_through_a_recalculation_and_on_to_next_year(tmp_path):
    def write(first_m):
        tables = random_tables(np.random.default_rng(1), 8)
        for section in tables["sections"]:
            section["length_m"] = 500.0
        tables["sections"][0]["length_m"] = first_m
        settings = {"inputs": "in", "horizons": [2026, 2031], "report": {"detail": "summary"}}
        write_project(folder / "in", settings, **tables).replace(folder / "config.yaml")
        return f"{sum(section['length_m'] for section in tables['sections']) / 1000:.1f}".replace(".", ",")

    def run(*words, cwd):
        done = heatrel(*words, *("--only", "pdf", "--only", "docx") * (words[0] == "build"), cwd=cwd)
        assert done.returncode == 0, done.stderr
        return done

    def check(output, length):
        word = docx.Document(output / "volume.docx")
        for text in (" ".join(map(text_of, word.paragraphs)), pdf_text(output / "volume.pdf")):
            assert re.search(rf"Всего в расчёт вошло {length}\d? км", text) and "Цель работы" not in text
            assert "Осмотр камер" in text and re.search(r"Таблица \d\.\d – Шурфовки", text)
            assert re.search(r"Рисунок \d\.\d – Камера ТК-1", text)
        assert any(cell.text == "коррозия" for table in word.tables for cell in table._cells)
        assert any(abs(shape.width.mm - 60) < 0.5 for shape in word.inline_shapes)

    folder = tmp_path / "2026"
    write(500.0)
    run("build", cwd=folder)
    word = docx.Document(file := folder / "outputs" / "volume.docx")
    retype(find(word, "Рассчитано"), "Рассчитано", "Всего в расчёт вошло")
    delete(find(word, "Цель работы"))
    heading = type_after(word, prose(word)[20], "Осмотр камер", "Heading 2")
    table = table_after(word, heading, "Таблица 1 – Шурфовки", [["Место", "Итог"], ["ТК-1", "коррозия"]])
    picture_after(word, table, "Рисунок 1 – Камера ТК-1", png())
    word.save(file)
    through_libreoffice([file], tmp_path)
    saved, length = file.read_bytes(), write(2500.0)
    assert "1 changed, 3 added, 0 moved, 1 deleted" in run("build", cwd=folder).stderr
    check(folder / "outputs", length)
    assert [path.read_bytes() for path in folder.glob("outputs/outdated/*.docx")] == [saved]

    run("build", "-o", tmp_path / "fresh", cwd=folder)
    shutil.rmtree(folder / "outputs" / "outdated")
    assert published(tmp_path / "fresh") == published(folder / "outputs")
    assert "no new edits" in run("edits", "config.yaml", cwd=folder).stdout

    word = docx.Document(file)
    type_after(word, find(word, "Осмотр камер"), "Дописано перед актуализацией.")
    word.save(file)
    run("actualise", "config.yaml", tmp_path / "2027", "--year", 2027, cwd=folder)
    run("build", cwd=tmp_path / "2027")
    check(tmp_path / "2027" / "outputs", length)
    assert "Дописано перед актуализацией." in pdf_text(tmp_path / "2027" / "outputs" / "volume.pdf")
