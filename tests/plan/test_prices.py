"""Prices as an estimator writes them, and what they make of a plan's cost."""

import math

import pytest

from heatrel.assess.study import Study
from heatrel.ingest.load import load_project
from heatrel.method.sizes import nominal_mm
from heatrel.plan.measures.prices import budget
from heatrel.project.messages import InputError
from tests.helpers import write_project
from tests.plan.towns import line, planned_in_jobs


def read(folder, settings=None, **tables):
    project, findings = load_project(write_project(folder, settings or {}, **(line(100, 200) | tables)))
    return project, {finding.code for finding in findings}


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("cost_per_m", 45000),
        ("Стоимость за метр", 45000),
        ("Стоимость метра трассы, руб./м", "45 000 руб."),
        ("Стоимость метра трассы, руб./м", "45 тыс. руб."),
        ("Цена, тыс. руб./м", 45),
        ("Удельная стоимость прокладки, тыс.руб/п.м", 45),
        ("Стоимость 1 п. м, т.р.", 45),
        ("Стоимость за 100 м, тыс. руб. без НДС", 4500),
        ("Стоимость 1 км (в ценах 2024 г.), млн руб.", 45),
        ("Стоимость, тыс. руб./км", "45000 тыс. руб."),
        ("Cost per km, million roubles", 45),
    ],
)
def test_a_price_in_any_unit_becomes_roubles_a_metre(tmp_path, heading, cell):
    project, codes = read(tmp_path, prices=[{"Ду, мм": 500, heading: cell}])
    assert project.inputs["prices"][["diameter_m", "cost_per_m"]].to_numpy().tolist() == [[0.5, 45000]]
    assert not codes & {"price_unit_doubt", "nominal_diameter"}


@pytest.mark.parametrize(
    "row", [{"Стоимость, руб./м²": 5000}, {"Стоимость, млн руб./км": "45 руб."}, {"Стоимость, евро": 450}]
)
def test_a_price_in_a_unit_that_is_not_understood_is_refused(tmp_path, row):
    with pytest.raises(InputError):
        read(tmp_path, prices=[{"diameter_m": 0.5} | row])


def test_prices_that_look_like_thousands_are_questioned(tmp_path):
    assert "price_unit_doubt" in read(tmp_path, prices=[{"diameter_m": 0.5, "Стоимость": 45}])[1]


def test_a_measure_in_thousands_is_in_roubles(tmp_path):
    measure = {"year": 2027, "action": "relay", "section": "1", "Стоимость, тыс. руб.": 4500}
    assert read(tmp_path, {"horizons": [2031]}, measures=[measure])[0].inputs["measures"]["cost"].tolist() == [4.5e6]


def test_a_budget_is_in_the_money_of_the_prices(tmp_path):
    project, _ = read(tmp_path, {"plan": {"budget_per_horizon": 700}}, prices=[{"Ду": 500, "Цена, тыс. руб./м": 45}])
    assert budget(Study(project)) == 700_000


def test_reserves_are_priced_for_any_system_or_by_name(tmp_path):
    tables = line(100, 200)
    tables["sections"] += [tables["sections"][0] | {"section": "9", "from_node": "m0", "to_node": "m1"}]
    tables["sources"] += [{"source": "Л", "node": "m0"}]
    tables["consumers"][0]["name"] = "Больница"
    tables["reserve_prices"] = [
        {"Мероприятие": "резервное топливо", "Стоимость, млн руб.": 3},
        {"Мероприятие": "местный резервный источник", "Потребитель": "Больница", "Стоимость за 1 Гкал/ч, млн руб.": 8},
    ]
    rows = read(tmp_path, **tables)[0].inputs["reserve_prices"].fillna(0)
    assert rows[["action", "system", "consumer", "cost", "cost_per_gcal_h"]].to_numpy().tolist() == [
        ["backup_fuel", "", "", 3e6, 0],
        ["local_reserve", "К", "c", 0, 8e6],
    ]
    tables["reserve_prices"][1]["Потребитель"] = "Болница"
    with pytest.raises(InputError, match="Болница"):
        read(tmp_path, **tables)


def test_a_reserve_is_priced_for_the_consumer_that_has_the_name_in_its_own_system(tmp_path):
    tables = line(100, 200)
    tables["sections"] += [tables["sections"][0] | {"section": "9", "from_node": "m0", "to_node": "m1"}]
    tables["sources"] += [{"source": "Л", "node": "m0"}]
    tables["consumers"][0]["name"] = "Школа"
    tables["consumers"] += [tables["consumers"][0] | {"consumer": "d", "node": "m1"}]
    tables["reserve_prices"] = [
        {"action": "local_reserve", "system": system, "consumer": "Школа", "cost": cost}
        for system, cost in (("К", 1e6), ("Л", 2e6))
    ]
    rows = read(tmp_path, **tables)[0].inputs["reserve_prices"]
    assert rows[["consumer", "cost"]].to_numpy().tolist() == [["c", 1e6], ["d", 2e6]]
    tables["consumers"] += [tables["consumers"][0] | {"consumer": "e"}]
    with pytest.raises(InputError, match="Школа"):
        read(tmp_path, **tables)


def test_a_local_reserve_costs_its_fixed_part_and_its_load():
    tables = line(3000, 3000, year_laid=2020)
    tables["consumers"][0] |= {"category": 1, "heating_gcal_h": 0.5}
    prices = [{"diameter_m": 0.5, "cost_per_m": 90_000}]
    reserve = [{"action": "local_reserve", "system": "", "cost": 1e6, "cost_per_gcal_h": 8e6}]
    settings = {"plan": {"actions": ["local_reserve"]}}
    jobs = planned_in_jobs(settings, prices=prices, reserve_prices=reserve, **tables).tables["jobs"]
    assert jobs[["action", "consumer", "cost"]].to_numpy().tolist() == [["local_reserve", "c", 5e6]]
    assert math.isnan(planned_in_jobs(settings, prices=prices, **tables).tables["jobs"]["cost"].item())


def test_a_pipe_takes_the_price_of_its_nominal_size():
    prices = [{"diameter_m": 0.5, "cost_per_m": 90_000}, {"diameter_m": 0.6, "cost_per_m": 200_000}]
    study = planned_in_jobs({"plan": {"actions": ["duplicate"]}}, prices=prices, **line(4000, diameter_m=0.514))
    assert study.tables["jobs"]["cost"].tolist() == [(4000 + 25 + 4 * 10) * 90_000]
    assert "price_missing" not in {finding.code for finding in study.findings}


def test_nominal_sizes_are_those_of_the_pipe_standard():
    outer_and_wall_mm = {50: (57, 3.5), 65: (76, 3.5), 80: (89, 4), 100: (108, 4), 150: (159, 4.5), 200: (219, 6)}
    outer_and_wall_mm |= {250: (273, 7), 300: (325, 8), 350: (377, 9), 400: (426, 9), 500: (530, 8), 1000: (1020, 12)}
    for size, (outer, wall) in outer_and_wall_mm.items():
        assert nominal_mm(outer / 1000) == nominal_mm((outer - 2 * wall) / 1000) == nominal_mm(size / 1000) == size
