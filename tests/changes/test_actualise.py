"""`heatrel actualise`."""

import pandas as pd
import pytest

from heatrel.assess.collect import collect
from heatrel.assess.indicators import INDICATORS
from heatrel.assess.pipeline import assess
from heatrel.assess.study import Study
from heatrel.cli import main
from heatrel.ingest.load import load_project
from heatrel.ingest.locate import beside
from heatrel.project.files import read_json, write_json
from heatrel.project.model import Assessed
from heatrel.run.run import hash_inputs
from heatrel.versions.stored import read_folder, write_folder
from tests.changes.versions import PATH, listed, street
from tests.helpers import ROOT, pipe, write_project

SAMPLE = ROOT / "tests" / "stored" / "v1"
LINK = {"action": "link", "from_node": "c", "to_node": "d", "length_m": 150.0, "diameter_m": 0.2}
MEASURES = [
    {"year": 2027, "action": "relay", "section": "2"},
    {"year": 2028, "action": "duplicate", "section": "1"},
    {"year": 2028, **LINK},
    {"year": 2028, "action": "backup_power", "source": "Котельная"},
    {"year": 2035, "action": "relay", "section": "4"},
]


def town(folder, settings=PATH, **tables):
    sources = [
        {
            "source": "Котельная",
            "node": "К",
            "capacity_gcal_h": 9,
            "backup_power": False,
            "backup_water": True,
            "backup_fuel": True,
        }
    ]
    return write_project(
        folder, {"horizons": [2026, 2028]} | settings, **street() | {"sources": sources, "measures": MEASURES} | tables
    )


def actualise(config, folder, *options, year=2028, previous=SAMPLE):
    """Any stored folder will do as the last outputs, and saves computing them."""
    options = ("--previous", previous, *options) if previous else options
    return main(["actualise", *map(str, (config, folder, "--year", year, "--lang", "en", *options))])


def inputs(folder):
    return load_project(folder / "config.yaml", keep_disconnected=True)[0].inputs


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def probabilities(config, scenario):
    results = collect(Study(load_project(config)[0]).run(INDICATORS).tables, [])
    rows = [
        table[(table["scenario"] == scenario) & (table["year"] == 2028)]
        for table in (results["consumers"], results["systems"])
    ]
    return [*rows[0]["probability"], *rows[1]["system_probability"]]


@pytest.mark.parametrize("markov", [False, True])
def test_confirmed_measures_give_what_the_old_scenario_promised(tmp_path, markov):
    valves = [{"valve": "1", "section": "2", "node": "a"}] if markov else []
    config = town(tmp_path / "old", {"buildings": {"beta_h": 20}} if markov else PATH, valves=valves)
    before = contents(tmp_path / "old")
    assert actualise(config, tmp_path / "new", "--done", "all") == 0
    assert contents(tmp_path / "old") == before
    promised = probabilities(config, "measures")
    assert probabilities(tmp_path / "new" / "config.yaml", "base") == pytest.approx(promised, abs=1e-12)
    assert promised != pytest.approx(probabilities(config, "base"))
    assert listed(inputs(tmp_path / "new")["measures"], "year", "section") == {(2035, "4")}


def test_unconfirmed_measures_are_listed_and_postponed(tmp_path, capsys):
    config = town(tmp_path / "old")
    assert actualise(config, tmp_path / "new", "--list") == 0
    assert "1. 2027 relay 2 (a – b)" in capsys.readouterr().out and not (tmp_path / "new").exists()
    assert actualise(config, tmp_path / "new", "--done", "1", previous=None) == 0
    said = capsys.readouterr().out
    assert said.count("moved to 2029") == 3 and said.count("written into the inventory") == 1
    assert (tmp_path / "new" / "actualisation.txt").read_text(encoding="utf-8") in said
    new = load_project(tmp_path / "new" / "config.yaml")[0]
    assert sorted(new.inputs["measures"]["year"]) == [2029, 2029, 2029, 2035]
    assert new.inputs["sections"]["year_laid"].tolist() == [2001, 2027, 2003, 2004]
    assert (new.settings.base_year, new.settings.horizons) == (2028, [2028, 2030])
    assert read_folder(beside(tmp_path / "new" / "config.yaml", new.settings.previous)).settings.base_year == 2026


def test_the_last_plan_is_offered_while_it_fits_the_inputs(tmp_path, capsys):
    config = town(tmp_path / "old", measures=[])
    done = assess(*load_project(config))
    plan = pd.DataFrame(
        [{"year": 2027, "action": "relay", "system": done.inputs["sections"]["system"][0], "section": "3"}]
    )
    stored = Assessed(done.settings, done.inputs, {**done.results, "plan": plan}, hash_inputs(config, done.settings))
    write_folder(stored, tmp_path / "old" / "outputs")
    assert actualise(config, tmp_path / "new", "--done", "plan", "--horizons", 2030, previous=None) == 0
    assert inputs(tmp_path / "new")["sections"]["year_laid"].tolist() == [2001, 2002, 2027, 2004]
    settings = load_project(tmp_path / "new" / "config.yaml")[0].settings
    assert (settings.previous, settings.horizons) == ("../old/outputs", [2028, 2030])

    town(tmp_path / "old", measures=[], sections=street()["sections"][::-1])
    capsys.readouterr()
    assert actualise(config, tmp_path / "newer", "--list", previous=None) == 0
    said = capsys.readouterr().out
    assert "due by 2028: 0" in said and "was edited after" in said


def test_a_file_confirms_work_in_its_true_year(tmp_path):
    rows = [row | {"failures": 3} for row in street()["sections"]]
    config = town(tmp_path / "old", sections=rows)
    work = "Год;Мероприятие;Участок;Внутренний диаметр, м\n2028;перекладка;4;0,15\n2027;перекладка;3;\n"
    (tmp_path / "работы.csv").write_text(work, encoding="cp1251")
    assert actualise(config, tmp_path / "new", "--done-file", tmp_path / "работы.csv") == 0
    new = inputs(tmp_path / "new")
    assert new["sections"]["year_laid"].tolist() == [2001, 2002, 2027, 2028]
    assert new["sections"]["diameter_m"].tolist() == [0.3, 0.3, 0.3, 0.15]
    assert new["sections"]["failures"].isna().tolist() == [False, False, True, True]
    assert set(new["measures"]["year"]) == {2029}


def test_one_reserve_of_an_undescribed_source_stays_a_measure(tmp_path, capsys):
    measures = [MEASURES[3], {"year": 2027, "action": "backup_source", "source": "Котельная"}]
    config = town(tmp_path / "old", sources=street()["sources"], measures=measures)
    assert actualise(config, tmp_path / "new", "--done", "all") == 0
    new = inputs(tmp_path / "new")
    assert new["sources"]["backup_source"].all() and new["sources"]["backup_power"].isna().all()
    assert new["measures"]["action"].tolist() == ["backup_power"]
    assert "stays a measure" in capsys.readouterr().out


CONFIG = """\
# Схема города
title:
  place: Город   # как в уставе
  date: 2026-05-01
  code: 0123
inputs: "data\\book.xlsx"
columns:
  sections:
    Труба, м: length_m

# год данных
base_year: 2026
horizons:
  - 2026
  - 2031  # конец этапа
on_disconnected: exclude
climate: {season_h: 5232, design_temp_c: -32, mean_temp_c: -6.5, min_temp_c: -48, below_design_h: 50}
statistics: {first_year: 2020, last_year: 2025}
plan: {actions: []}
report: {templates: "..\\фирма"}
"""


def test_nothing_that_the_user_gave_is_lost(tmp_path, capsys):
    rows = [*street()["sections"], pipe(5, "остров", "риф", length_m=0.1 + 0.2)]
    sections = pd.DataFrame(rows).rename(columns={"length_m": "Труба, м"})
    sections = sections.assign(age_years=[25, 24, 23.5, 22, 1], Хозяин="МУП").drop(columns="year_laid")
    tables = street() | {
        "sections": sections,
        "paths": [{"path": "Главный, «1»", "to_node": "c", "via": "a; b"}],
        "failures": [{"date": "15.01.2024", "section": "2", "cause": '=1+1, "свищ"'}],
    }
    (tmp_path / "old" / "data").mkdir(parents=True)
    with pd.ExcelWriter(
        tmp_path / "old" / "data" / "book.xlsx",
        engine="xlsxwriter",
        engine_kwargs={"options": {"strings_to_formulas": False}},
    ) as book:
        for name, table in tables.items():
            pd.DataFrame(table).to_excel(book, sheet_name=name, index=False)
    (tmp_path / "фирма" / "own").mkdir(parents=True)
    (tmp_path / "фирма" / "own" / "general.md").write_text("Наш абзац.", encoding="utf-8")
    (tmp_path / "old" / "config.yaml").write_bytes(CONFIG.replace("\n", "\r\n").encode("cp1251"))

    assert actualise(tmp_path / "old" / "config.yaml", tmp_path / "new") == 0
    old, new = inputs(tmp_path / "old"), inputs(tmp_path / "new")
    assert len(new["sections"]) == 5
    for name in old.keys() - {"origins", "assumed"}:
        dropped = {"columns": ["row", "age_years"], "errors": "ignore"}
        pd.testing.assert_frame_equal(new[name].drop(**dropped), old[name].drop(**dropped), check_exact=True)
    text = (tmp_path / "new" / "config.yaml").read_text(encoding="utf-8")
    for kept in ("# Схема города", "# как в уставе", "# год данных", "[2028, 2033] # конец этапа", "code: 0123"):
        assert kept in text
    settings = load_project(tmp_path / "new" / "config.yaml")[0].settings
    assert (settings.columns, settings.title.date, settings.statistics.last_year) == ({}, "", 2025)
    assert (tmp_path / "new" / settings.report.templates / "own" / "general.md").read_text(
        encoding="utf-8"
    ) == "Наш абзац."
    said = capsys.readouterr().out
    assert "Хозяин" in said and "statistics.last_year stays 2025" in said and "01.05.2026" in said


def test_a_setting_that_repeats_the_base_year_keeps_its_value(tmp_path):
    config = town(tmp_path / "old")
    text = config.read_text(encoding="utf-8").replace("base_year: 2026", "base_year: &now 2026")
    config.write_text(text + "statistics: {first_year: *now}\n", encoding="utf-8")
    assert actualise(config, tmp_path / "new") == 0
    settings = load_project(tmp_path / "new" / "config.yaml")[0].settings
    assert (settings.base_year, settings.statistics.first_year) == (2028, 2026)


@pytest.mark.parametrize(
    ("options", "work", "words"),
    [
        (["--year", 2026], "", "must come after"),
        (["--done", "9"], "", "measures due: 4"),
        (["--horizons", 2027], "", "between 2028"),
        (["--previous", "nowhere"], "", "no such output folder"),
        (["--done-file", "done.csv"], "2027,relay,77,", "row 2, column section: there is no section “77”"),
        (["--done-file", "done.csv"], "2029,relay,1,", "cannot be later than 2028"),
        (["--done-file", "done.csv"], "2027,relay,1,1000", "900 m long"),
        (["--done-file", "absent.csv"], "", "absent.csv"),
    ],
)
def test_refusals_write_nothing(tmp_path, capsys, monkeypatch, options, work, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "done.csv").write_text(f"year,action,section,length_m\n{work}\n", encoding="utf-8")
    assert actualise(town(tmp_path / "old"), tmp_path / "new", *options) == 2
    assert words in capsys.readouterr().err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["done.csv", "old"]


def test_nothing_is_overwritten(tmp_path, capsys):
    config = town(tmp_path / "old")
    before = contents(tmp_path)
    assert actualise(config, tmp_path / "old") == 2
    assert "not an empty folder" in capsys.readouterr().err and contents(tmp_path) == before
    (tmp_path / "empty").mkdir()
    assert actualise(config, tmp_path / "empty") == 0


def test_a_plan_for_a_section_that_is_now_merged_is_not_offered(tmp_path, capsys):
    """Release 0.1.0 took a doubled row for a second pipe, and could plan to relay it."""
    config = town(tmp_path / "old", measures=[])
    project, _ = load_project(config)
    sections = project.inputs["sections"]
    inputs = project.inputs | {"sections": pd.concat([sections, sections[:1].assign(section="twin")])}
    results = assess(project).results
    relaying = {"year": 2027, "action": "relay", "system": sections["system"][0], "section": "twin"}
    results["plan"] = pd.DataFrame([relaying], columns=results["plan"].columns)
    hashes = hash_inputs(config, project.settings)
    write_folder(Assessed(project.settings, inputs, results, input_hashes=hashes), tmp_path / "built")
    assert actualise(config, tmp_path / "new", "--done", "all", previous=tmp_path / "built") == 0
    assert "its plan is not offered. Build again" in capsys.readouterr().out


@pytest.mark.parametrize("later", [{"action": "duplicate"}, {"action": "relay"}, {"action": "valve", "node": "a"}])
def test_work_on_a_section_that_was_relaid_in_part_covers_the_whole_of_it(tmp_path, later):
    measures = [{"year": 2027, "action": "relay", "section": "1", "length_m": 300.0}]
    measures.append({"year": 2028, "section": "1"} | later)
    valves = [{"valve": "1", "section": "2", "node": "a"}]
    config = town(tmp_path / "old", {"buildings": {"beta_h": 20}}, measures=measures, valves=valves)
    assert actualise(config, tmp_path / "new", "--done", "all") == 0
    assert probabilities(tmp_path / "new" / "config.yaml", "base") == pytest.approx(probabilities(config, "measures"))


@pytest.mark.parametrize("form", ["same", "csv"])
def test_a_name_like_a_formula_is_written_behind_an_apostrophe_and_read_back(form, tmp_path):
    measures = [{"year": 2028, "section": "=1+1", **LINK}]
    config = town(tmp_path / "old", PATH | {"actualise": {"format": form}}, measures=measures)
    assert actualise(config, tmp_path / "new", "--done", "all") == 0
    assert "'=1+1" in next((tmp_path / "new").rglob("sections.csv")).read_text("utf-8-sig")
    assert "=1+1" in inputs(tmp_path / "new")["sections"]["section"].tolist()


def test_only_what_the_user_wrote_counts_as_an_edit(tmp_path, capsys):
    def is_edited(settings):
        assert actualise(town(tmp_path / "old", settings), tmp_path / "new", "--list", previous=tmp_path / "out") == 0
        return "was edited" in capsys.readouterr().out

    config = town(tmp_path / "old", {"norms": {"network": 0.95}})
    project, _ = load_project(config)
    results = read_folder(SAMPLE).results
    write_folder(
        Assessed(project.settings, project.inputs, results, hash_inputs(config, project.settings)), tmp_path / "out"
    )
    manifest = read_json(tmp_path / "out" / "manifest.json")
    manifest["settings"]["buildings"]["beta_h"] = 35  # as if an earlier release had another default
    write_json(tmp_path / "out" / "manifest.json", manifest)
    assert not is_edited({"norms": {"network": 0.95}, "title": {"place": "Город"}})
    assert is_edited({"norms": {"network": 0.96}})
    assert is_edited({})
    assert is_edited({"norms": {"network": 0.95}, "buildings": {"beta_h": 40}})
