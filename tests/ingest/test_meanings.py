"""A heading or a word is read only when it means that, and advice is given only when it fits."""

import pytest

from heatrel.ingest.words.choices import meanings
from heatrel.ingest.words.headings import recognise, table_named
from heatrel.ingest.words.job_names import action_named
from heatrel.project.tables.inputs import OTHER_WORK
from tests.ingest.support import CORE, ROWS, SECTIONS, as_csv

ACTIONS = {
    "relay": "Замена|Перекладка участка по ул. Ленина|Замена трубопровода в ППУ изоляции|Реконструкция тепловой сети|"
    "Замена ветхих сетей от котельной № 2|Капитальный ремонт с заменой труб|Замена перемычки|Перекладка 2Ду200|"
    "Реконструкция с увеличением диаметра|Замена трубопроводов и арматуры|Перекладка в ППУ изоляции|"
    "1.2. Капитальный ремонт теплотрассы|Модернизация тепловых сетей|Проектирование и реконструкция сети",
    "duplicate": "Дублирование|Строительство резервного трубопровода|резервные трубопроводы|Вторая нитка",
    "link": "Строительство перемычки|Устройство резервной перемычки|Строительство тепловой сети (перемычки)|"
    "Закольцовка|Строительство участка тепловой сети от ТК-1 до ТК-9 для резервирования",
    "backup_water": "Резервное водоснабжение|Резервный запас воды|Установка бака запаса воды",
    "backup_power": "Резервный источник электроснабжения|Резервный источник питания|Установка ДГУ на котельной|"
    "Приобретение дизель-генератора|Монтаж дизельной электростанции",
    "backup_source": "Резервная котельная",
    "close_source": "Закрытие неэффективной котельной №2|Вывод из эксплуатации котельной",
    "remove": "Демонтаж перемычки",
    OTHER_WORK: "Замена тепловой изоляции|Замена изоляции трубопровода|Замена запорной арматуры|"
    "Замена задвижек на участке|"
    "Реконструкция котельной|Реконструкция тепловой камеры|Замена компенсаторов|Замена не требуется|Частичная замена|"
    "Проектирование перекладки|Замена участка изоляции|Ремонт камеры с заменой|Замена задвижки на перемычке|"
    "Установка резервного насоса|Замена резервного электродвигателя насоса|Реконструкция ЦТП-3|"
    "Замена сетевых насосов|Замена дымовой трубы котельной|"
    "Модернизация котельной|Капитальный ремонт котла|Приобретение труб|Замена ДГУ на котельной|"
    "Проектирование установки ДГУ",
    None: "Ремонт|Капитальный ремонт|Промывка|Замена ограждений|Ремонт перемычки|Ремонт дублирующего участка",
}


@pytest.mark.parametrize("action", ACTIONS)
def test_the_words_of_measures(action):
    texts = ACTIONS[action].split("|")
    assert {text: action_named(text) or None for text in texts} == dict.fromkeys(texts, action)


@pytest.mark.parametrize(
    ("column", "texts"),
    [
        ("pipe", "подземный|подвал|подпиточный|обрыв|обратный клапан"),
        ("laying", "подвесная|подводная|канализация|воздушник"),
        ("network", "магазин|распродан|от котельной"),
    ],
)
def test_words_that_only_start_alike(column, texts):
    assert [text for text in texts.split("|") if meanings(column, text)] == []


@pytest.mark.parametrize(
    ("table", "texts"),
    [
        (
            "sections",
            "Расчетный срок службы, лет|Расчётный срок эксплуатации|Design age|Остаточный срок службы|Расчетный год|"
            "Начальник участка|Аварийный участок|Повреждаемость|Резерв|Repairs|Год замены изоляции",
        ),
        ("sources", "Sys|Резерв источника|Резерв топлива|Резерв мощности"),
    ],
)
def test_headings_that_mean_something_else(table, texts):
    assert {text: heading.column for text in texts.split("|") if (heading := recognise(table, text))} == {}


def test_a_name_that_only_starts_like_a_table():
    assert table_named("measurements") is None


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("№ уч-ка", "section"),
        ("Протя-женность уч-ка, м", "length_m"),
        ("Внут- ренний диаметр тр-да", "diameter_m"),
        ("Год ввода в эксп-цию", "year_laid"),
    ],
)
def test_broken_and_shortened_words(text, column):
    assert recognise("sections", text).column == column


def with_column(heading, cells, core=CORE):
    kept = [CORE.index(name) for name in core]
    return as_csv([[*core, heading], *([*(row[i] for i in kept), cell] for row, cell in zip(ROWS, cells, strict=True))])


def test_a_service_life_of_round_figures_is_no_age(town):
    town.load(sections=with_column("Срок службы, лет", [10, 10, 15], CORE[:5]))
    assert "design_life" in town.codes
    assert max(town.column("sections", "year_laid")) <= 1999
    town.load(sections=with_column("Срок службы, лет", [10, 12, 31], CORE[:5]))
    assert town.column("sections", "year_laid") == [2014, 2012, 1993]


def test_ages_of_zero_are_not_filled_in(town):
    town.load(sections=with_column("Возраст", [0, 0, 0], CORE[:5]))
    assert max(town.column("sections", "year_laid")) <= 1999


@pytest.mark.parametrize("top", [",".join(CORE) + ",Изоляция,\n,,,,,,", ",,,,,,Изоляция,\n" + ",".join(CORE) + ","])
def test_a_year_under_another_subject_is_not_the_pipes(town, top):
    town.load(sections=top + "Тип,Год замены\n" + as_csv([*row, "ППУ", 2020] for row in ROWS))
    assert town.rows() == ROWS


def test_fuel_that_is_not_there(town):
    town.load(sources="source,node,backup_fuel\nК,Котельная,мазут (не используется)")
    assert town.column("sources", "backup_fuel") == [False]


def test_other_work_is_left_out_aloud(town):
    town.load(measures="year,action,section\n2030,Замена тепловой изоляции,1\n2030,Замена труб,2")
    assert town.rows("measures", ["action", "section"]) == [["other", "1"], ["relay", "2"]]
    assert town.finding("measure_without_effect").row == 2


@pytest.mark.parametrize(
    ("heading", "cells", "code"),
    [
        ("Год капитального ремонта", [2010, 2011, 2012], "column_may_matter"),
        ("Введён", [1980, 1990, 2000], "column_may_matter"),
        ("Время простоя", [5, 6, 7], "column_may_matter"),
        ("Тип трубопровода", ["А", "Б", "А"], "column_may_matter"),
        ("Статус", ["А", "Б", "Б"], "column_may_matter"),
        ("Балансодержатель", ["МУП"] * 3, "column_ignored"),
        ("Интенсивность отказов, 1/(км·год)", [0.1] * 3, "column_ignored"),
    ],
)
def test_an_unread_column_that_may_matter_is_a_warning(town, heading, cells, code):
    assert town.load(sections=with_column(heading, cells)).codes == {code}
    assert (
        town.load(f'columns: {{sections: {{"{heading}": ignore}}}}', sections=with_column(heading, cells)).codes
        == set()
    )


@pytest.mark.parametrize("core", [CORE[1:], CORE])
def test_row_numbers_do_not_stand_in_for_ids_that_lie_unread(town, core):
    sections = with_column("Шифр по схеме", [3, 1, 2], core).replace("section,", "№ п/п,")
    files = {"sections": sections, "measures": "year,action,section\n2030,relay,1"}
    assert town.refused(**files) == [("id_column_unread", 1)]
    town.load(town.said("id_column_unread").partition("config: ")[2].partition(" (")[0], **files)
    assert town.rows(columns=["section", "to_node"])[0] == ["1", "ТК-2"]


def advice(town):
    return [f.message.en.partition("config: ")[2] for f in town.findings if f.severity == "error"]


def test_ends_under_unknown_headings_are_asked_for_and_can_be_stated(town):
    rows = [[10 + i, *row[1:], i] for i, row in enumerate(ROWS)]
    sections = as_csv([["flow_rate", "sender", "acceptor", *CORE[3:], "order"], *rows])
    assert town.refused(sections=sections) == [("missing_column", 1)]
    reading = "tables: [{file: sections.csv, columns: {sender: from_node, acceptor: to_node}}]"
    (town.folder / "reading.yaml").write_text(reading, encoding="utf-8")
    assert town.load(sections=sections).rows() == ROWS


@pytest.mark.parametrize(
    ("column", "heading", "suggested"),
    [
        ("diameter_m", "Наружный диаметр по паспорту", '"Наружный диаметр по паспорту": outer_diameter_m'),
        ("diameter_m", "Диаметр по паспорту", '"Диаметр по паспорту": diameter_m'),
        ("diameter_m", "Диаметр оболочки", '"…": diameter_m'),
        ("length_m", "Глубина заложения", '"…": length_m'),
    ],
)
def test_advice_fits_the_heading(town, column, heading, suggested):
    town.refused(sections=SECTIONS.replace(column, heading))
    assert advice(town) == [f"columns: {{sections: {{{suggested}}}}}"]


def test_pipes_with_no_ends(town):
    rows = [[*row[3:], 2] for row in ROWS]
    assert town.refused(sections=as_csv([[*CORE[3:], "Количество труб"], *rows])) == [("missing_column", 1)]
    assert "ask the utility" in town.said("missing_column")
