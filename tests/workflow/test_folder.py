"""The exchange of an output folder's files, broken at every move."""

import errno
import itertools
import json
import os
import shutil
from pathlib import Path

import pytest

from heatrel.project import folder
from heatrel.project.messages import InputError, explain
from tests.helpers import published

OLD = {
    "volume.pdf": "old",
    "volume.docx": "old",
    "results/a.csv": "old",
    "results/b.csv": "same",
    "results/c.csv": "gone",
}
NEW = {"volume.pdf": "new", "results/a.csv": "new", "results/b.csv": "same", "results/d.csv": "added"}


def publish(target, contents, build):
    made = target.parent / "made"
    made.mkdir(exist_ok=True)
    for name, text in contents.items():
        (made / Path(name).name).write_text(text, encoding="utf-8")
    return folder.publish(target, {name: made / Path(name).name for name in contents}, build, {})


@pytest.fixture
def old(tmp_path):
    publish(tmp_path / "out", OLD, "1")
    return tmp_path / "out"


class Killed(BaseException):
    pass


def test_a_kill_at_any_move_never_shows_a_mixed_set_and_is_undone(old, tmp_path, monkeypatch):
    before = published(old)
    publish(shutil.copytree(old, tmp_path / "clean"), NEW, "2")
    after, move = published(tmp_path / "clean"), folder._move
    for last in itertools.count():
        target, moves = shutil.copytree(old, tmp_path / str(last)), itertools.count()

        def dying(source, destination, last=last, moves=moves):
            if next(moves) >= last:
                raise Killed
            move(source, destination)

        with monkeypatch.context() as patch:
            patch.setattr(folder, "_move", dying)
            try:
                publish(target, NEW, "2")
                break
            except Killed:
                left = published(target)
        assert left.items() <= before.items() or left.items() <= after.items()
        if "manifest.json" in left:
            assert folder.is_intact(target, "1") or folder.is_intact(target, "2")
        folder.settle(target)
        assert published(target) in (before, after)
        publish(target, NEW, "2")
        assert published(target) == after
    assert last == 10


def test_a_file_held_open_by_word_leaves_the_old_set(old, monkeypatch):
    """Windows refuses to rename such a file."""
    before, replace = published(old), Path.replace

    def held(self, target):
        if self == old / "volume.docx":
            raise PermissionError(errno.EACCES, "used by another process", str(self))
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", held)
    with pytest.raises(OSError) as caught:
        publish(old, NEW, "2")
    assert published(old) == before
    assert "volume.docx: the file is open in another program" in explain(caught.value).lines("en")


def test_a_full_disk_leaves_the_old_set(old, monkeypatch):
    def full(source, target):
        raise OSError(errno.ENOSPC, "No space left on device", str(target))

    before = published(old)
    monkeypatch.setattr(shutil, "copyfile", full)
    with pytest.raises(OSError) as caught:
        publish(old, NEW, "2")
    assert published(old) == before and "the disk is full" in explain(caught.value).lines("en")


def test_every_new_file_is_on_the_disk_before_an_old_one_leaves(old, monkeypatch):
    before, flushed = published(old), set()

    def fsync(descriptor):
        assert published(old) == before
        flushed.add(os.fstat(descriptor).st_ino)

    monkeypatch.setattr(os, "fsync", fsync)
    publish(old, NEW, "2")
    assert {(old / name).stat().st_ino for name in ("volume.pdf", "results/d.csv", "manifest.json")} <= flushed


def test_a_damaged_journal_loses_no_file_and_stops_no_later_run(old):
    (old / "work/exchange/old").mkdir(parents=True)
    (old / "work/exchange/old/volume.docx").write_bytes(b"signed")
    (old / "work/exchange/journal.json").write_bytes(b'{"arriv')
    publish(old, NEW, "2")
    assert folder.is_intact(old, "2") and b"signed" in published(old / "outdated").values()


def test_a_format_not_asked_for_stays_only_within_one_build(old):
    assert publish(old, {"results/a.csv": "old"}, "1") == []
    assert (old / "volume.docx").exists()
    assert publish(old, NEW, "2") == ["volume.docx"]
    assert set(published(old)) == {*NEW, "manifest.json", "outdated/volume.docx"}


def test_the_users_own_files_and_edits_are_kept(old):
    (old / "volume.pdf").write_text("signed", encoding="utf-8")
    (old / "results" / "mine.csv").write_text("mine", encoding="utf-8")
    publish(old, NEW, "2")
    [kept] = (old / "outdated").glob("volume-edited-*.pdf")
    assert kept.read_bytes() == b"signed" and (old / "results" / "mine.csv").exists()


def test_no_name_in_a_manifest_reaches_outside_the_folder(old):
    (old.parent / "precious.csv").write_text("mine", encoding="utf-8")
    manifest = json.loads((old / "manifest.json").read_bytes())
    manifest["files"]["results/../../precious.csv"] = ""
    (old / "manifest.json").write_text(json.dumps(manifest), encoding="utf-8")
    publish(old, NEW, "2")
    assert (old.parent / "precious.csv").exists()


def test_a_newer_folder_is_not_written_over(old):
    (old / "manifest.json").write_text('{"format_version": 99}', encoding="utf-8")
    with pytest.raises(InputError, match="newer heatrel"):
        publish(old, NEW, "2")
