"""Every status, count, worst case, comparison and total in the text is that of the result tables.

The expected values are worked out here from the tables alone. The printed ones are found by their marks.
"""

import math
import re

import pandas as pd
import pytest

from heatrel.assess.indicators import INDICATORS
from heatrel.assess.pipeline import assess
from heatrel.assess.study import Study
from heatrel.project.model import Project
from heatrel.report.compose.view import pick
from heatrel.report.compose.volume import compose
from heatrel.report.document import Paragraph, PrintedHeading, PrintedTable, plain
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
        if "очередей" in row[-2]:
            laid = pick(results["jobs"], system=row[0]).groupby("year")["length_m"].sum()
            assert laid.max() > 2000 and row[0] in set(results["plan_alternatives"]["system"])
            continue
        years = [str(after["year"].iloc[0])] if 0 < len(after) < len(own) else []
        if "uncertain" in set(after["status"]) and after["status"].iloc[-1] == "met":
            years.append(str(after["year"].iloc[-1]))
        for_good = pick(results["plan_systems"], system=row[0])["norms_met_from"].dropna()
        if len(after) and (for_good > after["year"].iloc[0]).any():  # it lapses between the horizons
            years = [str(int(for_good.item()))]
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
        numbers = [cell for cell in cells(block(document, table), "№") if cell != "—"] if own.any() else []
        assert numbers == [str(job) for job in jobs["job"][own]]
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
    today, standby = (own["mobile_gcal_h"].max() for own in (now, network[network["remains"]]))
    source = every.query("remains and element_kind == 'source'")["mobile_gcal_h"].max()
    for name in ("summary/accident", "readiness/ready") if standby > 0 else ():
        said = marked(block(document, name))
        assert near(said["standby.mobile_gcal_h"], standby)
        assert said["standby.mobile_gcal_h"] in cells(block(document, "remedies"), "Дефицит, Гкал/ч")
        if today > 0 and today != pytest.approx(standby, rel=0.021):
            assert near(said["today.mobile_gcal_h"], today)
        assert near(said["source_loss.mobile_gcal_h"], source) if source > 0 else "source_loss.element" not in said
        assert ("не известны нагрузки" in plain(block(document, name).spans)) == every["mobile_gcal_h"].isna().any()
    if standby > 10:
        for name in ("summary/accident", "readiness/ready", "conformity/accidents"):
            text = " ".join(plain(block(document, name).spans).split())
            assert all(part in text for part in ("дефицит тепла", "не покрыть", "запасом труб", "второй вывод"))
            assert said["standby.mobile_gcal_h"] in text and not re.search("передвижные|быстрый ремонт", text)
        lists = [found for found in blocks(document, PrintedTable) if found.id in ("first-jobs", "jobs")]
        assert not any("Гкал/ч" in cell for found in lists for row in found.rows for cell in row)
        assert not re.search("аварии|авариям", plain(block(document, "summary/build").spans))
    elif standby > 0 and (len(results["jobs"]) or len(results["measure_costs"])):
        last = block(document, "first-jobs").rows[-1]
        assert near(re.search(r"на ([\d,]+)\sГкал/ч", " ".join(last))[1], standby)
        if results["plan_costs"]["total_cost"].sum():
            assert re.search("не вошли.* на случай аварии", plain(block(document, "summary/build").spans))


def check_variants(results, document):
    if "variant_totals" not in results or results["variant_totals"].empty:
        return
    totals, text = results["variant_totals"].set_index("variant"), plain(block(document, "summary/variants").spans)
    adopted = totals.index[totals["adopted"]][0]
    assert f"принят вариант «{adopted}»" in text
    harms = totals[["failing_systems", "failing_consumers", "cold_consumers", "mobile_gcal_h"]]
    unbeaten = (harms <= 1.02 * harms.min()).all(axis=1)
    judged = next(iter(totals.index[totals["cheapest"]]), adopted)
    assert ("другим не уступает" in text) == (unbeaten[judged] and len(totals) > 1)
    assert ("нарушений нет ни в одном" in text) == (len(totals) > 1 and not totals["failing_systems"].any())
    clearly = totals["total_cost"][adopted] >= 1.05 * totals["total_cost"][judged]
    advised = judged != adopted and unbeaten[judged] and clearly
    assert ("рекомендуется вариант" in plain(block(document, "summary/build").spans)) == advised
    left = results["remedies"].query("remains and element_kind != 'source'")
    assert totals["mobile_gcal_h"][adopted] == pytest.approx(max(left["mobile_gcal_h"].dropna(), default=0))
    assert totals["cold_consumers"][adopted] == max(left["cold_consumers"], default=0)
    overall = results["verdicts"].query("check == 'overall' and scenario in ('base', 'measures', 'plan')")
    final = overall[overall["year"] == overall["year"].max()].drop_duplicates("system", keep="last")
    assert totals["failing_systems"][adopted] == (final["status"] == "failed").sum()
    assert ("дешевле остальных" in text) == (totals["cheapest"][adopted] and len(totals) > 1)
    for name in totals.index[totals["cheapest"] & ~totals["adopted"]]:
        assert f"дешевле вариант «{name}»" in text and totals["total_cost"][name] == totals["total_cost"].min()
    others = results["variant_jobs"].query("variant != @adopted")
    for name, own in others.dropna(subset="cost").groupby("variant"):
        costs = [value(row[-1]) for row in block(document, "variant-jobs").rows if row[0] == name and row[-1][0] != "н"]
        assert len(costs) == len(own)
        assert sum(costs) == pytest.approx(totals["plan_cost"][name] / 1e6, abs=0.051 * len(own))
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
    flips = any(results[name]["flips_verdict"].any() for name in ("sensitivity", "final_sensitivity"))
    assert ("на обратный" in plain(block(document, "summary/scope").spans)) == flips
    assumed = results["fit"].query("rate_model == 'ageing'")["fitted_per_km_year"].isna().any()
    assert ("Вывод предварительный" in plain(block(document, "summary/verdict").spans)) == assumed
    assert not assumed or "gap-record" in block(document, "conformity/supply/list").keys


def check_list_of_works(results, document):
    """Where the first page lists everything, its costs add up to the total."""
    if not (total := results["plan_costs"]["total_cost"].sum()) or len(results["jobs"]) > 8:
        return
    costs = [value(cell) for cell in cells(block(document, "first-jobs"), "Млн руб.") if cell != "нет цены"]
    assert sum(costs) == pytest.approx(total / 1e6, abs=0.051 * len(costs))


def check_notes_of_works(results, document):
    """A shortened list says what the rest cost, and results of several years each have theirs."""
    if (jobs := results["jobs"]).empty:
        return
    table = block(document, "first-jobs")
    rest = jobs[~jobs["job"].astype(str).isin(cells(table, "№"))]
    assert ("сокращён" in plain(table.note)) == bool(len(rest))
    if rest["cost"].sum() and results["plan_costs"]["total_cost"].sum():
        assert near(re.search(r"на\s([\d\s,]+)\sмлн", plain(table.note))[1], rest["cost"].sum() / 1e6)
    judged = jobs.query("not check_first").groupby("judged_year")["job"].agg(list).to_dict()
    if len(judged) > 1:
        said = re.findall(r"(\d{4})\sгод\D+([\d,\s]+)", plain(block(document, "jobs").note))
        assert {int(year): list(map(int, own.split(","))) for year, own in said} == judged


def check_margin(results, document, base_year):
    """The least P that passes with every measure done, and its chance, are those of the ordinary tables."""
    states = results["systems"].query("scenario in ('base', 'measures', 'plan')")
    final = states.drop_duplicates(["system", "year"], keep="last")
    ahead = final[final["year"] > base_year]
    norm = results["verdicts"].query("check == 'network'")["norm"].iloc[0]
    if states["scenario"].nunique() == 1 or ahead.empty or not norm <= ahead["worst_route_probability"].min() < 0.999:
        return
    least = ahead.loc[ahead["worst_route_probability"].idxmin()]
    for name in ("summary/scope", "conformity/verdict"):
        said = marked(block(document, name))
        assert near(said["least.probability"], least["worst_route_probability"])
        if "least.margin" in said:
            times = figure(said["least.margin"])
            # The figure is rounded down: to a tenth, or to a whole number where it is large.
            assert 0 <= math.log(norm, least["worst_route_probability"]) - times < (0.1 if times < 5 else 1)
        if len(drawn := results["intervals"].merge(least[["scenario", "year", "system"]].to_frame().T)):
            assert near(said["least.chance_all_meet"], drawn["chance_all_meet"].iloc[0])


def check_doubts(results, document):
    """Unknown years are said to decide the network's norm only where its P can lie on either side of it."""
    norm = results["verdicts"].query("check == 'network'")["norm"].iloc[0]
    for heading in blocks(document, PrintedHeading):
        if heading.id.startswith("system-"):
            tried = pick(results["year_extremes"], system=re.search("«(.*)»", heading.text)[1], scenario="base")
            straddles = (tried["least_probability"] < norm) & (tried["greatest_probability"] >= norm)
            said = chapter(document, heading.text).partition("Наименьшая ВБР")[0]
            assert bool(re.search(r"зависит выполнение норматива для\sсети", said)) == straddles.any()


def check_purposes(results, document):
    """A job that is there for wear is not counted among those for the norms."""
    if len(worn := pick(results["jobs"], purpose="worn")):
        for_norms, _, for_wear = plain(block(document, "plan/jobs").spans).partition("из-за повторных отказов")
        listed = re.search(r"направлен\w+ работ\w+([^(.]*)|$", for_norms)[1] or ""
        assert set(map(int, re.findall(r"\d+", listed))).isdisjoint(worn["job"])
        assert re.search(rf"№\s{worn['job'].iloc[0]}\b", for_wear)


def check_freezing(results, document):
    """A listed system's earliest freezing in the network is in the table, and one before the repair's limit is said."""
    if not (tables := [found for found in blocks(document, PrintedTable) if found.id == "remedies"]):
        return
    times, limits = (cells(tables[0], name) for name in ("До замерзания, ч", "Ремонт, ч нужно"))
    network = results["remedies"].query("remains and element_kind != 'source'").dropna(subset="freezes_after_h")
    chilled = results["remedies"].query("remains and not stays_warm")["system"]
    for time_h in network[network["system"].isin(chilled)].groupby("system")["freezes_after_h"].min():
        assert any(near(cell, time_h) for cell in times if cell != "—")
    gaps = [value(limit) - value(time) for time, limit in zip(times, limits, strict=True) if "—" not in (time, limit)]
    if (most := max(gaps, default=-1)) != 0:
        assert ("замёрзнут раньше" in plain(block(document, "readiness/accidents").spans)) == (most > 0)


def check_advice(results, document):
    """No advice rests on one section alone, and none denies what the list of works or the conclusions hold."""
    text = " ".join(chapter(document, "Мероприятия по повышению надёжности").split())
    assert not re.search(r"резервировани\w+ (этой )?магистрали", text)
    works = pd.concat([results["jobs"], results["measure_costs"]])
    if lost := re.search(r"Полный останов источника «.*?» (.*?)потребовал", text):
        assert ("после всех работ" in lost[1]) == bool(len(works))
        assert len(works) or not re.search(r"переч\w+ работ", text)
        system = (
            results["remedies"].query("remains and element_kind == 'source'").nlargest(1, "mobile_gcal_h")["system"]
        )
        assert ("на него не предусмотрен" in text) == pick(works, action="backup_source", system=system.item()).empty
    if re.search("проверкам (дополнительные )?работы не требуются", text):
        assert ("нехватки задвижек" in text) == (results["assumptions"]["code"] == "valves_too_far").any()
    assert all(int(year) <= results["systems"]["year"].min() for year in re.findall(r"резерва\. Трубы (\d{4})", text))


CHECKS = (check_statuses, check_systems, check_totals, check_accidents, check_variants, check_first_page)
CHECKS += (check_list_of_works, check_notes_of_works, check_doubts, check_purposes, check_freezing, check_advice)


@pytest.mark.parametrize("seed", range(21))
def test_the_text_of_a_random_town_says_what_its_tables_do(seed):
    town = assess(random_project(seed))
    document = compose(town)
    proofread(document)
    for check in CHECKS:
        check(town.results, document)
    check_margin(town.results, document, town.settings.base_year)


@pytest.mark.parametrize("name", ["district", "kyshtym", "stations", "volzhsky", "arkhangelsk"])
def test_so_does_that_of_an_example(assessed, volume, name):
    for check in CHECKS:
        check(assessed(name).results, volume(name))
    check_margin(assessed(name).results, volume(name), assessed(name).settings.base_year)


def test_a_job_protects_everyone_whose_probability_it_raises_in_any_system(assessed, volume):
    town = assessed("district")
    plan, jobs = town.results["plan"], town.results["jobs"].set_index("job")

    def probabilities(works, year):
        study = Study(Project(town.settings, town.inputs), {**town.results, "plan": works}, scenarios=("plan",))
        found = pick(study.run(INDICATORS).tables["consumer_probability"], year=year)
        return found.set_index(["system", "consumer"])["probability"]

    for job in (1, 2):
        year = jobs["judged_year"][job]
        rise = probabilities(plan, year) - probabilities(plan[plan["job"] != job], year)
        assert jobs["consumers_helped"][job] == (rise >= 0.001).sum()
    assert [
        cell.split()[-1 if "ещё" in cell else 0]
        for cell in cells(block(volume("district"), "first-jobs"), "Кого защищает")[1:3]
    ] == ["32", "6"]


def test_a_twin_is_grounded_on_the_want_of_a_reserve_and_years_that_can_only_add_work_are_not_named(assessed, volume):
    ground = cells(block(volume("district"), "jobs"), "Основание и результат")[0]
    assert ground.startswith("Нет резерва") and "Трубы" not in ground
    results = assessed("district").results
    [tried] = pick(results["year_extremes"], scenario="plan", year=2036).itertuples()
    assert tried.greatest_probability == pytest.approx(tried.network_probability)
    assert set(pick(results["jobs"], check_first=True)["check_data"]) == {"repair_h"}


def test_the_least_probability_has_its_figure_and_a_notional_year_is_called_so(assessed, volume):
    said = marked(block(volume("stations"), "conformity/verdict"))["least.probability"]
    assert near(said, assessed("stations").results["systems"]["worst_route_probability"].min())
    assert "условно" in plain(block(volume("volzhsky"), "summary/scope").spans)


def test_years_are_asked_for_only_where_they_are_missing(assessed, volume):
    sections = assessed("district").inputs["sections"]
    asked = re.search(r"годы прокладки участков в систем.*?,", chapter(volume("district"), "Выводы"))[0]
    assert set(re.findall("«(.*?)»", asked)) == set(sections["system"][sections["latest_year"].notna()])


def test_a_plan_too_large_for_its_year_promises_none_and_the_records_own_rate_is_given(assessed, volume):
    document, compared = volume("volzhsky"), assessed("volzhsky").results["record_comparison"].iloc[0]
    assert not re.search(r"\d{4}", block(document, "verdicts").rows[0][-2])
    assert near(
        marked(block(document, "statistics-rate/rate"))["gap.recorded_per_km_year"], compared["recorded_per_km_year"]
    )


def test_the_first_page_names_the_schemes_measures_and_the_conclusions_ask_for_the_head_mains(assessed, volume):
    document, measures = volume("arkhangelsk"), assessed("arkhangelsk").results["measure_costs"]
    listed = " ".join(cells(block(document, "first-jobs"), "Работа"))
    assert all(f"{start} – {end}" in listed for start, end in measures[["from_node", "to_node"]].to_numpy())
    assert "gap-head_mains" in block(document, "conformity/supply/list").keys


def test_a_cheaper_variant_that_keeps_the_worst_accident_is_not_recommended(volume):
    said = plain(block(volume("district"), "summary/variants").spans)
    assert "больший аварийный резерв" in said and "Рекомендуется" not in chapter(
        volume("district"), "Варианты развития"
    )


def test_the_standby_covers_the_load_that_the_source_declares_and_no_consumer_accounts_for(assessed):
    town = assessed("kyshtym")
    declared = pick(town.inputs["sources"], system="Центральный район")["load_gcal_h"].max()
    head = pick(town.results["remedies"], system="Центральный район", scenario="base", element_kind="section").iloc[0]
    assert head["cut_off_load_gcal_h"] == pytest.approx(declared)
    assert town.results["sections"]["cut_off_load_gcal_h"].max() == pytest.approx(declared)
    listed = town.inputs["consumers"][["heating_gcal_h", "hot_water_gcal_h"]].sum()
    assert head["unlisted_gcal_h"] == pytest.approx(declared - listed.sum())
    assert head["mobile_gcal_h"] > listed["heating_gcal_h"]


def test_a_load_that_is_not_known_is_not_printed_as_zero(volume):
    table = block(volume("kyshtym"), "sections")
    assert {row[-1] for row in table.rows if row[0] == "Нижний Кыштым"} == {"нет данных"}


@pytest.mark.parametrize(
    ("name", "step"), [("district", "время ремонта"), ("volzhsky", "время ремонта"), ("kyshtym", "числа отказов")]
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
