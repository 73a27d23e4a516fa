import re

import pytest

from heatrel.assess.networks.checks import check_supply
from heatrel.assess.networks.heads import normal_of
from heatrel.assess.networks.outage_store import OutageStore
from heatrel.assess.sections.in_service import sections_in_service
from heatrel.assess.study import Study
from heatrel.network.hydraulics import failures, normal
from heatrel.project.messages import InputError, RunError
from tests.helpers import pipe, project_of
from tests.hydraulics.plain import layout_of

SECTIONS = [pipe(ends, *ends, diameter_m=0.1) for ends in ("AB", "BC", "CA", "CD")]
CONSUMERS = [{"consumer": "школа", "node": "D", "heating_gcal_h": 2.0}]


def town(*sources, sections=SECTIONS, consumers=CONSUMERS, **settings):
    rows = [{"source": name, "node": node, "head_m": head_m, "capacity_gcal_h": 50.0} for name, node, head_m in sources]
    return project_of(settings, sections=sections, sources=rows, consumers=consumers)


def findings(project):
    study = Study(project).run([sections_in_service])
    assert check_supply(study) == {}
    return study.findings


def codes(project):
    return [finding.code for finding in findings(project)]


def heads(project):
    layout = layout_of(project)
    return dict(zip(layout.node_names, normal_of(project, layout).head_m, strict=True))


def test_a_head_too_low_names_the_place_and_a_head_that_is_enough():
    project = town(("К", "A", 10.0), horizons=[2026, 2030])
    [error] = findings(project)
    assert (error.severity, error.code, error.table, error.row) == ("error", "head_too_low", "sources", 2)
    assert all(name in error.message(lang) for name in ("школа", "D", "К") for lang in ("en", "ru"))
    with pytest.raises(InputError, match="head_too_low"):
        OutageStore().get(project, layout_of(project))
    needed_m = float(re.search(r"needs ([\d.]+) m", error.message.en)[1])
    assert codes(town(("К", "A", needed_m))) == []
    assert codes(town(("К", "A", needed_m - 1))) == ["head_low"]


def test_a_tree_is_checked_too_and_the_path_method_only_warns():
    assert codes(town(("К", "A", 10.0), sections=SECTIONS[2:])) == ["head_too_low"]
    assert codes(town(("К", "A", 10.0), method={"name": "path"})) == ["head_set_aside"]


@pytest.mark.parametrize("consumers", [[], [CONSUMERS[0] | {"heating_gcal_h": 0.0}]])
def test_rings_without_loads(consumers):
    project = town(("К", "A", None), consumers=consumers)
    assert codes(project) == ["rings_without_loads"]
    assert set(OutageStore().get(project, layout_of(project)).supply) == {0}
    assert codes(town(("К", "A", None), sections=SECTIONS[2:], consumers=consumers)) == []


def test_a_missing_head_is_taken_from_the_others():
    project = town(("К1", "A", 60.0), ("К2", "B", None))
    assert (heads(project)["B"], codes(project)) == (60, ["head_assumed"])
    outlets = town(("К1", "A", 60.0), ("К1", "B", None), ("К2", "D", 61.0))
    assert heads(outlets)["B"] == pytest.approx(60)
    assert "head_assumed" not in codes(outlets)


def test_a_part_with_no_head_finds_its_own():
    consumers = [*CONSUMERS, {"consumer": "дом", "node": "Y", "heating_gcal_h": 1.0}]
    project = town(("К1", "A", 90.0), ("К2", "X", None), sections=[*SECTIONS, pipe(5, "X", "Y")], consumers=consumers)
    assert (heads(project)["A"], heads(project)["Y"]) == pytest.approx((90, 15))


def test_sources_that_work_against_each_other():
    [warning] = findings(town(("К1", "A", 90.0), ("К2", "B", 50.0)))
    assert (warning.code, warning.row) == ("source_takes_water", 3)
    assert codes(town(("К1", "A", 90.0), ("К2", "A", 50.0))) == ["heads_differ"]


def test_a_mistyped_diameter_is_named():
    [warning] = findings(town(("К", "A", None), sections=[*SECTIONS[:3], pipe("CD", "C", "D", diameter_m=0.03)]))
    assert (warning.code, warning.row) == ("head_implausible", 5)


@pytest.mark.parametrize(("module", "words"), [(normal, "normal state, at section"), (failures, "failure of section")])
def test_a_solve_that_does_not_converge_stops_the_run(monkeypatch, module, words):
    monkeypatch.setattr(module, "MOST_STEPS", 1)
    project = town(("К", "A", None))
    with pytest.raises(RunError, match=words + " “(AB|BC|CA)”") as caught:
        OutageStore().get(project, layout_of(project))
    assert caught.value.exit_status == 1
