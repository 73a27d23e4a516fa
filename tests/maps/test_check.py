"""What `heatrel check` says it understood, in the terminal and on its page."""

import json
import re

import pytest

from heatrel.cli import main
from heatrel.ingest.config import load_settings
from heatrel.ingest.load import read_drafts
from heatrel.ingest.understood import system_totals
from heatrel.project.messages import Finding
from heatrel.project.messages.log import Log
from heatrel.project.resources import examples
from tests.maps.drawing import geojson, house, line, source

SECTIONS = """Начало;Конец;Протяжённость, км;Dвн, мм;Год ввода;Изоляция
Котельная;ТК-1;0,3;207;2004;ППУ
ТК-1;ТК-2;0,1;150;1984;
ТК-2;Котельная;0,25;150;;
"""


def checked(capsys, *words):
    status = main(["check", *map(str, words)])
    return status, capsys.readouterr().out


def test_check_opens_with_what_became_what(town, capsys):
    config = town.write(sections=None, Участки=SECTIONS, consumers="Узел;Qо, МВт\nТК-1;1,1630\n")
    status, text = checked(capsys, config, "--lang", "en")
    assert status == 0 and text.startswith("What was read:\n  Участки.csv → sections, rows: 3\n")
    assert "“Протяжённость, км” → length_m" in text and "not read: Изоляция" in text
    # 300 m are 20 years old and 100 m are 40; the year of 250 m is not known.
    assert re.search(r"\n  Центр +1 +3 +0\.650 +1 +1 +1\.000 +25\.0 +0\.250\n", text)


def test_messages_use_the_users_headings(town, capsys):
    status, text = checked(capsys, town.write(sections=SECTIONS.replace("1984", "2050")), "--lang", "ru")
    assert status == 2 and "строка 3, столбец Год ввода: 2050 год позже" in text and "year_laid" not in text
    town.load(sections=SECTIONS)
    later = town.project.placed(Finding("warning", "any", town.findings[0].message, "sections", 2, "diameter_m"))
    assert later.place("en") == "sections.csv, row 2, column Dвн, мм"


def test_the_totals_of_an_example_agree_with_its_results(assessed):
    settings = load_settings(examples()["rings"])
    totals = system_totals(read_drafts(examples()["rings"], settings, Log()), settings.base_year)
    for total in totals:
        own = assessed("rings").inputs["sections"].query("system == @total['system']")
        assert total["length_km"] == pytest.approx(own["length_m"].sum() / 1000)
        assert total["rings"] == len(own) - len({*own["from_node"], *own["to_node"]}) + 1 > 0


def faulty(town):
    ring = line((0, 0), (300, 0)), line((300, 0), (300, 200)), line((300, 200), (0, 200), (0, 0))
    stops_short, stranded = line((300, 200), (500, 100), (300.5, 100)), line((600, 0), (700, 40), (800, 0))
    features = [*ring, stops_short, stranded, line((150, -1), (150, -80)), source(), house(150, -80, "</script><b>")]
    return town.write(sections=None, sources=None, map_geojson=geojson(features))


def test_the_page_marks_gaps_rings_and_stranded_parts(town, capsys):
    assert checked(capsys, faulty(town), "--html")[0] == 2
    page = (town.folder / "check.html").read_text(encoding="utf-8")
    data = json.loads(re.search(r'type="application/json">(.*?)</script>', page)[1])
    assert [s["kind"] for s in data["sections"]] == [*["ring"] * 4, "fed", "stranded", "fed"]
    marks = {finding["mark"]: finding["point"] for finding in data["findings"] if finding["point"]}
    assert marks == {"gap_open": [7410300.5, 6180100], "gap_closed": [7410150, 6179999], "fault": [7410600, 6180000]}
    assert len(data["sections"][5]["route"]) == 3


def test_the_page_replaces_only_its_own_kind(town, capsys):
    config = town.write()
    assert [checked(capsys, config, "--html", town.folder / "a.html")[0] for _ in range(2)] == [0, 0]
    before = config.read_bytes()
    assert (checked(capsys, config, "--html", config)[0], config.read_bytes()) == (2, before)
