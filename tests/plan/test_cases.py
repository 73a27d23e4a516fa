"""The examples, and the plan's pages."""

from dataclasses import replace

import pandas as pd
import pytest

from heatrel.assess.pipeline import assess
from heatrel.cli.job_lines import job_listings
from heatrel.ingest.load import load_project
from heatrel.project.resources import examples
from heatrel.project.tables.store import write_table
from heatrel.report.compose.view import pick
from heatrel.report.compose.volume import compose
from heatrel.report.document.outline import as_text
from tests.helpers import project_of, write_project
from tests.plan.towns import BY_SECTION, COLD, line


def test_arkhangelsk_needs_less_relaying_than_was_published():
    project, _ = load_project(examples()["arkhangelsk"])
    settings = project.settings.model_copy(
        update={
            "plan": project.settings.plan.model_copy(update=BY_SECTION | {"actions": ["relay"], "timing": "latest"})
        }
    )
    results = assess(
        replace(project, settings=settings, inputs=project.inputs | {"measures": project.inputs["measures"][:0]})
    ).results
    assert results["plan"][["year", "section"]].to_numpy().tolist() == [[2019, "46"], [2019, "85"], [2026, "55"]]
    assert results["plan"]["length_m"].sum() == pytest.approx(4624)
    least = pick(results["paths"], scenario="plan").groupby(["year", "path"])["probability"].min()
    assert len(least) == 12 and least.min() >= 0.9


def test_kyshtym_meets_the_norms_in_2017(assessed):
    results = assessed("kyshtym").results
    assert not pick(results["systems"], scenario="measures", year=2017)["meets_norm"].all()
    for table in ("systems", "consumers"):
        assert pick(results[table], scenario="plan", year=2017)["meets_norm"].all()
    curve = results["plan_curve"]
    assert curve["cost"].is_monotonic_increasing
    assert curve["cost"].iloc[-1] == pytest.approx(results["plan"]["cost"].sum())
    failing = pick(results["systems"], scenario="measures", year=2017)["failing_load_gcal_h"].sum()
    assert curve["load_brought_up_gcal_h"].iloc[-1] == pytest.approx(failing)


@pytest.mark.parametrize("name", ["kyshtym", "volzhsky"])
def test_a_real_town_gets_a_handful_of_jobs_and_fails_no_check(assessed, name):
    jobs = assessed(name).results["jobs"]
    assert 1 <= len(jobs) <= 8 and jobs["length_m"].min() >= 30
    verdicts = pick(assessed(name).results["verdicts"], scenario="plan", year=assessed(name).settings.horizons[-1])
    assert len(verdicts) and "failed" not in set(verdicts["status"])


def test_kyshtym_relays_all_its_failing_main_and_duplicates_neither_new_nor_thin_pipe(assessed):
    plan, sections = assessed("kyshtym").results["plan"], assessed("kyshtym").inputs["sections"].set_index("section")
    assert {str(n) for n in (*range(18, 26), *range(29, 37))} == set(plan.query("action == 'relay'")["section"])
    doubled = sections.loc[plan.query("action == 'duplicate'")["section"]]
    assert doubled["year_laid"].max() == 1972 and doubled["diameter_m"].min() > 0.2


def test_a_relaying_that_would_be_futile_if_the_pipe_were_young_waits_for_a_check(assessed):
    guessed = assessed("district").results["jobs"].query("action == 'relay' and year_assumed")
    assert len(guessed) and guessed["check_first"].all()


def test_what_else_would_do_is_just_enough():
    def built(**method):
        settings = {"horizons": [2031], "plan": {}, "method": {"name": "markov"} | method}
        return assess(project_of(settings, **line(3000.0, 4000.0)))

    first = built()
    [found] = first.results["plan_alternatives"].to_dict("records")
    assert "План затрагивает 100 % длины" in text_of(first) and found["worn_share"] == 1
    initial, factor = first.settings.method.rate.initial_per_km_year, found["enough_rate_factor"]
    for margin, needs_jobs in ((0.999, False), (1.02, True)):
        rarer = built(rate={"initial_per_km_year": initial * factor * margin})
        quicker = built(repair={"default": {"a": found["enough_repair_h"] * margin, "b": 0, "c": 0}})
        assert [len(own.results["jobs"]) > 0 for own in (rarer, quicker)] == [needs_jobs] * 2


def test_the_cost_is_printed_in_roubles_of_a_year_and_never_as_an_area(assessed):
    district, unpriced = (text_of(assessed(name)) for name in ("district", "kyshtym"))
    jobs = assessed("district").results["jobs"]
    millions = f"{jobs['cost'][~jobs['check_first']].sum() / 1e6:.1f}".replace(".", ",")
    assert "млн руб. в ценах 2026 года" in district and f"рекомендуемые работы — {millions}" in district
    assert "Стоимость не оценена" in unpriced and " руб." not in unpriced


def test_the_terminal_lists_the_first_jobs(built, assessed):
    first = assessed("kyshtym").results["jobs"].dropna(subset="length_m").iloc[0]
    lines = [line for listing in job_listings(built("kyshtym"), "en") for line in listing.lines]
    parts = [str(part) for part in (first["year"], first["from_node"], round(first["length_m"]))]
    assert any(all(part in line for part in parts) for line in lines)


def text_of(assessed):
    return " ".join(as_text(compose(assessed)).split())


def test_a_sound_network_gets_an_empty_plan_and_a_sentence(assessed):
    rings = assessed("rings")
    assert rings.results["plan"].empty and "plan" not in set(rings.results["systems"]["scenario"])
    assert "Для выполнения нормативов мероприятия не требуются" in text_of(rings)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"plan": {}}, "Стоимость не оценена: цены не предоставлены"),
        ({"plan": {"actions": ["relay"]}}, "рассмотренных видов работ недостаточно"),
        ({"plan": {"budget_per_horizon": 1}}, "не хватает заданного предела затрат"),
        ({"plan": {}, "horizons": [2027]}, "для работ не остаётся года"),
        ({"plan": {}, "horizons": [2026]}, "Работы не подбирались"),
        ({"plan": {}, "norms": {"system": 0.99}}, "остаётся невыполненным следующее"),
    ],
)
def test_the_volume_says_how_the_search_ended(settings, words):
    settings = {"horizons": [2031], "method": {"name": "path"}} | settings
    assert words in text_of(assess(project_of(settings, climate=COLD, **line(3000.0, 4000.0))))


def test_the_plan_serves_as_a_measures_table(tmp_path):
    tables = line(3000.0, 4000.0, 300.0) | {"climate": COLD}
    tables["sources"][0] |= {"capacity_gcal_h": 30, "backup_power": "no", "backup_water": "yes", "backup_fuel": "yes"}
    tables["candidates"] = [{"from_node": "n0", "to_node": "n1", "length_m": 100, "diameter_m": 0.5}]
    config = write_project(tmp_path, {"horizons": [2031, 2036], "plan": {}}, **tables)
    first = assess(*load_project(config)).results
    assert set(first["plan"]["action"]) >= {"link", "duplicate", "backup_power"}

    write_table(first["plan"], tmp_path / "measures.csv")
    second = assess(*load_project(config)).results
    assert second["plan"].empty
    planned, done = (
        pick(results["systems"], scenario=scenario).drop(columns="scenario").reset_index(drop=True)
        for results, scenario in ((first, "plan"), (second, "measures"))
    )
    pd.testing.assert_frame_equal(planned, done)
