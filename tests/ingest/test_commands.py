import json

import openpyxl
import pandas as pd
import pytest

from heatrel.cli import main
from heatrel.ingest.config import load_settings
from heatrel.ingest.forms.blank import blank_workbook
from heatrel.ingest.load import load_project
from heatrel.project.resources import examples
from heatrel.project.tables.inputs import USER_TABLES
from tests.helpers import heatrel
from tests.ingest.support import SECTIONS


@pytest.fixture
def run(capsys):
    def command(*words):
        return main([*map(str, words)]), capsys.readouterr().out

    return command


def test_check_groups_repeats_and_names_every_row(town, run):
    config = town.write(sections=SECTIONS + "".join(f"{i},ТК-3,У{i},-{i},0.1,2001\n" for i in range(4, 24)))
    status, text = run("check", config, "--lang", "en")
    assert (status, text.count("[negative_value]")) == (2, 5)
    assert "15 more of this kind, in rows 10–24" in text
    assert run("check", config, "--all", "--lang", "ru")[1].count("не может быть отрицательным") == 20
    records = json.loads(run("check", config, "--json")[1])
    assert [(r["severity"], r["table"], r["row"], r["column"]) for r in records] == [
        ("error", "sections", row, "length_m") for row in range(5, 25)
    ]


def test_check_adds_what_needs_the_method(town, run):
    status, said = run("check", town.write(), "--json")
    assert (status, [finding["code"] for finding in json.loads(said)]) == (
        0,
        ["title_incomplete", "system_without_valves"],
    )
    status, text = run("check", town.write("method: {rate: {model: observed}}"), "--json")
    assert (status, json.loads(text)[0]["code"]) == (2, "no_failure_count")


def test_check_reports_a_missing_config_as_json(tmp_path, run):
    status, text = run("check", tmp_path / "none.yaml", "--json")
    assert (status, json.loads(text)[0]["code"]) == (2, "file_not_found")


def test_the_findings_as_a_workbook(town, run):
    config = town.write(
        sections=None, **{"=1+1_xlsx": b"PK\x03\x04", "Участки": SECTIONS.replace("120", "x")}, sources=None
    )
    target = town.folder / "out" / "замечания.xlsx"
    for _ in range(2):
        run("check", config, "--xlsx", target, "--lang", "ru")
    book = openpyxl.load_workbook(target)
    assert (book.active["B2"].value, book.active["B2"].data_type) == ("=1+1.xlsx", "s")
    assert [cell.value for cell in book.active[3]][:6] == [
        "ошибка",
        "Участки.csv",
        None,
        2,
        "Длина, м",
        "«x» не является числом",
    ]
    book.active["H3"] = "уточним"
    book.save(target)
    replied = target.read_bytes()
    assert run("check", config, "--xlsx", target)[0] == 2
    assert target.read_bytes() == replied


@pytest.mark.parametrize("name", examples())
def test_an_example_is_self_contained(tmp_path, run, name):
    assert run("init", tmp_path, "--example", name)[0] == 0
    copy, original = (load_project(config)[0] for config in (tmp_path / "config.yaml", examples()[name]))
    assert not copy.inputs["origins"]["file"].str.contains("/").any()
    for table in USER_TABLES:
        pd.testing.assert_frame_equal(copy.inputs[table], original.inputs[table])


def test_init_never_overwrites(tmp_path, run):
    (tmp_path / "sections.csv").write_bytes(b"mine")
    assert run("init", tmp_path, "--example", "rings")[0] == 2
    assert run("init", tmp_path / "sections.csv")[0] == 2
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"sections.csv": b"mine"}


def test_both_configs_say_the_same_and_their_examples_are_valid(tmp_path, run):
    found = []
    for lang in ("en", "ru"):
        run("init", tmp_path / lang, "--lang", lang)
        config = tmp_path / lang / "config.yaml"
        lines = config.read_text(encoding="utf-8").splitlines()[2:]
        config.write_text(
            "\n".join(line.replace("# ", "", line.lstrip().startswith("#")) for line in lines), encoding="utf-8"
        )
        found.append(load_settings(config).model_dump(exclude={"columns": True, "climate": {"source"}}))
    assert found[0] == found[1]
    assert found[0]["on_disconnected"] == "exclude"


def test_the_blank_workbook_filled_in_builds(tmp_path, run):
    run("init", tmp_path)
    assert (tmp_path / "inputs.xlsx").read_bytes() == blank_workbook()
    book = openpyxl.load_workbook(tmp_path / "inputs.xlsx")
    lists = [rule.formula1 for rule in book["Участки"].data_validations.dataValidation if rule.type == "list"]
    laying = lists[0].strip('"').split(",")[2]
    book["Участки"].append([None, None, "Котельная", "5-1", 120, 0.207, 2001, None, laying])
    book["Источники"].append(["Котельная", None, "Котельная", 3, None, None, "да", "нет", "да"])
    book["Потребители"].append([None, "Школа", None, "5-1", 0.3])
    book.save(tmp_path / "inputs.xlsx")
    project, findings = load_project(tmp_path / "config.yaml")
    assert (project.inputs["sections"]["laying"].tolist(), findings) == (["channel"], [])
    done = heatrel("build", tmp_path / "config.yaml", "-o", tmp_path / "out", "--only", "results", "--cores", 1)
    assert done.returncode == 0, done.stderr
    assert 0.9 < pd.read_csv(tmp_path / "out/results/consumers.csv")["probability"][0] < 1
