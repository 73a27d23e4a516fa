"""Numbers, dates and names that the engineer types: each stays right, or is listed."""

import pytest

from heatrel.report.document import Cover
from heatrel.run.edits import edits_to_review, settle_edit
from tests.edits.desk import Desk, dated, delete, find, join, kinds, retype, table_after, text_of, type_after

TEMPLATE = """
# Климат {{ label("climate") }}

@season Отопительный период длится {{ hours|fixed }} ч.

@stock Возраст сетей на {{ year|fixed }} год взят из паспортов. Он дан в таблице {{ ref("age") }}.

{{ table("age", "Возраст сетей", [{"a": 1}], [column("a", "Лет")]) }}

{{ table("size", "Диаметры", [{"a": 2}], [column("a", "Ду")]) }}

{% if extra %}
# Вставка {{ label("extra") }}

Текст.
{% endif %}

# Система {{ system|quoted }} {{ label("system" ~ system|length) }}

@verdict Требования **{{ "выполняются" if p >= 0.9 else "не выполняются" }}**.

@worst Наименьшая ВБР, {{ p|fixed(3) }}, получена для потребителя {{ name|quoted }}{{ " в конце сети" if weak }}.
{% if weak %}Причина в износе головного участка.{% endif %}

@count Отключаются {{ count|counted("потребитель", "потребителя", "потребителей") }} из числа подключённых.

@rings Сеть проложена под землёй.

# Прочее {{ label("rest") }}

@fuel Резервное топливо есть.

{% include "own/general.md" %}
"""
FIRMS = "Таблица – Обследование\n\n| Вид работ | Число |\n|---|---|\n| Шурфовки | 12 |\n"


@pytest.fixture
def volume(tmp_path):
    (tmp_path / "look" / "own").mkdir(parents=True)
    (tmp_path / "look" / "few.md").write_text(TEMPLATE, "utf-8")
    (tmp_path / "look" / "own" / "general.md").write_text(FIRMS, "utf-8")
    usual = {"hours": 5520, "year": 2026, "p": 0.951, "name": "Школа", "count": 17, "system": "Заречная"}
    usual |= {"weak": False, "extra": False}
    return lambda **own: dated("few.md", usual | own, Cover("Схема", "Город", "Глава"), tmp_path / "look")


@pytest.fixture
def desk(tmp_path, volume):
    desk = Desk(tmp_path)
    desk.build(volume())
    return desk


def rewrite(desk, old, new):
    paragraph = find(word := desk.open(), old)
    paragraph.text = text_of(paragraph).replace(old, new)
    desk.take(word)


def keep(desk):
    (item,) = edits_to_review(desk.config, desk.output)
    settle_edit(desk.config, desk.output, item.key, keep=True)


def delete_comments(desk):
    word = desk.open()
    word.comments._comments_elm.clear()
    desk.take(word)


@pytest.mark.parametrize("typed", ["2026/2027", "2025/2026", "2026/27", "2026–2030", "2026 - 2030", "с 2026 по 2030"])
def test_a_value_in_a_date_or_range_of_his_is_never_recomputed_alone(desk, volume, typed):
    rewrite(desk, "2026 год", f"период {typed} гг.")
    assert typed in desk.build(volume()) and not desk.review
    assert "на 2027 год" in desk.build(volume(year=2027)) and kinds(desk) == ["withheld"]
    keep(desk)
    assert typed in desk.build(volume(year=2027)) and not desk.review
    assert "на 2028 год" in desk.build(volume(year=2028)) and kinds(desk) == ["withheld"]


@pytest.mark.parametrize(
    ("old", "new", "change", "what"),
    [
        ("5520 ч", "5520 ч (230 суток)", {"hours": 5280}, "typed"),
        ("5520 ч", "5520 ч, или 63 % года", {"hours": 5280}, "typed"),
        ("5520 ч", "5520 ч, почти восемь месяцев", {"hours": 5280}, "typed"),
        ("числа подключённых", "них половина жилых", {"count": 18}, "typed"),
        ("под землёй", "под землёй, два участка ветхие", {"p": 0.93}, "typed"),
        ("под землёй", "под землёй, слабее всего она у школы", {"name": "Баня"}, "typed"),
        ("топливо есть", "топливо есть и для «Школы»", {"name": "Баня"}, "typed"),
        ("топливо есть", "топливо есть и в Заречной", {"system": "Южная"}, "typed"),
        ("топливо есть", "топливо есть, а в Заречной ВБР около 0,95", {"year": 2027}, "typed"),
        ("топливо есть", "топливо завезено в текущем году", {"year": 2027}, "typed"),
        ("топливо есть", "топливо есть (см. раздел 2)", {"extra": True}, "typed"),
        ("17 потребителей", "17 жилых домов", {"count": 22}, "agreement"),
    ],
)
@pytest.mark.parametrize("settle", [keep, delete_comments])
def test_what_he_typed_is_listed_once_at_every_change(desk, volume, old, new, change, what, settle):
    rewrite(desk, old, new)
    assert new in desk.build(volume()) and not desk.review
    for state in (change, {}, change):
        desk.build(volume(**state))
        assert kinds(desk) == [what]
        settle(desk)
        desk.build(volume(**state))
        assert not desk.review


@pytest.mark.parametrize(
    "edit",
    [
        lambda word: retype(find(word, "Диаметры"), "Диаметры", "Диаметры в 2026 году"),
        lambda word: retype(find(word, "Прочее"), "Прочее", "Планы на 2026 год"),
        lambda word: type_after(word, find(word, "топливо"), "Работы 2025 года", "Heading 2"),
        lambda word: table_after(word, find(word, "топливо"), "Таблица 1 – Запас", [["Год"], ["2026"]]),
    ],
)
def test_a_year_typed_in_a_caption_heading_or_table_is_listed_next_year(desk, volume, edit):
    edit(word := desk.open())
    desk.take(word)
    desk.build(volume())
    assert not desk.review
    desk.build(volume(year=2027))
    assert kinds(desk) == ["typed"]


@pytest.mark.parametrize(("old", "new", "left"), [("длится", "продолжается", ["typed"]), ("230", "220", [])])
def test_a_listed_number_stays_listed_until_it_is_that_which_he_corrects(desk, volume, old, new, left):
    rewrite(desk, "5520 ч", "5520 ч (230 суток)")
    desk.build(volume(hours=5280))
    retype(find(word := desk.open(), "Отопительный"), old, new)
    desk.take(word)
    assert new in desk.build(volume(hours=5280)) and kinds(desk) == left


def test_a_date_that_he_insists_on_is_listed_if_the_year_has_moved_meanwhile(desk, volume):
    rewrite(desk, "на 2026 год", "по состоянию на 01.01.2026")
    desk.build(volume(year=2027))
    keep(desk)
    assert "01.01.2026" in desk.build(volume(year=2027)) and kinds(desk) == ["typed"]


def test_every_number_in_a_list_of_references_follows_its_table(desk, volume):
    word = desk.open()
    type_after(word, find(word, "топливо"), "См. таблицы 1.1 и 1.2.")
    table_after(word, find(word, "Отопительный"), "Таблица 9 – Ветер", [["Румб"], ["север"]])
    desk.take(word)
    assert "См. таблицы 1.2 и 1.3." in desk.build(volume(year=2027)) and not desk.review


def test_a_plain_rewording_is_listed_only_when_the_verdict_flips(desk, volume):
    rewrite(desk, "Сеть проложена", "Трубы уложены")
    desk.build(volume(weak=True, p=0.93, year=2027))
    assert not desk.review
    desk.build(volume(p=0.85))
    assert kinds(desk) == ["outdated"]


def test_a_paragraph_with_several_causes_is_one_item(desk, volume):
    word = desk.open()
    type_after(word, find(word, "под землёй"), "Значение 0,951 позволяет отложить два ремонта.")
    desk.take(word)
    desk.build(volume(p=0.85, year=2027))
    assert kinds(desk) == ["outdated"]
    keep(desk)
    desk.build(volume(p=0.85, year=2027))
    assert not desk.review
    desk.build(volume(p=0.84, year=2027))
    assert kinds(desk) == ["typed"]


@pytest.mark.parametrize("is_joined", [False, True])
def test_keeping_a_wording_keeps_the_new_sentences_of_its_paragraph(desk, volume, is_joined):
    retype(worst := find(word := desk.open(), "Наименьшая"), "Наименьшая", "Минимальная")
    if is_joined:
        join(find(word, "Требования"), worst)
    desk.take(word)
    desk.build(volume(weak=True, p=0.93))
    keep(desk)
    text = desk.build(volume(weak=True, p=0.92))
    assert "Минимальная ВБР, 0,920" in text and "Наименьшая" not in text and text.count("Причина в износе") == 1
    assert not desk.review


def test_his_parentheses_go_with_the_table_that_they_point_to(desk, volume):
    type_after(word := desk.open(), find(word, "топливо"), "Сети стары (таблица 1.1). См. таблицу 1.2.")
    delete(find(word, "Таблица 1.1"), next(one for one in word.tables if one.cell(0, 0).text == "Лет"))
    desk.take(word)
    assert "Сети стары. См. таблицу 1.1." in desk.build(volume())


def test_a_paragraph_printed_for_a_withheld_one_does_not_cite_a_deleted_table(desk, volume):
    word = desk.open()
    retype(find(word, "из паспортов"), "2026", "начало 2026/2027")
    delete(find(word, "Таблица 1.1"), next(one for one in word.tables if one.cell(0, 0).text == "Лет"))
    desk.take(word)
    assert "на 2027 год взят из паспортов.\n" in desk.build(volume(year=2027)) and kinds(desk) == ["withheld"]


def test_a_change_to_the_firms_own_table_names_its_file(desk, volume):
    word = desk.open()
    word.tables[-1].cell(1, 1).text = "14"
    desk.take(word)
    desk.build(volume())
    assert desk.review == [("firms_table", "own/general.md: Шурфовки | 12 → Шурфовки | 14")]
