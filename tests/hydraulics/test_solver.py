import sys
from subprocess import check_output

import numpy as np
import pytest

from benchmarks.city import write_city
from heatrel.assess.networks.heads import normal_of
from heatrel.assess.networks.outage_store import OutageStore
from heatrel.network.closure import stop_sources
from heatrel.network.hydraulics import failures, linear
from heatrel.network.hydraulics.ordering import Step, elimination_steps
from heatrel.network.hydraulics.single import regime_during
from heatrel.network.isolation import close_section
from tests.helpers import ENGLISH, pipe, project_of, random_tables
from tests.hydraulics.plain import Plain, layout_of


def agree_on_every_section(project):
    """The batch, the single solve and the reference give one answer. Returns how many q were partial."""
    layout = layout_of(project)
    plain, normal, outages = Plain(layout), normal_of(project, layout), OutageStore().get(project, layout)
    assert normal.head_m == pytest.approx(plain.normal_m, rel=1e-8)
    partial = 0
    for section in range(len(layout.network.ends)):
        closure = close_section(layout.network, section, project.isolation)
        head_m = plain.heads_during(closure.idle, np.flatnonzero(closure.cut))
        supply = np.sqrt(head_m.clip(0) / plain.normal_m)
        assert outages.supply_during(section) == pytest.approx(np.where(supply < 0.98, supply, 1), abs=2e-6)
        regime = regime_during(normal, closure, section, layout.circuits)
        assert regime.head_m == pytest.approx(head_m, rel=1e-5, abs=1e-6)
        partial += ((supply > 0) & (supply < 0.98)).sum()
    return partial


@pytest.mark.parametrize("isolation", ["section", "valves", "chamber"])
def test_random_networks_agree_with_the_plain_solver(isolation):
    partial = 0
    for seed in range(4):
        tables = random_tables(np.random.default_rng(seed), 14, 1 + seed, 1 + seed % 3, valve_share=0.6)
        partial += agree_on_every_section(project_of({"method": {"isolation": isolation}}, **tables))
    assert partial > 20


def test_extreme_pipes_loads_and_heads():
    """Stubs of 10 cm beside long thin pipes, zero loads, and sources that push water into one another."""
    for seed in range(4):
        rng = np.random.default_rng(seed)
        tables = random_tables(rng, 12, rings=5, sources=2)
        for section in tables["sections"]:
            section.update([{}, {"length_m": 0.1, "diameter_m": 1.4}, {"diameter_m": 0.05}][rng.integers(3)])
        for consumer in tables["consumers"][:-1]:
            consumer["heating_gcal_h"] *= rng.choice([0, 1e-4, 0.1])
        tables["consumers"][-1]["heating_gcal_h"] = 0.1
        tables["sections"].append(pipe("link", "far", "n5", diameter_m=0.1))
        tables["sources"] = [source | {"head_m": 200.0} for source in tables["sources"]]
        tables["sources"].append({"source": "weak", "node": "far", "head_m": 150.0})
        agree_on_every_section(project_of({}, **tables))


def test_one_of_two_parallel_pipes_by_hand():
    """Two equal pipes lose a quarter of what one does, so q² = (h + 15)/(4h + 15)."""
    project = project_of(
        {"method": {"isolation": "section"}},
        sections=[pipe(number, "A", "B", diameter_m=0.1, length_m=1000.0) for number in (1, 2)],
        sources=[{"source": "К", "node": "A"}],
        consumers=[{"consumer": name, "node": name, "heating_gcal_h": 4.0} for name in "AB"],
    )
    speed_m_s = 25 / 3600 / (np.pi * 0.05**2)
    lost_m = 2 * 1.3 * 0.11 * 0.005**0.25 * 1000 / 0.1 * speed_m_s**2 / (2 * 9.81)
    supply = OutageStore().get(project, layout_of(project)).supply_during(0)
    assert supply == pytest.approx([1, np.sqrt((lost_m + 15) / (4 * lost_m + 15))], abs=1e-6)


def test_a_ring_at_rest_and_a_pipe_between_sources():
    sections = [("A", "B"), ("A", "C"), ("B", "C"), ("C", "D"), ("D", "E"), ("E", "C"), ("A", "Z")]
    project = project_of(
        {"method": {"isolation": "section"}},
        sections=[pipe(number, *ends, diameter_m=0.1) for number, ends in enumerate(sections)],
        sources=[{"source": name, "node": name} for name in "AZ"],
        consumers=[{"consumer": name, "node": name, "heating_gcal_h": 2.0} for name in "BC"],
    )
    assert normal_of(project, layout_of(project)).flow_t_h == pytest.approx([25, 25, 0, 0, 0, 0, 0], abs=0.01)
    assert agree_on_every_section(project)


def test_a_lost_source_agrees_with_the_plain_solver():
    for seed in range(6):
        project = project_of({}, **random_tables(np.random.default_rng(seed), 14, seed % 3, sources=3))
        layout = layout_of(project)
        remaining = layout.network.sources[1:]
        closure = stop_sources(layout.network, remaining)
        head_m = regime_during(normal_of(project, layout), closure, 0, layout.circuits).head_m
        assert head_m == pytest.approx(Plain(layout).heads_during(sources=remaining), rel=1e-5)


def test_columns_that_are_used_again_keep_nothing(monkeypatch):
    monkeypatch.setattr(failures, "COLUMNS", 3)
    tables = random_tables(np.random.default_rng(9), 20, rings=8, valve_share=0.7)
    assert agree_on_every_section(project_of({}, **tables))


@pytest.mark.parametrize("band_terms", [1, 30_000])
@pytest.mark.parametrize("leaking", [True, False])
def test_elimination_solves_the_linear_networks(monkeypatch, band_terms, leaking):
    monkeypatch.setattr(linear, "_BAND_TERMS", band_terms)
    rng, free, count = np.random.default_rng(1), 56, 60
    ends = np.array([*(rng.choice(count, 2, replace=False) for _ in range(199)), (free, free + 1)])
    steps = elimination_steps(np.arange(free), ends)
    place = np.argsort(np.concatenate([*(step.pivots.ravel() for step in steps), np.arange(free, count)]))
    ends = place[ends]
    networks = linear.LinearNetworks([Step(place[s.pivots], np.sort(place[s.around], axis=0)) for s in steps], ends)
    terms, heads = rng.random((networks.term_count, 3)), rng.random((count, 3))
    networks.solve(terms, heads, leaking)
    incidence = np.eye(count)[ends[:, 0]] - np.eye(count)[ends[:, 1]]
    for column in range(3):
        pipes, draw, _ = np.split(terms[:, column], [200, 200 + free])
        own, fixed = np.split((incidence.T @ np.diag(pipes) @ incidence)[:free], [free], axis=1)
        expected = np.linalg.solve(own + np.diag(draw * leaking), draw * (not leaking) - fixed @ heads[free:, column])
        assert heads[:free, column] == pytest.approx(expected, rel=1e-12)


def test_threads_and_hash_seed_change_no_bit(tmp_path):
    script = (
        "import pathlib, sys; from heatrel.ingest.load import load_project;"
        "from heatrel.assess.study import Study; from heatrel.assess.sections.in_service import sections_in_service;"
        "study = Study(load_project(pathlib.Path(sys.argv[1]))[0]).run([sections_in_service]);"
        "print(study.outages_of(study.states[0]).supply.tolist())"
    )
    words = [sys.executable, "-c", script, str(write_city(tmp_path, 3000, valves=True))]
    names = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "PYTHONHASHSEED")
    one, four = (check_output(words, env=ENGLISH | dict.fromkeys(names, count)) for count in "14")
    assert one == four
    assert b"0.9" in one
