"""The years between the horizons, and those of the scheme's own works."""

import numpy as np
import pytest

from heatrel.assess.indicators import INDICATORS
from heatrel.assess.pipeline import assess
from heatrel.assess.study import Study
from heatrel.plan.results.progress import progress
from heatrel.project.model import Project
from tests.helpers import pipe, project_of, random_tables
from tests.plan.towns import COLD, all_met, line, planned_in_jobs, steps

HORIZONS = [2026, 2031, 2036]


def each_year(study, plan):
    """The network's P in every year, with a plan or with none."""
    yearly = Project(study.settings.changed({"horizons": list(range(2026, 2037))}), study.project.inputs)
    scenario = "plan" if len(plan) else "base"
    table = Study(yearly, {"plan": plan}, scenarios=(scenario,)).run(INDICATORS).tables["network_probability"]
    return table.set_index("year")["network_probability"]


@pytest.mark.parametrize("seed", range(4))
def test_a_network_within_the_norm_stays_there_in_every_year(seed):
    rng = np.random.default_rng(seed)
    town = random_tables(rng, nodes=8, rings=seed % 2)
    for section in town["sections"]:
        section |= {"diameter_m": 0.5, "year_laid": int(rng.integers(2008, 2016))}
    settings = {"horizons": HORIZONS, "method": {"name": ["path", "markov"][seed // 2]}}
    unaided = each_year(planned_in_jobs(settings | {"plan": {"actions": []}}, **town), ())
    norm = float(unaided[2032] + unaided[2033]) / 2
    settings |= {"norms": {"network": norm, "system": 0.1}, "plan": {"actions": ["duplicate", "valve"]}}
    study = planned_in_jobs(settings, last=[progress], **town)
    assert unaided[2031] > norm > unaided[2033] and (each_year(study, study.tables["plan"]) >= norm).all()
    assert study.tables["jobs"]["year"].min() == 2032
    assert study.tables["plan_systems"]["norms_met_from"].tolist() == [2026]


def test_after_a_lapse_that_cannot_be_helped_the_norms_are_met_from_its_end():
    """The scheme relays a sound pipe, which then has to run in."""
    town, settings = line(1000.0, year_laid=2020), {"horizons": HORIZONS, "method": {"name": "path"}}
    norm = each_year(planned_in_jobs(settings | {"plan": {"actions": []}}, **town), ())[2031] - 1e-4
    settings |= {"norms": {"network": float(norm), "system": 0.1}, "plan": {"actions": ["relay"]}}
    scheme = [{"year": 2032, "action": "relay", "section": "1"}]
    study = planned_in_jobs(settings, last=[progress], measures=scheme, **town)
    yearly = each_year(study, study.project.inputs["measures"])
    assert all_met(study) and yearly[2032] < norm
    assert study.tables["plan_systems"]["norms_met_from"].tolist() == [yearly.index[yearly < norm].max() + 1]


def test_a_relaying_moves_before_a_horizon_to_have_run_in_by_the_lapse():
    """After 2037 the town cannot bear a pipe that is running in beside one that is worn."""
    settings = {"horizons": [2026, 2037, 2041], "method": {"name": "path"}, "plan": {"actions": ["relay"]}}
    settings |= {"norms": {"network": 0.765, "system": 0.1}}
    study = planned_in_jobs(settings, last=[progress], **line(1500.0, 1500.0, year_laid=2015))
    [year] = study.tables["jobs"]["year"]
    assert year < 2037 and study.tables["plan_systems"]["norms_met_from"].tolist() == [2026]


def ring():
    """Two consumers on a ring with unknown valves. Each needs those of the long pipe between them."""
    ends = [("n0", "a", 100.0), ("a", "b", 4000.0), ("b", "n0", 100.0)]
    return {
        "sections": [pipe(n, a, b, length_m=m, diameter_m=0.5, year_laid=1990) for n, (a, b, m) in enumerate(ends, 1)],
        "sources": [{"source": "К", "node": "n0"}],
        "consumers": [{"consumer": node, "node": node, "heating_gcal_h": 1.0} for node in "ab"],
        "prices": [{"diameter_m": 0.5, "cost_per_m": 1e5}],
        "climate": COLD,
    }


@pytest.mark.parametrize("budget", [{}, {"budget_per_year": 4e7}])
@pytest.mark.parametrize(("scheme_year", "year"), [(2029, 2029), (2034, 2030)])
def test_valves_are_set_when_the_scheme_relays_their_pipe_or_say_so(scheme_year, year, budget):
    scheme = [{"year": scheme_year, "action": "relay", "section": "2"}]
    study = planned_in_jobs({"plan": budget, "horizons": HORIZONS}, measures=scheme, **ring())
    assert steps(study) == [(year, "valve", "2")] * 2 and all_met(study)
    assert study.tables["jobs"]["scheme_year"].tolist() == [scheme_year] * 2


def test_each_valve_of_a_pair_has_its_own_gain_and_direction_and_the_age_of_the_relaid_pipe():
    scheme = [{"year": 2029, "action": "relay", "section": "2"}]
    jobs = assess(project_of({"plan": {}, "horizons": HORIZONS}, measures=scheme, **ring())).results["jobs"]
    columns = ["node", "to_node", "weakest_consumer", "consumers_lifted", "year_laid"]
    assert sorted(jobs[columns].to_numpy().tolist()) == [["a", "b", "a", 1, 2029], ["b", "a", "b", 1, 2029]]
    assert jobs["gain"].min() == pytest.approx(jobs["gain"].max()) and jobs["gain"].min() > 0.01
