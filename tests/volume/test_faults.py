"""Faults that published volumes have, and that this one cannot."""

import re
from dataclasses import replace

import pytest

from heatrel.assess.pipeline import assess
from heatrel.ingest.load import load_project
from heatrel.project.resources import examples
from heatrel.report.compose.view import pick
from heatrel.report.compose.volume import compose
from heatrel.report.document import PrintedTable
from tests.helpers import pipe, project_of, write_project
from tests.volume.proofreading import block, blocks, cells, chapter, proofread, text_of, value

CENTRAL = "Центральный район"
SOURCES = [{"source": "К", "node": "a"}]


@pytest.mark.parametrize("name", examples())
def test_numbers_and_references_are_right_in_every_example(volume, name):
    proofread(volume(name))


def test_each_section_that_can_fail_has_a_table_of_its_own_figures(assessed, volume):
    results = assessed("kyshtym").results
    sections = pick(results["sections"], scenario="base", year=2012).set_index("section")
    tables = {
        found[1]: table
        for table in blocks(volume("kyshtym", "full"), PrintedTable)
        if (found := re.match(r"Расчёт участка (\d+) ", table.caption))
    }
    assert sorted(tables) == sorted(sections.index[sections["flow_per_year"] > 0])
    assert {table.number[0] for table in tables.values()} == {"В"}
    for name, table in tables.items():
        *shares, total = map(value, cells(table, "Доля опасных отказов"))
        assert shares == pytest.approx(pick(results["exposure"], section=name)["share"].tolist(), abs=1e-5)
        assert total == pytest.approx(sum(shares), abs=1e-4)
        assert value(cells(table, "ВБР")[-1]) == pytest.approx(sections["probability"][name], abs=1e-5)


def test_a_figure_has_one_value_in_every_chapter(assessed, volume):
    """Changed in the results, it changes everywhere, and the old value stays nowhere."""
    kyshtym = assessed("kyshtym")
    systems = kyshtym.results["systems"].copy()
    chosen = (systems["system"] == CENTRAL) & (systems["year"] == 2012)
    printed = f"{systems.loc[chosen, 'system_probability'].iloc[0]:.4f}".replace(".", ",")
    systems.loc[chosen, "system_probability"] = 0.1234
    before = text_of(volume("kyshtym"))
    after = text_of(compose(replace(kyshtym, results={**kyshtym.results, "systems": systems})))
    assert printed in before
    assert after == before.replace(printed, "0,1234")


@pytest.mark.parametrize("name", ["kyshtym", "arkhangelsk"])
def test_marked_cells_are_exactly_those_under_the_norm(volume, name):
    tables = [table for table in blocks(volume(name), PrintedTable) if table.id.startswith("steps-")]
    assert any(table.failing for table in tables)
    for table in tables:
        columns = [place for place, column in enumerate(table.columns) if column.group.startswith("ВБР")]
        under = [(n, place) for n, row in enumerate(table.rows) for place in columns if value(row[place]) < 0.9]
        assert list(table.failing) == under
        for place in columns:
            along = [value(row[place]) for row in table.rows]
            assert along == sorted(along, reverse=True)


@pytest.mark.parametrize(("cap", "said"), [(25, False), (None, True), (45, True)])
def test_a_lifted_age_cap_is_said(cap, said):
    settings = {"method": {"name": "path", "rate": {"age_cap": cap}}}
    document = compose(assess(project_of(settings, sections=[pipe(1, "a", "b", year_laid=1981)], sources=SOURCES)))
    assert ("участки старше 25 лет" in chapter(document, "Методика")) == said
    assert cells(block(document, "indicators"), "Вероятность безотказной работы сети") != ["0,0000"]


def test_millimetres_under_a_heading_in_metres_are_read_as_millimetres_with_a_remark(tmp_path):
    sections = [pipe(1, "a", "b", diameter_m=300), pipe(2, "b", "c", diameter_m=150)]
    document = compose(
        assess(
            *load_project(write_project(tmp_path, {"report": {"detail": "full"}}, sections=sections, sources=SOURCES))
        )
    )
    assert cells(block(document, "steps"), "Ду") == ["300", "150"]
    assert "Миллиметры" in chapter(document, "Замечания")
    assert tmp_path.name not in text_of(document)


def test_a_pass_by_the_weakest_section_alone_is_uncertain(assessed):
    data = assessed("kyshtym-as-published").results["verdicts"].query("check == 'data' and scenario == 'base'")
    assert data["system"][data["cause"].str.contains("weakest_section")].tolist() == [CENTRAL]


def test_an_accident_is_not_set_at_a_temperature_that_never_occurs(assessed):
    assert set(assessed("arkhangelsk").results["failure_scenarios"]["outdoor_temp_c"]) == {-37.5}


def test_a_system_with_a_closed_link_is_not_said_to_have_none(volume):
    text = text_of(volume("stations"))
    assert "при аварии открывается перемычка" in text and "связаны перемычками" in text and "«Котельная «Юг»." in text


def test_the_network_is_the_series_product_and_the_weakest_section_never_stands_alone(volume):
    assert "ВБР сети опускается до 0,70" in chapter(volume("kyshtym"), "Аннотация")
    assert all(figure in chapter(volume("kyshtym-as-published"), CENTRAL) for figure in ("0,9658", "0,7715"))
    assert "0,772" in chapter(volume("kyshtym-as-published"), "Аннотация")


def test_verdicts_are_read_from_the_results_and_not_worked_out_again(assessed):
    kyshtym = assessed("kyshtym")
    passed = kyshtym.results["verdicts"].assign(status="met")
    text = chapter(compose(replace(kyshtym, results={**kyshtym.results, "verdicts": passed})), "Выводы")
    assert "Требования надёжности выполняются во всех системах" in text and "не выполняются" not in text


def test_hourly_rates_carry_their_unit_and_a_power_of_ten(volume):
    rates = block(volume("volzhsky", "full"), "rates")
    assert cells(rates, "λ, 1/(км·год)")[0] == "0,198"
    assert "·10⁻" in cells(rates, "ω, 1/ч")[0]
