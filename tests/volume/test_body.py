"""The body of the volume: what goes to appendices, the official forms, and the calculation to check by hand."""

import math
from dataclasses import replace
from functools import cache

import pytest

from heatrel.assess.pipeline import assess
from heatrel.project.settings import Report
from heatrel.report.compose import sharing
from heatrel.report.compose.volume import compose
from heatrel.report.document import PrintedHeading, PrintedTable
from heatrel.report.document.outline import as_text
from tests.helpers import pipe, project_of
from tests.volume.failing_towns import town_failing
from tests.volume.proofreading import block, blocks, cells, chapter, proofread, value
from tests.volume.test_form import composed

SENT = """# Глава

Итоги даны в таблице {{ ref("t") }}.

{% call send("bulk", "Часть") %}
{{ table("t", "Итоги", [{"a": 1}], [column("a", "А")]) }}
{% endcall %}

Конец.
"""
APPENDIX = '\n# Расчёт {{ label("more", appendix=true) }}\n\n{{ receive("NAME") }}\n'


@pytest.mark.parametrize(
    ("outline", "number"), [(APPENDIX.replace("NAME", "bulk"), "А.1"), (APPENDIX, "1.1"), ("", "1.1")]
)
def test_a_table_goes_to_its_appendix_or_else_stays_in_its_chapter(outline, number):
    document = composed(SENT + outline)
    assert block(document, "t").number == number
    assert ("Приложение" in as_text(document)) == (number == "А.1")


@pytest.mark.parametrize("name", ["kyshtym", "district", "rings-log", "stations", "arkhangelsk"])
def test_the_least_reliable_consumer_can_be_checked_from_the_printed_figures(assessed, volume, name):
    results, table = assessed(name).results, block(volume(name), "worked-consumer")
    base = results["systems"][results["systems"]["scenario"] == "base"]
    worst = base.loc[base["worst_route_probability"].idxmin()]
    factors = ("ω, 1/ч", "T, ч") if "working_probability" in worst else ("n, 1/год", "s")
    products = [value(a) * value(b) for a, b in zip(*(cells(table, one)[:-1] for one in factors), strict=True)]
    by_hand = math.exp(-worst.get("working_probability", 1) * sum(products))
    assert by_hand == pytest.approx(worst["worst_route_probability"], abs=5e-4)
    assert value(table.rows[-1][-1]) == pytest.approx(sum(products), rel=5e-3)


def test_the_dangerous_hours_follow_from_the_printed_repair_time_and_supply(volume):
    """The volume's own formulas, for the building of the text: β = 32 h, 18 and 12 °C."""
    table = block(volume("rings-log"), "worked-consumer")
    repair_h, supply, hours = (value(cells(table, one)[0]) for one in ("z, ч", "q", "T, ч"))
    growth = math.exp(repair_h / 32)
    critical_c = (18 - 12 * growth) / (1 - growth) - supply * (18 + 32)
    assert hours == pytest.approx(50 + 5182 * ((critical_c + 32) / 40) ** (25.5 / 14.5), rel=5e-3)


@cache
def small_systems():
    """Of eight systems, the third has a source with no reserve and the sixth a worn network."""
    tables = {}
    for seed in range(8):
        for name, rows in town_failing({2: "source", 5: "network"}.get(seed, ""), seed, f"№ {seed + 1}")[1].items():
            tables.setdefault(name, []).extend(rows)
    return assess(project_of({"plan": {"actions": []}}, **tables))


def chaptered(document):
    titles = (found.text for found in blocks(document, PrintedHeading) if found.level == 1)
    return [title[-2] for title in titles if title.startswith("Система теплоснабжения")]


def test_only_the_small_systems_that_fail_get_a_chapter_and_none_is_lost():
    document = compose(small_systems())
    proofread(document)
    assert chaptered(document) == ["3", "6"]
    assert cells(block(document, "shared-systems"), "Система") == [f"№ {n}" for n in (1, 2, 4, 5, 7, 8)]
    appendix = chapter(document, "Показатели надёжности теплоснабжения потребителей")
    assert [name for name in small_systems().inputs["consumers"]["name"] if name not in appendix] == []
    assert len(block(document, "sections").rows) == 8 * 3


@pytest.mark.parametrize(("file", "text"), [("system", "Своё."), ("", "")])
def test_every_system_keeps_its_chapter_where_a_firms_text_or_full_detail_needs_it(tmp_path, file, text):
    town = small_systems()
    if file:
        (tmp_path / "own").mkdir()
        (tmp_path / "own" / f"{file}.md").write_text(text, encoding="utf-8")
    else:
        town = replace(town, settings=town.settings.model_copy(update={"report": Report(detail="full")}))
    document = compose(town, tmp_path)
    assert len(chaptered(document)) == 8
    assert not [found for found in blocks(document, PrintedTable) if found.id.startswith("shared-")]


def test_of_many_that_fail_the_gravest_get_a_chapter_and_the_others_a_row(monkeypatch):
    monkeypatch.setattr(sharing, "MOST_FAILING", 1)
    document = compose(small_systems())
    assert chaptered(document) == ["6"]
    assert next(row for row in block(document, "all-verdicts").rows if row[0] == "№ 3")[1] == "не выполнено"


def test_an_appendix_is_not_divided_into_one_subsection():
    document = composed('# Расчёт {{ label("a", appendix=true) }}\n\n## Часть\n\nТекст.')
    assert [found.number for found in blocks(document, PrintedHeading)] == ["Приложение А"]


def test_source_outages_are_given_by_year_and_one_by_one(volume):
    form = {row[0]: row[1:] for row in block(volume("rings-log"), "history").rows}
    assert form["Прекращения подачи тепловой энергии от источников, шт."] == list("01020")
    assert [day[-4:] for day in cells(block(volume("rings-log"), "source-outages"), "Дата")] == ["2022", "2024", "2024"]


def test_the_form_is_filled_by_diameter_where_records_have_no_section_and_has_no_zero_for_the_unknown():
    """A kilometre of mains and half a kilometre of distribution pipes."""
    sections = [pipe(1, "a", "b", length_m=1000.0, diameter_m=0.5), pipe(2, "b", "c", diameter_m=0.1)]
    records = [("2021", 0.5), ("2022", 0.1), ("2022", 0.1), ("2023", None), ("2025", 0.5)]
    log = [{"date": f"{year}-01-15", "diameter_m": size, "period": "heating"} for year, size in records]
    town = project_of({}, sections=sections, sources=[{"source": "К", "node": "a"}], failures=log)
    form = {row[0].split(",")[0]: row[1:] for row in block(compose(assess(town)), "history").rows}
    assert form["Повреждения в магистральных тепловых сетях"] == ["1,000", "0,000", "нет данных", "0,000", "1,000"]
    distribution = form["Повреждения в распределительных тепловых сетях систем отопления"]
    assert distribution == ["0,000", "4,000", "нет данных", "0,000", "0,000"]
    assert form["Всего повреждения в тепловых сетях"] == ["0,667", "1,333", "0,667", "0,000", "0,667"]
