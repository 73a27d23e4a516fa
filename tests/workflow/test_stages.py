"""A stage is declared once, and is held to its declaration."""

import re
import shutil
from types import SimpleNamespace

import docx
import numpy as np
import openpyxl
import pandas as pd
import pytest

from heatrel.assess import climate
from heatrel.assess.pipeline import only, run_stage, studied
from heatrel.project import resources
from heatrel.project.messages import Text
from heatrel.project.tables.catalogue import result_tables
from heatrel.project.tables.changes import PREFIX
from heatrel.project.tables.store import read_table
from heatrel.project.tables.working import JOINED
from heatrel.run import stages
from heatrel.run.snakefile import files_given, hold_to_stage
from heatrel.run.stages import STAGES, UndeclaredError
from tests.helpers import ROOT, heatrel, pipe, project_of, random_tables, write_project
from tests.verdict.towns import BY_SECTION, SOURCE, home


def with_recipe(heading, folder):
    """A copy of the program with the edits that docs/architecture.md shows under a heading; and how many files."""
    for name in ("Snakefile", "profiles", "templates", "workflow"):
        (shutil.copy if name == "Snakefile" else shutil.copytree)(resources.ROOT / name, folder / name)
    part = (ROOT / "docs" / "architecture.md").read_text("utf-8").split(f"### {heading}\n")[1].split("\n### ")[0]
    edits = re.findall(r"```\w+\n# (workflow/\S+)\n(.*?)```", part, re.DOTALL)
    for name, code in edits:
        with (folder / name).open("a", encoding="utf-8") as file:
            file.write(code)
    return {"PYTHONPATH": str(folder / "workflow")}, len(edits)


def test_a_new_check_takes_two_files_and_shows_everywhere(tmp_path):
    env, files = with_recipe("A check", tmp_path)
    assert files == 2
    for name, repair_h in (("old", 10.0), ("new", 30.0)):
        town = {"sections": [pipe(1, "S", "a", length_m=50.0, repair_h=repair_h)], "sources": [SOURCE]}
        config = write_project(tmp_path / name, BY_SECTION, **town, consumers=[home("a")])
        formats = ("results",) if name == "old" else ("docx", "xlsx", "html")
        done = heatrel("build", config, *(word for one in formats for word in ("--only", one)), env=env)
        assert done.returncode == 0, done.stderr
        assert ("slow repair" in done.stdout) == (name == "new")
    outputs = tmp_path / "new" / "outputs"
    volume = " ".join(paragraph.text for paragraph in docx.Document(outputs / "volume.docx").paragraphs)
    assert "ремонт длится дольше суток (30 ч; участки «1»)" in " ".join(volume.split())
    cells = [cell for row in openpyxl.load_workbook(outputs / "results.xlsx").worksheets[0].values for cell in row]
    assert "продолжительность ремонта" in str(cells).lower()
    assert "продолжительность ремонта" in (outputs / "report.html").read_text("utf-8").lower()
    assert "met → failed (slow repair)" in heatrel("diff", tmp_path / "old" / "outputs", outputs, env=env).stdout


def test_the_recipe_for_a_stage_adds_a_table_to_the_outputs(project, tmp_path):
    env, files = with_recipe("A stage", tmp_path)
    done = heatrel("build", "--only", "xlsx", cwd=project, env=env)
    assert files == 3 and done.returncode == 0 and "worn pipes" in done.stderr, done.stderr
    sections, worn = (read_table(project / "outputs" / "results" / f"{name}.csv") for name in ("sections", "worn"))
    old = sections[sections["age_years"] > 17]
    assert len(old) and worn["worn_length_m"].sum() == old["length_m"].sum()
    assert "Изношенные сети" in openpyxl.load_workbook(project / "outputs" / "results.xlsx", read_only=True).sheetnames


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda study: study.tables["fit"], "reads the table fit"),
        (lambda study: study.tables.get("fit"), "reads the table fit"),
        (lambda study: "plan" in study.tables, "reads the table plan"),
        (lambda study: study.settings.norms, "reads the setting norms"),
        (lambda study: study.project.settings.method.repair, "reads the setting repair"),
        (lambda study: {"cooling": pd.DataFrame()}, r"tables \['season'\]"),
        (lambda study: dict.fromkeys(["cooling", "season", "new"], pd.DataFrame()), r"tables \['new'\]"),
        (lambda study: dict.fromkeys(["cooling", "season"], pd.DataFrame({"odd": [1]})), r"columns \['odd'\]"),
    ],
)
def test_what_is_not_declared_is_an_error(monkeypatch, function, words):
    study = studied(project_of({}, **random_tables(np.random.default_rng(0))), tables=["plan"])[1]
    monkeypatch.setattr(climate, "cooling", function)
    with pytest.raises(UndeclaredError, match=words):
        run_stage(STAGES["cooling"], study)


@pytest.mark.parametrize("wrong", [{"needs": ["nothing"]}, {"gives": ["rates"]}, {"settings": ["title"]}])
def test_a_declaration_that_cannot_hold_is_refused(wrong):
    with pytest.raises(UndeclaredError):
        stages.stage("new", Text("", ""), runs=[], **wrong)


def test_the_rules_that_are_written_out_name_the_settings_of_their_stages():
    text = (ROOT / "workflow/rules/calculation.smk").read_text("utf-8")
    rules = dict(re.findall(r"^rule (\w+):.*?settings=settings\((.*?)\),$", text, re.DOTALL | re.MULTILINE))
    assert {"ingest", "alpha", "rates", "cooling", "system_product"} <= rules.keys()
    for name in rules.keys() - {"ingest"}:
        declared = set(STAGES[name].settings)
        whole = {key for key in declared if "." not in key or key.partition(".")[0] not in declared}
        assert set(re.findall(r'"(.+?)"', rules[name])) == whole, name


@pytest.mark.parametrize("inputs", [[], ["steps/stock/stock.csv", "steps/fit/fit.csv"]])
def test_a_rule_that_names_other_tables_than_its_stage_is_refused(inputs):
    stage, outputs = STAGES["alpha"], files_given(STAGES["alpha"])
    hold_to_stage(SimpleNamespace(input=["inputs/sections.csv", "steps/stock/stock.csv"], output=outputs), stage)
    with pytest.raises(UndeclaredError, match="rule alpha"):
        hold_to_stage(SimpleNamespace(input=inputs, output=outputs), stage)


def test_every_result_table_has_a_stage_that_gives_it():
    given = {table for stage in STAGES.values() for table in stage.gives}
    wanted = {part for name in result_tables() if not name.startswith(PREFIX) for part in JOINED.get(name, [name])}
    assert wanted - given == {"findings"}


def test_the_readers_name_only_the_settings_that_ingest_declares():
    """A rare branch of a reader would otherwise fail for a user first."""
    sources = [path for path in (resources.PACKAGE / "ingest").rglob("*.py") if path.parent.name != "forms"]
    code = "".join(path.read_text("utf-8") for path in sources if path.name not in ("config.py", "title.py"))
    settings = project_of({}).settings
    declared = only(settings, {*stages.ingest_settings(), "failure_scenarios"})
    for chain in set(re.findall(r"(?<!heatrel\.)\bsettings\.([a-z_.]+)", code)):
        whole, part = settings, declared
        for name in chain.split("."):
            if name not in getattr(type(whole), "model_fields", ()):
                break
            assert hasattr(part, name), f"add {chain} to INGEST_SETTINGS"
            whole, part = getattr(whole, name), getattr(part, name)
