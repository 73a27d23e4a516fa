"""What the engineer has said about the utility's files holds in the following years."""

import re
import shutil

import pytest

from heatrel.cli import main
from heatrel.ingest.load import load_project
from heatrel.versions.next_year import actualisation
from tests.changes.test_actualise import actualise, contents
from tests.helpers import ROOT
from tests.ingest.support import CONFIG

TOWN = ROOT / "inputs" / "town"
HEAD = "Таблица;Система теплоснабжения;Объект;Столбец;Значение;Было\n"
# By ids that the utility renumbers, by ends, by an address, by a row. The first is the one that it has changed.
CORRECTIONS = """участки;Котельная №1;Котельная №1 – ТК-1;Год прокладки;2003;2023
участки;ТЭЦ;100;Длина, м;410;395
участки;ТЭЦ;110;Год прокладки;1992;
участки;ТЭЦ;между ТК-1-3 и ТК-1-4;Тип прокладки;надземная;подземная канальная
участки;ТЭЦ;104;Год прокладки;1984;1986
участки;Кот. №4;ТК-3 – Лесная 7;Год прокладки;2012;—
участки;;Кот.№2, строка 8;Ду, мм;125;150
потребители;ТЭЦ;1003;Категория;1;
потребители;;ул. Школьная, д. 6;Категория;1;
источники;;Котельная №3;Резервное топливо;да;нет
журнал отказов;;09.02.2022;исключить;;
"""


def corrected_cells(config):
    project, findings = load_project(config)
    sections = project.inputs["sections"].set_index(["system", "from_node", "to_node"])
    consumers = project.inputs["consumers"].set_index("node")
    cells = [
        sections["length_m"]["ТЭЦ", "ТЭЦ", "УТ-1"],
        sections["year_laid"]["ТЭЦ", "ТК-1-1", "ТК-1-2"],
        sections["laying"]["ТЭЦ", "ТК-1-3", "ТК-1-4"],
        sections["year_laid"]["Котельная №4", "ТК-3", "ж/д Лесная, 7"],
        sections["diameter_m"]["Котельная №2", "ТК-1", "ТК-2"],
        consumers["category"]["ул. Мира, 2"],
        consumers["category"]["Школа №3"],
        project.inputs["sources"].set_index("source")["backup_fuel"]["Котельная №3"],
        (project.inputs["failures"]["date"] == "2022-03-09").sum(),
    ]
    return cells, sections, [found for found in findings if found.severity == "warning"]


CELLS = [410, 1992, "overground", 2012, 0.125, 1, 1, True, 0]


@pytest.fixture
def town(tmp_path):
    folder = tmp_path / "2026"
    shutil.copytree(TOWN / "2026", folder / "файлы", copy_function=shutil.copyfile)
    (folder / "config.yaml").write_text(CONFIG.replace("2024", "2026") + "inputs: файлы\n", encoding="utf-8")
    (folder / "Поправки.csv").write_text(HEAD + CORRECTIONS.replace("09.02", "09.03"), encoding="cp1251")
    return folder / "config.yaml"


def test_ten_corrections_hold_in_the_fresh_files_and_a_stale_one_is_reported(town, tmp_path, capsys):
    assert main(["check", str(town), "--save", "--lang", "en"]) == 0
    lines = [
        line
        for line in re.findall(r"to accept: (.*)", capsys.readouterr().out)
        if re.search("similar|nominal|year_missing", line)
    ]
    with town.with_name("reading.yaml").open("a", encoding="utf-8") as file:
        file.write("\n".join(["accepted:", *lines]))
    town.write_text(town.read_text(encoding="utf-8") + "failure_scenarios: [106]\n", encoding="utf-8")
    cells, sections, _ = corrected_cells(town)
    assert cells == CELLS and sections["year_laid"]["ТЭЦ", "УТ-2", "УТ-3"] == 1984
    before = contents(town.parent)

    assert actualise(town, tmp_path / "2027", "--inputs", TOWN / "2027", year=2027) == 0
    assert contents(town.parent) == before
    cells, sections, warnings = corrected_cells(tmp_path / "2027" / "config.yaml")
    assert cells == CELLS and sections["section"]["ТЭЦ", "ТЭЦ", "УТ-1"] != "100"
    assert sections["year_laid"]["ТЭЦ", "УТ-2а", "УТ-3"] == 1984
    assert sections["year_laid"]["Котельная №1", "Котельная №1", "ТК-1"] == 2026
    stale = [found.quoted[0] for found in warnings if found.code == "correction_stale"]
    assert stale == ["Котельная №1 – ТК-1", "УТ-2 – УТ-2а"]
    asked = {found.code for found in warnings}
    assert (
        "year_missing" in asked
        and not {"similar_nodes", "nominal_diameter", "column_ignored", "reading_unused"} & asked
    )
    said = capsys.readouterr().out
    assert "from 2023 to 2026" in said and "below_design" not in said and "schedule_assumed" not in said
    project = load_project(tmp_path / "2027" / "config.yaml")[0]
    assert project.settings.failure_scenarios[0].section == sections["section"]["ТЭЦ", "УТ-3", "УТ-4"]
    done_early = 9_800_000 + 68_400_000 * 410 / (410 + 501)  # one job, and the first section of a route
    assert project.inputs["measures"]["cost"].sum() == pytest.approx(143_300_000 - done_early)


@pytest.mark.parametrize("form", ["csv", "same"])
def test_corrections_hold_through_a_year_without_fresh_files(town, tmp_path, form):
    assert actualise(town, tmp_path / "2027", "--format", form, "--done", "all", year=2027) == 0
    cells, sections, warnings = corrected_cells(tmp_path / "2027" / "config.yaml")
    assert cells == CELLS and sections["year_laid"]["Котельная №1", "Котельная №1", "ТК-1"] == 2027
    assert "correction_stale" not in {found.code for found in warnings}
    assert (tmp_path / "2027" / "файлы" / "Паспорта сетей МУП.xlsx").exists() == (form == "same")
    assert actualise(tmp_path / "2027" / "config.yaml", tmp_path / "2028", "--inputs", TOWN / "2027", year=2028) == 0
    assert corrected_cells(tmp_path / "2028" / "config.yaml")[0] == CELLS


def write(folder, **files):
    folder.mkdir(parents=True)
    for name, text in files.items():
        (folder / name.replace("_", ".")).write_text(text, encoding="utf-8")
    return folder


def test_own_tables_follow_renumbered_ids_and_a_gone_id_is_not_taken_for_another(tmp_path, capsys):
    head = "a,b,c,d,e,f\n"
    reading = "tables:\n- {file: net.csv, table: sections, columns: {a: section, b: from_node, c: to_node, "
    old = write(
        tmp_path / "old",
        config_yaml=CONFIG,
        reading_yaml=reading + "d: length_m, e: diameter_m, f: year_laid}}\n",
        net_csv=head
        + "1,К,ТК-1,100,0.2,1990\n2,ТК-1,ТК-2,200,0.2,1990\n3,ТК-2,ТК-3,50,0.1,1990\n4,ТК-1,ТК-9,9,0.1,1990",
        sources_csv="source,node\nК,К\n",
        measures_csv="year,action,section\n2025,relay,1\n2025,relay,3\n2030,relay,2\n",
        corrections_csv="table,object,column,value\nsections,4,year_laid,2020\nsections,3,length_m,55\n",
    )
    rows = "4,К,ТК-1,100,0.2,2025\n1,ТК-1,ТК-5,120,0.2,1990\n2,ТК-5,ТК-2,80,0.2,1990\n5,ТК-2,ТК-3,50,0.1,1990\n"
    fresh = write(tmp_path / "fresh", net_csv=head + rows)
    assert actualise(old / "config.yaml", tmp_path / "new", "--inputs", fresh, year=2025) == 0
    said = capsys.readouterr().out
    assert "relay 1 (К – ТК-1); К — done, as the fresh files show" in said and "no “ТК-1 – ТК-9”" in said
    inputs = load_project(tmp_path / "new" / "config.yaml")[0].inputs
    assert inputs["measures"][["year", "section"]].to_numpy().tolist() == [[2026, "5"], [2030, "1"], [2030, "2"]]
    assert inputs["sections"][["length_m", "year_laid"]].to_numpy().tolist()[2:] == [[100, 2025], [55, 1990]]
    for source in (tmp_path / "absent", write(tmp_path / "empty")):
        assert actualise(old / "config.yaml", tmp_path / "none", "--inputs", source, year=2025) == 2
    assert not list(tmp_path.glob("*none*"))


def test_a_route_that_is_done_in_part_leaves_its_other_sections_as_measures(tmp_path):
    old = write(
        tmp_path / "old",
        config_yaml=CONFIG,
        sections_csv="from_node,to_node,length_m,diameter_m,year_laid\nК,ТК-1,100,0.2,1990\nТК-1,ТК-2,300,0.2,1990\n",
        sources_csv="source,node\nК,К\n",
        measures_csv="year,action,cost\n2025,Замена сети от К до ТК-2,400\n2025,Замена насосов,5\n",
    )
    assert actualise(old / "config.yaml", tmp_path / "new", "--done", "2", "--format", "same", year=2025) == 0
    measures = load_project(tmp_path / "new" / "config.yaml")[0].inputs["measures"]
    assert measures[["year", "action", "section", "cost"]].to_numpy().tolist() == [
        [2026, "other", "", 5],
        [2026, "relay", "2", 300],
    ]
    assert (tmp_path / "new" / "measures.csv").exists()


NET = "section,from_node,to_node,length_m,diameter_m,year_laid\n"
PIPES = ["К,ТК-1,100,0.2,1990", "ТК-1,ТК-2,200,0.2,1990", "ТК-2,ТК-3,50,0.1,1990", "Юг,УТ-1,70,0.1,1990"]


def numbered(*ids):
    return NET + "".join(f"{name},{pipe}\n" for name, pipe in zip(ids, PIPES, strict=True))


def test_every_stored_id_follows_its_object_and_the_engineers_files_go_on(tmp_path, capsys):
    log = "date,address\n2023-02-01,Мира 1\n"
    old = write(
        tmp_path / "old",
        config_yaml=CONFIG,
        reading_yaml="accepted:\n- {code: year_missing, object: 3}\n",
        sections_csv=numbered(1, 2, 3, 4).replace("0.1,1990", "0.1,", 1),
        sources_csv="source,node\nК,К\n",
        Источники_csv="source,node\nЮг,Юг\n",
        failures_csv=log.replace("address", "address,system").replace("Мира 1", "Мира 1,К"),
        Отказы2022_csv="date,section\n2022-02-01,3\n",
        corrections_csv="table,object,column,value\nfailures,01.02.2023,section,2\nsections,9,length_m,5\n",
    )
    fresh = write(
        tmp_path / "fresh",
        sections_csv=numbered(2, 3, 9, 1).replace("0.1,1990", "0.1,", 1),
        sources_csv="source,node\nК,К\n",
        failures_csv=(old / "failures.csv").read_text("utf-8"),
    )
    assert actualise(old / "config.yaml", tmp_path / "new", "--inputs", fresh, year=2025) == 0
    project, findings = load_project(tmp_path / "new" / "config.yaml")
    assert project.inputs["failures"].sort_values("date")["section"].tolist() == ["9", "3"]
    assert sorted(project.inputs["sections"]["length_m"]) == [50, 70, 100, 200]
    assert set(project.inputs["sources"]["source"]) == {"К", "Юг"} and "Источники.csv" in capsys.readouterr().out
    assert [one.is_accepted for one in findings if one.code == "year_missing"] == [True]


def test_nothing_is_rewritten_on_the_strength_of_a_faulty_network(tmp_path):
    sources = "source,node\nК,К\nЮг,Юг\n"
    old = write(
        tmp_path / "old",
        config_yaml=CONFIG,
        sections_csv=numbered(1, 2, 3, 4),
        sources_csv=sources,
        measures_csv="year,action,section\n2030,relay,4\n",
        corrections_csv="table,object,column,value\nsections,4,length_m,75\n",
    )
    fresh = write(tmp_path / "fresh", sections_csv=numbered(4, 3, 2, 1), sources_csv="source,node\nК,К\n")
    assert actualise(old / "config.yaml", tmp_path / "new", "--inputs", fresh, year=2025) == 0
    (tmp_path / "new" / "inputs" / "sources.csv").write_text(sources, encoding="utf-8")
    inputs = load_project(tmp_path / "new" / "config.yaml")[0].inputs
    assert inputs["sections"].set_index("to_node")["length_m"].to_dict()["УТ-1"] == 75
    assert inputs["measures"][["system", "section"]].to_numpy().tolist() == [["Юг", "1"]]


def test_columns_outlast_a_year_of_clean_tables_and_a_due_job_waits_for_its_confirmation(tmp_path):
    files = {
        "sections_csv": numbered(1, 2, 3, 4).replace("length_m", "qq"),
        "sources_csv": "source,node\nК,К\nЮг,Юг\n",
        "measures_csv": "year,action\n2026,Замена сети от К до ТК-2\n2026,Замена сети от Юг до УТ-1\n",
    }
    old = write(tmp_path / "old", config_yaml=CONFIG + "columns: {sections: {qq: length_m}}\n", **files)
    fresh = write(tmp_path / "fresh", **files | {"sections_csv": files["sections_csv"][:-5] + "2026\n"})
    assert actualise(old / "config.yaml", tmp_path / "2025", "--format", "csv", year=2025) == 0
    for year in (2026, 2027):
        config = tmp_path / str(year - 1) / "config.yaml"
        assert actualise(config, tmp_path / str(year), "--inputs", fresh, year=year) == 0
        inputs = load_project(tmp_path / str(year) / "config.yaml")[0].inputs
        assert inputs["measures"].sort_values("section")["year"].tolist() == [year + 1, year + 1, 2026]
        assert "corrected" in set(inputs["assumed"]["code"])


SMALL = {"sections_csv": numbered(1, 2, 3, 4), "sources_csv": "source,node\nК,К\nЮг,Юг\n"}


def test_a_reworded_measure_holds_next_year(tmp_path):
    job = "Перекладка сети от К до ТК-3 кроме ТК-1 – ТК-2"
    files = SMALL | {"measures_csv": f"year,action\n2030,{job}\n"}
    corrections = f"table,object,column,value,reason\nmeasures,{job},action,Перекладка сети от К до ТК-1,уточнено\n"
    old = write(tmp_path / "old", config_yaml=CONFIG, corrections_csv=corrections, **files)
    assert actualise(old / "config.yaml", tmp_path / "new", "--inputs", write(tmp_path / "in", **files), year=2025) == 0
    assert f"до ТК-1;{job};уточнено" in (tmp_path / "new" / "Поправки.csv").read_text("utf-8")
    measures = load_project(tmp_path / "new" / "config.yaml")[0].inputs["measures"]
    assert measures[["action", "section"]].to_numpy().tolist() == [["relay", "1"]]


def test_records_of_years_that_the_fresh_files_do_not_cover_go_on(tmp_path, capsys):
    log, totals = "date,section\n", "system,year,failures\n"
    old = write(
        tmp_path / "old",
        config_yaml=CONFIG,
        failures_csv=log + "2022-02-01,1\n2023-02-01,2\n2023-03-01,3\n2024-02-01,3\n",
        history_csv=totals + "К,2020,4\nК,2021,5\n",
        corrections_csv="table,object,column,value\nfailures,01.03.2023,ignore,\n",
        **SMALL,
    )
    files = {"failures_csv": log + "2024-02-02,3\n2025-02-01,1\n", "history_csv": totals + "К,2021,6\n"}
    fresh = write(tmp_path / "fresh", **SMALL, **files)
    for year, config in ((2025, old / "config.yaml"), (2026, tmp_path / "2025" / "config.yaml")):
        assert actualise(config, tmp_path / str(year), "--inputs", fresh, year=year) == 0
        project, findings = load_project(tmp_path / str(year) / "config.yaml")
        assert sorted(project.inputs["failures"]["date"]) == ["2022-02-01", "2023-02-01", "2024-02-02", "2025-02-01"]
        assert sorted(project.inputs["history"]["failures"]) == [4, 6]
        assert "correction_stale" not in {one.code for one in findings}
    assert "2022, 2023; records carried over: 2" in capsys.readouterr().out


def test_the_caller_ticks_the_measures_that_were_done(tmp_path):
    measures = "year,action,section\n2025,relay,1\n2025,relay,2\n2025,relay,4\n"
    config = write(tmp_path / "old", config_yaml=CONFIG, measures_csv=measures, **SMALL) / "config.yaml"
    fresh = write(tmp_path / "fresh", **SMALL | {"sections_csv": SMALL["sections_csv"][:-5] + "2025\n"})
    assert [one.outcome for one in actualisation.due_measures(config, 2025, fresh).measures] == ["due", "due", "shown"]
    made = actualisation.actualise(config, tmp_path / "new", 2025, [2], fresh)
    assert [one.outcome for one in made.measures] == ["postponed", "corrected", "shown"]
    inputs = load_project(made.config)[0].inputs
    assert inputs["measures"].set_index("section")["year"].to_dict() == {"1": 2026}
    assert inputs["sections"]["year_laid"].tolist() == [1990, 2025, 1990, 2025]
