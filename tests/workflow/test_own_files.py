"""No command deletes or overwrites a file that it did not write."""

import errno
import itertools
import json
import os
import shutil
from pathlib import Path

import pytest

from heatrel.cli import main
from heatrel.project import files, folder
from heatrel.run.run import plan_run
from heatrel.run.work import holding
from tests.helpers import ROOT, heatrel, published
from tests.workflow.test_folder import NEW, OLD, publish


def content(root):
    return {path.relative_to(root).as_posix(): path.read_bytes() for path in root.rglob("*") if path.is_file()}


def plant(root, names):
    for name in names:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(f"the user's own {name}", encoding="utf-8")
    return content(root)


@pytest.fixture(scope="module")
def used_names(clean_run, tmp_path_factory):
    """Every name that the commands really write, but for the marks by which they know their own."""
    made, outputs = tmp_path_factory.mktemp("made"), str(clean_run / "outputs")
    assert main(["init", str(made / "1")]) == main(["diff", outputs, outputs, "--no-pdf", "-o", str(made / "2")]) == 0
    assert main(["actualise", str(clean_run / "config.yaml"), str(made / "3"), "--year", "2027"]) == 0
    names = {name for root in (clean_run / "outputs", *made.iterdir()) for name in content(root)}
    names |= {*folder.FORMATS.values(), "changes.pdf", "outdated/volume.pdf", "check.xlsx", "check.html"}
    return sorted(name for name in names if Path(name).name != folder.MARK)


def test_every_command_leaves_a_users_files_under_every_name_intact(clean_run, used_names, tmp_path, monkeypatch):
    before = plant(tmp_path, used_names)
    assert {"manifest.json", "work/run.json", "changes/summary.csv", "results/systems.csv"} < before.keys()
    monkeypatch.chdir(tmp_path)
    config, outputs = str(clean_run / "config.yaml"), str(clean_run / "outputs")
    for status, *words in [
        (2, "build", config, "-o", "."),
        (2, "build", config, "-o", ".", "--", "--dry-run"),
        (2, "diff", outputs, outputs, "-o", "."),
        (2, "diff", outputs, outputs, "-o", ".", "--no-pdf"),
        (2, "actualise", config, ".", "--year", "2027"),
        (2, "init", "."),
        (2, "check", config, "--xlsx", "check.xlsx"),
        (2, "check", config, "--html", "check.html"),
        (2, "init", "results.xlsx"),
        (0, "outage", config, "1"),
    ]:
        assert main(words) == status, words
        assert content(tmp_path) == before, words


@pytest.mark.parametrize("name", ["work/notes.txt", "work", "manifest.json", "volume.docx", "results/systems.csv"])
def test_a_single_file_of_the_users_is_named_and_nothing_is_written(clean_run, tmp_path, capsys, name):
    before = plant(tmp_path, [name])
    assert main(["build", str(clean_run / "config.yaml"), "-o", str(tmp_path), "--lang", "en"]) == 2
    assert f"[not_ours]: {tmp_path / Path(name).parts[0]}" in capsys.readouterr().err and content(tmp_path) == before


def test_a_folder_of_the_last_release_is_recognised_without_a_mark(project):
    (project / "outputs" / "work" / folder.MARK).unlink()
    (project / "outputs" / "manifest.json").unlink()  # as after a run that was killed
    plant(project / "outputs", ["work/document-of-mine.txt", "work/cache/mine.txt", "notes.txt"])
    with holding(plan_run(project / "config.yaml")):
        assert {"work/document-of-mine.txt", "work/cache/mine.txt", "notes.txt"} < content(project / "outputs").keys()


def test_what_a_user_puts_in_an_output_folder_later_survives(tmp_path):
    output = tmp_path / "out"
    publish(output, OLD, "1")
    plant(output, ["outdated/volume.docx"])
    publish(output, NEW, "2")
    plant(output, ["manifest.json", "volume.pdf", "results/a.csv"])
    publish(output, OLD, "3")
    kept = {text.decode().removeprefix("the user's own ") for text in published(output).values()}
    assert {"outdated/volume.docx", "manifest.json", "volume.pdf", "results/a.csv"} < kept
    assert json.loads((output / "manifest.json").read_bytes())["build"] == "3"


def test_outdated_files_do_not_pile_up(tmp_path):
    for number in "123":
        publish(tmp_path / "out", OLD | {"volume.docx": number}, number)
        publish(tmp_path / "out", NEW, "0")
    assert content(tmp_path / "out" / "outdated") == {"volume.docx": b"3"}


def test_diff_replaces_its_own_tables_and_the_last_releases_but_not_edited_ones(clean_run, tmp_path):
    words = ["diff", str(clean_run / "outputs"), str(clean_run / "outputs"), "--no-pdf", "-o", str(tmp_path)]
    shutil.copy(clean_run / "outputs" / "volume.pdf", tmp_path / "changes.pdf")
    assert main(words) == 0 and not (tmp_path / "changes.pdf").exists()
    (tmp_path / "changes" / folder.MARK).unlink()
    plant(tmp_path, ["changes.pdf"])
    assert main(words) == 0 and (tmp_path / "changes.pdf").exists()
    with (tmp_path / "changes" / "summary.csv").open("a", encoding="utf-8") as table:
        table.write("checked by me\n")
    before = content(tmp_path)
    assert main(words) == 2 and content(tmp_path) == before


@pytest.mark.parametrize("again", [False, True])
@pytest.mark.parametrize("action", ["copy_to_disk", "rename"])
def test_a_diff_that_fails_leaves_the_folder_as_it_was(clean_run, tmp_path, monkeypatch, capsys, action, again):
    """The disk fills up, or a file cannot be moved, after a few have been."""
    output, usual, calls = tmp_path / "out", getattr(files, action), itertools.count()
    words = ["diff", str(ROOT / "tests/stored/v1"), str(ROOT / "tests/stored/v1"), "--no-pdf", "-o", str(output)]
    if again:
        assert main(words) == 0
        words[2] = str(clean_run / "outputs")
    before = content(tmp_path), set(tmp_path.rglob("*"))

    def failing(source, target):
        if target.is_relative_to(output) and next(calls) == 4:
            raise OSError(errno.ENOSPC, "No space left on device", str(target))
        usual(source, target)

    monkeypatch.setattr(files, action, failing)
    assert main(words) == 1 and "disk_full" in capsys.readouterr().err
    assert (content(tmp_path), set(tmp_path.rglob("*"))) == before


def test_actualise_fills_the_current_folder(clean_run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["actualise", str(clean_run / "config.yaml"), ".", "--year", "2027"]) == 0
    assert Path("config.yaml").is_file() and Path("actualisation.txt").is_file()
    assert (plan_run(Path("config.yaml")).previous / "manifest.json").is_file()


def test_a_rename_that_is_refused_for_a_moment_is_tried_again(tmp_path, monkeypatch):
    replace, refusals = Path.replace, iter([True, True])

    def scanned(self, target):
        if next(refusals, False):
            raise PermissionError(errno.EACCES, "used by another process", str(self))
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", scanned)
    files.write_bytes(tmp_path / "a", b"whole")
    assert content(tmp_path) == {"a": b"whole"}


def test_a_worker_that_dies_as_it_starts_gives_a_message(clean_run, tmp_path):
    dying = "import os, sys\nif '--multiprocessing-fork' in sys.orig_argv:\n    os._exit(1)\n"
    (tmp_path / "sitecustomize.py").write_text(dying, encoding="utf-8")
    path = os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")])
    done = heatrel("build", clean_run / "config.yaml", "-o", tmp_path / "out", env={"PYTHONPATH": path}, timeout=300)
    assert done.returncode == 1 and "could not start" in done.stderr and "Traceback" not in done.stderr
