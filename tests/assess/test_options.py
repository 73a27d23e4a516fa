"""Measures, years of service, sources and the other options, on networks small enough to work by hand."""

import math

import pytest

from heatrel.assess.pipeline import assess
from heatrel.assess.preflight import preflight
from heatrel.project.messages import InputError
from tests.helpers import pipe, project_of

LINE = [pipe(1, "К", "a"), pipe(2, "a", "b"), pipe(3, "b", "c")]
SOURCE = {"source": "Котельная", "node": "К"}
HOUSE = {"consumer": "дом", "node": "c", "heating_gcal_h": 1.0}
NO_RESERVES = {"backup_power": False, "backup_water": False, "backup_fuel": False}


def project(settings=None, method=None, **tables):
    settings = {"horizons": [2026, 2030], "method": {"name": "path"} | (method or {})} | (settings or {})
    return project_of(settings, **{"sections": LINE, "sources": [SOURCE], "consumers": [HOUSE]} | tables)


def results(*arguments, **tables):
    return assess(project(*arguments, **tables)).results


def at(table, scenario="base", year=2030):
    return table[(table["scenario"] == scenario) & (table["year"] == year)]


def test_a_relaid_section_is_young_from_its_year_and_drops_its_record():
    sections = [section | {"failures": 8} for section in LINE]
    measures = [{"year": 2028, "action": "relay", "section": "2"}]
    table = results(None, {"rate": {"model": "observed"}}, sections=sections, measures=measures)["sections"]
    assert at(table, "measures", 2026)["failures_per_year"].tolist() == [0.5, 0.5, 0.5]
    later = at(table, "measures")
    assert later["age_years"].tolist() == [20, 2, 20]
    aged = 0.5 * 2 ** (0.5 * math.e - 1)
    assert later["failures_per_year"].tolist() == pytest.approx([aged, 1.14e-5 * 8760 * 0.2**-0.2 * 0.5, aged])


@pytest.mark.parametrize("valves", [[], [{"valve": f"з{n}", "section": n, "node": node} for n, node in ("2a", "3b")]])
def test_a_duplicate_takes_its_section_out_of_the_product(valves):
    found = results(measures=[{"year": 2027, "action": "duplicate", "section": "2"}], valves=valves)
    one = at(found["sections"])["probability"].iloc[0]
    assert at(found["consumers"])["probability"].item() == pytest.approx(one**3)
    assert at(found["consumers"], "measures")["probability"].item() == pytest.approx(one**2)
    assert at(found["sections"], "measures")["section"].tolist() == ["1", "2", "2-дубль", "3"]
    assert at(found["paths"], "measures")["section"].tolist() == ["1", "2", "3"]


def test_a_link_closes_a_ring():
    link = {"year": 2030, "action": "link", "from_node": "c", "to_node": "К", "length_m": 9000, "diameter_m": 0.2}
    consumers = results(measures=[link])["consumers"]
    assert at(consumers, "measures", 2026)["probability"].item() < 1
    assert at(consumers, "measures")["probability"].item() == 1


def test_years_of_service_include_both_ends():
    sections = [*LINE[:2], LINE[2] | {"until_year": 2026}, pipe(4, "a", "c", from_year=2030, year_laid=2030)]
    new_house = HOUSE | {"consumer": "новый", "from_year": 2027}
    found = results(sections=sections, consumers=[HOUSE, new_house])
    assert found["sections"].groupby("year")["section"].agg(list).tolist() == [["1", "2", "3"], ["1", "2", "4"]]
    assert found["systems"]["consumers"].tolist() == [1, 2]


def test_what_a_retirement_strands_is_an_error_or_is_excluded():
    sections = [LINE[0], LINE[1] | {"until_year": 2028}, LINE[2]]
    with pytest.raises(InputError) as caught:
        results(sections=sections)
    assert {(f.code, f.table, f.row) for f in caught.value.findings if f.severity == "error"} == {
        ("disconnected_in_year", "sections", 4),
        ("disconnected_in_year", "consumers", 2),
    }
    found = results({"on_disconnected": "exclude"}, sections=sections)
    assert at(found["sections"])["section"].tolist() == ["1"]
    assert found["findings"]["code"].tolist().count("excluded") == 2


@pytest.mark.parametrize(("capacity", "expected"), [(5, 0.64), (5.1, 0.343), (20, 0.343), (21, 0.18)])
def test_source_factors_by_capacity(capacity, expected):
    systems = results(sources=[SOURCE | NO_RESERVES | {"capacity_gcal_h": capacity}])["systems"]
    assert systems["source_probability"].tolist() == pytest.approx([expected] * 2)
    assert not systems["meets_norm"].any()


def test_sources_are_weighted_by_capacity_and_outlets_count_once():
    small = SOURCE | NO_RESERVES | {"capacity_gcal_h": 4, "load_gcal_h": 3}
    large = {"source": "ТЭЦ", "node": "c", "capacity_gcal_h": 12, "load_gcal_h": 7}
    row = results(sources=[small, small | {"node": "a"}, large])["systems"].iloc[0]
    assert row["source_probability"] == pytest.approx((4 * 0.64 + 12 * 0.97) / 16)
    assert row["load_gcal_h"] == 10 and row["source_assumed"]


def test_assumed_sources_meet_their_norm_whatever_the_weights():
    sources = [{"source": node, "node": node, "capacity_gcal_h": size} for node, size in (("К", 0.3), ("c", 13.7))]
    assert results(sources=sources)["systems"]["source_probability"].tolist() == [0.97, 0.97]


def test_each_reserve_gives_what_was_promised():
    sources = [SOURCE | NO_RESERVES | {"capacity_gcal_h": 30}]
    promised = at(results(sources=sources)["reserves"]).set_index("action")["system_probability"]
    assert promised["all"] == promised["backup_source"]
    for action in promised.index.drop("all"):
        systems = results(sources=sources, measures=[{"year": 2030, "action": action}])["systems"]
        assert at(systems, "measures")["system_probability"].item() == pytest.approx(promised[action])


def test_weak_sections_are_ranked_and_their_relaying_gives_what_was_promised():
    sections = [LINE[0], LINE[1] | {"length_m": 1500, "year_laid": 1980}, LINE[2]]
    settings = {"horizons": [2026, 2036], "norms": {"network": 0.999}}
    weak = at(results(settings, sections=sections)["weak_sections"], year=2036)
    assert weak["section"].tolist() == ["2", "1", "3"] and weak["share"].sum() == pytest.approx(1)
    relaid = results(settings, sections=sections, measures=[{"year": 2027, "action": "relay", "section": "2"}])
    assert at(relaid["consumers"], "measures", 2036)["probability"].item() == pytest.approx(
        weak["probability_if_relaid"].iloc[0]
    )


def test_a_path_goes_through_its_via_nodes():
    sections = [*LINE, pipe(4, "a", "c", length_m=100)]
    paths = [{"path": "прямой", "to_node": "c", "via": ""}, {"path": "обход", "to_node": "c", "via": "b"}]
    steps = at(results(sections=sections, paths=paths)["paths"]).groupby("path")["section"].agg(list)
    assert steps.to_dict() == {"прямой": ["1", "4"], "обход": ["1", "2", "3"]}


def test_without_consumers_or_paths_the_end_nodes_are_judged():
    sections = [*LINE, pipe(4, "a", "d", length_m=900, diameter_m=0.8)]
    found = results(sections=sections, consumers=[])
    assert at(found["nodes"]).query("delivery_point")["node"].tolist() == ["c", "d"]
    ends = at(found["paths"]).groupby("chosen_as")["node"].last()
    assert ends.to_dict() == {"least_reliable": "d", "farthest": "c"}
    assert found["systems"]["underdelivery_gcal"].isna().all()


def test_categories_are_flagged():
    sections = [LINE[0], LINE[1] | {"repair_h": 55}, LINE[2]]
    places = [("К", 1), ("a", 1), ("a", 2), ("c", 2), ("c", 3)]
    consumers = [HOUSE | {"consumer": str(n), "node": node, "category": c} for n, (node, c) in enumerate(places)]
    found = results(None, {"name": "markov"}, sections=sections, consumers=consumers)
    assert at(found["consumers"])["breaks_category"].tolist() == [False, True, False, True, False]


def test_layings_fall_back_on_underground_and_on_the_default_and_a_blank_takes_the_slowest():
    repair = {"default": {"a": 1, "b": 0, "c": 0}, "underground": {"a": 2, "b": 0, "c": 0, "offset_h": 1}}
    sections = [s | {"laying": laying} for s, laying in zip(LINE, ["tunnel", "basement", ""], strict=True)]
    assert at(results(None, {"repair": repair}, sections=sections)["sections"])["repair_h"].tolist() == [3, 1, 3]


def raised(*arguments, **tables):
    """The errors and warnings of the checks before the calculation."""
    return [finding for finding in preflight(project(*arguments, **tables)) if finding.severity != "note"]


def test_a_repair_of_under_an_hour_names_the_section():
    sections = [*({**section, "laying": "channel"} for section in LINE[:2]), LINE[2] | {"laying": "overground"}]
    [finding] = raised(None, {"repair": {"overground": {"a": 0.5, "b": 0, "c": 0}}}, sections=sections)
    assert (finding.severity, finding.code, finding.row) == ("error", "repair_time", 4)
    assert '"3"' in finding.message.en


@pytest.mark.parametrize("method", ["path", "markov"])
def test_old_pipes_are_capped_and_lifting_the_cap_is_a_finding(method):
    old = [section | {"year_laid": 1900} for section in LINE]
    capped = results(None, {"name": method}, sections=old)
    assert capped["sections"]["wear"].tolist() == pytest.approx([1.98] * 6, abs=0.005)
    assert "age_cap_lifted" not in capped["findings"]["code"].tolist()
    lifted = results(None, {"name": method, "rate": {"age_cap": None}}, sections=old)
    assert "age_cap_lifted" in lifted["findings"]["code"].tolist()
    assert lifted["systems"]["network_probability"].between(0, 0.01).all()


@pytest.mark.parametrize(
    ("settings", "code"),
    [
        ({"climate": {"season_h": 5000}}, "season_mismatch"),
        ({"climate": {}, "method": {"name": "markov"}}, "no_design_temperature"),
        ({"method": {"name": "path", "rate": {"model": "observed"}}, "climate": {}}, "no_failure_count"),
    ],
)
def test_settings_that_do_not_suit_the_tables(settings, code):
    findings = raised(settings, climate=[{"outdoor_temp_c": t, "hours": 2600} for t in (-10, 5)])
    assert [finding.code for finding in findings] == [code]


def test_no_climate_names_what_is_missing():
    [finding] = raised({"climate": {"season_h": 5000, "design_temp_c": -30}})
    assert finding.message.en.endswith("mean_temp_c, min_temp_c")


def test_a_paths_node_counts_the_consumers_on_its_side_branches():
    sections = [pipe(1, "s", "a"), pipe(2, "a", "b"), pipe(3, "a", "c"), pipe(4, "c", "d"), pipe(5, "b", "e")]
    loads = {"s": 16.0, "a": 1.0, "c": 2.0, "d": 4.0, "e": 8.0}
    project = project_of(
        {},
        sections=sections,
        sources=[{"source": "К", "node": "s"}],
        consumers=[{"consumer": node, "node": node, "heating_gcal_h": load} for node, load in loads.items()],
        paths=[{"path": "1", "to_node": "b"}],
    )
    steps = assess(project, []).results["paths"]
    assert steps[["attached_consumers", "attached_load_gcal_h"]].to_numpy().tolist() == [[3, 7], [1, 8]]
