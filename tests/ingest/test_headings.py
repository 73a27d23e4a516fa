import pytest

from heatrel.ingest.words.headings import recognise, table_named
from heatrel.ingest.words.vocabulary import readable_columns
from heatrel.project.tables.inputs import USER_TABLES
from tests.ingest.support import CORE, ROWS, SECTIONS, as_csv

MEANINGS = {
    "sections": {
        "section": "Sys|№ п/п|№|N п/п|Номер участка|№ уч.|ID|Section ID|Участок",
        "system": "Система|СЦТ|Наименование системы теплоснабжения|SYSTEM",
        "from_node": "Нач. узел|Наименование начала участка|BEGIN_UCH|Начало|От|fromNode|Начальная камера|Узел 1",
        "to_node": "Кон. узел|Наименование конца участка|End_uch|Конец участка|До|To node|Конечная точка",
        "ends": "Наименование участка|Границы участка|Начало – конец",
        "length_m": "L|L, м|Длина участка, м|Протяжённость (км)|ПРОТЯЖЕННОСТЬ, п.м.|Length [m]|length_km|Дл., м|"
        "Длина трубопровода (в двухтрубном исчислении) L, м|Протяж. в 2-х трубном исчисл., м|Протя-\nженность, м|"
        "Протяж. в 2-тр. исч., м|Длина (двухтр.), м|Длина в 2х тр. исч., км|Длина в 2-ух трубном исчислении",
        "single_length_m": "Протяж. в 1-тр. исч., м|Трубопровод Протяж. в 1-тр. исч., м|Длина (однотр.), м|"
        "Длина в 1-но трубном исчислении, м|L в 1 тр. исч., км|Общая протяжённость в однотрубном измерении, м",
        "diameter_m": "Dpod|Dвн, мм|Внутpенний диаметp подающего тpубопpовода, м|Диам. внутр., мм|Диаметр|"
        "Inner diameter, mm|diameter_mm|Вн. диаметр, м",
        "nominal_diameter_m": "Ду|Dy, мм|DN|Диаметр условный ПТ, мм|Условный диаметр Ду, мм|Усл. проход",
        "outer_diameter_m": "Дн, мм|Наружный диаметр трубопроводов на участке Dн, м|Нар. диаметр",
        "return_diameter_m": "Dobr|Внутренний диаметр обратного трубопровода, м",
        "year_laid": "Год ввода в эксплуатацию|Год прокладки|Год ввода в экспл.|Год постройки|Year laid|Год|"
        "Год ввода в эксплуатацию (перекладки)|Дата ввода в эксплуатацию",
        "age_years": "Texp_nad|Период эксплуатации, лет|Срок эксплуатации, год|Возраст|Age (years)",
        "laying": "Proklad|Вид прокладки тепловой сети|Способ прокладки|Тип прокл.|Прокладка",
        "failures": "Количество отказов|Кол-во повреждений, шт.|Число отказов",
        "repair_h": "Tr_nad|Расчетное время восстановления, ч|Время ремонта, час",
        None: "Lambda_pod|Lambda_t_nad|Nist|Trep_nad|Интенсивность отказов, 1/(км*ч)|Поток отказов, 1/ч|"
        "Балансодержатель|Нормативный срок службы, лет|Длина, ярды|Материальная характеристика, м2|Номер источника|"
        "Вероятность отказа|Расход воды в подающем трубопроводе, т/ч|Толщина изоляции, мм|Глубина заложения, м",
    },
    "consumers": {
        "name": "Name|Наименование потребителя|Объект",
        "node": "Наименование узла|Узел подключения|Камера",
        "address": "Adres|Адрес узла ввода",
        "heating_gcal_h": "Qo_r|Расчетная нагрузка на отопление, Гкал/ч|Отопление, МВт|heating_kw|Qот, Гкал/час",
        "ventilation_gcal_h": "Qsv_r|Вент., Гкал/ч",
        "hot_water_gcal_h": "Qgv_sred|ГВС ср., Гкал/ч|Горячее водоснабжение, Гкал/ч",
        "beta_h": "Beta_nad|Коэффициент тепловой аккумуляции, ч|β, ч",
        "indoor_temp_c": "Tvso_r|Расчетная темп. внутреннего воздуха для СО,°C",
        "min_temp_c": "Tmin_nad|Мин. допустимая температура, °С",
        None: "Отопление, Гкал/год|Отопление, т/ч|R_nad|K_nad|Qlost_nad|Температура в подающем трубопроводе, °C",
    },
}


@pytest.mark.parametrize(("table", "column"), [(t, c) for t, columns in MEANINGS.items() for c in columns])
def test_headings(table, column):
    texts = MEANINGS[table][column].split("|")
    found = {text: (heading := recognise(table, text)) and heading.column for text in texts}
    assert found == dict.fromkeys(texts, column)


@pytest.mark.parametrize("table", USER_TABLES)
def test_the_dictionary_recognises_its_own_names(table):
    assert table_named(table) == table_named(USER_TABLES[table].ru.upper()) == table
    for column in readable_columns(table).values():
        for text in (column.name, column.ru, column.ru.replace("ё", "е").replace("р", "p").upper()):
            assert getattr(recognise(table, text), "column", text) == column.name


@pytest.mark.parametrize(
    ("name", "table"),
    [
        ("Табл. 4.2 Участки тепловой сети", "sections"),
        ("Тепловые сети", "sections"),
        ("Источники тепловой энергии", "sources"),
        ("Обобщенные потребители", "consumers"),
        ("Повреждения 2019-2023", "failures"),
        ("plan", "measures"),
        ("Лист1", None),
        ("Исходные данные", None),
        ("sections_old", None),
        ("plants", None),
    ],
)
def test_table_names(name, table):
    assert table_named(name) == table


def test_units_in_headings(town):
    town.load(
        sections="Начало;Конец;Длина, км;Диаметр, см;Год;Время восстановления, мин\n"
        "Котельная;ТК-1;0,01816;20,7;2001;90",
        consumers="Узел;Отопление, МВт;Вентиляция, кВт;ГВС, ккал/ч\nТК-1;2,326;116,3;50000",
    )
    assert town.rows(columns=["length_m", "diameter_m", "repair_h"]) == [[18.16, 0.207, 1.5]]
    assert town.rows("consumers", ["heating_gcal_h", "hot_water_gcal_h"]) == [pytest.approx([2.1, 0.05])]
    assert {"unit_converted", "ventilation_added"} <= town.codes


@pytest.mark.parametrize(
    "header",
    [
        "№;Узел;;Длина, км;Диаметр, мм;;Год\n;начала;конца;;условный;внутренний;прокладки",
        "№;Начало;Конец;Длина;Ду;Двн;Год\n;;;км;мм;мм;",
        "№;Участок;;Размеры;;;Год\n;Начало;Конец;Длина;Ду;Двн;\n;;;км;мм;мм;г.",
        "section;from_node;to_node;length_km;nominal_diameter_mm;diameter_mm;year_laid\n-;;;km;mm;mm;-",
    ],
)
def test_headings_on_several_rows(town, header):
    lines = [f"{n};{a};{b};{length / 1000};100;{round(d * 1000)};{year}" for n, a, b, length, d, year in ROWS]
    assert town.load(sections="\n".join(["Таблица 1", header, *lines[:2], header, lines[2]])).rows() == ROWS


def test_a_unit_above_subheadings(town):
    town.load(consumers="Узел;Договорные величины, МВт;\n;отопление;ГВС\nТК-1;1,163;2,326\nТК-2;0,1163;0")
    assert town.rows("consumers", ["heating_gcal_h", "hot_water_gcal_h"])[0] == pytest.approx([1, 2])


def test_other_diameters_stand_in_for_the_inner(town):
    town.load(
        sections="Начало;Конец;L;Год;Ду;Дн;Толщина стенки, мм;Двн\nКотельная;А;10;2001;200;219;7;207\n"
        "А;Б;10;2001;200;219;7;\nБ;Г;10;2001;200;219;;\nГ;Д;10;2001;;219;;"
    )
    assert town.column("sections", "diameter_m") == [0.207, 0.205, 0.2, 0.2]
    assert [town.finding(code).row for code in ("walls_subtracted", "nominal_diameter", "outer_diameter")] == [3, 4, 5]


def test_the_line_that_a_missing_column_suggests_works(town):
    sections = SECTIONS.replace("length_m", '"Длина по паспорту, км"').replace("1250.5", "1.2505")
    sections = sections.replace(",120,", ",0.12,").replace(",35,", ",0.035,")
    assert town.refused(sections=sections) == [("missing_column", 1)]
    line = town.said("missing_column").partition("config: ")[2]
    assert town.load(line, sections=sections).rows() == ROWS


def test_two_columns_for_one(town):
    sections = as_csv([[*CORE[:3], "Длина, м", *CORE[4:], "Протяжённость, м"], *([*row, 7] for row in ROWS)])
    assert town.refused(sections=sections) == [("duplicate_column", None)]
    assert town.load(town.said("duplicate_column").partition("config: ")[2], sections=sections).rows() == ROWS


def test_a_misspelt_optional_column_is_a_warning(town):
    town.load(sections=as_csv([[*CORE, "layng", "owner"], *([*row, "channel", "МУП"] for row in ROWS)]))
    assert (town.finding("heading_doubt").severity, town.finding("heading_doubt").column) == ("warning", "laying")
    assert "owner" in town.said("column_ignored")


def test_a_single_pipe_length_is_halved_and_a_relaying_resets_the_age(town):
    town.load(
        sections="Начало;Конец;Длина в однотрубном исчислении, м;Диаметр;Год ввода;Год перекладки\n"
        "Котельная;А;200;100;1980;2015\nА;Б;50;100;1980;2030"
    )
    assert town.rows(columns=["length_m", "year_laid"]) == [[100, 2015], [25, 1980]]
    assert {"length_halved", "year_relaid", "relaying_ahead"} <= town.codes


@pytest.mark.parametrize(
    ("heading", "column"),
    [
        ("Начало участка", "from_node"),
        ("Наименование начала участка", "from_node"),
        ("Начало уч.", "from_node"),
        ("Окончание участка", "to_node"),
        ("Начало", "date"),
        ("Начало ремонта участка", "date"),
        ("Окончание работ", "on_date"),
    ],
)
def test_in_a_log_the_start_of_a_section_is_no_date(heading, column):
    assert recognise("failures", heading).column == column
