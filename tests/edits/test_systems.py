"""Edits in a volume whose chapters repeat each other, as those of a town's systems do."""

import pytest
from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.opc.packuri import PackURI
from docx.opc.part import Part
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls

from heatrel.report.document import Cover
from heatrel.run.edits import edits_to_review, settle_edit
from tests.edits.desk import Desk, dated, delete, find, join, kinds, put_after, retype, table_after, text_of, type_after

TEMPLATE = """
{% macro length(metres) %}{% if metres >= 1000 %}{{ (metres / 1000)|fixed(1) }} км{% else %}\
{{ metres|fixed }} м{% endif %}{% endmacro %}
# Итоги {{ label("summary") }}

@all Рассчитаны все системы. Требуемой надёжности не имеют {{ total|fixed }} зданий города.

{% for name, p, count in [("Заречная", first, 12), ("Центральная", second, own)] %}
# Система {{ name|quoted }} {{ label("system" ~ loop.index) }}

## Требования {{ label("norms" ~ loop.index) }}

@about Длина сети {{ name|quoted }} равна {{ length(metres) }}; колец {{ "нет" if metres < 5000 else "много" }}.

@verdict Требования надёжности **{{ "выполняются" if p >= 0.9 else "не выполняются" }}** в {{ year|fixed }} году.

@cause Наименьшая ВБР, {{ p|fixed(3) }}, получена для самого дальнего потребителя этой системы.

@count Это система {{ name|quoted }}. Требуемой надёжности не имеют {{ count|fixed }} зданий города.

## Путь {{ label("path" ~ loop.index) }}

@end ВБР в конце пути равна {{ p|fixed(4) }}.

{{ table("steps" ~ loop.index, "Шаги пути " ~ name|quoted, [{"a": name}], [column("a", "Узел")],
    note="Данные " ~ year ~ " года.") }}

{% endfor %}
# Прочее {{ label("rest") }}

@fuel Резервное топливо есть.
"""
COPY = "Требуемой надёжности не имеют 40 зданий города."


@pytest.fixture
def volume(tmp_path):
    (tmp_path / "few.md").write_text(TEMPLATE, "utf-8")
    usual = {"first": 0.98, "second": 0.77, "own": 40, "total": 40, "metres": 950, "year": 2026}
    return lambda **own: dated("few.md", usual | own, Cover("Схема", "Город", "Глава"), templates=tmp_path)


@pytest.fixture
def desk(tmp_path, volume):
    desk = Desk(tmp_path)
    desk.build(volume())
    return desk


@pytest.mark.parametrize(
    "edit",
    [
        lambda word: find(word, "0,9800").add_run(" (выше норматива)"),
        lambda word: find(word, "0,9800").add_run(" ✓"),
        lambda word: retype(find(word, "0,9800"), "равна", "высока:"),
        lambda word: retype(find(word, "Шаги пути"), "пути", "надёжного пути"),
        lambda word: retype(find(word, "Система «Заречная»"), "Система", "Надёжная система"),
        lambda word: type_after(word, find(word, "0,9800"), "Замечаний нет", "Heading 2"),
        lambda word: type_after(word, find(word, "топливо"), "В Заречной всё хорошо."),
        lambda word: table_after(word, find(word, "топливо"), "Таблица 1", [["Система", "Итог"], ["Заречная", "да"]]),
    ],
)
@pytest.mark.parametrize("flip", [{"first": 0.88}, {"second": 0.96}])
def test_what_he_adds_is_listed_when_any_systems_verdict_flips(desk, volume, edit, flip):
    edit(word := desk.open())
    desk.take(word)
    desk.build(volume())
    assert not desk.review
    desk.build(volume(**flip))
    assert kinds(desk) == ["typed"]


@pytest.mark.parametrize(
    ("text", "listed"),
    [
        ("Его завозят осенью.", []),
        ("Его завозят и в Заречную.", ["typed"]),
        ("Нарушений нормативов в городе нет.", ["typed"]),
        ("Дом на окраине имеет ВБР 0,82.", ["stale"]),
        ("Дом на окраине имеет ВБР 0,81.", ["typed"]),
    ],
)
def test_a_number_name_or_judgement_is_listed_when_a_result_changes_elsewhere(desk, volume, text, listed):
    desk.build(volume(second=0.8192))
    type_after(word := desk.open(), find(word, "топливо"), text)
    desk.take(word)
    desk.build(volume(second=0.87))
    assert kinds(desk) == listed


def test_his_words_are_watched_where_he_moves_them_later(desk, volume):
    word = desk.open()
    type_after(word, find(word, "топливо"), "Замечаний нет.")
    desk.take(word)
    desk.build(volume())
    word = desk.open()
    put_after(find(word, "Длина сети"), find(word, "Замечаний"))
    desk.take(word)
    desk.build(volume(first=0.88))
    assert desk.review == [("outdated", "Замечаний нет.")]


def test_a_copy_takes_the_figures_of_its_own_chapter(desk, volume):
    word = desk.open()
    type_after(word, find(word, "0,7700"), COPY)
    desk.take(word)
    text = desk.build(volume(own=41, total=53))
    assert text.count("41 зданий") == 2 and text.count("53 зданий") == 1 and not desk.review


def test_a_copy_whose_source_cannot_be_told_is_frozen_and_reported(desk, volume):
    word = desk.open()
    type_after(word, find(word, "топливо"), COPY)
    desk.take(word)
    assert desk.build(volume(own=41, total=53)).endswith(COPY) and kinds(desk) == ["stale", "twin"]


def test_a_copy_from_another_system_keeps_that_systems_figure(desk, volume):
    word = desk.open()
    retype(find(word, "0,770,"), "получена", "найдена")
    type_after(word, find(word, "0,7700"), text_of(find(word, "0,980,")))
    desk.take(word)
    assert desk.build(volume(first=0.97, second=0.76)).count("ВБР, 0,970, получена") == 2 and not desk.review


def test_a_refused_verdict_of_one_system_does_not_hold_back_a_join_in_another(desk, volume):
    word = desk.open()
    retype(find(word, "не выполняются"), "не выполняются", "выполняются частично")
    join(find(word, "надёжности выполняются в"), find(word, "0,980,"))
    desk.take(word)
    assert "году. Наименьшая ВБР, 0,970" in desk.build(volume(first=0.97)) and kinds(desk) == ["verdict"]
    assert "году.\n\nНаименьшая ВБР, 0,880" in desk.build(volume(first=0.88))
    assert sorted(kinds(desk)) == ["verdict", "withheld"]


def test_a_unit_goes_with_its_figure(desk, volume):
    word = desk.open()
    retype(find(word, "Длина сети"), "колец нет", "сеть тупиковая")
    desk.take(word)
    assert "равна 1,0 км; сеть тупиковая" in desk.build(volume(metres=1040)) and not desk.review
    word = desk.open()
    retype(find(word, "Длина сети"), "Длина", "Протяжённость")
    desk.take(word)
    assert "равна 900 м; сеть тупиковая" in desk.build(volume(metres=900)) and not desk.review
    assert "тупиковая" not in desk.build(volume(metres=6000))
    (item,) = edits_to_review(desk.config, desk.output)
    settle_edit(desk.config, desk.output, item.key, keep=True)
    assert "равна 6,0 км; сеть тупиковая" in desk.build(volume(metres=6000))


def test_a_unit_that_he_spelt_out_is_never_printed_with_a_figure_in_another(desk, volume):
    word = desk.open()
    retype(find(word, "Длина сети"), " м;", " метров;")
    desk.take(word)
    assert "900 метров" in desk.build(volume(metres=900))
    assert "метров" not in desk.build(volume(metres=1040)) and kinds(desk) == ["withheld"]


def test_the_year_in_a_reworded_note_moves_on(desk, volume):
    word = desk.open()
    retype(find(word, "Данные 2026"), "Данные", "Сведения")
    desk.take(word)
    assert "Сведения 2027 года" in desk.build(volume(year=2027)) and not desk.review


@pytest.mark.parametrize(("pasted", "now"), [("0,980,", "0,970,"), ("0,770,", "0,760,")])
def test_a_join_and_a_paste_of_either_systems_sentence_keep_their_own_figures(desk, volume, pasted, now):
    word = desk.open()
    type_after(word, find(word, "топливо"), text_of(find(word, pasted)))
    retype(find(word, "0,770,"), "системы.", "системы. Он в низине.")
    join(find(word, "надёжности выполняются в"), find(word, "0,980,"))
    desk.take(word)
    text = desk.build(volume(first=0.97, second=0.76))
    assert "выполняются в 2026 году. Наименьшая ВБР, 0,970," in text and now in text.split("топливо")[1]
    assert not desk.review


@pytest.mark.parametrize(("typed", "change"), [("0,95 км;", "950 → 0,95"), ("950 км;", "м → км")])
def test_a_paragraph_with_another_figure_or_unit_is_refused_whole_until_he_keeps_it(desk, volume, typed, change):
    word = desk.open()
    about = find(word, "Длина сети")
    about.text = text_of(about).replace("950 м;", typed).replace("Длина", "Протяжённость")
    desk.take(word)
    assert "Длина сети «Заречная» равна 950 м;" in desk.build(volume())
    assert desk.review == [("overtyped", f"{text_of(about)} ({change})")]
    settle_edit(desk.config, desk.output, edits_to_review(desk.config, desk.output)[0].key, keep=True)
    assert text_of(about) in desk.build(volume()) and not desk.review
    assert "Протяжённость" not in desk.build(volume(metres=1040))


def test_a_number_typed_over_does_not_cost_him_an_earlier_wording(desk, volume):
    for old, new in [("Длина", "Протяжённость"), ("950", "900")]:
        word = desk.open()
        retype(find(word, "равна 950"), old, new)
        desk.take(word)
        assert "Протяжённость сети «Заречная» равна 950 м" in desk.build(volume())
    assert desk.review == [("number", "950 → 900")]


def test_a_withheld_paragraph_is_not_printed_in_another_systems_chapter(desk, volume):
    word = desk.open()
    retype(about := find(word, "Длина сети"), "колец нет", "сеть тупиковая")
    type_after(word, put_after(find(word, "0,7700"), about), "Это важно.")
    desk.take(word)
    text = desk.build(volume(metres=6000))
    assert text.index("«Заречная» равна 6,0 км") < text.index("Центральная") and "0,7700.\n\nЭто важно." in text


def test_his_sentence_after_a_verdict_stays_and_is_listed_when_that_flips(desk, volume):
    word = desk.open()
    find(word, "надёжности выполняются в").add_run(" Сети проходят в низине.")
    desk.take(word)
    assert "не выполняются в 2026 году. Сети проходят в низине." in desk.build(volume(first=0.88))
    assert kinds(desk) == ["outdated"] and desk.review[0][1].endswith("в низине.")


def test_a_footnote_an_index_and_a_deleted_failing_verdict(desk, volume):
    word, names = desk.open(), nsdecls("w")
    notes = (
        f'<w:footnotes {names}><w:footnote w:id="2"><w:p><w:r><w:t>По акту</w:t></w:r></w:p></w:footnote></w:footnotes>'
    )
    part = Part(PackURI("/word/footnotes.xml"), CONTENT_TYPE.WML_FOOTNOTES, notes.encode(), word.part.package)
    word.part.relate_to(part, RELATIONSHIP_TYPE.FOOTNOTES)
    figure = next(run for run in find(word, "0,9800").runs if "0,9800" in run.text)
    figure._r.addnext(parse_xml(f'<w:r {names}><w:footnoteReference w:id="2"/></w:r>'))
    find(word, "0,7700").add_run("1)").font.superscript = True
    delete(find(word, "не выполняются"))
    desk.take(word)
    text = desk.build(volume(first=0.97, second=0.76))
    assert "равна 0,9700." in text and find(desk.open(), "равна 0,7600.1)").runs[-1].font.superscript
    assert desk.review == [("conclusion", "не выполняются"), ("object", "сноска: По акту")]
