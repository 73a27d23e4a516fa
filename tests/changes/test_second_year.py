"""What a utility changes in its files from one year to the next, and what must hold all the same."""

import re

import pytest

from heatrel.cli import main
from heatrel.cli.actualise import new_findings
from heatrel.ingest.config import load_settings
from heatrel.ingest.forms.blank import example_workbook
from heatrel.ingest.load import load_project
from heatrel.project.resources import examples
from heatrel.project.variants import described_measures
from heatrel.versions.next_year import actualisation
from heatrel.versions.next_year.config import UNSET, edited_config
from tests.changes.test_memory import NET, PIPES, SMALL, numbered, write
from tests.ingest.support import CONFIG, saved, workbook

HEAD = "table,object,column,value\n"


@pytest.fixture
def next_year(tmp_path, monkeypatch):
    """From this year's files and the fresh ones to the new project. The old results are not computed."""
    monkeypatch.setattr(actualisation._Making, "add_the_rest", lambda *_: None)

    def run(old, fresh, done=(), between=lambda config, fresh: None):
        config = write(tmp_path / "old", config_yaml=CONFIG, **old) / "config.yaml"
        between(config, write(tmp_path / "fresh", **fresh))
        made = actualisation.actualise(config, tmp_path / "new", 2025, done, tmp_path / "fresh")
        project, findings = load_project(made.config)
        return project.inputs, {one.code for one in findings if one.severity == "warning"}, made

    return run


def test_the_reading_follows_a_renamed_sheet_with_a_new_title_column_and_ids(next_year):
    pipes = [pipe.split(",") for pipe in (*PIPES, "ТК-3,К,77,0.3,1961")]

    def books(config, fresh):
        old = [list("абвгде"), *([n, *pipe] for n, pipe in enumerate(pipes, 1))]
        new = [["Сеть"], list("жабвгде"), *(["МУП", 5 - n, *pipe] for n, pipe in enumerate(pipes))]
        config.with_name("Паспорт.xlsx").write_bytes(saved(workbook({"Лист1": old})))
        (fresh / "Сети МУП.xlsx").write_bytes(saved(workbook({"Лист1": [["Титул"]], "Сводная": new})))

    columns = "{а: section, б: from_node, в: to_node, г: length_m, д: diameter_m, е: year_laid}"
    reading = f"""tables:
  - {{file: Паспорт.xlsx, sheet: Лист1, table: sections, header_rows: 1, columns: {columns}, drop: {{а: [5]}}}} # моё
  - {{file: Свод 2024.csv, table: ignore}}
"""
    sources, spare = {"sources_csv": SMALL["sources_csv"]}, numbered(1, 2, 3, 4).replace("ТК", "Узел")
    old, fresh = {"reading_yaml": reading, "Свод 2024_csv": spare}, {"Свод 2025_csv": spare}
    inputs, warnings, made = next_year(sources | old, sources | fresh, between=books)
    assert sorted(inputs["sections"]["length_m"]) == [50, 70, 100, 200] and "reading_unused" not in warnings
    assert "# моё" in made.config.with_name("reading.yaml").read_text("utf-8")


def test_a_code_under_drop_is_not_taken_for_an_id(next_year):
    rows = [f"{n},{pipe},1" for n, pipe in enumerate(PIPES)]
    head, reading = NET.replace("\n", ",вид\n"), "tables: [{file: sections.csv, drop: {вид: [2]}}]"
    old, fresh = ({"sections_csv": head + "\n".join([*rows, last])} for last in ("8,К,А,1,1,1950,2", "9,Б,В,7,1,1,2"))
    assert len(next_year(SMALL | old | {"reading_yaml": reading}, SMALL | fresh)[0]["sections"]) == 4


def test_accepted_warnings_follow_ids_and_names(next_year, capsys):
    def files(ids, node, section):
        sections = numbered(*ids).replace("ТК-3,50", f"{node},20000")
        return SMALL | {
            "sections_csv": sections,
            "failures_csv": f"date,system,section,cause\n2023-02-01,К,{section},течи нет",
        }

    def accept(config, fresh):
        main(["check", str(config), "--lang", "en"])
        lines = re.findall(r"to accept: (.*)", capsys.readouterr().out)
        assert {"record_doubted", "unusual_value"} <= set(re.findall(r"code: (\w+)", "".join(lines)))
        config.with_name("reading.yaml").write_text("\n".join(["accepted:", *lines]), "utf-8")

    _, warnings, made = next_year(files((1, 2, 3, 4), "ТК-3", 2), files((7, 8, 9, 2), "ТК-30", 8), between=accept)
    assert not warnings and not new_findings(made.config.parents[1] / "old" / "config.yaml", made.config)[0]


def test_a_relaid_pipe_sheds_the_old_ones_diameter_and_keeps_its_length(next_year):
    lines = "sections,1,diameter_m,0.15\nsections,1,length_m,110\nsections,2,diameter_m,0.15\n"
    known = "sections,3,diameter_m,0.125\nsections,3,year_laid,2024\n"  # the engineer knew of this relaying first
    fresh = numbered(1, 2, 3, 4).replace("100,0.2,1990", "100,0.2,2024").replace("50,0.1,1990", "50,0.1,2024")
    inputs, _, made = next_year(SMALL | {"corrections_csv": HEAD + lines + known}, SMALL | {"sections_csv": fresh})
    assert inputs["sections"][["length_m", "diameter_m"]].to_numpy().tolist()[:3] == [
        [110, 0.2],
        [200, 0.15],
        [50, 0.125],
    ]
    assert any("has been relaid" in note.en for note in made.notes)


@pytest.mark.parametrize("copies", [1, 2])
def test_a_doubled_record_that_was_left_out_by_its_row(next_year, copies):
    log, record = "date,system,address\n", "2023-02-01,К,Мира 1\n"
    old = {"failures_csv": log + 2 * record, "corrections_csv": HEAD + "failures,row 3,ignore,"}
    fresh = {"failures_csv": log + "2024-01-05,К,Мира 7\n2024-01-06,К,Мира 9\n" + copies * record}
    assert next_year(SMALL | old, SMALL | fresh)[0]["failures"]["address"].tolist() == ["Мира 1", "Мира 7", "Мира 9"]


def test_confirmed_work_and_own_variants_outlast_a_fresh_programme(next_year):
    head = "year,action,section\n"
    old = {
        "Программа_csv": head + "2025,relay,1\n2030,relay,2\n2031,relay,3\n",
        "Свои_csv": "year,action,section,variant\n2029,relay,2,Мой\n2029,relay,4,Мой\n",
        "reading_yaml": "tables:\n- {file: Свои.csv, table: measures}\n",
    }
    inputs, warnings, made = next_year(SMALL | old, SMALL | {"ИП_csv": head + "2030,relay,2\n"}, done=[1])
    assert sorted(inputs["measures"][["year", "section"]].to_numpy().tolist()) == [
        [2029, "2"],
        [2029, "4"],
        [2030, "2"],
    ]
    assert "reading_unused" not in warnings
    folder = made.config.parent
    later = actualisation.actualise(made.config, folder.with_name("later"), 2026, (), folder.with_name("fresh"))
    assert load_project(later.config)[0].inputs["sections"]["year_laid"][0] == 2025


def to_do(inputs):
    return described_measures(inputs, "measures")[["year", "action"]].to_numpy().tolist()


@pytest.mark.parametrize("in_fresh_programme", [False, True])
def test_confirmed_work_is_done_until_the_utility_shows_it(next_year, tmp_path, in_fresh_programme):
    files = SMALL | {
        "sources_csv": "source,node,backup_fuel\nК,К,нет\nЮг,Юг,нет\n",
        "consumers_csv": "consumer,node,heating_gcal_h\nШкола,ТК-3,0.1\n",
    }
    programme = {
        "Мероприятия_csv": "year,action,section,from_node,to_node,length_m,diameter_m,laying,source,consumer\n"
        "2025,relay,1,,,,0.25,channelless,,\n2025,link,,ТК-1,ТК-3,90,0.1,,,\n2025,relay,2,,,80,,,,\n"
        "2025,backup_fuel,,,,,,,К,\n2025,local_reserve,,,,,,,,Школа\n2030,relay,3,,,,,,,\n"
    }
    known = {"corrections_csv": HEAD + "sections,1,year_laid,1985\nsections,1,length_m,110\n"}
    inputs, warnings, made = next_year(
        files | programme | known, files | programme if in_fresh_programme else files, ["all"]
    )
    assert (made.config.parent / "inputs" / "Мероприятия.csv").exists() and "correction_stale" not in warnings
    later = actualisation.actualise(made.config, tmp_path / "later", 2026, (), tmp_path / "fresh", horizons=[2031])
    assert load_settings(later.config).horizons == [2026, 2031]
    for own in (inputs, load_project(later.config)[0].inputs):
        pipe = own["sections"].iloc[0][["year_laid", "diameter_m", "laying", "length_m"]]
        assert pipe.tolist() == [2025, 0.25, "channelless", 110]
        assert own["sources"]["backup_fuel"].tolist() == [True, False] and own["consumers"]["local_reserve"].all()
        assert to_do(own) == [[2030, "relay"]]
        assert {("link", 90), ("relay", 80)} <= set(own["measures"].set_index(["action", "length_m"]).index)
    built = numbered(1, 2, 3, 4).replace("0.2,1990", "0.25,2025", 1) + "5,ТК-1,ТК-3,90,0.1,2025\n"
    shown = write(tmp_path / "shown", **files | {"sections_csv": built})
    project, findings = load_project(actualisation.actualise(later.config, tmp_path / "last", 2027, (), shown).config)
    assert "link" not in set(project.inputs["measures"]["action"])
    assert "correction_stale" not in {one.code for one in findings}


def test_the_adopted_variant_stays_so_when_its_first_row_is_done(next_year):
    measures = "year,action,section,variant\n2025,relay,4,А\n2030,relay,2,Б\n2025,Замена сети от К до ТК-3,,А\n"
    inputs, *_ = next_year(SMALL | {"measures_csv": measures}, SMALL, done=[1, 4])
    assert inputs["measures"][["section", "variant"]].to_numpy().tolist() == [["2", "А"], ["3", "А"]]


def test_rows_carried_out_of_a_russian_file_have_a_russian_name(next_year):
    log = "date,section\n202{}-02-01,1\n"
    inputs, _, made = next_year(SMALL | {"Отказы_csv": log.format(2)}, SMALL | {"Отказы_csv": log.format(4)})
    assert len(inputs["failures"]) == 2 and (made.config.parent / "inputs" / "Журнал отказов (перенесено).csv").exists()


def test_a_config_of_either_kind_is_edited(tmp_path):
    (tmp_path / "Район.xlsx").write_bytes(example_workbook(examples()["district"]))
    (tmp_path / "config.yaml").write_text(
        CONFIG + "title:\n  code: 1\n  city: Энск\n# сроки\nhorizons:\n- 2030\n# далее\n", "utf-8"
    )
    for config in tmp_path.iterdir():
        edits = {("title", "city"): UNSET, ("plan", "budget_per_year"): 5e6, ("horizons",): [2040]}
        config.write_bytes(edited_config(config, edits))
        settings = load_settings(config)
        assert (settings.title.city, settings.plan.budget_per_year, settings.horizons[-1]) == ("", 5e6, 2040)
    assert re.findall("# .*", (tmp_path / "config.yaml").read_text("utf-8")) == ["# сроки", "# далее"]


def test_a_carried_measure_of_one_network_does_not_name_the_others(next_year):
    inputs, *_ = next_year(SMALL | {"measures_csv": "year,action,section\n2030,relay,2"}, SMALL)
    assert inputs["sections"]["system"].tolist() == ["К", "К", "К", "Юг"]


def test_a_pipe_that_was_relaid_in_a_year_of_clean_tables_sheds_its_diameter_too(next_year, tmp_path):
    files = {
        "measures_csv": "year,action,section\n2025,relay,1",
        "corrections_csv": HEAD + "sections,1,diameter_m,0.15",
    }
    config = write(tmp_path / "old", config_yaml=CONFIG, **SMALL, **files) / "config.yaml"
    fresh = write(tmp_path / "fresh", **SMALL | {"sections_csv": SMALL["sections_csv"].replace("1990", "2025", 1)})
    config = actualisation.actualise(config, tmp_path / "2025", 2025, [1], form="csv").config
    config = actualisation.actualise(config, tmp_path / "2026", 2026, (), fresh).config
    assert load_project(config)[0].inputs["sections"]["diameter_m"][0] == 0.2


@pytest.mark.parametrize(("rule", "lengths"), [("length_m: [50]", [55, 70, 100, 200]), ("Строка: [3]", [70, 100, 200])])
def test_a_row_number_under_drop_follows_its_row_and_a_length_does_not(next_year, rule, lengths):
    def files(numbers, metres):
        rows = (f"{n},{pipe}\n".replace(",50,", f",{metres},") for n, pipe in zip(numbers, PIPES, strict=True))
        return SMALL | {"sections_csv": NET.replace("section", "Строка") + "".join(rows)}

    reading = {"reading_yaml": f"tables: [{{file: sections.csv, columns: {{Строка: ignore}}, drop: {{{rule}}}}}]"}
    inputs, *_ = next_year(files((1, 2, 3, 4), 50) | reading, files((3, 4, 5, 6), 55))
    assert sorted(inputs["sections"]["length_m"]) == lengths


@pytest.mark.parametrize("programme", [{}, {"Программа_csv": "year,action,section\n2030,relay,2\n"}])
@pytest.mark.parametrize("action", ["relay", "выполнено: relay"])
def test_a_file_of_measures_that_are_all_done_goes_without_a_word(next_year, programme, action):
    own = {
        "Свои_csv": f"year,action,section\n2025,{action},1\n",
        "reading_yaml": "tables:\n- {file: Свои.csv, table: measures}\n",
    }
    fresh = {"sections_csv": SMALL["sections_csv"].replace("1990", "2025", 1)}
    inputs, warnings, made = next_year(SMALL | programme | own, SMALL | programme | fresh)
    assert len(inputs["measures"]) == len(programme)
    assert "reading_unused" not in warnings and not any("Свои.csv" in note.ru for note in made.notes)


def test_a_programme_that_another_replaces_is_named(next_year):
    jobs = "year,action,section\n2030,relay,2\n"
    *_, made = next_year(SMALL | {"Программа_csv": jobs}, SMALL | {"Мероприятия_csv": jobs})
    assert any(note.ru.endswith("с другими именами: Программа.csv.") for note in made.notes)


def test_a_correction_ends_once_the_utility_has_its_value(next_year):
    lines = "sections,1,length_m,110\nsections,2,year_laid,1985\nsections,3,length_m,55\nsections,4,length_m,75\n"
    fresh = numbered(4, 3, 2, 1).replace("100,0.2", "110,0.2").replace(",70,", ",80,")
    old = {"corrections_csv": HEAD + lines}
    inputs, warnings, made = next_year(
        SMALL | old, SMALL | {"sections_csv": fresh.replace("200,0.2,1990", "200,0.2,1985")}
    )
    carried = made.config.with_name("Поправки.csv").read_text("utf-8").splitlines()[1:]
    assert [line.split(";")[4] for line in carried] == ["55", "75"] and "correction_stale" in warnings
    assert sorted(inputs["sections"]["length_m"]) == [55, 80, 110, 200]
    assert sum("no longer needed" in note.en for note in made.notes) == 2


def test_a_measure_follows_its_network_into_the_system_that_it_has_joined(next_year):
    joined = {"sections_csv": numbered(4, 3, 2, 1) + "5,ТК-3,Юг,300,0.1,2025\n", "sources_csv": "source,node\nК,К\n"}
    inputs, *_ = next_year(SMALL | {"measures_csv": "year,action,section\n2030,relay,4"}, joined)
    assert inputs["measures"][["system", "section"]].to_numpy().tolist() == [["К", "1"]]
