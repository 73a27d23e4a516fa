"""The engineer's corrections, and the warnings that he has accepted."""

import re

import pytest

from heatrel.assess.pipeline import assess
from heatrel.cli import main
from tests.ingest.support import ROWS, SECTIONS

HEAD = "table;object;column;value;was\n"
UTILITY = """Наименование участка;Ду, мм;Длина, м;Год прокладки;Год перекладки
Котельная – ТК-1;200;120;1980;2015
ТК-1 – ТК-2;150;много;1995;
ТК-2 – ТК-3;100;35;;
ТК-1 – ТК-4;100;10;2010;
ТК-3 – ТК-5;80;15;2010;
"""


def warnings(town):
    return [(found.code, found.row) for found in town.findings if found.severity == "warning"]


def test_any_cell_can_be_corrected_even_a_faulty_one(town):
    assert town.refused(sections=UTILITY) == [("bad_number", 3)]
    corrections = HEAD + (
        "Участки;между ТК-2 и ТК-1;Длина, м;1250,5;много\n"
        "участки;1;Год прокладки;1990;2015\n"
        "sections;строка 4;year_laid;2001;—\n"
        "sections;3;Ду, мм;125;100\n"
        "sections;ТК-1 – ТК-4;исключить;;\n"
        "sections;5;to_node;Школа;ТК-5\n"
        "sources;Котельная;Резервное топливо;да;\n"
    )
    town.load(sections=UTILITY, corrections=corrections)
    assert town.rows() == [
        ["1", "Котельная", "ТК-1", 120, 0.2, 1990],
        ["2", "ТК-1", "ТК-2", 1250.5, 0.15, 1995],
        ["3", "ТК-2", "ТК-3", 35, 0.125, 2001],
        ["5", "ТК-3", "Школа", 15, 0.08, 2010],
    ]
    assert town.column("sources", "backup_fuel") == [True] and "year_missing" not in town.codes
    assert town.column("assumed", "code").count("corrected") == 7


def test_rows_with_no_id_are_named_by_their_cells(town):
    files = {
        "failures": "date,address,restore_h\n10.01.2023,Мира 1,300\n10.01.2023,Мира 2,5\n11.01.2023,Мира 2,6\n",
        "measures": "year,action\n2030,Замена ветхих сетей\n",
        "consumers": "name,node,heating_gcal_h,Вентиляция\nШкола №3,ТК-3,1,0.5\n",
    }
    corrections = HEAD + (
        'failures;"10.01.2023; Мира 1";restore_h;30;300\nfailures;11.01.2023;ignore;;\n'
        "measures;Замена ветхих сетей;section;от ТК-1 до ТК-3;\nconsumers;школа 3;heating_gcal_h;2;1\n"
    )
    town.load(corrections=corrections, **files)
    assert town.column("failures", "restore_h") == [5, 30] and town.column("consumers", "heating_gcal_h") == [2.5]
    assert town.rows("measures", ["action", "section"]) == [["relay", "2"], ["relay", "3"]]
    assert town.refused(corrections=HEAD + "failures;10.01.2023;ignore;;", **files) == [("bad_correction", 2)]
    assert "строка 2; строка 3" in town.said("bad_correction")


def test_a_doubled_id_is_mended_by_the_ends(town):
    lines = "sections;ТК-2 – ТК-3;section;3;2\nsections;1;diameter_m;0.150;0.207\n"
    town.load(sections=SECTIONS.replace("\n3,", "\n2,"), corrections=HEAD + lines)
    assert town.rows(columns=["section", "diameter_m"]) == [["1", 0.15], ["2", 0.15], ["3", 0.1]]


def test_the_last_source_cannot_be_left_out(town):
    assert town.refused(corrections=HEAD + "sources;Котельная;ignore;;") == [("empty_table", None)]


def test_both_pipes_of_a_section_are_corrected(town):
    rows = [",".join(map(str, [f"{row[0]}{pipe[0]}", *row[1:], pipe])) for row in ROWS for pipe in ("supply", "return")]
    sections = "\n".join([SECTIONS.partition("\n")[0] + ",pipe", *rows])
    town.load(sections=sections, corrections=HEAD + "sections;2s;year_laid;2020;1995\nsections;ТК-2 – ТК-3;ignore;;")
    assert town.column("sections", "year_laid") == [2001, 2020]


def test_a_stale_correction_is_reported_and_not_applied(town):
    town.load(corrections=HEAD + "sections;1;length_m;130;100\nsections;9;length_m;1;2\nsections;3;length_m;35;30")
    assert town.rows() == ROWS and warnings(town) == [("correction_stale", 2), ("correction_stale", 3)]
    assert "from 100 to 120" in town.said("correction_stale") and "can be deleted" in town.said("corrected")


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("sections;1;Длена;1;", "bad_correction"),
        ("sections;1;length_m;-5;", "negative_value"),
        ("sections;1;laying;криво;", "bad_choice"),
        ("pipes and so on;1;length_m;5;", "bad_choice"),
        ("sections;;length_m;5;", "missing_value"),
        ("sections;ТК-2 – ТК-1;Длина, м;6;", "bad_correction"),
    ],
)
def test_a_faulty_correction_is_named_by_its_row(town, line, code):
    assert town.refused(corrections=f"{HEAD}sections;2;length_m;5;\n{line}") == [(code, 3)]
    assert town.finding(code).file == "corrections.csv"


def accept_all(town, capsys):
    assert main(["check", str(town.config), "--lang", "en"]) == 0
    lines = re.findall(r"to accept: (.*)", capsys.readouterr().out)
    (town.folder / "reading.yaml").write_text("\n".join(["accepted:", *lines]), encoding="utf-8")


def test_an_accepted_warning_is_quiet_until_its_subject_changes(town, capsys):
    more = "4,ТК-3,ТК-1/1,20,0.1,\n5,ТК-3,ТК-1-1,20,0.1,\n6,ТК-3,ТК-9,20000,0.1,2000\n"
    first = {code for code, _ in warnings(town.load(sections=SECTIONS + more))}
    assert first == {"similar_nodes", "year_missing", "unusual_value"}
    accept_all(town, capsys)
    assert not warnings(town.load(sections=SECTIONS + "7,ТК-3,ТК-8,5,0.1,2000\n" + more))
    results = assess(town.project, town.findings).results
    assert "warning" not in results["findings"]["severity"].tolist()
    assert set(results["assumptions"]["code"]) >= {"year_missing", "unusual_value"}
    assert (
        "Accepted by the engineer: 20000 is above the usual most of 10000" in results["assumptions"]["reason"].tolist()
    )
    assert "similar_nodes" not in {*results["assumptions"]["code"], *results["findings"]["code"]}
    town.load(sections=SECTIONS + more.replace("20000", "30000") + "7,ТК-3,ТК-8,5,0.1,\n")
    assert {code for code, _ in warnings(town)} == {"year_missing", "unusual_value"}


def test_a_warning_is_accepted_by_its_object_alone(town):
    (town.folder / "reading.yaml").write_text("accepted:\n  - {code: similar_nodes, object: ТК-1/1}", encoding="utf-8")
    more = "".join(f"{n}{i},ТК-3,ТК-{n}{gap}1,20,0.1,2000\n" for n in (1, 2) for i, gap in enumerate("/-"))
    town.load(sections=SECTIONS + more)
    assert [sorted(found.quoted) for found in town.findings if found.code == "similar_nodes"] == [["ТК-2-1", "ТК-2/1"]]


def test_one_cause_gives_one_message(town):
    consumers = "system,node,heating_gcal_h\n" + "Цнтр,ТК-3,0.1\n" * 57
    assert town.refused(consumers=consumers) == [("unknown_system", 2)]
    assert town.said("unknown_system").endswith("rows 2–58 (57 in all)")


def test_a_heading_means_what_it_does_in_the_file_of_the_corrected_row(town):
    (town.folder / "reading.yaml").write_text("tables: [{file: отказы.csv, columns: {Участок: address}}]", "utf-8")
    log = "Дата;Время отключения;Место;Время включения\n"
    log += "01.02.2023;10:00;ул. Мира, д.11;?\n02.02.2023;10:00;ул. Мира, 3;?\n03.02.2023;10:00;ул. Мира, 5;?\n"
    corrections = """table,object,column,value
failures,01.02.2023; Мира 11,Участок,2
failures,01.02.2023,restore_h,4
failures,04.02.2023,Участок,Мира 9"""
    town.load(failures=log, отказы="Дата;Участок\n04.02.2023;Мира 7\n", corrections=corrections)
    rows = town.rows("failures", ["section", "address"])
    assert (rows[0], rows[3]) == (["2", "ул. Мира, д.11"], ["", "Мира 9"])
    assert town.finding("times_unusable").row == 3 and town.said("times_unusable").endswith("rows 3, 4")


def test_an_accepted_warning_on_a_whole_column_outlasts_new_rows(town, capsys):
    single = SECTIONS.replace("length_m", "single_length_m")
    assert "length_halved" in dict(warnings(town.load(sections=single)))
    accept_all(town, capsys)
    assert not warnings(town.load(sections=single + "4,ТК-3,ТК-4,20,0.1,2000\n"))


def test_cells_that_say_unknown(town):
    head = "Начало;Конец;Длина, м;Дн, мм;Год прокладки;Год перекладки\n"
    rows = (
        "Котельная;ТК-1;9;108;1990;не проводилась\nТК-1;ТК-2;9;108;1990;2019 (20 м)\nТК-2;ТК-3;9;108;1990;план 2027\n"
    )
    fixed = "table;object;column;value;was\nsections;3;Год перекладки;2020;план 2027\n"
    assert town.load(sections=head + rows, corrections=fixed).column("sections", "year_laid") == [1990, 1990, 2020]
    assert town.finding("cell_unused").row == 3
    consumers = "node;heating_gcal_h;hot_water_gcal_h\nТК-3;н/д;0,1\n"
    errors = town.refused(sections=head + rows.replace("108", "сведений нет", 1), consumers=consumers)
    assert errors == [("missing_value", 2), ("load_unknown", 2)]
    assert town.finding("missing_value").heading == "Дн, мм" and "assume.diameter" in town.said("missing_value")


def test_a_corrected_date_or_time_gives_the_duration(town):
    log = "Дата;Время отключения;Дата включения;Время включения\n"
    log += "вчера;22:00;16.03;04:00\n01.02.2023;10:00;;?\n02.02.2023;10:00;;20:00\n"
    lines = "failures;строка 2;Дата;15.03.2023;\nfailures;01.02.2023;Время включения;12:30;\n"
    town.load(failures=log, corrections=HEAD + lines + "failures;02.02.2023;restore_h;3;10")
    assert town.column("failures", "restore_h") == [2.5, 3, 6] and "times_unusable" not in town.codes


def test_each_stale_correction_is_shown(town, capsys):
    town.write(corrections=HEAD + "".join(f"sections;{n};{c};1;7\n" for n in (1, 2) for c in ("length_m", "repair_h")))
    main(["check", str(town.config), "--lang", "en"])
    assert len(set(re.findall("correction of “.” under “.+?”", capsys.readouterr().out))) == 4
