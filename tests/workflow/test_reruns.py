"""What is made again after a change, and after a kill."""

import contextlib
import os
import shutil
import signal
import subprocess
import sys

import pytest

from heatrel.project import resources
from heatrel.project.messages.log import wording
from heatrel.project.tables.store import read_table
from heatrel.run.run import plan_run
from heatrel.run.work import holding
from tests.helpers import COMMAND, ENGLISH, heatrel, published

RENDERING = {"compose", "figures", "pages", "render", "word", "workbook", "web_page", "publish", "all"}


def would_run(project, **options):
    done = heatrel("build", "--", "--dry-run", cwd=project, **options)
    assert done.returncode == 0, done.stderr
    lines = (done.stdout + done.stderr).splitlines()
    return {line.split()[1].rstrip(":") for line in lines if line.startswith(("rule ", "localrule "))}


def add_settings(project, text):
    with (project / "config.yaml").open("a", encoding="utf-8") as config:
        config.write(text)


def test_nothing_changed_reruns_nothing(project):
    (project / "данные" / "sections.csv").touch()
    assert would_run(project) == set()


def test_a_changed_title_reruns_no_calculation(project):
    add_settings(project, "title: {place: Другой город}\n")
    assert would_run(project) == RENDERING


def test_a_changed_setting_reruns_what_reads_it(project):
    add_settings(project, "restoration: {technical_level: 1.1}\n")
    assert would_run(project) == {"restoration", "results", "geojson", *RENDERING}


def test_a_rerun_of_the_check_does_not_rerun_the_stages_that_wait_for_it(project):
    add_settings(project, "failure_scenarios: [1]\n")
    assert would_run(project) == {"check", "scenarios", "grades", "results", "geojson", *RENDERING}


def test_a_dry_run_writes_nothing(project):
    def everything():
        return {path: path.is_file() and path.stat().st_mtime_ns for path in project.rglob("*")}

    add_settings(project, "norms: {network: 0.95}\n")
    before = everything()
    assert would_run(project).isdisjoint({"ingest", "fit", "cooling"}) and everything() == before
    shutil.rmtree(project / "outputs")
    before = everything()
    command = [sys.executable, "-m", "snakemake", "-s", resources.SNAKEFILE, "-n", "--config", "project=config.yaml"]
    done = subprocess.run(command, cwd=project, env=ENGLISH, capture_output=True, encoding="utf-8")
    assert "rule ingest:" in done.stdout and everything() == before


def test_a_changed_template_reruns_the_rendering(project):
    (project / "own").mkdir()
    config = project / "config.yaml"
    config.write_text(config.read_text("utf-8").replace("report:", "report:\n  templates: own"), "utf-8")
    builds = {plan_run(config).build}
    for text in ("h1 { color: navy }", "h1 { color: teal }"):
        (project / "own" / "style.css").write_text(text, encoding="utf-8")
        os.utime(project / "own" / "style.css", (0, 0))
        builds.add(plan_run(config).build)
    assert len(builds) == 3 and would_run(project) == RENDERING


def test_a_removed_input_reruns_everything(project):
    (project / "данные" / "measures.csv").unlink()
    assert would_run(project) > {"ingest", "stock", "results", *RENDERING}


def test_an_upgraded_program_reruns_everything(project, tmp_path):
    for name in ("Snakefile", "profiles", "templates", "workflow"):
        (shutil.copy if name == "Snakefile" else shutil.copytree)(resources.ROOT / name, tmp_path / name)
    upgraded = {"PYTHONPATH": str(tmp_path / "workflow")}
    assert would_run(project, env=upgraded) == set()
    with (tmp_path / "workflow/heatrel/project/messages/catalogue/11-files.toml").open("a", encoding="utf-8") as data:
        data.write("# reworded\n")
    assert would_run(project, env=upgraded) > {"ingest", "repair", *RENDERING}


def test_an_input_with_an_older_date_is_read_and_the_old_volume_is_set_aside(clean_run, project):
    sections = project / "данные" / "sections.csv"
    sections.write_text(sections.read_text("utf-8") + "99,n7,n99,100,0.1,2020\n", "utf-8")
    os.utime(sections, (0, 0))
    given = published(project / "данные")
    done = heatrel("build", "--only", "results", cwd=project)
    assert done.returncode == 0, done.stderr
    assert "99" in read_table(project / "outputs" / "results" / "sections.csv")["section"].tolist()
    assert not (project / "outputs" / "volume.pdf").exists() and "volume.pdf" in done.stdout
    assert (project / "outputs/outdated/volume.pdf").read_bytes() == (clean_run / "outputs/volume.pdf").read_bytes()
    assert published(project / "данные") == given and sections.stat().st_mtime == 0


def test_a_deleted_output_comes_back(clean_run, project):
    (project / "outputs" / "volume.pdf").unlink()
    assert would_run(project) == {"publish", "all"}
    assert heatrel("build", cwd=project).returncode == 0
    assert published(project / "outputs") == published(clean_run / "outputs")


def test_a_folder_in_use_is_refused(project):
    with holding(plan_run(project / "config.yaml")):
        done = heatrel("build", cwd=project)
    assert done.returncode == 1 and "another run is using this output folder" in done.stderr


@pytest.mark.skipif(os.name == "nt", reason="process groups")
def test_after_kills_the_same_command_gives_the_bytes_of_a_clean_run(clean_run, project):
    """Killed again and again, a few jobs further on each time; every other kill hits the main process alone."""
    shutil.rmtree(project / "outputs")
    for attempt, jobs in enumerate([1, 11, 6, 4]):
        options = {"cwd": project, "env": ENGLISH, "stderr": subprocess.PIPE, "start_new_session": True}
        with subprocess.Popen([*COMMAND, "build"], **options) as process:
            lines = [process.stderr.readline() for _ in range(jobs)]
            assert all(line.startswith(b"[") for line in lines), lines
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(0.02)
            (os.kill if attempt % 2 else os.killpg)(process.pid, signal.SIGKILL)
    assert not (project / "outputs" / "manifest.json").exists()
    done = heatrel("build", cwd=project)
    assert done.returncode == 0, done.stderr
    assert published(project / "outputs") == published(clean_run / "outputs")


@pytest.mark.skipif(os.name == "nt", reason="process groups")
@pytest.mark.parametrize("whom", ["killpg", "kill"])
def test_ctrl_c_is_not_reported_as_a_failure(project, whom):
    shutil.rmtree(project / "outputs")
    options = {"cwd": project, "env": ENGLISH, "stderr": subprocess.PIPE, "start_new_session": True}
    options["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # a background job would ignore it
    with subprocess.Popen([*COMMAND, "build", "--cores", "1"], **options, encoding="utf-8") as process:
        process.stderr.readline()
        getattr(os, whom)(process.pid, signal.SIGINT)
        said = process.communicate()[1]
    assert process.returncode == 1 and said.splitlines()[-1] == wording("cli.interrupted").en
    assert not (project / "outputs" / "manifest.json").exists()


@pytest.mark.skipif(os.name == "nt", reason="resource limits")
def test_a_disk_with_no_room_leaves_the_last_volume_and_says_why(clean_run, project):
    import resource

    add_settings(project, "title: {place: Другой город}\n")
    limit = (project / "outputs" / "report.html").stat().st_size // 2
    done = heatrel(
        "build",
        "--only",
        "html",
        cwd=project,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
    )
    assert done.returncode == 1 and "disk_full" in done.stderr and "Traceback" not in done.stderr
    assert published(project / "outputs") == published(clean_run / "outputs")
