"""`heatrel build` and the Snakefile, as a user runs them."""

import json
import os
import re
import shutil
import subprocess
import sys
import zipfile

import pandas as pd
import psutil
import pytest

from heatrel.cli import main
from heatrel.cli.engine import RULES
from heatrel.project import resources
from heatrel.project.files import file_hash
from heatrel.project.folder import FORMAT_VERSION, FORMATS
from heatrel.project.tables.store import read_table
from heatrel.run.stages import STAGES
from heatrel.run.workers import _getting_ready
from tests.helpers import ENGLISH, ROOT, heatrel, published


@pytest.mark.parametrize("name", ["kyshtym", "rings"])
def test_the_rules_give_what_the_stages_give_in_memory(built, assessed, name):
    folder = built(name)
    assert {path.stem for path in (folder / "results").iterdir()} == set(assessed(name).results)
    for table, expected in assessed(name).results.items():
        found = read_table(folder / "results" / f"{table}.csv")
        pd.testing.assert_frame_equal(found, expected.reset_index(drop=True), rtol=1e-9, obj=table)


def test_all_five_files_and_a_manifest_that_vouches_for_them(built):
    folder = built("rings")
    manifest = json.loads((folder / "manifest.json").read_bytes())
    assert set(FORMATS.values()) < set(manifest["files"]) == set(published(folder)) - {"manifest.json"}
    assert all(file_hash(folder / name) == sha for name, sha in manifest["files"].items())
    assert manifest["inputs"]["sections.csv"] == file_hash(ROOT / "inputs" / "rings" / "sections.csv")
    assert manifest["format_version"] == FORMAT_VERSION and manifest["settings"]["norms"]["network"] == 0.9


def test_the_summary_gives_verdicts_warnings_and_files(built):
    done = heatrel("build", resources.examples()["kyshtym"], "-o", built("kyshtym"), "--lang", "ru")
    line = next(line for line in done.stdout.splitlines() if "0,7028" in line)
    assert line.startswith("  Центральный район — нарушены: источник, сеть")
    assert "season_mismatch" in done.stdout and "network.geojson не создан" in done.stdout
    assert f"{built('kyshtym')}: volume.pdf" in done.stdout and "results/" not in done.stdout
    assert sum(1 + (len(line) - 1) // 120 for line in done.stdout.splitlines()) < 30


def test_plain_snakemake_gives_the_same_bytes_on_one_core_in_another_folder(clean_run, project):
    command = [sys.executable, "-m", "snakemake", "--cores", "1", "--set-scatter", "shards=3", "--config"]
    command += [f"project={clean_run / 'config.yaml'}", f"output={project.parent / 'another one'}"]
    environment = ENGLISH | {"PYTHONHASHSEED": "7", "TZ": "Asia/Kamchatka"}
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    assert published(project.parent / "another one") == published(clean_run / "outputs")


@pytest.mark.skipif(os.name == "nt", reason="the submit command is a POSIX shell")
def test_the_cluster_profile_with_a_local_submit_command(clean_run, project):
    (project / "outputs" / "work" / "submitted").touch()
    shutil.rmtree(project / "outputs" / "work" / "steps" / "underdelivery")
    shutil.rmtree(project / "outputs" / "work" / "results")
    shutil.rmtree(project / "outputs" / "results")
    plain = project.rename(project.with_name("на кластере"))
    submit = "echo {rule} {threads} {resources.mem_mb} >> submitted; echo 1; sh"
    cluster = ["--profile", "cluster", "--set-scatter", "shards=1"]
    cluster += ["--cluster-generic-submit-cmd", submit, "--seconds-between-status-checks", "1"]
    done = heatrel("build", "--only", "results", "--", *cluster, cwd=plain)
    assert done.returncode == 0, done.stderr
    submitted = [line.split() for line in (plain / "outputs/work/submitted").read_text("utf-8").splitlines()]
    assert [words[:2] for words in submitted] == [["underdelivery", "1"], ["variants", "1"], ["results", "1"]]
    assert all(int(words[2]) >= 400 for words in submitted)
    assert published(plain / "outputs") == published(clean_run / "outputs")


def test_it_works_from_a_wheel_outside_the_checkout(clean_run, project):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", project]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    site = project.parent / "Мои программы"
    zipfile.ZipFile(next(project.glob("*.whl"))).extractall(site)
    installed = {"PYTHONPATH": str(site)}
    where = [sys.executable, "-c", "from heatrel.project import resources; print(resources.ROOT)"]
    root = subprocess.run(where, env=ENGLISH | installed, cwd=project, capture_output=True, encoding="utf-8").stdout
    assert root.startswith(str(site))
    assert heatrel("init", "пример", "--example", "kyshtym", cwd=project, env=installed).returncode == 0
    done = heatrel("build", "-o", "том {2026}", cwd=project, env=installed)
    assert done.returncode == 0, done.stderr
    assert published(project / "том {2026}") == published(clean_run / "outputs")


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("данные/sections.csv", "length_m", "xyz", ["sections.csv", "length_m"]),
        ("данные/sections.csv", "\n3,", "\n3,n1,n3,far,0.1,2000\n33,", ["sections.csv", "row 4", "far"]),
        ("данные/consumers.csv", ",n7,", ",n77,", ["consumers.csv", "row ", "n77"]),
        ("config.yaml", "horizons:", "horizonz:", ["config.yaml", "row ", "horizons"]),
    ],
)
def test_bad_input_exits_with_2_and_leaves_the_last_outputs(clean_run, project, file, old, new, words):
    text = (project / file).read_text(encoding="utf-8")
    (project / file).write_text(text.replace(old, new), encoding="utf-8")
    done = heatrel("build", cwd=project)
    assert done.returncode == 2 and "Traceback" not in done.stderr
    assert any(all(word in line for word in words) for line in done.stderr.splitlines()), done.stderr
    assert published(project / "outputs") == published(clean_run / "outputs")


@pytest.mark.parametrize("output", ["данные", "прошлый год"])
def test_outputs_never_go_over_the_inputs_or_the_previous_version(project, capsys, output):
    (project / "прошлый год").mkdir()
    with (project / "config.yaml").open("a", encoding="utf-8") as config:
        config.write("previous: прошлый год\n")
    before = published(project / output)
    assert main(["build", str(project / "config.yaml"), "-o", str(project / output), "--lang", "en"]) == 2
    assert "output_over_input" in capsys.readouterr().err
    assert published(project / output) == before and not (project / output / "work").exists()


def test_only_a_firms_stylesheet_needs_pango_and_it_is_applied_once_pango_is_there(clean_run, project):
    (project / "weasyprint.py").write_text("raise OSError('cannot load library libpango-1.0-0')", encoding="utf-8")
    (project / "look").mkdir()
    (project / "look" / "style.css").write_text("h1 { color: navy }", encoding="utf-8")
    config = (project / "config.yaml").read_text("utf-8")
    (project / "config.yaml").write_text(config.replace("report:\n", "report:\n  templates: look\n"), "utf-8")
    done = heatrel("build", "--only", "pdf", cwd=project)  # `python -m` imports from the current folder first
    assert done.returncode == 0 and "cannot load library libpango-1.0-0" in done.stderr and "navy" in done.stderr
    assert "title.customer" in done.stdout
    standard = published(clean_run / "outputs")["volume.pdf"]
    assert published(project / "outputs")["volume.pdf"] == standard
    (project / "weasyprint.py").unlink()
    assert "Pango" not in heatrel("build", "--only", "pdf", cwd=project).stderr
    assert published(project / "outputs")["volume.pdf"] != standard


def test_a_program_can_follow_the_progress_and_cancel(clean_run, project):
    shutil.rmtree(project / "outputs" / "work")
    command = [sys.executable, "-m", "heatrel", "--lang", "ru", "build", "--cores", "2"]
    with psutil.Popen(command, cwd=project, stderr=subprocess.PIPE, encoding="utf-8") as build:
        assert re.fullmatch(r"\[1/\d\d\] чтение исходных данных\n", build.stderr.readline())
        assert build.stderr.readline().startswith("[2/")
        build.kill()
        build.stderr.read()  # it ends only when the workers have gone too
    assert published(project / "outputs") == published(clean_run / "outputs")
    done = heatrel("build", cwd=project)
    assert done.returncode == 0 and "reading the inputs" not in done.stderr
    assert published(project / "outputs") == published(clean_run / "outputs")


def test_every_rule_has_a_name_in_both_languages():
    text = "".join(path.read_text("utf-8") for path in [resources.SNAKEFILE, *ROOT.glob("workflow/rules/*.smk")])
    assert {line[5:-1] for line in text.splitlines() if line.startswith("rule ")} | set(STAGES) == set(RULES)


def test_a_published_file_is_a_target_of_plain_snakemake(clean_run, project):
    (project / "outputs" / "volume.pdf").unlink()
    command = [sys.executable, "-m", "snakemake", "-s", ROOT / "Snakefile", "--cores", "1", "outputs/volume.pdf"]
    command += ["outputs/work/steps/rates/rates.csv", "--config", "project=config.yaml"]
    done = subprocess.run(command, cwd=project, env=ENGLISH, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    assert published(project / "outputs") == published(clean_run / "outputs")


def test_an_idle_worker_gets_all_the_way_ready():
    """An error there is passed over in silence, and would only make builds slower."""
    assert list(_getting_ready(for_volume=True))[-1].fontName == "Heatrel Serif bold-italic"
