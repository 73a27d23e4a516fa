"""Towns in which two features meet, and a careless calculation would pass what should fail."""

import pytest

from heatrel.assess.networks.capacity import capacity
from heatrel.assess.networks.checks import check_supply
from heatrel.assess.networks.heads import normal_of
from heatrel.assess.pipeline import assess
from heatrel.ingest.load import load_project
from heatrel.report.compose.volume import compose
from tests.helpers import pipe, project_of, write_project
from tests.hydraulics.towns import homes, in_system, study_of, together
from tests.statistics.towns import record
from tests.volume.proofreading import text_of

LINK = {"system": "B", "from_node": "a", "to_system": "A", "to_node": "a", "length_m": 100.0, "diameter_m": 0.3}


def street(system, capacity_gcal_h=30.0, connected=None, listed=0):
    source = {"source": system, "node": "S", "capacity_gcal_h": capacity_gcal_h, "load_gcal_h": connected}
    source["backup_source"] = True
    tables = {"sections": [pipe(1, "S", "a"), pipe(2, "a", "b")], "sources": [source]}
    return in_system(system, tables | {"consumers": homes(b=listed) if listed else []})


def loads_after(tables, *measures):
    project = project_of({}, **tables, measures=[measure | {"year": 2026} for measure in measures])
    return study_of(project).run([capacity]).tables["capacity"].query("scenario == 'measures'")["load_gcal_h"].tolist()


@pytest.mark.parametrize("listed", [(0, 0), (2, 5), (8, 1), (8, 5)])
def test_a_closed_source_hands_its_connected_load_over(listed):
    town = together(street("A", 10.0, 8.0, listed[0]), street("B", 6.0, 5.0, listed[1]))
    closure = {"action": "close_source", "system": "B", "source": "B"}
    assert loads_after(town, LINK | {"action": "link"}, closure) == [13, 13]


def test_a_new_source_takes_over_the_load_of_the_one_that_it_replaces():
    town = street("A", 10.0, 8.0)
    town["sources"].append(town["sources"][0] | {"source": "new", "from_year": 2027})
    closure = {"action": "close_source", "system": "A", "source": "A", "year": 2027}
    study = study_of(project_of({"horizons": [2027]}, **town, measures=[closure])).run([capacity])
    assert study.tables["capacity"].query("scenario == 'measures'")["load_gcal_h"].tolist() == [8]


def test_a_system_with_no_consumers_is_judged_at_its_own_end_nodes():
    town = together(street("A"), street("B", listed=2))
    town["sections"].append(pipe("link", "b", "a", system="A", to_system="B"))
    study = study_of(project_of({}, **town)).run([check_supply])
    layout = study.states[0].layout
    assert layout.node_names[layout.bare_points].tolist() == ["b"]
    assert [finding.code for finding in study.findings] == ["joined_without_loads"]


def test_a_thin_ring_does_not_meet_category_1_under_the_path_method():
    town = street("A", listed=2)
    town["sections"].append(pipe(3, "S", "b", diameter_m=0.1, system="A"))
    town["consumers"][0]["category"] = 1
    settings = {"method": {"name": "path"}, "horizons": [2026, 2030], "plan": {"actions": ["local_reserve"]}}
    verdicts = assess(project_of(settings, **town)).results["verdicts"].query("year == 2030 and check == 'category_1'")
    assert verdicts[["scenario", "status"]].to_numpy().tolist() == [["base", "failed"], ["plan", "met"]]


def test_a_return_pipe_alone_joins_no_two_sources(tmp_path):
    town = together(street("A", listed=2), street("B", listed=2))
    town["sections"].append(pipe("link", "b", "b", system="A", to_system="B", pipe="return"))
    project, findings = load_project(write_project(tmp_path, {}, **town))
    assert (len(project.inputs["sections"]), [found.code for found in findings]) == (4, ["return_left_out"])


@pytest.mark.parametrize("link", [{"to_system": "B"}, {"normally_closed": "да"}])
def test_a_declared_link_does_not_make_a_vague_name_the_close_of_a_ring(tmp_path, link):
    town = together(street("A", listed=2), street("B", listed=2))
    town["sections"][1]["to_node"] = "уз"
    town["sections"] += [pipe(3, "уз", "b", system="A"), pipe("link", "b", "a", system="A", **link)]
    project, findings = load_project(write_project(tmp_path, {}, **town))
    assert project.inputs["sections"].query("system == 'A'")["from_node"].tolist() == ["S", "a", "уз", "b"]
    assert not findings


def test_a_source_past_its_last_year_hands_its_connected_load_over():
    town = together(street("A", 10.0, 8.0), street("B", 6.0, 5.0))
    town["sources"][1]["until_year"] = 2027
    town["sections"].append(pipe("link", "a", "a", system="B", to_system="A"))
    study = study_of(project_of({"horizons": [2026, 2030]}, **town)).run([capacity])
    assert study.tables["capacity"]["load_gcal_h"].tolist() == [8, 5, 13, 13]


@pytest.mark.parametrize("nodes", ["az", "za"])
def test_the_first_of_two_equal_sources_takes_up_a_deficit_whatever_the_nodes_are_called(nodes):
    sources = [{"source": f"К{k}", "node": node, "capacity_gcal_h": 1.0} for k, node in enumerate(nodes)]
    project = project_of({}, sections=[pipe(n, n, "m") for n in nodes], sources=sources, consumers=homes(m=3))
    layout = study_of(project).states[0].layout
    flows = dict(zip(layout.sections["section"], normal_of(project, layout).flow_t_h, strict=True))
    assert [flows[node] for node in nodes] == pytest.approx([25, 12.5], abs=1e-3)


def doubts(folder, settings, town):
    results = assess(*load_project(write_project(folder, settings, **town))).results
    return results["verdicts"].query("check == 'data'")["cause"].tolist(), results


def test_a_link_of_assumed_diameter_leaves_both_systems_in_doubt(tmp_path):
    town = together(street("A", listed=2), street("B", listed=2))
    town["sections"].append(pipe("link", "b", "b", system="A", to_system="B", diameter_m=None))
    assert doubts(tmp_path, {"assume": {"diameter": "upstream"}}, town)[0] == ["diameters", "diameters"]


def test_the_unknown_years_of_a_neighbour_that_feeds_a_system_put_it_in_doubt(tmp_path):
    """Taken as young, B's pipes pass A; worn, they would not."""
    town = together(street("A", listed=2), street("B", listed=2))
    del town["sources"][0]
    town["sections"][2]["year_laid"] = None
    town["sections"].append(pipe("link", "S", "b", system="A", to_system="B", length_m=5.0))
    causes, results = doubts(tmp_path, {"assume": {"year_laid": 2010}, "norms": {"network": 0.915}}, town)
    assert causes == ["years", ""]
    assert results["data_requests"][["system", "section", "decides"]].to_numpy().tolist() == [["B", "1", True]]


def test_a_system_fed_through_another_has_the_interval_of_the_same_pipes_in_one_system():
    def interval(to_system):
        near = to_system or "B"
        town = in_system(
            near, {"sections": [pipe(1, "S", "a", length_m=2000.0)], "sources": [{"source": "К", "node": "S"}]}
        )
        far = {"sections": [pipe(2, "b", "a", length_m=10.0, to_system=to_system)], "consumers": homes(b=1)}
        failures = [record(year, 1, system=near) for year in range(2021, 2026)] + [record(2021, 1, system=near)]
        settings = {"method": {"rate": {"model": "blended"}}}
        found = assess(project_of(settings, **together(town, in_system("B", far)), failures=failures))
        return found.results["consumers"][["probability_low", "probability_high"]].iloc[0].tolist()

    low, high = interval("")
    assert high - low > 0.1
    assert interval("A") == pytest.approx([low, high], abs=0.03)


def test_the_path_methods_chapter_has_a_link_to_a_node_that_its_own_system_lacks():
    town = together(street("A", listed=2), street("B", listed=2))
    town["sections"] += [pipe(3, "b", "Камера", system="B"), pipe("П-1", "b", "Камера", system="A", to_system="B")]
    settings = {"method": {"name": "path"}, "report": {"detail": "full"}}
    assert "П-1" in text_of(compose(assess(project_of(settings, **town))))


def test_a_ring_with_no_load_to_try_it_is_not_assessed():
    town = together(street("A"), street("B"))
    town["sections"].append(pipe(3, "S", "b", diameter_m=0.025, system="A"))
    verdicts = assess(project_of({"method": {"name": "path"}}, **town)).results["verdicts"]
    assert verdicts.query("check == 'reserve'")["status"].tolist() == ["not_assessed", "met"]
