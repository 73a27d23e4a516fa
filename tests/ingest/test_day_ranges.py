"""A record whose date is a range of days."""

from heatrel.ingest.load import load_project
from tests.helpers import pipe, write_project


def test_a_range_of_days_gives_the_day_off_and_the_day_on(tmp_path):
    log = [
        {"Дата": date, "Участок": "1", "Время отключения": "09:00", "Время включения": "15:00"}
        for date in ("15-16.02.2024", "20.02.2024")
    ]
    town = {"sections": [pipe(1, "S", "a")], "sources": [{"source": "К", "node": "S"}], "failures": log}
    read = load_project(write_project(tmp_path, {}, **town))[0].inputs["failures"]
    assert read[["date", "restore_h"]].to_numpy().tolist() == [["2024-02-15", 30], ["2024-02-20", 6]]
