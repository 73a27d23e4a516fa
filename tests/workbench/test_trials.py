"""Trying measures and a budget: what the page says must be what a build says once they are kept."""

import pytest
from lxml import html

from heatrel.assess.pipeline import assess
from heatrel.ingest.load import load_project
from heatrel.report.compose.library import Library
from heatrel.report.web.page import page_words
from heatrel.report.web.side_panel import variant_lines
from tests.workbench.visitor import SMALL_TOWN, snapshot

ROUTE = {"action": "relay", "system": "Центр", "from_node": "Котельная 1", "to_node": "ТК-2"}
CLOSE = {"action": "close_source", "system": "Заречье", "source": "Котельная 2"}
LINK = {"action": "link", "system": "Заречье", "from_node": "УТ-1", "to_system": "Центр", "to_node": "ТК-2"}
LINK |= {"length_m": 300, "diameter_m": "150"}


def results(visitor):
    return assess(*load_project(visitor.config)).results


def text_of(answer):
    return " ".join(html.fromstring(answer["html"]).text_content().split())


def test_a_relaid_route_gains_what_its_variant_does(small):
    before = snapshot(small.home)
    answer = small.do(*small.trial(ROUTE))
    assert snapshot(small.home) == before and answer["sections"] == [["Центр", "1"], ["Центр", "2"]]
    assert len(answer["gain"]) == 2 and answer["lose"] == [] and "Заречье" not in text_of(answer)
    small.do(*small.trial(ROUTE, path="result/keep", name="Магистраль"))
    row = results(small)["variants"].query("year == 2031 and system == 'Центр'").iloc[0]
    shown = f"{row.network_probability_before:.4f} → {row.network_probability:.4f}".replace(".", ",")
    assert row.variant == "Магистраль" and shown in text_of(answer)
    assert f"{round(row.cost / 1e6, 2):g} млн".replace(".", ",") in text_of(answer)


def test_closing_a_boiler_house_needs_a_link_and_names_who_loses(small):
    assert "перемычку" in small.refusal(*small.trial(CLOSE))
    assert "диаметр" in small.refusal(*small.trial(CLOSE, LINK | {"diameter_m": ""}))
    answer = small.do(*small.trial(CLOSE, LINK))
    small.do(*small.trial(CLOSE, LINK, path="result/keep", name="Закрытие"))
    worse = results(small)["variant_consumers"].query("year == 2031")
    assert answer["lose"] == worse[["system", "consumer"]].to_numpy().tolist() != []
    assert "Жилой дом 2" in text_of(answer)


def test_a_second_variant_builds_on_the_adopted_one_and_leaves_it_adopted(small):
    small.do(*small.trial(ROUTE, path="result/keep", name="А"))
    assert small.do(*small.trial(CLOSE, LINK, on_adopted="on"))["sections"][0][0] == "Заречье"
    assert "название" in small.refusal(*small.trial(CLOSE, LINK, path="result/keep", name="а"))
    small.do(*small.trial(CLOSE, LINK, path="result/keep", name="Б", on_adopted="on"))
    inputs = load_project(small.config)[0].inputs
    assert set(inputs["measures"]["variant"]) == {"А"}
    assert sorted(inputs["alternatives"]["action"]) == ["close_source", "link", "relay", "relay"]
    small.do("result/adopt", name="Б")
    small.do("notes/variant", name="Б")
    assert set(load_project(small.config)[0].inputs["measures"]["variant"]) == {"А"}
    small.do("notes/variant", name="А")
    project, findings = load_project(small.config)
    assert project.inputs["measures"].empty and "reading_unused" not in {one.code for one in findings}


def test_a_budget_gives_the_year_that_the_plan_then_does(visitor):
    small = visitor.with_small_town(Участки_csv=SMALL_TOWN["Участки.csv"].replace(";900;", ";1200;"))
    answer = small.do(*small.trial(budget="12,5"))
    small.do(*small.trial(budget="12,5", path="result/keep"))
    year = results(small)["plan_systems"].set_index("system").loc["Центр", "norms_met_from"]
    assert load_project(small.config)[0].settings.plan.budget_per_year == 12.5e6
    assert year > 2027 and f"Центрс {year:.0f} года" in text_of(answer)


def test_a_duplicate_that_is_paid_for_in_stages_is_on_the_map(visitor):
    small = visitor.with_small_town(Участки_csv=SMALL_TOWN["Участки.csv"].replace(";900;", ";2500;"))
    small.do("settings", {"plan.actions": "дублирование", "plan.budget_per_year": "40000000"})
    small.load("result")
    mapped = small.desk.edition().planned.result()
    assert not set(mapped.assessed.results["jobs"]["job"]) <= set(mapped.assessed.results["plan"]["job"])
    assert all(card["lines"] for card in mapped.atlas["jobs"])


def test_a_budget_needs_prices(small):
    small.do("files/remove", name="Цены.csv")
    assert "нужны цены" in small.refusal(*small.trial(budget="5"))


def test_a_link_too_thin_for_its_load_is_warned_of_before_it_is_kept(small):
    assert "напор" not in text_of(small.do(*small.trial(CLOSE, LINK)))
    assert "напор" in text_of(small.do(*small.trial(CLOSE, LINK | {"diameter_m": "32", "length_m": 900})))


@pytest.mark.parametrize("typed", [{"budget": "много"}, {"year": "2020"}, {"year": "2035"}])
def test_a_trial_that_makes_no_sense_is_refused_in_words(small, typed):
    assert "год" in small.refusal(*small.trial(ROUTE, **typed)).lower()


def test_a_kept_variant_and_a_correction_go_on_to_fresh_files(small):
    small.do(*small.trial(ROUTE, path="result/keep", name="А", year="2030"))
    small.do("cell/correct", file="inputs/Участки.csv", row="3", column="length_m", value="710")
    small.do("next-year/files", files={"Участки.csv": (small.config.parent / "inputs/Участки.csv").read_bytes()})
    small.press(small.load("next-year").xpath("//form[contains(@action, 'make')]")[0])
    assert small.finished()["status"] == "done"
    project, findings = load_project(small.home / "Малый 2027" / "config.yaml")
    assert project.inputs["measures"][["section", "variant"]].to_numpy().tolist() == [["1", "А"], ["2", "А"]]
    assert project.settings.horizons == [2027, 2031]
    assert 710 in set(project.inputs["sections"]["length_m"]) and "reading_unused" not in {one.code for one in findings}


def test_a_budget_that_leaves_out_unpriced_jobs_says_so_and_a_variant_counts_the_hospital(small):
    assert "без цены" not in text_of(small.do(*small.trial(budget="5")))
    (path,) = small.config.parent.rglob("Потребители.csv")
    path.write_text("Наименование;Узел;Отопление, Гкал/ч;Категория\nЦРБ;Дом 2;0,2;1\nШкола;Школа;0,4;2\n", "utf-8")
    (path.parent / "Мероприятия.csv").write_text(
        "year;action;system;section;variant\n2027;relay;Центр;1;А\n2027;relay;Центр;2;Б\n", "utf-8"
    )
    assessed = assess(*load_project(small.config))
    lines = [line for line in variant_lines(assessed, page_words(Library(None))) if line["system"] == "Заречье"]
    assert lines and all("ниже норматива: 1" in line["note"] for line in lines)
    small.load("result")
    assert "Подобранных работ без цены: 1" in text_of(small.do(*small.trial(budget="5")))
