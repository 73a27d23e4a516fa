"""Source limits, pump stations, substations and links: against EPANET, and by their properties."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.epanet import peer_of
from heatrel.assess.accidents.incident import Incident
from heatrel.assess.networks.heads import normal_of
from heatrel.network.closure import stop_pump, stop_sources, stop_substation
from heatrel.network.hydraulics.single import regime_during
from heatrel.network.isolation import close_section
from tests.helpers import ROOT, pipe, project_of, random_tables
from tests.hydraulics.plain import Plain
from tests.hydraulics.towns import RATED, homes, in_system, random_town, study_of, together, town_of_quarters

EXPECTED = ROOT / "tests" / "published"


def solved(tables, isolation="section", **settings):
    project = project_of({"method": {"isolation": isolation}, **settings}, **tables)
    study = study_of(project)
    whole = study.states[0].layout.whole
    return project, whole, study.store.get(project, whole)


def closures(whole):
    """Each section's and pump station's element, with its closure."""
    for element, (kind, number) in enumerate(zip(whole.elements.kind, whole.elements.number, strict=True)):
        if kind == "section":
            yield element, close_section(whole.network, number, whole.isolation)
        elif kind == "pump":
            yield element, stop_pump(whole.network, number)


def supplies(whole, outages, element):
    return dict(zip(whole.consumers["consumer"], outages.supply_during(element)[whole.consumers["index"]], strict=True))


def against_epanet(seed):
    """Returns how many outages had a source at its limit, a stalled pump, and an opened link."""
    project, whole, outages = solved(
        random_town(seed), ["section", "valves"][seed % 3 == 2], hydraulics={"full_supply": 1}
    )
    normal, homes_at, seen = normal_of(project, whole), whole.consumers["index"], np.zeros(3)
    with peer_of(project, whole) as peer:
        assert normal.head_m == pytest.approx(peer.normal_m, rel=1e-3, abs=1e-2)
        for element, closure in closures(whole):
            theirs = np.where(closure.cut, 0, peer.supply(closure.idle, closure.pump))[homes_at]
            assert outages.supply_during(element)[homes_at] == pytest.approx(theirs, abs=1e-3), element
            single = normal.kept(regime_during(normal, closure, 0, whole.circuits).head_m)
            if closure.pump >= 0 or not closure.cut.any():
                assert np.sqrt(single.clip(0, 1))[homes_at] == pytest.approx(theirs, abs=1e-3), element
            bound = (np.abs(peer.given_t_h() - peer.most_t_h) < 1e-2).any() and 0 < theirs.min() < 0.95
            seen += bound, peer.stalled() > 0 and not closure.cut.any(), len(closure.opened)
    return seen


def test_random_towns_agree_with_epanet():
    bound, stalled, opened = sum(map(against_epanet, (0, 2, 23, 33)))
    assert min(bound, stalled, opened) >= 5


@pytest.mark.parametrize("seed", [0, 1, 5])
def test_links_at_nested_substations_and_lost_sources_agree_with_epanet(seed):
    isolation = "valves" if seed == 5 else "section"
    project, whole, outages = solved(town_of_quarters(seed), isolation, hydraulics={"full_supply": 1})
    normal, network, homes_at = normal_of(project, whole), whole.network, whole.consumers["index"]
    source, stations = whole.source_of_outlet, np.flatnonzero(whole.elements.kind == "substation")
    cases = [(element, closure, -1) for element, closure in closures(whole)]
    cases += [(element, stop_substation(network, k), k) for k, element in enumerate(stations)]
    cases += [(None, stop_sources(network, np.unique(whole.outlets["index"][source != k]), k), -1) for k in set(source)]
    assert sum(len(closure.opened) > 1 for _, closure, _ in cases) >= 3
    with peer_of(project, whole) as peer:
        for element, closure, station in cases:
            theirs = pytest.approx(peer.supply(closure.idle, closure.pump, closure.source, station)[homes_at], abs=1e-3)
            if element is not None:
                assert outages.supply_during(element)[homes_at] == theirs, element
            if element is None or len(closure.opened):
                assert (
                    Incident(project, whole, whole.consumers, normal, closure, 0, 1, -30).supply[homes_at] == theirs
                ), element


@pytest.mark.parametrize("seed", range(10, 16))
def test_no_source_passes_its_limit_or_takes_water_in(seed):
    project, whole, _ = solved(random_town(seed))
    normal, parted, source = normal_of(project, whole), whole.circuits.network, whole.source_of_outlet
    limit_t_h = 12.5 * pd.Series(whole.outlets["capacity_gcal_h"]).groupby(source).first().to_numpy()
    before_t_h = np.bincount(source, normal.given_t_h[np.searchsorted(parted.sources, whole.outlets["index"])])
    in_a = np.unique(source[whole.outlets["system"] == "A"])
    assert np.delete((before_t_h <= limit_t_h + 1e-3)[in_a], limit_t_h[in_a].argmax()).all()
    lost = stop_sources(whole.network, np.unique(whole.outlets["index"][source != 0]), 0)
    for closure in [lost, *(closure for _, closure in closures(whole))]:
        regime = regime_during(normal, closure, 0, whole.circuits)
        leaving_t_h = normal.design_t_h * np.sqrt(normal.kept(regime.head_m))
        np.add.at(leaving_t_h, parted.ends, regime.flow_t_h[:, None] * [1, -1])
        given_t_h = np.bincount(source, leaving_t_h[whole.outlets["index"]])
        assert (given_t_h > -1e-2).all()
        assert (
            given_t_h < np.maximum(limit_t_h, before_t_h) * (np.arange(len(limit_t_h)) != closure.source) + 1e-2
        ).all()


@pytest.mark.parametrize("seed", range(6))
def test_a_shut_link_changes_no_normal_state(seed):
    project, whole, _ = solved(random_town(seed))
    head_m = normal_of(project, whole).head_m[: whole.network.node_count]
    apart = project_of({}, **random_town(seed, link=False))
    alone = [normal_of(apart, s.layout).head_m[: s.layout.network.node_count] for s in study_of(apart).states]
    assert head_m == pytest.approx(np.concatenate(alone), abs=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_ample_capacity_gives_the_figures_of_sources_with_no_limit(seed):
    tables = random_tables(np.random.default_rng(seed), 14, rings=3, sources=2 + seed % 2)
    tables["sources"] = [source | {"capacity_gcal_h": 500.0} for source in tables["sources"]]
    if seed % 2:
        tables["sources"][1]["source"] = tables["sources"][0]["source"]
    _, whole, outages = solved(tables)
    plain = Plain(whole)
    for section in range(len(whole.network.ends)):
        supply = plain.supply([section])
        assert outages.supply_during(section) == pytest.approx(np.where(supply < 0.98, supply, 1), abs=2e-6)


def test_the_example_matches_epanet(assessed):
    found = assessed("stations")
    now = found.results["consumers"].query("year == 2026")
    expected = pd.read_csv(EXPECTED / "stations-indicators.csv").merge(now, on="consumer")
    assert len(expected) == 16
    assert expected["probability_y"].tolist() == pytest.approx(expected["probability_x"].tolist(), abs=1e-4)
    assert expected["availability_y"].tolist() == pytest.approx(expected["availability_x"].tolist(), abs=1e-5)
    assert found.results["systems"].query("year == 2026")["working_probability"].round(14).nunique() == 1

    study, own = study_of(found), {}
    for state in study.states:
        listed = state.layout.elements
        for element, key in enumerate(zip(listed.kind, listed.system, listed.name, strict=True)):
            own |= {
                (*key, name): q for name, q in supplies(state.layout, study.outages_of(state), element).items() if q < 1
            }
    table = pd.read_csv(EXPECTED / "stations-supply.csv", dtype={"element": str})
    assert own == pytest.approx({tuple(row[:4]): row[4] for row in table.values}, abs=1e-3)


def test_a_small_source_gives_its_capacity_and_no_more():
    sources = [{"source": n, "node": n, "capacity_gcal_h": c} for n, c in (("A", 120.0), ("B", 1.0))]
    _, whole, outages = solved(
        {"sections": [pipe(1, "A", "c"), pipe(2, "B", "c")], "sources": sources, "consumers": homes(c=10)}
    )
    assert [supplies(whole, outages, section)["c"] for section in (0, 1)] == pytest.approx([0.1, 1])


def test_a_substation_passes_on_no_more_heat_than_its_own_load():
    """Two secondary networks of 1 and 3 Gcal/h, with a closed link between them."""
    sections = [pipe(ends, *ends) for ends in ("Sa", "Sb", "ax", "by")] + [pipe("xy", "x", "y", normally_closed=True)]
    stations = [{"substation": node, "node": node, **RATED} for node in "ab"]
    tables = {"sections": sections, "sources": [{"source": "К", "node": "S"}], "consumers": homes(x=1, y=3)}
    _, whole, outages = solved(tables | {"substations": stations})
    element = {name: number for number, name in enumerate(whole.elements.name)}
    for failed, share in (("a", 0.75), ("Sa", 0.75), ("ax", 0.75), ("b", 0.25), ("xy", 1)):
        assert supplies(whole, outages, element[failed]) == pytest.approx({"x": share, "y": share}, abs=1e-3)


def test_a_link_is_no_way_back_through_a_substation():
    sections = [pipe(ends, *ends) for ends in ("Sm", "ma", "ax", "Sy")] + [pipe("xy", "x", "y", normally_closed=True)]
    tables = {"sections": sections, "sources": [{"source": "К", "node": "S"}], "consumers": homes(m=1, x=1, y=1)}
    _, whole, outages = solved(tables | {"substations": [{"substation": "a", "node": "a"}]})
    assert supplies(whole, outages, whole.elements.name.tolist().index("Sm")) == {"m": 0, "x": 1, "y": 1}


def test_a_duplicate_shares_its_sections_pump():
    tables = {
        "sections": [pipe(1, "S", "a", diameter_m=0.1)],
        "sources": [{"source": "К", "node": "S", "head_m": 20.0}],
    }
    tables |= {"consumers": homes(a=1), "pumps": [{"pump": "П", "section": "1", "node": "S", "head_m": 30.0, **RATED}]}
    project = project_of({}, **tables, measures=[{"year": 2026, "action": "duplicate", "section": "1"}])
    study = study_of(project)
    layout, normal = study.states[1].layout, normal_of(project, study.states[1].layout)
    assert layout.elements.kind.tolist() == ["section", "section", "pump"]
    assert normal.flow_t_h == pytest.approx([6.25, 6.25])
    assert supplies(layout, study.outages_of(study.states[1]), 2)["a"] == pytest.approx((20 / 50) ** 0.5)


def test_a_system_with_no_valve_rows_keeps_section_isolation():
    line = {"sections": [pipe(ends, *ends) for ends in ("Sa", "ab", "bc")], "sources": [{"source": "К", "node": "S"}]}
    valved = line | {"valves": [{"valve": "1", "section": "bc", "node": "b"}]}
    for link in ([], [pipe("x", "a", "a", system="A", to_system="B")]):
        tables = together(in_system("A", valved), in_system("B", line), {"sections": link})
        study = study_of(project_of({}, **tables))
        cut = [s.layout.node_names[study.outages_of(s).supply_during(1) == 0].tolist() for s in study.states]
        assert cut == [["a", "b", "c"], ["b", "c"]]


def test_a_section_marked_closed_stays_so_where_another_link_can_feed():
    """B has no source. Two open links would make a ring, and a reserve that nobody described."""
    town = together(
        in_system("A", {"sections": [pipe(1, "S", "a")], "sources": [{"source": "К", "node": "S"}]}),
        in_system("B", {"sections": [pipe(2, "x", "y")], "consumers": homes(x=1, y=1)}),
    )
    links = [pipe("old", "x", "S", normally_closed=True), pipe("new", "y", "a")]
    town["sections"] += [link | {"system": "B", "to_system": "A"} for link in links]
    whole = solved(town)[1]
    assert whole.sections["section"][whole.network.shut].tolist() == ["old"]


def test_a_substation_behind_another_shares_the_supply_of_the_first():
    sections = [pipe(k, "S", "a", diameter_m=0.08) for k in (1, 2)] + [pipe(ends, *ends) for ends in ("ax", "xb", "by")]
    tables = {"sections": sections, "sources": [{"source": "К", "node": "S"}]}
    stations = [{"substation": node, "node": node, **RATED} for node in "ab"]
    _, whole, outages = solved(tables | {"consumers": homes(x=1, y=2), "substations": stations})
    _, plain, lumped = solved(tables | {"consumers": homes(a=3)})
    share = supplies(plain, lumped, 0)["a"]
    assert share < 0.9 and supplies(whole, outages, 0) == pytest.approx({"x": share, "y": share})
    assert supplies(whole, outages, whole.elements.name.tolist().index("b")) == {"x": 1, "y": 0}


@pytest.mark.parametrize("town_seed", [1, 3, 9])
def test_shutting_a_dead_end_behind_a_substation_raises_the_heads_there(town_seed):
    project, whole, _ = solved(town_of_quarters(town_seed))
    [branch] = np.flatnonzero((whole.sections["section"] == "t4") & (whole.sections["system"] == "B"))
    [tee] = np.flatnonzero((whole.node_names == "t2") & (whole.node_systems == "B"))
    normal, closure = normal_of(project, whole), close_section(whole.network, branch, "section")
    assert regime_during(normal, closure, 0, whole.circuits).head_m[tee] > normal.head_m[tee] + 0.1
