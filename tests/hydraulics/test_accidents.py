"""The search over all accidents, against each one solved in full and against the heat balances stepped through."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from heatrel.assess.accidents.every import every_accident
from heatrel.assess.accidents.incident import incident_of
from heatrel.assess.indicators import INDICATORS
from heatrel.assess.networks.heads import normal_of
from heatrel.assess.pipeline import assess
from heatrel.assess.study import Study
from heatrel.method.survival import pipe_freezes_after_h
from tests.helpers import pipe, project_of, random_tables
from tests.hydraulics.towns import homes, in_system, together


def solved_in_full(study, state):
    whole = state.layout.whole
    failures = [("section", number) for number in state.layout.sections_in_whole]
    failures += [("source", n) for n in set(whole.source_of_outlet[whole.outlets["system"] == state.system])]
    failures += [("pump", n) for n in whole.station_pumps if whole.pumps["system"][n] == state.system]
    failures += [("substation", n) for n in np.flatnonzero(whole.substations["system"] == state.system)]
    normal = normal_of(study.project, whole)
    for kind, number in failures:
        incident = incident_of(study, state, kind, number)
        yield (kind, incident.name), replace(incident, normal=None if incident.closure.cut.all() else normal)


def gravity(incident):
    own = incident.affected
    return incident.totals["cold_consumers"], (own["min_temp_c"] - own["end_temp_c"]).max(initial=-np.inf)


def check_against_brute_force(project):
    study = Study(project, scenarios=("base",)).run(INDICATORS)
    for state in study.states:
        found, incidents = every_accident(study, state), dict(solved_in_full(study, state))
        worst = max(map(gravity, incidents.values()))
        assert (found["cold_consumers"][0], -found["spare_c"][0]) == pytest.approx(worst, abs=1e-3)
        assert -found["spare_c"].min() == pytest.approx(max(gravity(one)[1] for one in incidents.values()), abs=1e-3)
        for row, key in enumerate(zip(found["element_kind"], found["element"], strict=True)):
            incident = incidents[key]
            own, cold = incident.affected, ~incident.affected["stays_warm"]
            assert found["cold_consumers"][row] == cold.sum(), key
            assert found["shortfall_gcal_h"][row] == pytest.approx(incident.totals["shortfall_gcal_h"], abs=1e-3)
            if cold.any():
                assert found["repair_within_h"][row] == pytest.approx(own["cooling_h"].min(), rel=1e-3)
                assert found["end_temp_c"][row] == pytest.approx(own["end_temp_c"][0], abs=1e-3)
            whole = incident.layout
            idle = incident.closure.cut[whole.network.ends].all(axis=1)
            idle &= np.isin(whole.sections["laying"], ["", "overground"])
            if whole.isolation != "valves" and not len(whole.network.substations):
                idle[incident.closure.sections] = False
                time_h = pipe_freezes_after_h(whole.sections["diameter_m"][idle], 70, -32).min(initial=np.inf)
                expected = time_h if time_h < incident.duration_h else np.nan
                assert found["pipe_freezes_after_h"][row] == pytest.approx(expected, nan_ok=True), key


@pytest.mark.parametrize("seed", range(12))
def test_the_worst_accident_is_the_worst_of_all_solved_in_full(seed):
    rng = np.random.default_rng(seed)
    tables = random_tables(rng, 14, seed % 4, 1 + seed % 2, valve_share=0.5)
    for consumer in tables["consumers"]:
        consumer |= {"beta_h": rng.choice([20, 40, 90]), "min_temp_c": rng.choice([8, 12])}
        consumer["local_reserve"] = rng.random() < 0.1
    for section in tables["sections"]:
        section["laying"] = str(rng.choice(["overground", "channel"]))
    method = {"isolation": ["section", "valves", "chamber"][seed // 4], "name": "path" if seed > 8 else "markov"}
    check_against_brute_force(project_of({"method": method}, **tables))


def test_so_it_is_with_stations_and_joined_systems(assessed):
    found = assessed("stations")
    check_against_brute_force(found)
    assert set(found.results["worst_accidents"]["element_kind"]) == {"section", "pump", "substation", "source"}


@pytest.mark.parametrize("reserved", [False, True])
def test_no_accident_opens_a_link_at_the_cost_of_a_hospital_with_no_reserve(reserved):
    source = {"source": "К", "node": "S"}
    giver = {
        "sections": [pipe(n, "S", "a", diameter_m=0.1) for n in (1, 2)],
        "sources": [source | {"head_m": 40.0}],
        "consumers": [
            {"consumer": "больница", "node": "a", "heating_gcal_h": 0.3, "category": 1, "local_reserve": reserved}
        ],
    }
    taker = {"sections": [pipe(1, "S", "a")], "sources": [source], "consumers": homes(a=8)}
    town = together(in_system("S", giver), in_system("T", taker))
    town["sections"].append(pipe("link", "a", "a", system="S", to_system="T", length_m=10.0))
    project = project_of({"method": {"isolation": "section"}}, **town)
    cases = assess(project).results["failure_scenarios"].query("system == 'T'")
    if reserved:
        assert cases["open_sections"].str.contains("link").tolist() == [True] * 2
    else:
        assert (
            cases[["open_sections", "cut_off_consumers", "reduced_consumers"]].to_numpy().tolist() == [["", 1, 0]] * 2
        )
        check_against_brute_force(project)


LINE = {
    "sections": [
        pipe("head", "S", "a", repair_h=7.0, laying="channel"),
        pipe("slow", "a", "b", repair_h=30.0, laying="channel"),
        pipe("thin", "b", "c", diameter_m=0.05, repair_h=4.0, laying="overground"),
    ],
    "sources": [{"source": "К", "node": "S"}],
    "consumers": [{"consumer": "дом", "node": "c", "heating_gcal_h": 0.2, "hot_water_gcal_h": 0.05}],
}


def test_the_remedies_do_what_they_say():
    results = assess(project_of({}, **LINE)).results
    rows = results["remedies"].query("remains").set_index("element")
    assert rows.index.tolist() == ["К", "slow", "head"]
    assert results["failure_scenarios"].query("worst_section")["section"].tolist() == ["slow"]

    def stepped(lag_h, settled_c, start_c, hours):
        return solve_ivp(lambda _, t: (settled_c - t) / lag_h, (0, hours), [start_c], rtol=1e-9).y[0, -1]

    slow = rows.loc["slow"]
    assert stepped(40, -32, 18, slow["repair_within_h"]) == pytest.approx(12, abs=1e-4)
    assert stepped(40, -32, 18, slow["building_freezes_after_h"]) == pytest.approx(0, abs=1e-4)
    assert stepped(40, -32 + 50 * slow["mobile_gcal_h"] / 0.2, 18, 1000) == pytest.approx(12, abs=1e-4)
    # A metre of the pipe holds 1.963 kg of water, and loses 0.6576 W a degree.
    assert stepped(1.963 * 4190 / 0.6576 / 3600, -32, 70, slow["freezes_after_h"]) == pytest.approx(0, abs=0.05)
    assert slow["freezing_section"] == "thin"
    assert np.isnan(rows.loc["head", "building_freezes_after_h"])


def test_an_accident_that_a_measure_ends_does_not_remain():
    settings = {"horizons": [2026, 2031], "method": {"isolation": "section"}}
    twin = {"year": 2028, "action": "duplicate", "section": "slow"}
    worst = assess(project_of(settings, **LINE, measures=[twin])).results["worst_accidents"]
    assert worst[["scenario", "year", "element", "worst", "remains"]].to_numpy().tolist() == [
        ["base", 2026, "К", True, False],
        ["base", 2026, "slow", False, False],
        ["measures", 2031, "К", True, True],
        ["measures", 2031, "head", False, True],
    ]
    own_boiler = {"year": 2028, "action": "local_reserve", "consumer": "дом"}
    left = assess(project_of(settings, **LINE, measures=[own_boiler])).results["remedies"].query("remains")
    assert left["stays_warm"].all() and left["mobile_gcal_h"].isna().all()
