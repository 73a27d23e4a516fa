"""The commands in the pages on actualisation and variants do what those say."""

import re

import pandas as pd
from pypdf import PdfReader

from heatrel.assess.preflight import preflight
from heatrel.cli import main
from heatrel.ingest.load import load_project
from heatrel.project.model import Assessed
from heatrel.versions.diff.matching import Matching
from heatrel.versions.diff.progress import measure_progress
from heatrel.versions.stored import read_folder
from tests.helpers import ROOT, heatrel


def run(line, capsys, *build_options):
    """What a command prints. Only a build needs a process of its own."""
    _, *words = line.split()
    if words[0] != "build":
        assert main([*words, "--lang", "en"]) == 0
        return capsys.readouterr().out
    done = heatrel(*words, "--cores", 1, *build_options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_arkhangelsk_from_2013_to_2014(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs" / "actualisation.md").read_text(encoding="utf-8")
    printed = ""
    for language, body in re.findall(r"^```(\w+)\n(.*?)^```", page, re.DOTALL | re.MULTILINE):
        if language == "csv":
            (tmp_path / "done.csv").write_text(body, encoding="utf-8")
        elif language == "text":
            assert body in printed
        else:
            printed = "".join(run(line, capsys) for line in body.splitlines())

    compared = tmp_path / "compared"
    node = pd.read_csv(compared / "changes" / "nodes.csv", index_col="node").loc["55-19-16-2"]
    assert f"ageing took {-node['by_ageing']:.4f}, and the relaying gave {node['by_relaying']:.4f}" in " ".join(
        page.split()
    )
    assert "переложен" in "".join(sheet.extract_text() for sheet in PdfReader(compared / "changes.pdf").pages)
    tables = sorted((compared / "changes").glob("*.csv"))
    described = page.partition("| `changes/` |")[2].partition("\n\n")[0]
    assert [table.name for table in tables] == sorted(re.findall(r"\w+\.csv", described))
    for table in tables:
        assert table.read_bytes() == (tmp_path / "y2014" / "outputs" / "results" / f"change_{table.name}").read_bytes()


def test_the_russian_manual_closes_a_boiler_house(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    page, project = (ROOT / "docs" / "ru" / "variants.md").read_text(encoding="utf-8"), tmp_path / "Мастер-план"
    for language, body in re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL):
        if language == "csv":
            (project / "Мероприятия.csv").write_text(body, encoding="cp1251")
        elif language == "yaml":
            with (project / "config.yaml").open("a", encoding="utf-8") as config:
                config.write(body)
        else:
            run(body, capsys, "--only", "results")

    south = pd.read_csv(project / "outputs" / "results" / "variants.csv").query("year == 2031 and system == 'Юг'")
    closed, kept = (f"{value:.4f}".replace(".", ",") for value in south["network_probability"])
    assert f"равна {closed} при закрытии и {kept} при сохранении" in " ".join(page.split())
    assert south["cost"].tolist() == [44e6, 22e6]
    old, new = read_folder(project / "outputs"), load_project(tmp_path / "Мастер-план-2029" / "config.yaml")[0]
    inputs, progress = new.inputs, measure_progress(Matching(old, Assessed(new.settings, new.inputs, {})))
    assert [row["progress"] for row in progress] == ["done"] * 3
    assert [finding.code for finding in preflight(new) if "П-1" in finding.message.en] == ["link_kept_open"]
    assert inputs["sources"]["until_year"].dropna().tolist() == [2028]
    assert "П-1" in inputs["sections"]["section"].tolist() and inputs["measures"].empty
