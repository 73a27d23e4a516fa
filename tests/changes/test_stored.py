"""Output folders as stored data, and `heatrel diff` on them."""

import csv
import json
import shutil

import pandas as pd
import pytest
from pypdf import PdfReader

from heatrel.assess.pipeline import assess
from heatrel.cli import main
from heatrel.project.files import file_hash, read_json, write_json
from heatrel.project.folder import FORMAT_VERSION
from heatrel.project.messages import InputError
from heatrel.project.model import Project
from heatrel.project.tables.store import write_table
from heatrel.versions.diff import compare
from heatrel.versions.stored import read_folder
from tests.helpers import ROOT

SAMPLES = ROOT / "tests" / "stored"


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(SAMPLES / "v1", tmp_path / "папка 1")


def edit_manifest(folder, change):
    manifest = read_json(folder / "manifest.json")
    change(manifest)
    write_json(folder / "manifest.json", manifest)


def put(folder, name, text):
    """A file as some release might have written it."""
    (folder / name).write_bytes(text.encode())
    edit_manifest(folder, lambda manifest: manifest["files"].update({name: file_hash(folder / name)}))


def diff(*words):
    return main(["diff", *map(str, words), "--lang", "en"])


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_sample_of_each_format_is_read_whole(version, tmp_path):
    sample = SAMPLES / f"v{version}"
    stored = read_folder(sample)
    for name in read_json(sample / "manifest.json")["files"]:
        group, table = name.removesuffix(".csv").split("/")
        with (sample / name).open(encoding="utf-8", newline="") as file:
            header = next(csv.reader(file))
        write_table((stored.inputs if group == "snapshot" else stored.results)[table][header], tmp_path / "copy.csv")
        assert (tmp_path / "copy.csv").read_bytes() == (sample / name).read_bytes(), name


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_folder_against_itself_shows_no_change(version, tmp_path, capsys):
    sample = SAMPLES / f"v{version}"
    assert diff(sample, sample, "-o", tmp_path, "--json") == 0
    answer = json.loads(capsys.readouterr().out)
    assert answer["changed"] is False
    assert not any(answer[name] for name in ("sections", "objects", "settings", "verdicts", "measures", "volume"))
    consumers = pd.read_csv(tmp_path / "changes" / "consumers.csv")
    assert len(consumers) == 2 and not consumers.filter(like="by_").any(axis=None)
    assert "не изменились" in " ".join(PdfReader(tmp_path / "changes.pdf").pages[-1].extract_text().split())


def test_an_apostrophe_is_part_of_the_name_only_in_a_folder_of_the_first_format(folder):
    table = pd.read_csv(folder / "snapshot/consumers.csv", dtype=str).assign(name=["=1", "'=1"])
    put(folder, "snapshot/consumers.csv", table.to_csv(index=False))
    assert read_folder(folder).inputs["consumers"]["name"].tolist() == ["=1", "'=1"]
    edit_manifest(folder, lambda manifest: manifest.update(format_version=2))
    assert read_folder(folder).inputs["consumers"]["name"].tolist() == ["=1", "=1"]


def test_line_ends_that_git_converted_do_no_harm(folder):
    for path in (*folder.rglob("*.csv"), folder / "manifest.json"):
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    converted, original = read_folder(folder), read_folder(SAMPLES / "v1")
    assert converted.inputs["paths"]["via"][0] == "a\nb"
    pd.testing.assert_frame_equal(converted.results["consumers"], original.results["consumers"])


def test_what_another_release_added_or_lacked_is_tolerated(folder, tmp_path, monkeypatch, capsys):
    def table(name):
        return pd.read_csv(folder / name, dtype=str)

    put(folder, "results/systems.csv", table("results/systems.csv").assign(mood="good, really").to_csv(index=False))
    put(folder, "results/sections.csv", table("results/sections.csv").drop(columns="on_ring").to_csv(index=False))
    put(folder, "snapshot/sources.csv", table("snapshot/sources.csv").drop(columns="head_m").to_csv(index=False))
    put(folder, "results/horoscope.csv", "sign\nAries\n")
    strangers = {"volume.pdf": "0", "../outside.csv": "0", "results/../../outside.csv": "0"}

    def change(manifest):
        del manifest["files"]["results/ageing.csv"], manifest["files"]["snapshot/prices.csv"]
        manifest["files"] |= strangers
        manifest["settings"]["norms"]["comfort"] = 1

    edit_manifest(folder, change)
    assert diff(folder, SAMPLES / "v1", "-o", tmp_path) == 0
    said = capsys.readouterr()
    assert said.out.startswith("The data, the settings and the results are the same.")
    assert (tmp_path / "changes" / "sections.csv").exists() and (tmp_path / "changes.pdf").exists()


@pytest.mark.parametrize(
    ("damage", "code"),
    [
        (shutil.rmtree, "no_folder"),
        (lambda folder: (folder / "manifest.json").unlink(), "incomplete_folder"),
        (lambda folder: (folder / "results" / "consumers.csv").unlink(), "incomplete_folder"),
        (lambda folder: edit_manifest(folder, lambda m: m["files"].pop("snapshot/sections.csv")), "incomplete_folder"),
        (lambda folder: put(folder, "results/systems.csv", "year\n2026\n"), "incomplete_folder"),
        (lambda folder: (folder / "results" / "consumers.csv").write_bytes(b"scenario\n"), "changed_folder"),
        (lambda folder: put(folder, "results/consumers.csv", "probability\nhigh\n"), "damaged_folder"),
        (lambda folder: (folder / "manifest.json").write_bytes(b'{"format_ver'), "damaged_folder"),
        (lambda folder: (folder / "manifest.json").write_bytes(b"[]"), "damaged_folder"),
        (lambda folder: edit_manifest(folder, lambda m: m["settings"].update(base_year="?")), "damaged_folder"),
        (lambda folder: write_json(folder / "manifest.json", {"format_version": FORMAT_VERSION + 1}), "newer_folder"),
    ],
)
def test_refusals(folder, damage, code):
    damage(folder)
    with pytest.raises(InputError) as caught:
        read_folder(folder).results["consumers"]
    assert [finding.code for finding in caught.value.findings] == [code]
    assert folder.name in str(caught.value)


def test_a_plan_of_format_1_is_forecast_for_a_year_that_it_did_not_print():
    old = read_folder(SAMPLES / "v1")
    new = assess(Project(old.settings.changed({"base_year": 2027, "horizons": [2027, 2031]}), old.inputs))
    forecast = compare(old, new)["change_forecast"]
    assert "consumer" not in old.results["plan"] and "plan" in forecast["scenario"].tolist()
