"""The configs, tables, output folder and documented calls of release 0.1.0 work as they were stored."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from pypdf import PdfReader

from heatrel.assess.pipeline import assess
from heatrel.cli import main
from heatrel.ingest.load import load_project
from heatrel.versions.stored import read_folder
from tests.helpers import heatrel

RELEASE = Path(__file__).parent / "v0.1.0"
"""The release's examples, and the `outputs` that it built from volzhsky.yaml."""


@pytest.mark.parametrize("config", sorted((RELEASE / "config").iterdir()), ids=lambda path: path.stem)
def test_a_config_is_read_with_all_of_its_sections(config):
    project, _ = load_project(config)
    stored = pd.read_csv(config.parent / project.settings.inputs / "sections.csv")
    assert len(project.inputs["sections"]) == len(stored)


def test_the_documented_call():
    systems = assess(*load_project(RELEASE / "config" / "kyshtym-as-published.yaml")).results["systems"]
    central = systems.query("system == 'Центральный район'").iloc[0]
    assert central["worst_route_probability"] == pytest.approx(0.7715, abs=5e-5)


def test_a_build_over_the_old_folder_and_then_the_next_year(tmp_path, capsys):
    project = shutil.copytree(RELEASE, tmp_path / "project")
    config, outputs = project / "config" / "volzhsky.yaml", project / "outputs"

    done = heatrel("build", config, "-o", outputs)
    assert done.returncode == 0, done.stderr
    assert "Волжский" in PdfReader(outputs / "volume.pdf").pages[0].extract_text()
    assert all((outputs / name).stat().st_size for name in ("volume.docx", "results.xlsx", "report.html"))
    old, new = (read_folder(folder).results["systems"] for folder in (RELEASE / "outputs", outputs))
    old, new = (table.query("scenario == 'base'")[old.columns] for table in (old, new))
    pd.testing.assert_frame_equal(new, old)

    def run(*words):
        assert main([*map(str, words), "--lang", "en"]) == 0
        return capsys.readouterr().out

    run("diff", RELEASE / "outputs", outputs, "-o", tmp_path, "--no-pdf")
    assert pd.read_csv(tmp_path / "changes" / "sections.csv").empty
    run("actualise", config, tmp_path / "2024", "--year", 2024, "--previous", RELEASE / "outputs")
    following, _ = load_project(tmp_path / "2024" / "config.yaml")
    assert (following.settings.base_year, len(following.inputs["sections"])) == (2024, 41)


def test_an_untouched_project_was_not_edited(tmp_path, capsys):
    config = RELEASE / "config" / "volzhsky.yaml"
    assert main(["actualise", str(config), str(tmp_path), "--year", "2024", "--list", "--lang", "en"]) == 0
    assert "edited" not in capsys.readouterr().out
    project = shutil.copytree(RELEASE, tmp_path / "project")
    with (project / "config" / config.name).open("a", encoding="utf-8") as file:
        file.write("norms: {network: 0.95}\n")
    assert (
        main(
            [
                "actualise",
                str(project / "config" / config.name),
                str(tmp_path),
                "--year",
                "2024",
                "--list",
                "--lang",
                "en",
            ]
        )
        == 0
    )
    assert "was edited" in capsys.readouterr().out
