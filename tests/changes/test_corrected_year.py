"""A cell that only a correction makes readable does not stop next year's project."""

from heatrel.cli import main
from heatrel.ingest.load import load_project
from tests.helpers import pipe, write_project


def test_a_measures_corrected_year_goes_on_to_the_fresh_files(tmp_path):
    town = {
        "sections": [pipe(1, "S", "a"), pipe(2, "a", "b")],
        "sources": [{"source": "К", "node": "S"}],
        "measures": [{"year": year, "action": "relay", "section": n} for n, year in ((1, 2031), (2, "до 2030"))],
    }
    write_project(tmp_path / "fresh", {}, **town).unlink()
    corrections = [{"table": "measures", "object": "row 3", "column": "year", "value": 2030}]
    config = write_project(tmp_path / "old", {}, **town, corrections=corrections)
    words = [config, tmp_path / "new", "--year", 2027, "--inputs", tmp_path / "fresh"]
    assert main(["actualise", *map(str, words)]) == 0
    assert sorted(load_project(tmp_path / "new" / "config.yaml")[0].inputs["measures"]["year"]) == [2030, 2031]
