import pytest

from heatrel.assess.preflight import preflight
from heatrel.ingest.load import load_project, read_measures
from heatrel.project.resources import examples
from tests.ingest.support import CORE, ROWS, SECTIONS, SOURCES, as_csv

LINK = "year,action,section,from_node,to_node,length_m,diameter_m\n"
STRANDED = SECTIONS + "4,ТК-33,ТК-4,10,0.1,2001\n5,ТК-4,ТК-5,10,0.1,2001\n"


@pytest.mark.parametrize("name", sorted(examples().keys() - {"town"}))
def test_the_examples_are_clean(name):
    meant = {"year_missing", "year_before", "unit_converted", "title_skipped", "system_without_valves"}
    codes = {finding.code for finding in load_project(examples()[name])[1]}
    assert codes <= {"system_inferred", "hot_water_pipes"} | (meant if name == "district" else set())


def test_every_fault_is_named_in_one_run(town):
    sections = (examples()["kyshtym"].parents[1] / "inputs/kyshtym/sections.csv").read_text(encoding="utf-8")
    rows = [line.split(",") for line in sections.splitlines()]
    for row, column, cell in [
        (13, 4, "-58"),
        (16, 6, "2060"),
        (21, 5, ""),
        (28, 4, "39-41"),
        (45, 2, "ТК-4-88"),
        (57, 0, "55"),
    ]:
        rows[row - 1][column] = cell
    rows += [["92", "Нижний Кыштым", "ТК-9", "ТК-9", 12, 0.219, 1988, 0], ["93", *rows[84][1:]]]
    sources = "source,system,node\nА,Центральный район,Котельная № 1\nБ,Нижний Кыштым,Котельная КМЭЗ"
    assert town.refused(sections=as_csv(rows), sources=sources) == [
        ("negative_value", 13), ("future_year", 16), ("missing_value", 21), ("bad_number", 28),
        ("disconnected", 45), ("duplicate_id", 57), ("self_loop", 93),
    ]  # fmt: skip
    assert "“ТК-4-88”; did you mean “ТК-4-8”" in town.said("disconnected")
    assert town.finding("doubled_row").row == 94


@pytest.mark.parametrize(
    ("files", "code", "row", "words"),
    [
        ({"sources": SOURCES + "Б,Центр,ТК-33"}, "unknown_node", 3, "“ТК-3”"),
        ({"sources": None}, "missing_table", None, "sources.csv"),
        ({"sections": ",".join(CORE)}, "empty_table", None, "no rows"),
        ({"sources": "source,node,capacity_gcal_h\nК,Котельная,10\nК,ТК-1,12"}, "source_conflict", 3, "row 2"),
        ({"consumers": "node,heating_gcal_h\nТК-22,1"}, "unknown_node", 2, "“ТК-2”"),
        ({"consumers": "system,node,heating_gcal_h\nЦентор,ТК-2,1"}, "unknown_system", 2, "“Центр”"),
        ({"consumers": "node,heating_gcal_h,min_temp_c\nТК-2,1,18"}, "temperatures_reversed", 2, "18"),
        ({"consumers": "node,heating_gcal_h,category\nТК-2,1,1.5"}, "not_whole", 2, "1.5"),
        ({"consumers": "node,heating_gcal_h,from_year,until_year\nТК-2,1,2030,2029"}, "years_reversed", 2, "last"),
        ({"consumers": "node,heating_gcal_h\nТК-2,250000"}, "out_of_range", 2, "2000"),
        ({"valves": "section,node\n9,ТК-1"}, "unknown_section", 2, "“9”"),
        ({"valves": "section,node\n1,ТК-2"}, "valve_off_section", 2, "Котельная – ТК-1"),
        ({"paths": "path,to_node,via\nА,ТК-3,ТК-1;ТК-22"}, "unknown_node", 2, "ТК-22"),
        ({"paths": "path,to_node\nА,ТК-3\nА,ТК-2"}, "duplicate_id", 3, "row 2"),
        ({"climate": "outdoor_temp_c,hours\n-5,10\n-5,20"}, "duplicate_id", 3, "-5"),
        ({"climate": "outdoor_temp_c,hours\n-5,5000\n0,5000"}, "climate_sum", None, "10000"),
        ({"measures": "year,action,section\n2030,relay,"}, "missing_value", 2, "blank"),
        ({"measures": "year,action,source\n2030,backup_fuel,Котелная"}, "unknown_source", 2, "“Котельная”"),
        ({"measures": LINK + "2030,link,2,ТК-1,ТК-3,10,0.1"}, "link_id_taken", 2, "“2”"),
        ({"measures": LINK + "2030,link,П,ТК-1,ТК-3,10,0.1\n2029,relay,П,,,,"}, "before_link", 3, "2030"),
        ({"candidates": "from_node,to_node,length_m,diameter_m\nТК-1,ТК-9,10,0.1"}, "unknown_node", 2, "ТК-9"),
        ({"history": "year,network,failures\n2020,main,1\n2020,магистральные,2"}, "duplicate_id", 3, "2020"),
        ({"Участки": SECTIONS}, "duplicate_table", None, "sections.csv"),
        ({"consumers": "ТК-1,0.5\nТК-2,0.7"}, "no_header", None, "heating_gcal_h"),
    ],
)
def test_faults(town, files, code, row, words):
    assert town.refused(**files) == [(code, row)]
    assert words in town.said(code)


@pytest.mark.parametrize(
    ("files", "code"),
    [
        ({"consumres": "node,Q\nТК-1,1"}, "table_name_doubt"),
        ({"consumers_pdf": b"\0"}, "format_not_read"),
        ({"consumers": ""}, "empty_file"),
        ({"consumers": "node,heating_gcal_h\nТК-1,350"}, "unusual_value"),
        ({"consumers": "Узел;Нагрузка, Гкал/ч\nТК-1;1"}, "load_as_heating"),
        (
            {"consumers": "node,heating_gcal_h\nТК-1,35", "sources": "source,node,capacity_gcal_h\nК,Котельная,1"},
            "load_over_capacity",
        ),
        ({"sources": "source,node,capacity_gcal_h,backup_power\nК,Котельная,1,yes"}, "reserve_blank"),
        ({"sources": "source,node,backup_power,backup_water,backup_fuel\nК,Котельная,no,no,no"}, "capacity_blank"),
        ({"sources": "source,system,node,capacity_gcal_h\nА,Ц,Котельная,5\nБ,Ц,ТК-3,"}, "capacity_partial"),
        ({"nodes": "node,x,y\nТК-1,0,0\nТК-9,1,1"}, "node_unused"),
        ({"measures": "year,action,section\n2030,relay,1\n2030,relay,1"}, "repeated_row"),
        ({"measures": "year,action,section\n2020,relay,1"}, "measure_in_past"),
        ({"sections": SECTIONS + "4,ТК-3,ТК-2,36,0.1,2010"}, "parallel_sections"),
        ({"sections": SECTIONS + "4,ТК-3,ТК-2,35,0.1,2010"}, "doubled_row"),
        ({"sections": as_csv([[*CORE, "age_years"], *([*row, 23] for row in ROWS)])}, "age_conflict"),
    ],
)
def test_doubts(town, files, code):
    assert [f.code for f in town.load(**files).findings if f.severity == "warning"] == [code]


def test_a_true_reserve_and_a_replacement_are_not_doubted(town):
    header = [*CORE, "parallel", "from_year", "until_year"]
    rows = [
        [*ROWS[0], "", "", ""],
        [4, *ROWS[0][1:], "yes", "", ""],
        [*ROWS[1], "", "", 2029],
        [5, *ROWS[1][1:5], "", "", 2030, ""],
    ]
    assert town.load(sections=as_csv([header, *rows])).codes == set()
    assert town.column("sections", "year_laid") == [2001, 1995, 2001, 2030]


def test_ages_and_missing_ids(town):
    town.load(sections="from_node,to_node,length_m,diameter_m,age_years\nКотельная,А,10,0.1,12.5\n\nА,Б,10,0.1,0")
    assert town.rows(columns=["section", "year_laid", "row"]) == [["1", 2011.5, 2], ["2", 2024, 4]]


def test_the_misspelling_may_be_on_the_side_that_is_reached(town):
    errors = town.refused(sections=SECTIONS.replace("ТК-1,ТК-2,", "ТК-1,ТК-22,"), valves="section,node\n3,ТК-2")
    assert errors == [("disconnected", 3)]
    assert "“ТК-22”; did you mean “ТК-2”" in town.said("disconnected")


def test_exclude_drops_and_names_all_that_hangs_on_a_stranded_part(town):
    town.load(
        "on_disconnected: exclude",
        sections=STRANDED,
        consumers="consumer,node,heating_gcal_h\nа,ТК-5,1\nб,ТК-3,1\nв,Нигде,1",
        valves="section,node\n4,ТК-4\n1,ТК-1",
        paths="path,to_node\nЯ,ТК-3\nБ,ТК-5\nА,ТК-2",
        measures="year,action,section\n2030,relay,5\n2030,relay,1",
        failures="date,section\n2020-01-01,4",
        nodes="node,x,y\nТК-5,0,0\nТК-1,1,1",
    )
    dropped = [(f.table, f.row) for f in town.findings if f.code == "excluded"]
    assert dropped == [
        ("sections", 5),
        ("sections", 6),
        ("consumers", 2),
        ("consumers", 4),
        ("paths", 3),
        ("valves", 2),
        ("measures", 2),
        ("failures", 2),
    ]
    assert (town.rows(), town.column("paths", "path"), town.column("nodes", "node")) == (ROWS, ["Я", "А"], ["ТК-1"])
    assert "4 (ТК-33 – ТК-4)" in town.said("excluded")
    assert "“ТК-3”" in town.said("likely_misspelling")
    assert len(load_project(town.config, keep_disconnected=True)[0].inputs["sections"]) == 5


def test_a_link_among_the_measures_reaches_a_part(town):
    assert len(town.load(sections=STRANDED, measures=LINK + "2030,link,,ТК-3,ТК-5,10,0.1").rows()) == 5


def test_a_plan_is_a_table_of_measures(town):
    plan = (
        "year,action,system,section,source,from_node,to_node,length_m,diameter_m,cost\n"
        "2026,relay,Центр,2,,ТК-1,ТК-2,1250.5,0.15,187.575\n"
        "2027,link,Центр,,,ТК-3,ТК-1,90.0,0.1,9.0\n"
        "2027,duplicate,Центр,1,,,,120.0,0.207,24.84\n"
        "2050,relay,Центр,ТК-1 – ТК-3,,,,,,\n2050,relay,Центр,1-дубль,,,,,,\n"
    )
    assert town.load(plan=plan).codes == set()
    assert town.column("measures", "section") == ["2", "1", "", "1-дубль", "ТК-1 – ТК-3"]
    assert read_measures(town.folder / "plan.csv").frame["cost"].sum() == pytest.approx(221.415)


def test_measures_in_words(town):
    town.load(
        measures="Год;Мероприятие;Наименование участка;Длина, м;Ду\n2030;Замена;ТК-1 – ТК-2;;\n"
        "2031;Строительство перемычки;ТК-1 – ТК-3;50;100"
    )
    assert town.rows("measures", ["action", "section", "to_node"]) == [["relay", "2", ""], ["link", "", "ТК-3"]]


def test_one_row_without_headings_is_not_an_empty_table(town):
    assert town.refused(paths="Магистраль А,ТК-3") == [("missing_column", 1)] * 2


@pytest.mark.parametrize("via", ["ТК-1;ТК-2", "тк-1, ТК-2", "ТК-1 – TK-2", "ТК-1\nТК-2", "ТК-1 | ТК-2"])
def test_via(town, via):
    assert town.load(paths=as_csv([["path", "to_node", "via"], ["А", "ТК-3", via]])).column("paths", "via") == [
        "ТК-1\nТК-2"
    ]


def test_a_failure_scenario_must_name_a_section(town):
    project = town.load("failure_scenarios: [9, между ТК-2 и ТК-1]").project
    assert [found.code for found in preflight(project) if found.severity == "error"] == ["unknown_section"]


def test_measures_are_left_out_just_where_they_name_what_no_source_reaches(town):
    town.load(
        "on_disconnected: exclude\n",
        sections="section,system,from_node,to_node,length_m,diameter_m,year_laid\n"
        "1,А,К1,ТК-1,90,0.1,2000\n2,А,Баня,Гараж 7,90,0.1,2000\n3,Б,К2,УТ-1,90,0.1,2000\n",
        sources="source,system,node\nК1,А,К1\nК2,Б,К2\n",
        consumers="consumer,system,node,heating_gcal_h\nc1,А,ТК-1,0.1\nc2,А,Гараж 7,0.1\n",
        measures="year,action,system,section,consumer,length_m\n2026,local_reserve,А,,c1,\n2027,local_reserve,А,,c2,\n"
        "2028,relay,А,2,,30\n2029,duplicate,А,2-часть,,\n2030,Замена сетевых насосов,,,,\n",
    )
    assert sorted(town.column("measures", "year")) == [2026, 2030]
    assert [one.row for one in town.findings if (one.code, one.table) == ("excluded", "measures")] == [3, 4, 5]
