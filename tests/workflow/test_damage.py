"""Whatever happened to `work` or to the user's files, a rerun gives what a fresh build gives."""

import os
import random
import shutil
import subprocess
import time
from contextlib import chdir
from types import SimpleNamespace

import pytest

from heatrel.project.files import read_json, write_json
from heatrel.project.folder import MARK
from heatrel.run.pool import _attempt
from heatrel.run.run import plan_run
from heatrel.run.work import looking
from tests.helpers import COMMAND, ENGLISH, heatrel, published


def cut_short(path, rng):
    path.write_bytes(path.read_bytes()[: rng.randrange(path.stat().st_size // 2 + 1)])


def change_a_digit(path, rng):
    """The file stays well formed, and keeps its size and its date."""
    content, before = bytearray(path.read_bytes()), path.stat()
    if places := [place for place, byte in enumerate(content) if 48 <= byte <= 56]:
        content[rng.choice(places)] += 1
    path.write_bytes(content or b"1")
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def scramble(path, rng):
    path.write_bytes(rng.randbytes(200))


def delete(path, rng):
    path.unlink()


def add_a_neighbour(path, rng):
    shutil.copy(path, path.with_stem(f"stray_{path.stem}"))


def delete_the_folder(path, rng):
    delete(path, rng) if path.parent.name == "work" else shutil.rmtree(path.parent)


HARMS = [cut_short, change_a_digit, scramble, delete, add_a_neighbour, delete_the_folder]


def work_files(project):
    """All but the mark, without which the folder may be taken for one of the user's."""
    return sorted(path for path in (project / "outputs/work").rglob("*") if path.is_file() and path.name != MARK)


def damage(project, rng):
    """One harm in each of several parts of `work`, so that the few pages weigh as much as the many tables."""
    parts = {}
    for path in work_files(project):
        parts.setdefault(path.relative_to(project).parts[2 : 4 if "cache" in path.parts else 3], []).append(path)
    for paths in rng.sample(list(parts.values()), len(parts) // 2):
        rng.choice(HARMS)(rng.choice(paths), rng)


def append(path, text):
    path.parent.mkdir(exist_ok=True, parents=True)
    with path.open("a", encoding="utf-8") as file:
        file.write(text)
    os.utime(path, (0, 0))


def write_own_text(project):
    append(project / "look/own/summary.md", "Наш абзац.\n")
    config = project / "config.yaml"
    if "templates" not in (text := config.read_text("utf-8")):
        config.write_text(text.replace("report:", "report:\n  templates: look"), "utf-8")


READING = "tables: [{file: measures.csv, table: ignore}]\n"
EDITS = [
    lambda project: append(project / "данные/sections.csv", "99,n7,n99,100,0.1,2020\n"),
    lambda project: (project / "данные/measures.csv").unlink(),
    lambda project: append(project / "данные/смета.csv", "a,b\n"),
    lambda project: append(project / "config.yaml", "norms: {network: 0.95}\n"),
    lambda project: append(project / "config.yaml", "title: {place: Другой город}\n"),
    lambda project: (project / "config.yaml").touch(),
    lambda project: append(project / "reading.yaml", READING),
    write_own_text,
]


def built(project, output="outputs", *options):
    """All that the user sees: the files, and what is said."""
    done = heatrel("build", "-o", output, *options, cwd=project)
    assert done.returncode == 0, done.stderr
    return published(project / output), done.stdout.replace(str(project / output), "")


@pytest.mark.parametrize("seed", range(6))
def test_a_rerun_equals_a_fresh_build(project, seed):
    rng = random.Random(seed)
    for edit in rng.sample(EDITS, rng.randint(1, 3)):
        edit(project)
    fresh = built(project, "fresh", "--cores", "1")
    damage(project, rng)
    assert built(project) == fresh
    damage(project, rng)
    (project / "outputs" / rng.choice(["volume.pdf", "volume.docx", "results/systems.csv"])).unlink()
    assert built(project) == fresh


@pytest.mark.parametrize("seed", range(30))
def test_no_file_that_differs_from_the_built_one_is_ever_trusted(clean_run, project, seed):
    """The same for many more harms, without building."""
    damage(project, random.Random(seed))
    with looking(plan_run(project / "config.yaml")) as dry:
        trusted = {path.relative_to(dry.work) for path in dry.work.glob("*/**/*") if path.is_file()}
    assert trusted
    for name in trusted:
        assert (project / "outputs/work" / name).read_bytes() == (clean_run / "outputs/work" / name).read_bytes()


def test_half_files_of_the_volume_and_of_the_cache_are_made_again(clean_run, project):
    work = project / "outputs" / "work"
    for path in [*work.glob("volume/*"), *work.glob("cache/*/*")]:
        cut_short(path, random.Random(0))
    (project / "outputs" / "volume.pdf").unlink()
    assert built(project)[0] == published(clean_run / "outputs")


@pytest.mark.parametrize("name", ["mesures.csv", "том.docx", "архив/sections.csv"])
def test_a_file_that_is_added_later_is_remarked_on_whether_or_not_it_is_opened(project, name):
    append(project / "данные" / name, "a,b\n1,2\n")
    findings = built(project, "outputs", "--only", "results")[0]["results/findings.csv"].decode()
    assert name.partition("/")[0] in findings


@pytest.mark.parametrize("name", ["look/own/summary.md", "данные/sections.csv"])
def test_an_edit_during_a_build_that_is_then_undone_leaves_no_trace(project, name):
    write_own_text(project)
    shutil.rmtree(project / "outputs")
    content, options = (project / name).read_bytes(), {"cwd": project, "env": ENGLISH, "stderr": subprocess.PIPE}
    with subprocess.Popen([*COMMAND, "build", "--only", "html"], **options, encoding="utf-8") as process:
        while not (project / "outputs/work/run.json").exists():
            with pytest.raises(subprocess.TimeoutExpired):
                process.wait(0.01)
        append(project / name, "99,n7,Черновик,100,0.1,2020\n")
        said = process.communicate()[1]
    assert process.returncode == 1 and "input_changed" in said
    (project / name).write_bytes(content)
    page = built(project, "outputs", "--only", "html")[0]["report.html"].decode()
    assert "Наш абзац" in page and "Черновик" not in page


def test_a_new_reading_of_the_tables_has_them_read_again(project):
    before = plan_run(project / "config.yaml").key("ingest")
    append(project / "reading.yaml", READING)
    assert plan_run(project / "config.yaml").key("ingest") != before


def test_a_save_is_noticed_even_if_it_was_undone_within_one_step(project):
    write_own_text(project)
    run = plan_run(project / "config.yaml")
    assert not run.was_disturbed("compose")
    (path := project / "look/own/summary.md").write_bytes(path.read_bytes())
    assert run.was_disturbed("compose") and not run.was_disturbed("ingest") and not run.was_disturbed("rates")


@pytest.mark.skipif(os.name == "nt", reason="Windows does not tell when a folder was moved")
def test_a_swap_of_the_inputs_folder_is_noticed_even_if_it_was_undone_but_a_lock_file_is_not(project):
    run = plan_run(project / "config.yaml")
    (project / "данные" / "~$sections.xlsx").touch()
    assert not run.was_disturbed("ingest")
    time.sleep(0.02)
    (project / "данные").rename(project / "были").rename(project / "данные")
    assert run.was_disturbed("ingest") and not run.was_disturbed("compose")


def test_a_folder_of_inputs_that_is_swapped_before_it_is_read_stops_the_step(project):
    run = plan_run(project / "config.yaml")
    shutil.copytree((project / "данные").rename(project / "были"), project / "данные")
    (run.work / "logs").mkdir(exist_ok=True)
    job = SimpleNamespace(run=run, rule="ingest", log=run.work / "logs/ingest.log", outputs=[])
    with chdir(project):
        error = _attempt(lambda job: pytest.fail("the step ran"), job)
    assert [finding.code for finding in error.findings] == ["input_changed"]


def test_an_edited_manifest_is_not_trusted(clean_run, project):
    manifest = read_json(project / "outputs/manifest.json")
    del manifest["files"]["results/sections.csv"]
    write_json(project / "outputs/manifest.json", manifest)
    (project / "outputs/results/sections.csv").unlink()
    (project / "outputs/work/published.json").unlink()
    (project / "outputs/work/published.json").mkdir()
    write_json(project / "outputs/work/exchange/journal.json", {"arriving": 1, "leaving": 1, "kept": []})
    assert built(project)[0] == published(clean_run / "outputs")
    write_json(project / "outputs/manifest.json", read_json(project / "outputs/manifest.json") | {"inputs": {}})
    assert built(project)[0] == published(clean_run / "outputs")
