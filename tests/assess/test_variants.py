"""A variant must equal the same town typed by hand for that year."""

import copy

import numpy as np
import pandas as pd
import pytest

from heatrel.assess.collect import collect
from heatrel.assess.consumers.underdelivery import underdelivery
from heatrel.assess.indicators import INDICATORS
from heatrel.assess.pipeline import assess
from heatrel.assess.sections.in_service import sections_in_service
from heatrel.assess.study import Study
from heatrel.project.model import Project
from heatrel.project.variants import split_by_adoption
from heatrel.report.compose.view import systems_of
from heatrel.report.compose.volume import compose
from heatrel.report.document.outline import as_text
from tests.helpers import pipe, project_of, random_tables

YEARS = [2028, 2032]
PRICES = [{"diameter_m": 0.3, "cost_per_m": 1000}, {"diameter_m": 0.4, "cost_per_m": 2000}]


def with_variants(settings, measures, **tables):
    project = project_of(settings, measures=measures, **tables)
    return Project(project.settings, project.inputs | split_by_adoption(project.inputs["measures"], None))


def random_town(rng, valves):
    town = {name: [] for name in ("sections", "sources", "consumers", "valves")}
    for system in "ABC":
        for name, rows in random_tables(rng, nodes=7, rings=1, valve_share=0.4 * valves).items():
            town[name] += [row | {"system": system} for row in rows]
        if valves:
            town["valves"].append(
                {"valve": "v", "system": system, "section": "7", "node": town["sections"][-1]["to_node"]}
            )
    town["valves"] = list({(v["system"], v["section"], v["node"]): v for v in town["valves"]}.values())
    return town


def random_measures(rng, town, variant, system, closing):
    """One of each action, each on a section of its own. Section 7 closes the ring, so it can be spared."""
    own = [s for s in town["sections"] if s["system"] == system]
    whole, part, doubled, valved = (own[number] for number in rng.permutation(6)[:4])
    consumer = next(c for c in town["consumers"] if c["system"] == system)["consumer"]
    measures = [
        {"action": "relay", "section": whole["section"], "diameter_m": 0.4, "laying": "overground"},
        {"action": "relay", "section": part["section"], "length_m": part["length_m"] // 3, "diameter_m": 0.25},
        {"action": "duplicate", "section": doubled["section"], "diameter_m": 0.15},
        {"action": "valve", "section": valved["section"], "node": valved["from_node"]},
        {"action": "remove", "section": "7"},
        {"action": "link", "section": "П", "from_node": "n2", "to_node": "n6", "length_m": 80.0, "diameter_m": 0.2},
        {"action": "local_reserve", "consumer": consumer},
    ]
    measures = [measure | {"year": int(rng.integers(2027, 2033))} for measure in measures if rng.random() < 0.8]
    if closing:
        link = {"action": "link", "section": "С", "from_node": "n3", "to_system": "C", "to_node": "n1"}
        measures += [link | {"year": 2029, "length_m": 300.0, "diameter_m": 0.3}]
        measures += [{"action": "close_source", "source": "К0", "year": 2030}]
    return [measure | {"variant": variant, "system": system} for measure in measures]


def typed_by_hand(town, measures, year):
    town = copy.deepcopy(town)
    has_valves = bool(town["valves"])

    def add_valve(section, node):
        place = {"system": section["system"], "section": section["section"], "node": node}
        if not any(place.items() <= valve.items() for valve in town["valves"]):
            town["valves"].append(place | {"valve": f"new {len(town['valves'])}"})

    for measure in (measure for measure in measures if measure["year"] <= year):
        action, system = measure["action"], measure["system"]
        old = next((s for s in town["sections"] if (s["system"], s["section"]) == (system, measure.get("section"))), {})
        own = ("from_node", "to_node", "to_system", "length_m", "diameter_m", "laying")
        new = old | {name: measure[name] for name in own if name in measure} | {"year_laid": measure["year"]}
        valves = [v for v in town["valves"] if (v["system"], v["section"]) == (system, measure.get("section"))]
        if action == "relay" and "length_m" in measure:
            town["sections"].append(new | {"section": "new part", "from_node": "joint"})
            for valve in valves:
                valve["section"] = "new part" if valve["node"] == old["to_node"] else valve["section"]
            old |= {"to_node": "joint", "length_m": old["length_m"] - measure["length_m"]}
        elif action == "relay":
            old |= new
        elif action in ("duplicate", "link"):
            new |= {"section": f"new {measure['section']}", "system": system}
            town["sections"].append(new)
            for section in filter(None, (old, new)) if has_valves else ():
                add_valve(section, section["from_node"])
                add_valve(section, section["to_node"])
        elif action == "valve":
            add_valve(old, measure["node"])
        elif action == "remove":
            town["sections"].remove(old)
            town["valves"] = [valve for valve in town["valves"] if valve not in valves]
        elif action == "close_source":
            town["sources"] = [source for source in town["sources"] if source["system"] != system]
    return town


@pytest.mark.parametrize("seed", range(4))
def test_each_variant_equals_the_town_typed_by_hand(seed):
    rng = np.random.default_rng(seed)
    town = random_town(rng, valves=seed % 2 == 0)
    method = {"name": "path" if seed == 3 else "markov", "isolation": "valves" if town["valves"] else "section"}
    measures = random_measures(rng, town, "", "C", False)[:1]
    measures += random_measures(rng, town, "1", "A", False) + random_measures(rng, town, "2", "B", True)
    results = assess(with_variants({"horizons": YEARS, "method": method}, measures, **town)).results
    for variant, year in (("1", 2028), ("1", 2032), ("2", 2032)):
        by_hand = typed_by_hand(town, [measure for measure in measures if measure["variant"] in ("", variant)], year)
        study = Study(project_of({"base_year": year, "method": method}, **by_hand)).run([*INDICATORS, underdelivery])
        expected = collect(study.tables, [])
        for table, key, figures in (
            ("consumers", "consumer", ["probability", "availability", "underdelivery_gcal"]),
            ("systems", "system", ["network_probability", "system_probability", "failing_load_gcal_h"]),
        ):
            found = results[table].query(f"scenario == 'variant:{variant}' and year == {year}")
            columns = list(dict.fromkeys(["system", key, *(name for name in figures if name in found)]))
            pd.testing.assert_frame_equal(found[columns].reset_index(drop=True), expected[table][columns], rtol=1e-6)


@pytest.fixture(scope="module")
def project():
    town = {
        "sections": [pipe(1, "К", "a", system=system, year_laid=1990) for system in "ABC"],
        "sources": [{"source": "К", "system": system, "node": "К"} for system in "ABC"],
        "consumers": [{"consumer": "c", "system": system, "node": "a", "heating_gcal_h": 1} for system in "ABC"],
    }
    relay = {"year": 2030, "action": "relay", "section": "1"}
    measures = [
        relay | {"variant": "1", "system": "A"},
        relay | {"variant": "2", "system": "B", "length_m": 100, "diameter_m": 0.4},
        relay | {"variant": "3", "system": "A", "cost": 7},
        {"year": 2027, "action": "backup_fuel", "variant": "3", "system": "B"},
    ]
    return with_variants({"horizons": YEARS}, measures, prices=PRICES, **town)


def test_a_system_is_computed_only_where_a_variant_does_something_new(project):
    computed = {(state.scenario, state.system) for state in Study(project).run([sections_in_service]).states}
    assert {pair for pair in computed if ":" in pair[0]} == {("variant:2", "B"), ("variant:3", "B")}


def test_the_comparison_has_every_system_with_its_cost(project):
    results = assess(project).results
    last = results["variants"].query("year == 2032")
    assert last["cost"].fillna(-1).tolist() == [525_000, 0, 0, 0, 250_000, 0, 7, -1, 0]
    assert last["same_as"].tolist() == ["measures", "base", "base", "base", "", "base", "measures", "", "base"]
    assert last["unpriced_measures"].sum() == 1
    assert results["variants"].query("year == 2028")["cost"].sum() == 0
    systems = results["systems"][results["systems"]["scenario"].str.startswith("variant:")]
    assert systems["network_probability"].tolist() == results["variants"]["network_probability"].tolist()


def test_the_volume_compares_the_variants_and_sees_a_deficit_in_the_system_that_takes_the_load():
    town = {
        "sections": [pipe(1, "К", "a", system=system) for system in "AB"],
        "sources": [{"source": f"К{system}", "system": system, "node": "К", "capacity_gcal_h": 3} for system in "AB"],
        "consumers": [{"consumer": "c", "system": system, "node": "a", "heating_gcal_h": 2} for system in "AB"],
    }
    link = {"action": "link", "from_node": "a", "to_system": "B", "to_node": "a", "length_m": 90, "diameter_m": 0.207}
    measures = [
        measure | {"year": 2030, "system": "A", "variant": variant}
        for variant, measure in (
            ("Закрытие", link),
            ("Закрытие", {"action": "close_source", "source": "КA"}),
            ("Ремонт", {"action": "relay", "section": "1"}),
        )
    ]
    found = assess(with_variants({"horizons": YEARS}, measures, **town))
    assert [system.scenarios for system in systems_of(found)] == [["base", "measures"]] * 2
    text = " ".join(as_text(compose(found)).split())
    for words in (
        "принят вариант «Закрытие». И с дополнительными работами нарушения остаются в варианте «Закрытие»",
        "К 2032 году систему питает источник «КB»",
        "дефицит мощности 1,00 Гкал/ч",
        "Показатели вариантов развития в 2032 году",
    ):
        assert words in text
    other = assess(with_variants({"horizons": YEARS}, measures[::-1], **town))
    outcome = ["planned_probability", "failing_systems", "cold_consumers", "mobile_gcal_h", "worse_in"]
    first, second = (one.results["variant_totals"].set_index("variant").sort_index() for one in (found, other))
    assert first["adopted"].tolist() == [True, False] and second["adopted"].tolist() == [False, True]
    assert first[outcome].equals(second[outcome])
