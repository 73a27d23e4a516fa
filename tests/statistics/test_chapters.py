import re

import pytest

from heatrel.assess.pipeline import assess
from heatrel.report.compose.volume import compose
from heatrel.report.document.outline import as_text
from tests.helpers import pipe, project_of
from tests.statistics.towns import SOURCES, chain, record, using, yearly
from tests.volume.proofreading import block as table

END = [{"consumer": "c", "node": "n4", "heating_gcal_h": 1}]
BUSY = [row for section in range(1, 5) for row in yearly(section, 8, restore_h=5)]


def volume(settings, **tables):
    return compose(assess(project_of(settings, **{"sections": chain(), "sources": SOURCES, "consumers": END} | tables)))


def prose(document):
    return " ".join(as_text(document).split())


def test_volzhsky_prints_its_published_history(assessed):
    document = compose(assessed("volzhsky"))
    printed = [row[1:] for row in table(document, "history").rows]
    for published in (
        "0,016 0,016 0,016 0,01 0,011",
        "0,032 0,033 0,033 0,01 0,011",
        "0,13 0,13 0,131 0,302 0,246",
        "0,12 0,12 0,12 0,183 0,371",
        "3,2 3,8 3,5 3,2 3,3",
        "2,9 2,8 2,5 2,7 2,6",
    ):
        assert published.split() in printed


def test_a_year_without_data_is_not_printed_as_zero():
    logged = volume({}, failures=[record(2023, 1), record(2025, 1)])
    assert table(logged, "history").rows[0][1:] == ["нет данных", "нет данных", "0,500", "0,000", "0,500"]
    ready = [{"year": year, "network": "main", "heating_failures_per_km": 0.2} for year in (2021, 2025)]
    whole, row, *_ = table(volume({}, history=ready), "history").rows
    assert whole[1:] == ["нет данных"] * 5
    assert row[1:] == ["0,2", *["нет данных"] * 3, "0,2"]


def test_a_mean_over_no_failures_is_a_dash():
    document = volume({}, failures=[record(2023, 1, restore_h=4), record(2025, 1, restore_h=6, period="test")])
    whole, heating = table(document, "history").rows[-2:]
    assert (whole[3:], heating[3:]) == (["4,0", "—", "6,0"], ["4,0", "—", "—"])


def test_the_interval_of_the_least_reliable_point_is_printed(assessed):
    example = assessed("district")
    own = example.results["intervals"].query("system == 'Заводская' and scenario == 'base' and year == 2036").iloc[0]
    row = next(row for row in table(compose(example), "firmness").rows if row[0] == "Заводская")
    assert row[4] == f"{own['probability_low']:.3f}–{own['probability_high']:.3f}".replace(".", ",")


@pytest.mark.parametrize(
    ("settings", "tables", "sentence"),
    [
        ({}, {}, "годовые показатели повреждаемости не предоставлены"),
        (using("blended", repair={"fitted": True}), {}, "принято как допущение"),
        (using("fitted"), {"failures": [record(2025, 1, restore_h=3)]}, "слишком мало (1)"),
        (using("blended"), {"failures": yearly(1)}, "принята в расчёте для всех участков"),
        (using("blended"), {"failures": BUSY}, "принята в расчёте для всех участков"),
        (using("blended"), {"failures": yearly("", 3)}, "из них без указания участка — 15"),
        (using("blended", "markov"), {"sections": chain(failures=5)}, "приходится 20 отказов"),
        (using("ageing"), {"failures": yearly(1, 8)}, "при фактической интенсивности отказов вывод был бы иным"),
        ({}, {"failures": yearly("", source="К")}, "нет сведений об отказах рассчитанных сетей"),
        ({"statistics": {"first_year": 2030}}, {"failures": BUSY}, "за выбранные годы отсутствуют"),
        (
            {"method": {"isolation": "section"}},
            {"sections": [pipe(1, "n0", "n4"), pipe(2, "n0", "n4")]},
            "Отказов, способных привести к остыванию зданий, в расчётной схеме нет",
        ),
    ],
)
def test_the_text_follows_the_data(settings, tables, sentence):
    text = prose(volume(settings, **tables))
    assert sentence in text
    assert not re.search(r"\b(nan|None|inf)\b|<NA>", text)


def test_a_rate_that_a_short_record_has_raised_is_not_called_an_assumption():
    text = prose(volume({}, failures=[record(2025, section) for section in range(1, 5)]))
    assumed, raised = re.search(r"= (\S+) 1/\(км·год\) принято как допущение.*?повышено до (\S+)", text).groups()
    assert assumed == "0,0999" and float(raised.replace(",", ".")) > 0.1
