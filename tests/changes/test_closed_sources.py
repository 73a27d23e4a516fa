"""`actualise` hands a closed source's load to the sources that now feed its consumers."""

import numpy as np
import pytest

from heatrel.assess.networks.capacity import capacity
from heatrel.assess.sections.in_service import sections_in_service
from heatrel.assess.study import Study
from heatrel.ingest.load import load_project
from tests.changes.test_actualise import actualise, inputs
from tests.helpers import pipe, write_project


def balances(config, scenario):
    table = (
        Study(load_project(config)[0], scenarios=(scenario,)).run([sections_in_service, capacity]).tables["capacity"]
    )
    table = table[(table["scenario"] == scenario) & (table["year"] == 2028)]
    return table[["capacity_gcal_h", "load_gcal_h", "deficit_gcal_h"]].to_numpy()


def boiler(name, load, system="А", **more):
    return {"source": name, "system": system, "node": name, "capacity_gcal_h": 10, "load_gcal_h": load} | more


@pytest.mark.parametrize("form", ["csv", "same"])
def test_thirteen_stays_more_than_ten(tmp_path, capsys, form):
    config = write_project(
        tmp_path / "old",
        {"horizons": [2026, 2028]},
        sections=[pipe(1, "К1", "a"), pipe(2, "a", "К2"), pipe(3, "К3", "b"), pipe(4, "b", "c")],
        sources=[boiler("К3", 1, ""), boiler("К1", 5, ""), boiler("К2", 8, "")],
        measures=[{"year": 2027, "action": "close_source", "source": "К2"}],
    )
    assert actualise(config, tmp_path / "new", "--done", "all", "--format", form) == 0
    assert "connected load is 13 Gcal/h; it was 5" in capsys.readouterr().out
    sources = inputs(tmp_path / "new")["sources"]
    assert dict(zip(sources["source"], sources["load_gcal_h"], strict=True)) == {"К1": 13, "К2": 8, "К3": 1}
    assert [10, 13, 3] in balances(tmp_path / "new" / "config.yaml", "base").tolist()


def random_town(rng):
    """Two streets with a link between them. Some boilers close, in either way, and one may be built."""
    tables = {"sections": [], "sources": [], "consumers": [], "measures": []}
    for system in "АБ":
        for number in range(rng.integers(1, 4)):
            name, life = f"{system}{number}", rng.choice(["stays", "measure", "until", "new"])
            life = "stays" if name == "А0" else "measure" if name == "Б0" and life == "new" else life
            years = {"until": {"until_year": int(rng.integers(2026, 2029))}, "new": {"from_year": 2027}}.get(life, {})
            load = float(rng.integers(1, 90)) / 10 if rng.random() < 0.85 else None
            tables["sources"].append(boiler(name, load, system, **years))
            tables["sections"].append(pipe(name, name, "ТК-1", system=system))
            if life == "measure":
                tables["measures"].append({"year": 2027, "action": "close_source", "system": system, "source": name})
        tables["sections"].append(pipe("ввод", "ТК-1", "Дом", system=system))
        if rng.random() < 0.6:
            load = float(rng.integers(1, 120)) / 10
            house = {"consumer": "1", "system": system, "node": "Дом", "heating_gcal_h": load}
            life = [{"from_year": 2028}, {"until_year": 2026}, {}][rng.integers(3)]
            tables["consumers"] += [house, house | {"consumer": "2", "heating_gcal_h": 1.5} | life]
    link = {"system": "А", "from_node": "ТК-1", "to_node": "ТК-1", "to_system": "Б", "length_m": 300, "diameter_m": 0.3}
    tables["measures"].append({"year": 2027, "action": "link", "normally_closed": rng.random() < 0.5} | link)
    return tables


@pytest.mark.parametrize("seed", range(24))
def test_the_balance_of_a_year_is_the_same_after_actualising_to_it(tmp_path, seed):
    config = write_project(tmp_path / "old", {"horizons": [2026, 2028]}, **random_town(np.random.default_rng(seed)))
    assert actualise(config, tmp_path / "new", "--done", "all", "--format", ["csv", "same"][seed % 2]) == 0
    before = balances(config, "measures")
    assert len(before) >= 2
    np.testing.assert_allclose(balances(tmp_path / "new" / "config.yaml", "base"), before, atol=1e-8)
