"""What becomes of each kind of edit when the results change, on a volume of a few lines."""

import io
import shutil
import zipfile
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.text.paragraph import Paragraph

from heatrel.cli import main
from heatrel.project.folder import ISSUE
from heatrel.project.messages import InputError, RunError
from heatrel.report.document import Cover
from heatrel.report.document.outline import as_text
from heatrel.report.edits import word_file
from heatrel.report.pdf import write_pdf
from heatrel.run.edits import edits_to_review, settle_edit, take_from_output, to_review
from heatrel.run.steps.render import publish
from tests.edits.desk import (
    Desk,
    dated,
    delete,
    find,
    join,
    kinds,
    pdf_text,
    picture_after,
    png,
    put_after,
    retype,
    split,
    table_after,
    type_after,
)

TEMPLATE = """
# Выводы {{ label("end") }}

@verdict Сети обследованы летом. **Норматив {{ "выполняется" if p >= 0.9 else "не выполняется" }}**
(таблица {{ ref("p") }}).
Вероятность равна {{ p|fixed(3) }} у потребителя {{ name|quoted }}.

@scope Рассчитано {{ km|fixed(1) }} км сетей.
Отключаются {{ count|counted("потребитель", "потребителя", "потребителей") }} из числа подключённых.

{{ table("p", "Итоги " ~ year ~ " года", [{"a": "ТЭЦ", "p": p, "b": "см. " ~ ref("next")}],
    [column("a", "Система"), column("p", "ВБР", 3), column("b", "Где")], note="Без мероприятий.") }}

## Порядок работ {{ label("next") }}

Работы ведутся летом. {{ "Часть из них срочные." if p < 0.9 else "" }}

{% if p < 0.9 %}
@urgent Сначала нужно переложить головной участок.
{% endif %}

- первый этап;
- второй этап.

## Источники {{ label("sources") }}

{% if km < 100 %}
@small Источник в городе один.
{% endif %}

Резервное топливо есть.
"""
SAMPLE = Path(__file__).parent / "stored" / "v1"


@pytest.fixture
def volume(tmp_path):
    (tmp_path / "look").mkdir()
    (tmp_path / "look" / "few.md").write_text(TEMPLATE, "utf-8")
    usual = {"p": 0.951, "name": "Школа", "km": 23.4, "count": 17, "year": 2026}
    cover = Cover("Схема", "Город", "Глава 11")
    return lambda **own: dated("few.md", usual | own, cover, templates=tmp_path / "look")


@pytest.fixture
def desk(tmp_path, volume):
    desk = Desk(tmp_path)
    desk.build(volume())
    return desk


def test_figures_and_names_stay_alive_through_two_rounds_of_edits(desk, volume):
    word = desk.open()
    retype(find(word, "Вероятность равна"), "Вероятность равна", "Наименьшая вероятность составляет")
    retype(find(word, "Отключаются"), "потребителей", "абонентов")
    retype(find(word, "Итоги"), "Итоги", "Результаты")
    desk.take(word)
    desk.build(volume(p=0.93))
    word = desk.open()
    retype(find(word, "Наименьшая"), "у потребителя", "в здании")
    desk.take(word)
    text = desk.build(volume(p=0.912, name="Баня", count=25, year=2027))
    assert "Наименьшая вероятность составляет 0,912 в здании «Баня»." in text
    assert "Отключаются 25 абонентов" in text and "Таблица 1.1 – Результаты 2027 года" in text
    assert not desk.review


def test_a_flipped_verdict_is_printed_and_the_edit_waits_in_a_comment(desk, volume):
    word = desk.open()
    retype(find(word, "Норматив"), "выполняется", "выполняется с запасом")
    desk.take(word)
    text = desk.build(volume(p=0.85))
    assert "Норматив не выполняется" in text and "с запасом" not in text
    assert kinds(desk) == ["withheld"]
    (comment,) = desk.open().comments
    assert "Норматив выполняется с запасом" in comment.text
    assert "с запасом" in desk.build(volume())


def test_deleting_the_comment_ends_the_review_and_keeps_the_edit(desk, volume):
    word = desk.open()
    retype(find(word, "Норматив"), "выполняется", "выполняется с запасом")
    desk.take(word)
    desk.build(volume(p=0.85))
    word = desk.open()
    word.comments._comments_elm.clear()
    desk.take(word)
    desk.build(volume(p=0.84))
    assert not desk.review and "с запасом" in desk.store.read_text("utf-8")


def test_an_edit_to_one_sentence_survives_a_change_in_another(desk, volume):
    word = desk.open()
    retype(find(word, "обследованы"), "летом", "в июле")
    retype(find(word, "Работы ведутся"), "летом", "с мая")
    desk.take(word)
    text = desk.build(volume(p=0.85))
    assert "Сети обследованы в июле. Норматив не выполняется" in text
    assert "Работы ведутся с мая. Часть из них срочные." in text and kinds(desk) == ["outdated"]


def test_a_deleted_verdict_comes_back_when_it_flips(desk, volume):
    word = desk.open()
    delete(find(word, "Норматив"))
    desk.take(word)
    assert "Норматив" not in desk.build(volume(p=0.93, name="Баня"))
    assert "Норматив не выполняется" in desk.build(volume(p=0.85)) and kinds(desk) == ["undeleted"]


def test_the_second_half_of_a_split_paragraph_stays_alive_and_hides_nothing(desk, volume):
    word = desk.open()
    split(find(word, "Норматив"), "Норматив")
    desk.take(word)
    assert "летом.\n\nНорматив выполняется (таблица 1.1). Вероятность равна 0,930" in desk.build(volume(p=0.93))
    text = desk.build(volume(p=0.85))
    assert "Норматив не выполняется" in text and "Норматив выполняется" not in text


@pytest.mark.parametrize(
    ("p", "old", "new"), [(0.85, "не выполняется", "выполняется"), (0.95, "выполняется", "не выполняется")]
)
def test_the_words_of_a_verdict_cannot_be_changed(desk, volume, p, old, new):
    desk.build(volume(p=p))
    word = desk.open()
    retype(find(word, "Норматив"), old, new)
    desk.take(word)
    for _ in range(2):
        assert f"Норматив {old} (" in desk.build(volume(p=p)) and kinds(desk) == ["verdict"]
        desk.take(desk.open())


def test_a_deleted_conclusion_is_listed_until_it_is_dismissed(desk, volume):
    word = desk.open()
    delete(find(word, "Норматив"))
    desk.take(word)
    desk.build(volume(p=0.93))
    assert desk.review == [("conclusion", "Норматив выполняется")]
    word = desk.open()
    word.comments._comments_elm.clear()
    desk.take(word)
    assert "Норматив" not in desk.build(volume()) and not desk.review


def copy_after(anchor, paragraph):
    return put_after(anchor, Paragraph(deepcopy(paragraph._p), paragraph._parent))


def test_a_copy_elsewhere_does_not_take_the_place_of_a_rewritten_verdict(desk, volume):
    word = desk.open()
    copy_after(find(word, "топливо"), verdict := find(word, "Норматив"))
    verdict.text = "Система надёжна."
    desk.take(word)
    text = desk.build(volume(p=0.85))
    assert "надёжна" not in text and "Норматив выполняется" not in text
    assert text.index("Норматив не выполняется") < text.index("Рассчитано")
    assert ("withheld", "Система надёжна.") in desk.review
    warnings = [one.line("en") for one in to_review(desk.config, desk.output / ISSUE)]
    assert len(warnings) == 2 and "«1 Выводы»" in warnings[0] + warnings[1] and "«1.2 Источники»" in "".join(warnings)


def test_his_own_sentences_are_listed_when_their_section_concludes_otherwise(desk, volume):
    word = desk.open()
    type_after(word, find(word, "Норматив"), "Замечаний нет.")
    find(word, "Рассчитано").add_run(" Всё хорошо.")
    desk.take(word)
    desk.build(volume(p=0.93, km=30))
    assert kinds(desk) == ["typed"] * 2
    desk.build(volume(p=0.85))
    assert kinds(desk) == ["outdated"] * 2


def test_a_copy_of_a_generated_paragraph_stays_alive(desk, volume):
    word = desk.open()
    copy_after(find(word, "топливо"), find(word, "Норматив"))
    desk.take(word)
    assert desk.build(volume(p=0.93, name="Баня")).count("0,930 у потребителя «Баня»") == 2 and not desk.review


def test_half_a_paragraph_is_not_taken_for_a_deleted_one_that_it_resembles(desk, volume, tmp_path):
    repair = "@repair Авария тяжёлая. Чтобы дома не остыли, ремонт должен занять {{ km|fixed(1) }} ч. "
    spare = "Наготове нужны передвижные котельные.\n\n"
    template = TEMPLATE.replace("@scope", f"{repair}{spare}@scope") + f"\n@spare {spare}"
    (tmp_path / "look" / "few.md").write_text(template, "utf-8")
    desk.build(volume())
    word = desk.open()
    delete([one for one in word.paragraphs if one.text.startswith("Наготове")][-1])
    retype(split(find(word, "Авария"), "Чтобы"), "ремонт должен занять", "надо успеть за")
    desk.take(word)
    text = desk.build(volume(km=30))
    assert "надо успеть за 30,0 ч" in text and text.count("Наготове") == 1 and not desk.review
    assert "deleted: true" in desk.store.read_text("utf-8")


def test_a_whole_number_that_he_gave_his_table_follows_it(desk, volume):
    word = desk.open()
    lead = type_after(word, find(word, "топливо"), "Состав дан в таблице 9. Нормы даны в таблице 9 СП 124.")
    table_after(word, lead, "Таблица 9 – Бригады", [["Бригада", "Человек"], ["Первая", "5"]])
    desk.take(word)
    assert "Состав дан в таблице 1.2. Нормы даны в таблице 9 СП" in desk.build(volume())


def test_joined_paragraphs_keep_the_figures_of_both(desk, volume):
    word = desk.open()
    join(find(word, "Норматив"), find(word, "Рассчитано"))
    desk.take(word)
    assert "0,930 у потребителя «Школа». Рассчитано 30,0 км" in desk.build(volume(p=0.93, km=30))


@pytest.mark.parametrize("is_copy", [False, True])
@pytest.mark.parametrize("end", ["сетей.", "сетей", "сетей, и "])
def test_a_former_verdict_does_not_survive_however_it_was_joined(desk, volume, tmp_path, end, is_copy):
    first = "@about Описаны все участки и камеры городских магистральных и квартальных тепловых сетей.\n\n"
    verdict = '@verdict Норматив **{{ "выполняется" if p >= 0.9 else "не выполняется" }}**:'
    (tmp_path / "look" / "few.md").write_text(f"# Выводы\n\n{first}{verdict}\n", "utf-8")
    desk.build(volume(p=0.85))
    word = desk.open()
    first, second = find(word, "Описаны"), find(word, "Норматив")
    retype(first, "сетей.", end)
    first._p.extend(deepcopy(run._r) for run in second.runs)
    if not is_copy:
        delete(second)
    desk.take(word)
    assert f"{end}Норматив не выполняется" in desk.build(volume(p=0.85))
    text = desk.build(volume())
    assert "не выполняется" not in text and "Норматив выполняется" in text and "withheld" in kinds(desk)


def test_a_name_that_he_typed_over_is_withheld_when_the_computed_one_changes(desk, volume):
    word = desk.open()
    retype(find(word, "Вероятность равна"), "«Школа»", "СОШ")
    desk.take(word)
    assert "0,930 у потребителя СОШ" in desk.build(volume(p=0.93)) and not desk.review
    assert "у потребителя «Баня»" in desk.build(volume(name="Баня")) and kinds(desk) == ["withheld"]


@pytest.mark.parametrize(("column", "is_new"), [(0, False), (0, True), (1, False)])
def test_text_in_the_row_of_a_formula_is_listed(desk, volume, tmp_path, column, is_new):
    formula = '\n{% call formula("f") %}\nx = 1\n{% endcall %}\n'
    (tmp_path / "look" / "few.md").write_text(TEMPLATE + formula, "utf-8")
    desk.build(volume())
    word = desk.open()
    cell = word.tables[-1].cell(0, column)
    (cell.add_paragraph() if is_new else cell.paragraphs[0]).add_run(" без резерва")
    desk.take(word)
    desk.build(volume())
    assert desk.review == [("object", "формула: без резерва")]
    assert len(list(desk.store.parent.glob("received/*.docx"))) == 1


def test_computed_numbers_and_cells_are_reported_and_not_taken(desk, volume):
    word = desk.open()
    retype(find(word, "Рассчитано"), "23,4", "25")
    word.tables[-1].cell(1, 1).text = "0,999"
    desk.take(word)
    text = desk.build(volume())
    assert "Рассчитано 23,4 км сетей" in text and "0,999" not in text
    assert kinds(desk) == ["number", "cell"] and desk.review[0][1] == "23,4 → 25" and "0,999" in desk.review[1][1]
    assert len(list(desk.store.parent.glob("received/*.docx"))) == 1


def test_a_typed_number_is_reported_once_it_is_no_longer_the_result(desk, volume):
    word = desk.open()
    type_after(word, find(word, "топливо"), "Заказчику известны 23,4 км, 17 потребителей и 555 колодцев.")
    desk.take(word)
    desk.build(volume(p=0.93))
    assert kinds(desk) == ["typed"]
    desk.build(volume(km=30, count=18))
    assert desk.review == [("stale", "23,4; 17")]


def test_what_is_added_is_numbered_with_the_rest_and_references_follow(desk, volume):
    word = desk.open()
    lead = type_after(word, find(word, "Рассчитано"), "Шурфовки даны в таблице 1.9, итоги в таблице 1.1.")
    table_after(word, lead, "Таблица 1.9 – Шурфовки", [["Место", "Число"], ["ТК-1", "2"]])
    heading = type_after(word, find(word, "Без мероприятий"), "Осмотр", "Heading 2")
    picture_after(word, heading, "Рисунок 7 – Камера", png())
    desk.take(word)
    text = desk.build(volume())
    assert "даны в таблице 1.1, итоги в таблице 1.2." in text and "выполняется (таблица 1.2)" in text
    assert "Таблица 1.1 – Шурфовки\nМесто | Число\nТК-1 | 2" in text and "ТЭЦ | 0,951 | см. 1.2" in text
    assert "## 1.1 Осмотр\n\nРисунок 1.1 – Камера\n\n## 1.2 Порядок работ" in text
    word = desk.open()
    word.tables[-2].cell(1, 1).text = "3"
    desk.take(word)
    assert "ТК-1 | 3" in desk.build(volume()) and not desk.review


def test_a_deleted_table_takes_its_references_with_it(desk, volume):
    word = desk.open()
    delete(find(word, "Итоги"), word.tables[-1], find(word, "Без мероприятий"))
    desk.take(word)
    text = desk.build(volume())
    assert "Норматив выполняется. Вероятность" in text and "Итоги" not in text and kinds(desk) == ["shortened"]


def section(word):
    return [find(word, words) for words in ("Порядок работ", "Работы ведутся", "первый", "второй")]


def test_a_new_result_goes_with_its_moved_section(desk, volume):
    word = desk.open()
    put_after(find(word, "топливо"), *section(word))
    desk.take(word)
    text = desk.build(volume(p=0.85))
    places = [text.index(words) for words in ("1.1 Источники", "топливо", "1.2 Порядок", "Сначала нужно", "первый")]
    assert places == sorted(places) and text.index("срочные") > places[2]


def test_a_new_result_brings_back_the_heading_of_a_deleted_section(desk, volume):
    word = desk.open()
    delete(*section(word))
    desk.take(word)
    assert "Порядок" not in desk.build(volume())
    text = desk.build(volume(p=0.85))
    assert text.index("Порядок работ") < text.index("Сначала нужно") and "первый этап" not in text


def test_what_has_lost_its_place_is_listed(desk, volume):
    word = desk.open()
    retype(find(word, "в городе один"), "один", "только один")
    type_after(word, find(word, "в городе"), "Он построен давно.")
    desk.take(word)
    assert desk.build(volume(km=200)).endswith("Резервное топливо есть.\n\nОн построен давно.")
    assert kinds(desk) == ["unplaced", "shifted", "typed"] and desk.review[0][1] == "Источник в городе только один."


def test_tracked_changes_count_as_accepted_and_a_reviewers_comment_is_listed(desk, volume):
    word = desk.open()
    who = f'{nsdecls("w")} w:id="900" w:author="Эксперт"'
    fuel, first = find(word, "топливо"), find(word, "первый")
    retype(fuel, " есть.", " ")
    fuel._p.append(parse_xml(f"<w:del {who}><w:r><w:delText>есть</w:delText></w:r></w:del>"))
    fuel._p.append(parse_xml(f"<w:ins {who}><w:r><w:t>за</w:t></w:r><w:r><w:t>везено.</w:t></w:r></w:ins>"))
    first._p.pPr.append(parse_xml(f"<w:rPr {nsdecls('w')}><w:del w:id='901' w:author='Эксперт'/></w:rPr>"))
    first.add_run(" ")
    word.add_comment(fuel.runs[0], "Какое?", "Эксперт")
    desk.take(word)
    text = desk.build(volume())
    assert "Резервное топливо завезено." in text and "– первый этап; второй этап." in text
    assert desk.review == [("comment", "Эксперт: Какое?")]


def test_the_way_that_word_saves_makes_no_edits(desk):
    """Russian Word renames the styles' ids, cuts runs at every spelling mark, and renumbers fields."""
    word = desk.open()
    names = {style.style_id: f"a{number}" for number, style in enumerate(word.styles)}
    for root in (word.element, word.styles.element, word.part.numbering_part.element):
        for element in root.iter(*map(qn, ("w:style", "w:pStyle", "w:basedOn", "w:tblStyle"))):
            element.attrib.update({key: names.get(value, value) for key, value in element.attrib.items()})
    retype(find(word, "Норматив"), "1.1", "1.7")
    for piece in [one for one in word.element.iter(qn("w:t")) if len(one.text) > 1]:
        run, piece.attrib[qn("xml:space")] = piece.getparent(), "preserve"
        run.addnext(twin := deepcopy(run))
        run.addnext(parse_xml(f'<w:proofErr {nsdecls("w")} w:type="spellStart"/>'))
        piece.text, twin.find(qn("w:t")).text = piece.text[:1], piece.text[1:]
    for mark in list(word.element.iter(qn("w:bookmarkStart"))):
        word.element.body.insert(0, mark)
    assert "no new edits" in desk.take(word)[0].line("en") and not desk.store.exists()


def test_two_copies_of_one_issue_are_both_taken_even_after_a_later_build(desk, volume, tmp_path):
    first, second = desk.open(), desk.open()
    retype(find(first, "топливо"), "есть", "завезено")
    own = type_after(first, find(first, "в городе"), "Котельная построена в прошлом веке.")
    desk.take(first, tmp_path / "a.docx")
    retype(own, "построена", "была построена")
    desk.take(first, tmp_path / "a.docx")
    desk.build(volume(km=30))
    retype(find(second, "Рассчитано"), "Рассчитано", "Учтено")
    retype(find(second, "топливо"), "есть", "закуплено")
    desk.take(second, tmp_path / "b.docx")
    text = desk.build(volume(km=31))
    assert "Учтено 31,0 км" in text and text.count("Котельная") == 1 and "была построена" in text
    assert "закуплено" in text and ("replaced", "Резервное топливо завезено.") in desk.review


def test_what_a_volume_cannot_hold_is_listed(desk, volume):
    word = desk.open()
    find(word, "топливо")._p.append(parse_xml(f"<m:oMath {nsdecls('m')}><m:r><m:t>x=1</m:t></m:r></m:oMath>"))
    retype(find(word, "ГОРОД" if "ГОРОД" in word.element.xml else "Город"), "Город", "Село")
    desk.take(word)
    desk.build(volume())
    assert desk.review == [("object", "формула: x=1"), ("cover", "Село")]


def test_typed_signs_stay_text(desk, volume):
    word, awkward = desk.open(), '<b>{{ 7*7 }}</b> & "a": #1 $x_{ =1+1'
    type_after(word, find(word, "топливо"), awkward)
    desk.take(word)
    assert awkward in desk.build(volume())


def test_odd_tables_and_pictures_are_printed(desk, volume, tmp_path):
    word, cells = desk.open(), [f"столбец {number}" for number in range(40)]
    last = table_after(word, find(word, "топливо"), "Таблица – Одна строка", [["Только", "шапка"]])
    last = table_after(word, last, "Таблица – Широкая", [cells, cells, ["", *cells[1:]]])
    last = table_after(word, last, "Без названия", [["Текст"], ["слово " * 1500 + "конец"]])
    picture_after(word, last, "Подписи нет", png(3, 900))
    delete(find(word, "Выводы"))
    desk.take(word)
    desk.build(volume())
    write_pdf(desk.volume, tmp_path / "volume.pdf", tmp_path / "figures", tmp_path / "pages")
    text = pdf_text(tmp_path / "volume.pdf")
    assert all(words in text for words in ("шапка", "39", "конец", "Подписи нет", "Рисунок"))
    assert "no new edits" in desk.take(desk.open())[0].line("en")


def test_a_build_goes_on_past_a_damaged_file_but_not_past_one_saved_meanwhile(desk):
    desk.file.write_bytes(b"not a zip")
    (warning,) = take_from_output(desk.config, desk.output)
    assert warning.severity == "warning" and "damaged" in warning.line("en")
    with pytest.raises(RunError):
        publish(SimpleNamespace(run=SimpleNamespace(output=desk.output, word_file="the hash at the start")))
    assert desk.file.read_bytes() == b"not a zip"


def test_other_files_are_refused_and_nothing_is_stored(desk, volume, tmp_path, monkeypatch):
    other = Desk(tmp_path / "other")
    other.build(volume(km=1))
    (tmp_path / "cut.docx").write_bytes(desk.file.read_bytes()[:3000])
    with zipfile.ZipFile(tmp_path / "empty.docx", "w") as archive:
        archive.writestr("a", "")
    word = desk.open()
    word.core_properties.keywords = ""
    word.save(tmp_path / "cleared.docx")
    word = desk.open()
    delete(*word.paragraphs)
    word.save(tmp_path / "bare.docx")
    causes = {tmp_path / "bare.docx": "not one heading"}
    causes |= {other.file: "another project's", tmp_path / "cleared.docx": "lost the mark"}
    for file, cause in (causes | {tmp_path / name: "damaged" for name in ("cut.docx", "empty.docx")}).items():
        with pytest.raises(InputError) as caught:
            desk.take(file=file)
        assert cause in caught.value.lines("en") and file.name in caught.value.lines("en")
    for limit, value in (("MOST_PARAGRAPHS", 5), ("LARGEST_MB", 0.03)):
        with monkeypatch.context() as patch, pytest.raises(InputError) as caught:
            patch.setattr(word_file, limit, value)
            desk.take()
        assert "too large" in caught.value.lines("en")
    assert not desk.store.parent.exists()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("format_version: 2", "later release"),
        ("format_version: 1\nedits: [", "cannot be read"),
        ("format_version: 1\nedits: [{id: a, kind: item, after: '', text: '<b>'}]", "edits 1 text"),
        ("format_version: 1\nedits: [{id: a, kind: figure, after: '', picture: ../a.png}]", "edits 1 picture"),
        ("format_version: 1\nedits: [{id: a, kind: figure, after: '', picture: a.png}]", "missing or damaged"),
    ],
)
def test_a_faulty_store_stops_the_build(desk, volume, content, cause):
    desk.store.parent.mkdir()
    desk.store.write_text(content)
    with pytest.raises(InputError) as caught:
        desk.build(volume())
    assert cause in caught.value.lines("en")


def test_the_stored_sample_of_format_1_is_still_read(tmp_path, volume):
    """The sample is never written again: it stands for the projects that users keep."""
    desk = Desk(shutil.copytree(SAMPLE, tmp_path / "kept"))
    assert "1 changed" in desk.take(file=desk.output / "edited.docx")[0].line("en")
    text = desk.build(volume(km=30, p=0.93))
    for words in ("Учтено 30,0 км", "## 1.1 Осмотр", "ТК-1 | 2", "Рисунок 1.1 – Камера", "\n\nВероятность равна 0,930"):
        assert words in text
    assert "Источник в городе" not in text and text.index("второй") < text.index("первый") and "завезено" in text
    assert kinds(desk) == ["stale", "cell", "typed", "typed", "typed"]


def test_a_paragraph_that_was_joined_to_a_verdict_is_printed_when_that_flips(desk, volume):
    word = desk.open()
    retype(find(word, "Норматив"), "выполняется", "выполняется с запасом")
    join(find(word, "Норматив"), find(word, "Рассчитано"))
    desk.take(word)
    text = desk.build(volume(p=0.85))
    assert "Норматив не выполняется" in text and text.count("Рассчитано 23,4 км") == 1 and kinds(desk) == ["withheld"]
    (item,) = edits_to_review(desk.config, desk.output)
    assert item.kept is None and "с запасом" in item.edited and "не выполняется" in item.generated
    with pytest.raises(InputError):
        settle_edit(desk.config, desk.output, item.key, keep=True)
    settle_edit(desk.config, desk.output, item.key, keep=False)
    assert not edits_to_review(desk.config, desk.output)
    assert desk.build(volume()) == as_text(volume()).replace("\u00a0", " ") and not desk.review


@pytest.fixture
def plain_result(desk, volume, tmp_path):
    result = "@heads Напор {% if km < 100 %}достаточен{% else %}мал{% endif %} на {{ km|fixed(1) }} км.\n\nРезервное"
    (tmp_path / "look" / "few.md").write_text(TEMPLATE.split("{% if km")[0] + result + " топливо есть.", "utf-8")
    desk.build(volume())
    return desk.open()


@pytest.mark.parametrize("own", [" Насосы подойдут.", None])
def test_his_own_words_are_listed_when_a_plain_result_beside_them_changes(desk, volume, plain_result, own):
    fuel = find(plain_result, "топливо")
    fuel.add_run(own) if own else retype(fuel, "есть", "есть, и напор подойдёт")
    desk.take(plain_result)
    desk.build(volume(km=30))
    assert not desk.review
    assert "Напор мал" in desk.build(volume(km=200)) and kinds(desk) == ["typed"]


@pytest.mark.parametrize(
    ("old", "new"), [("достаточен", "недостаточен"), ("достаточен", "не достаточен"), ("есть", "нет")]
)
def test_a_plain_result_that_he_turns_round_is_listed(desk, volume, plain_result, old, new):
    retype(find(plain_result, old), old, new)
    desk.take(plain_result)
    assert new in desk.build(volume()) and desk.review == [("conclusion", old)]


def test_a_withheld_wording_can_be_kept_and_is_then_watched_again(desk, volume, plain_result, capsys):
    retype(find(plain_result, "Напор"), "Напор достаточен", "Напор проверен")
    desk.take(plain_result)
    assert "Напор мал на 200,0 км" in desk.build(volume(km=200))
    (item,) = edits_to_review(desk.config, desk.output)
    texts = [text.replace("\u00a0", " ") for text in (item.generated, item.edited, item.kept)]
    assert texts == ["Напор мал на 200,0 км.", "Напор проверен на 23,4 км.", "Напор проверен на 200,0 км."]
    desk.config.touch()
    for words in (["--list"], ["--keep", item.key], ["--list"]):
        assert main(["--lang", "en", "edits", str(desk.config), "-o", str(desk.output), *words]) == 0
    said = capsys.readouterr().out
    assert said.count(f"[{item.key}] «1.2 Источники»") == 1 and said.endswith("there is nothing to review\n")
    assert "Напор проверен на 300,0 км" in desk.build(volume(km=300)) and not desk.review
    assert "Напор достаточен" in desk.build(volume()) and kinds(desk) == ["withheld"]


def test_what_was_not_taken_is_listed_at_once_and_can_be_dismissed(desk, volume):
    word = desk.open()
    retype(find(word, "Рассчитано"), "23,4", "25")
    desk.take(word)
    (item,) = edits_to_review(desk.config, desk.output)
    assert (item.what, item.detail, item.has_edit, item.kept) == ("number", "23,4 → 25", False, None)
    settle_edit(desk.config, desk.output, item.key, keep=False)
    desk.build(volume())
    assert not desk.review


def test_a_line_between_a_caption_and_its_table_or_picture_parts_neither(desk, volume):
    word = desk.open()
    type_after(word, find(word, "Итоги"), "Данные на январь.")
    caption = picture_after(word, find(word, "топливо"), "Рисунок 1 – Склад", png())
    caption.insert_paragraph_before("Снято в мае.")
    desk.take(word)
    text = desk.build(volume(year=2027))
    assert "Данные на январь.\n\nТаблица 1.1 – Итоги 2027 года\nСистема" in text and text.count("Таблица") == 1
    assert text.endswith("Рисунок 1.1 – Склад\n\nСнято в мае.") and not desk.review


@pytest.mark.parametrize("renamed", ["Порядок работ", "Источники"])
def test_a_heading_that_was_renamed_beside_a_move_is_the_same_heading(desk, volume, renamed):
    word = desk.open()
    put_after(find(word, "топливо"), *section(word))
    retype(find(word, renamed), renamed, "Прочее")
    assert "1 changed, 0 added" in desk.take(word)[0].line("en")
    text = desk.build(volume(p=0.85))
    assert "см. 1.2" in text and renamed not in text and desk.review == [("outdated", "Прочее")]


def test_edits_that_were_undone_in_the_same_file_are_undone(desk, volume):
    word, untouched = desk.open(), desk.open()
    retype(find(word, "Рассчитано"), "Рассчитано", "Учтено")
    delete(find(word, "в городе один"))
    type_after(word, find(word, "топливо"), "Это мазут.")
    put_after(find(word, "второй"), find(word, "первый"))
    desk.take(word)
    retype(find(untouched, "ведутся"), "летом", "зимой")
    desk.take(untouched)
    assert desk.build(volume()) == as_text(volume()).replace("\u00a0", " ").replace("ведутся летом", "ведутся зимой")
    assert kinds(desk) == ["replaced"] * 2


def test_a_deleted_paragraph_that_is_pasted_back_from_an_old_copy_is_alive(desk, volume):
    word = desk.open()
    delete(old := find(word, "Рассчитано"))
    desk.take(word)
    desk.build(volume())
    word = desk.open()
    type_after(word, find(word, "Норматив"), old.text)
    desk.take(word)
    assert desk.build(volume(km=30)).count("Рассчитано 30,0 км") == 1


def test_a_copy_of_a_computed_table_is_listed_and_watched(desk, volume):
    word = desk.open()
    type_after(word, find(word, "топливо"), "Таблица 5 – Для справки")._p.addnext(deepcopy(word.tables[-1]._tbl))
    desk.take(word)
    desk.build(volume(p=0.93))
    assert desk.review == [("stale", "0,951"), ("copy", "Для справки")]


def _struck(word):
    find(word, "топливо").runs[0].font.strike = True


def _linked(word):
    link = word.part.relate_to("https://example.org/act", RELATIONSHIP_TYPE.HYPERLINK, is_external=True)
    xml = f'<w:hyperlink {nsdecls("w", "r")} r:id="{link}"><w:r><w:t>Акт</w:t></w:r></w:hyperlink>'
    find(word, "топливо")._p.append(parse_xml(xml))


def _other_sign(word):
    sign = next(one for one in word.element.iter(qn("m:t")) if "+" in one.text)
    sign.text = sign.text.replace("+", "−")


def _entry(word):
    return next(one for one in word.paragraphs if one.style.name == "toc 1")


def _unstamped(word):
    """From one header, though others have the same words."""
    for piece in word.sections[-1].header._element.iter(qn("w:t")):
        piece.text = ""


def _pictured(paragraph):
    paragraph.add_run().add_picture(io.BytesIO(png()))


@pytest.mark.parametrize(
    ("change", "what", "words"),
    [
        (lambda word: _pictured(word.tables[-1].cell(0, 0).paragraphs[0]), "object", "рисунок"),
        (
            lambda word: type_after(
                word, next(one for one in word.paragraphs if one.style.name == "toc 1"), "Введение"
            ),
            "contents",
            "Введение",
        ),
        (lambda word: retype(_entry(word), "Выводы", "Заключение"), "contents", "Заключение"),
        (lambda word: retype(word.tables[-2].cell(0, 1).paragraphs[0], "ВБР", "Вероятность"), "column", "Вероятность"),
        (_unstamped, "frame", "→ —"),
        (_other_sign, "formula", "−"),
        (_struck, "object", "Резервное топливо"),
        (_linked, "object", "example.org/act"),
        (lambda word: _pictured(find(word, "Город")), "cover", "Рисунок"),
        (lambda word: delete(find(word, "Город")), "cover", "Город → —"),
        (lambda word: word.add_comment(find(word, "Город").runs[0], "Какой?", "Эксперт"), "comment", "Какой?"),
        (lambda word: word.sections[-1].footer.add_paragraph("Проверил Петров"), "frame", "Петров"),
    ],
)
def test_a_difference_that_is_no_edit_is_reported(desk, volume, tmp_path, change, what, words):
    formula = '\n{% call formula("f") %}\nx = y + 1\n{% endcall %}\n'
    (tmp_path / "look" / "few.md").write_text(TEMPLATE + formula, "utf-8")
    desk.build(volume())
    change(word := desk.open())
    desk.take(word)
    desk.build(volume())
    assert kinds(desk) == [what] and words in desk.review[0][1]


def test_a_cell_that_was_emptied_in_a_stamp_is_reported(desk, volume):
    desk.build(framed := replace(volume(), frame="gost"))
    word = desk.open()
    next(one for one in word.sections[-1].footer._element.iter(qn("w:t")) if "Изм" in one.text).text = ""
    desk.take(word)
    desk.build(framed)
    assert desk.review == [("frame", "Изм. → —")]


def test_a_row_that_starts_further_right_keeps_its_columns(desk, volume):
    word = desk.open()
    table = table_after(word, find(word, "топливо"), "Таблица 1 – Склады", [["Место", "Запас"], ["", "мазут"]])
    row = table.rows[1]._tr
    row.remove(row.tc_lst[0])
    row.get_or_add_trPr().append(parse_xml(f'<w:gridBefore {nsdecls("w")} w:val="1"/>'))
    desk.take(word)
    assert "Место | Запас\n | мазут" in desk.build(volume())


def test_two_items_that_were_joined_into_one_sentence_both_stay_alive(desk, volume, tmp_path):
    items = "- вероятность равна {{ p|fixed(3) }};\n- исходных данных хватает для расчёта {{ km|fixed(1) }} км сетей."
    (tmp_path / "look" / "few.md").write_text(f"# Выводы\n\n@verdict Итоги:\n\n{items}\n", "utf-8")
    desk.build(volume())
    word = desk.open()
    join(find(word, "вероятность"), find(word, "исходных"))
    desk.take(word)
    assert "0,930; исходных данных хватает для расчёта 30,0 км" in desk.build(volume(p=0.93, km=30)) and not desk.review
