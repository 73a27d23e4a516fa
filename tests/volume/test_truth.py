"""Every status, count, worst case, comparison and total in the text is that of the result tables.

The expected values are worked out here from the tables alone. The printed ones are found by their marks.
"""

import re

import pandas as pd
import pytest

from heatrel.assess.pipeline import assess
from heatrel.report.compose.view import pick
from heatrel.report.compose.volume import compose
from heatrel.report.document import Paragraph, PrintedHeading, plain
from tests.helpers import project_of
from tests.volume.failing_towns import town_failing
from tests.volume.proofreading import block, blocks, cells, chapter, proofread, value
from tests.volume.random_towns import random_project

STATUS = {"failed": "не выполнено", "uncertain": "оценено частично", "met": "выполнено"}
SAID = {"failed": "не выполняются", "uncertain": "частичн", "met": "(?<!не )выполняются"}


def worst(statuses):
    return next(status for status in STATUS if status in set(statuses))


def marked(paragraph):
    return {span.value: span.text.replace("\u00a0", " ") for span in paragraph.spans if span.value}


def figure(text):
    return value(re.match(r"[−\d][\d\s]*(,\d+)?(·10\S+)?", text)[0])


def near(printed, expected):
    """To the last digit that is printed."""
    digits = len(re.match(r"[^,·]*,?(\d*)", printed)[1])
    return figure(printed) == pytest.approx(expected, abs=1.01 * 10**-digits, rel=5e-3 * ("·" in printed))


def lacking(results):
    """The consumers that fail a check without measures, or whose source does. The norms are the standard ones."""
    failed = results["verdicts"].query("scenario == 'base' and status == 'failed' and check in ('source', 'capacity')")
    served = results["consumers"].merge(failed[["scenario", "year", "system"]])
    return pd.concat([served, results["at_risk"].query("scenario == 'base'")]).drop_duplicates(["system", "consumer"])


def check_statuses(results, document):
    overall = results["verdicts"].query("check == 'overall' and scenario in ('base', 'measures', 'plan')")
    now = overall.query("scenario == 'base'").groupby("system")["status"].agg(worst)
    table = block(document, "verdicts")
    assert {row[0]: row[1] for row in table.rows} == now.map(STATUS).to_dict()
    assert {table.rows[row][0] for row, _ in table.failing} == set(now.index[now == "failed"])
    grades = {"high": "высокое", "medium": "среднее", "low": "низкое"}
    assert {row[0]: row[-1] for row in table.rows} == results["data_grades"].set_index("system")["grade"].map(
        grades
    ).to_dict()
    for name in ("summary/verdict", "conformity/verdict"):
        first = plain(block(document, name).spans).split("(")[0]
        assert re.search(SAID[worst(now)], first)
        if 0 < (failed := (now == "failed").sum()) < len(now):
            assert re.search(rf"в {failed if failed > 1 else 'одной'}\sсистем\w+ из {len(now)}", first)
    final = overall.drop_duplicates(["system", "year"], keep="last").sort_values("year")
    for row in table.rows if overall["scenario"].nunique() > 1 else ():
        own = final[final["system"] == row[0]]
        after = own[own["year"] > max(own["year"][own["status"] == "failed"], default=0)]
        assert row[-2].startswith("не ") == after.empty
        years = [str(after["year"].iloc[0])] if 0 < len(after) < len(own) else []
        if "uncertain" in set(after["status"]) and after["status"].iloc[-1] == "met":
            years.append(str(after["year"].iloc[-1]))
        assert re.findall(r"\d{4}", row[-2]) == years
        assert ("частичная" in row[-2]) == ("uncertain" in set(after["status"]))
    left = final.drop_duplicates("system", keep="last").query("status == 'failed'")
    assert sum(found.id.startswith("conformity/left") for found in blocks(document, Paragraph)) == len(left)


def check_systems(results, document):
    for heading in blocks(document, PrintedHeading):
        if not heading.id.startswith("system-"):
            continue
        key, name = heading.id.removeprefix("system-"), re.search("«(.*)»", heading.text)[1]
        checks = pick(results["verdicts"], system=name, scenario="base")
        status = worst(checks.query("check == 'overall'")["status"])
        assert re.search(SAID[status], plain(block(document, f"verdict-{key}/verdict").spans))
        unmet = checks.query("check != 'overall' and status in ('failed', 'uncertain')")
        if status != "met":
            assert set(block(document, f"verdict-{key}/verdict/list").keys) == set(
                unmet["check"] + "-" + unmet["status"]
            )
        states = results["systems"].query("system == @name and scenario == 'base'")
        printed = cells(block(document, f"indicators-{key}"), "Вероятность безотказной работы сети")
        assert all(map(near, printed, states["network_probability"]))
        said = marked(block(document, f"verdict-{key}/cause"))
        if (least := states["worst_route_probability"].min()) < 1:
            assert near(said["weakest.worst_route_probability"], least)
        assert figure(said.get("count", "0")) == len(pick(lacking(results), system=name))
        table = block(document, f"indicators-{key}")
        if len(pick(results["consumers"], system=name)):
            at_source = checks.query("check == 'source' and status == 'failed'")["year"]
            for year, count in zip(states["year"], cells(table, "Потребителей ниже требований"), strict=False):
                served = pick(results["consumers"], system=name, scenario="base", year=year)
                assert year not in set(at_source) or figure(count) == len(served)


def check_totals(results, document):
    exposed = lacking(results)
    said = plain(block(document, "summary/verdict").spans).partition("году не име")[2].partition(" ")[2]
    assert figure(said or "0") == len(exposed)
    assert exposed.empty or near(said.partition("(")[2], exposed["load_gcal_h"].sum())
    jobs, said = results["jobs"], marked(block(document, "summary/build"))
    for table, own, mark in [
        ("jobs", ~jobs["check_first"], "works.now"),
        ("jobs-after-check", jobs["check_first"], "works.after_check"),
    ]:
        counts = [figure(text) for name, text in said.items() if name.startswith(mark) and text[0].isdigit()]
        assert counts == [own.sum()] * int(own.any())
        assert not own.any() or cells(block(document, table), "№") == [str(job) for job in jobs["job"][own]]
    if total := results["plan_costs"]["total_cost"].sum():
        for name in ("summary/build", "plan/jobs")[: 1 + bool(len(jobs))]:
            assert near(marked(block(document, name))["roubles"], total / 1e6)
    else:
        assert "roubles" not in said
    column = (
        "expected_underdelivery_gcal" if "expected_underdelivery_gcal" in results["systems"] else "underdelivery_gcal"
    )
    if len(known := results["systems"].query("scenario == 'base'").dropna(subset=column)):
        last = known[known["year"] == known["year"].max()]
        assert near(marked(block(document, "underdelivery/total"))["short.base"], last[column].sum())


def check_accidents(results, document):
    """Against the list of all the accidents, and not the table of the worst that the text reads."""
    every = results["remedies"].query("not stays_warm")
    network = every[every["element_kind"] != "source"]
    first_years = results["systems"].query("scenario == 'base'").groupby("system")["year"].min()
    now = network[(network["scenario"] == "base") & (network["year"] == network["system"].map(first_years))]
    said = marked(block(document, "summary/accident"))
    assert ("one.end_temp_c" in said) == bool(len(now))
    if len(now) and (most := now["cold_consumers"].max()):
        assert figure(said["one.cold_consumers~2"]) == most
    needed = [own["mobile_gcal_h"].max() for own in (now, network[network["remains"]])]
    for name in ("summary/accident", "readiness/ready") if needed[0] > 0 and needed[1] > 0 else ():
        text = " ".join(plain(block(document, name).spans).split())
        printed = re.findall(r"(\d+,\d) Гкал/ч при аварии в сетях", text)
        assert near(printed[0], needed[0]) and near(printed[-1], needed[1])
        assert printed[-1] in cells(block(document, "remedies"), "Котельные, Гкал/ч")
        assert ("не известны нагрузки" in text) == every["mobile_gcal_h"].isna().any()


def check_variants(results, document):
    if "variant_totals" not in results or results["variant_totals"].empty:
        return
    totals, text = results["variant_totals"].set_index("variant"), plain(block(document, "summary/variants").spans)
    adopted = totals.index[totals["adopted"]][0]
    assert f"принят вариант «{adopted}»" in text
    assert ("ни в одной системе не уступает" in text) == totals["no_worse"][adopted]
    assert ("дешевле остальных" in text) == totals["cheapest"][adopted]
    for name in totals.index[totals["cheapest"] & ~totals["adopted"]]:
        assert f"дешевле вариант «{name}»" in text and totals["total_cost"][name] == totals["total_cost"].min()
    harm = [found for found in blocks(document, Paragraph) if found.id.startswith("variants/harm")]
    assert len(harm) == ((totals["consumers_worse_off"] > 0) | (totals["lowered_systems"] != "")).sum()


def check_first_page(results, document):
    """It has the dearest job, the year in which failures begin, and what can reverse the verdict."""
    jobs = results["jobs"].query("not check_first")
    if jobs["cost"].count() and "Млн руб." in [column.heading for column in block(document, "first-jobs").columns]:
        assert str(jobs["job"][jobs["cost"].idxmax()]) in cells(block(document, "first-jobs"), "№")
    overall = results["verdicts"].query("check == 'overall' and scenario == 'base'")
    begins = overall.query("status == 'failed'")["year"].min()
    said = re.findall(r"расчётного\s(\d{4})", plain(block(document, "summary/verdict").spans))
    assert said == ([str(begins)] if begins > overall["year"].min() else [])
    assert ("на обратный" in plain(block(document, "summary/scope").spans)) == results["sensitivity"][
        "flips_verdict"
    ].any()


CHECKS = (check_statuses, check_systems, check_totals, check_accidents, check_variants, check_first_page)


@pytest.mark.parametrize("seed", range(21))
def test_the_text_of_a_random_town_says_what_its_tables_do(seed):
    town = assess(random_project(seed))
    document = compose(town)
    proofread(document)
    for check in CHECKS:
        check(town.results, document)


@pytest.mark.parametrize("name", ["district", "kyshtym", "stations", "volzhsky", "arkhangelsk"])
def test_so_does_that_of_an_example(assessed, volume, name):
    for check in CHECKS:
        check(assessed(name).results, volume(name))


def test_years_are_asked_for_only_where_they_are_missing(assessed, volume):
    sections = assessed("district").inputs["sections"]
    asked = re.search(r"годы прокладки участков в систем.*?,", chapter(volume("district"), "Выводы"))[0]
    assert set(re.findall("«(.*?)»", asked)) == set(sections["system"][sections["latest_year"].notna()])


def test_a_load_that_is_not_known_is_not_printed_as_zero(volume):
    table = block(volume("kyshtym"), "sections")
    assert {row[-1] for row in table.rows if row[0] == "Нижний Кыштым"} == {"нет данных"}


@pytest.mark.parametrize(
    ("name", "step"), [("district", "выбор варианта"), ("volzhsky", "время ремонта"), ("kyshtym", "числа отказов")]
)
def test_what_must_be_settled_first_is_on_the_first_page_and_in_the_conclusions(volume, name, step):
    for place in ("summary/build", "conformity/first"):
        assert step in plain(block(volume(name), place).spans)


def test_under_a_yearly_budget_the_first_page_has_the_plans_own_year_and_the_years_add_up():
    settings = {"horizons": [2026, 2050], "plan": {"actions": ["duplicate"], "budget_per_year": 6e7}}
    tables = town_failing("nothing", 0)[1] | {"prices": [{"diameter_m": 0.3, "cost_per_m": 5e4}]}
    tables["sections"][0].update(length_m=4000.0, year_laid=1990)
    town = assess(project_of(settings, **tables))
    document, year = compose(town), int(town.results["plan_systems"]["norms_met_from"].iloc[0])
    proofread(document)
    assert 2028 < year < 2050 and f"к {year} году" in block(document, "verdicts").rows[0][-2]
    spent = sum(map(value, cells(block(document, "plan-years"), "Млн руб. затраты")))
    assert spent == pytest.approx(town.results["jobs"]["cost"].sum() / 1e6, abs=0.5)
