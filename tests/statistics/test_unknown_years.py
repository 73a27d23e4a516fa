"""The two extremes of the unknown years, against whole calculations with the years written in."""

import numpy as np
import pytest

from heatrel.assess.pipeline import studied
from tests.helpers import pipe, project_of, random_tables

UNKNOWN = {"year_laid": 2001, "latest_year": 2026}


def computed(sections, settings=(), **tables):
    tables = {"sources": [{"source": "K", "node": "n0"}]} | tables
    return studied(project_of(dict(settings), sections=sections, **tables), tables=["year_extremes"])[1].tables


def network(tables):
    return tables["network_probability"]["network_probability"].item()


@pytest.mark.parametrize("method", ["markov", "path"])
def test_no_choice_of_years_lies_outside_the_extremes(method):
    rng = np.random.default_rng(7)
    tables, settings = random_tables(rng, nodes=8, rings=1), {"method": {"name": method}}
    known, bands = tables.pop("sections"), {0: (2001, 2026), 1: (2019, 2026), 3: (1990, 2012), 4: (2005, 2008)}

    def with_years(cells):
        return computed([section | cells.get(n, {}) for n, section in enumerate(known)], settings, **tables)

    ranges = {n: {"year_laid": a, "earliest_year": a, "latest_year": b} for n, (a, b) in bands.items()}
    found = with_years(ranges)["year_extremes"].iloc[0]
    best = with_years({0: {"year_laid": 2015}, 1: {"year_laid": 2019}, 3: {"year_laid": 2012}, 4: {"year_laid": 2008}})
    assert found["probability_least_worn"] == pytest.approx(network(best))
    for _ in range(4):
        drawn = network(with_years({n: {"year_laid": int(rng.integers(a, b + 1))} for n, (a, b) in bands.items()}))
        assert found["probability_most_worn"] - 1e-4 <= drawn <= found["probability_least_worn"] + 1e-4


@pytest.mark.parametrize(("length_m", "decides"), [(100, False), (2500, True), (40_000, False)])
def test_the_years_decide_only_where_the_extremes_disagree(length_m, decides):
    tables = computed([pipe(1, "n0", "n1", length_m=length_m, **UNKNOWN)])
    assert tables["year_extremes"]["decides"].item() == decides


def test_a_hopeful_choice_of_year_is_still_a_doubt():
    found = computed([pipe(1, "n0", "n1", length_m=2500, year_laid=2015, latest_year=2026)])["year_extremes"].iloc[0]
    assert found["network_probability"] > 0.9 > found["probability_most_worn"]
    assert found["decides"]


def test_requests_rank_the_sections_as_learning_each_year_would():
    lengths = {"1": 500, "2": 1500, "3": 300}
    sections = [pipe(name, f"n{int(name) - 1}", f"n{name}", length_m=m, **UNKNOWN) for name, m in lengths.items()]
    sections.append(pipe(4, "n0", "spur", length_m=50, **UNKNOWN))
    tables = computed(sections)
    requests = tables["data_requests"]
    assert requests["section"].tolist() == ["2", "1", "3"]
    learnt = computed([s | {"year_laid": 2015} if s["section"] == "2" else s for s in sections])
    assert requests["effect"][0] == pytest.approx(network(learnt) - network(tables), rel=0.1)
