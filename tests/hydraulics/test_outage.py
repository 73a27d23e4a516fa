import json
import math

import pytest

from heatrel.cli import main
from heatrel.project.resources import examples
from tests.helpers import pipe, write_project

# A ring A-B-C-D fed at A, with a branch from C. Valves enclose B-C-D, and part the branch from it.
TOWN = {
    "sections": [pipe(ends, *ends, diameter_m=0.1, repair_h=10) for ends in ("AB", "BC", "CD", "DA", "CE")],
    "sources": [{"source": "К", "node": "A"}],
    "consumers": [{"consumer": f"дом {node}", "node": node, "heating_gcal_h": 1.0, "beta_h": 50} for node in "BCDE"],
    "valves": [
        {"valve": f"{section}/{node}", "section": section, "node": node}
        for section, node in [("AB", "B"), ("BC", "B"), ("CD", "D"), ("CE", "C"), ("DA", "A")]
    ],
}


@pytest.fixture
def ask(capsys):
    def run(config, *words, status=0, lang="en"):
        assert main(["outage", str(config), *words, "--lang", lang]) == status
        printed = capsys.readouterr()
        return printed.err if status else json.loads(printed.out) if "--json" in words else printed.out

    return run


@pytest.mark.parametrize("method", ["markov", "path"])
def test_a_segment_by_hand(tmp_path, ask, method):
    config = write_project(tmp_path, {"method": {"name": method}}, **TOWN)
    answer = ask(config, "BC", "--json", "--outdoor", "-10,0")
    assert answer["valve_nodes"] == {"BC/B": "B", "CD/D": "D", "CE/C": "C"}
    assert answer["close_valves"] == ["BC/B", "CD/D", "CE/C"]
    assert answer["sections_out"] == ["BC", "CD"]
    assert answer["cut_off"] == ["дом C", "дом E"]
    assert answer["supply"] == {"дом C": 0, "дом E": 0}
    assert (answer["repair_h"], answer["cut_off_load_gcal_h"]) == (10, 2)
    assert answer["drain_m3"] == pytest.approx(2 * 1000 * math.pi * 0.05**2)
    assert answer["end_temp_c"]["дом C"] == pytest.approx(-10 + 28 * math.exp(-10 / 50))
    assert answer["cooling_h"]["дом C"] == pytest.approx(50 * math.log(28 / 22))


def test_reduced_supply_and_an_end_with_no_valve(tmp_path, ask):
    config = write_project(tmp_path, {}, **TOWN)
    answer = ask(config, "AB", "--json")
    assert (answer["close_valves"], answer["shut_without_valve"], answer["cut_off"]) == (["AB/B"], ["A"], [])
    share = answer["supply"]["дом B"]
    assert 0 < share < 0.98
    settled_c = -32 + 50 * share
    assert answer["end_temp_c"]["дом B"] == pytest.approx(settled_c + (18 - settled_c) * math.exp(-10 / 50))
    assert max(ask(config, "AB", "--json", "--outdoor", "5")["end_temp_c"].values()) == 18


def test_the_answer_in_words(tmp_path, ask):
    config = write_project(tmp_path, {}, **TOWN)
    assert all(words in ask(config, "BC") for words in ("CE/C at C", "15.7 m³", "cut off: 2", "дом E"))
    assert all(words in ask(config, "BC", lang="ru") for words in ("CE/C в узле C", "15,7 м³", "2,000 Гкал/ч"))


def test_it_agrees_with_the_result_tables(ask, assessed):
    sections = assessed("rings").results["sections"].query("scenario == 'base' and year == 2026")
    for row in sections.iloc[[0, 11, 60, 399]].itertuples():
        answer = ask(examples()["rings"], row.section, "--json")
        assert (len(answer["cut_off"]), answer["repair_h"]) == (row.cut_off_consumers, row.repair_h)


def test_unknown_and_ambiguous_names(tmp_path, ask):
    tables = {name: [row | {"system": system} for system in ("Север", "Юг") for row in TOWN[name]] for name in TOWN}
    config = write_project(tmp_path, {}, **tables)
    assert all(words in ask(config, "BC", status=2) for words in ("Север", "Юг", "--system"))
    assert ask(config, "bc", "--system", "юг", "--json")["system"] == "Юг"
    assert "did you mean “BC”" in ask(config, "BCC", status=2)
    assert "имелось в виду «Север»" in ask(config, "BC", "--system", "Севр", status=2, lang="ru")
    with pytest.raises(SystemExit, match="2"):
        ask(config, "BC", "--outdoor", "nan")


def test_a_section_that_is_built_later_and_a_town_without_consumers(tmp_path, ask):
    sections = [*TOWN["sections"], pipe("EF", "E", "F", from_year=2030, year_laid=2030)]
    config = write_project(tmp_path, {"horizons": [2030]}, sections=sections, sources=TOWN["sources"])
    assert ask(config, "CE", "--json")["year"] == 2026
    answer = ask(config, "EF", "--json")
    assert (answer["year"], answer["cut_off_nodes"], answer["cut_off"]) == (2030, ["F"], [])
    assert "not solved" in ask(config, "AB")
