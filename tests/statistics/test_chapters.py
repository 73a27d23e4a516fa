import re

import pytest

from heatrel.assess.pipeline import assess
from heatrel.report.compose.volume import compose
from heatrel.report.document import PrintedTable
from heatrel.report.document.outline import as_text
from tests.helpers import pipe, project_of
from tests.statistics.towns import SOURCES, chain, record, using, yearly

END = [{"consumer": "c", "node": "n4", "heating_gcal_h": 1}]
BUSY = [row for section in range(1, 5) for row in yearly(section, 8, restore_h=5)]


def volume(settings, **tables):
    return compose(assess(project_of(settings, **{"sections": chain(), "sources": SOURCES, "consumers": END} | tables)))


def table(document, id):
    return next(
        block for part in document.parts for block in part.blocks if isinstance(block, PrintedTable) and block.id == id
    )


def prose(document):
    return " ".join(as_text(document).split())


def test_volzhsky_prints_its_published_history(assessed):
    document = compose(assessed("volzhsky"))
    printed = [row[1:] for id in ("history-s1", "history-s1-repairs") for row in table(document, id).rows]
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
    assert table(logged, "history-s1").rows[-1][1:] == ["нет данных", "нет данных", "0,500", "0,000", "0,500"]
    ready = [{"year": year, "network": "main", "heating_failures_per_km": 0.2} for year in (2021, 2025)]
    whole, row, *_ = table(volume({}, history=ready), "history-s1").rows
    assert whole[1:] == ["нет данных"] * 5
    assert row[1:] == ["0,2", *["нет данных"] * 3, "0,2"]


def test_a_mean_over_no_failures_is_a_dash():
    document = volume({}, failures=[record(2023, 1, restore_h=4), record(2025, 1, restore_h=6, period="test")])
    whole, heating = table(document, "history-s1-repairs").rows[1:3]
    assert (whole[3:], heating[3:]) == (["4,0", "—", "6,0"], ["4,0", "—", "—"])


def test_the_verdicts_in_doubt_are_listed(assessed):
    example = assessed("district")
    document = compose(example)
    doubted = example.results["doubtful"].query("system == 'Заводская' and scenario == 'base'")
    names = example.inputs["consumers"].set_index("consumer")["name"][doubted["consumer"]]
    assert {cell for row in table(document, "uncertainty-s1-doubts").rows for cell in row} >= set(names) != set()
    assert "подтвердить его не позволяет" in prose(document)


@pytest.mark.parametrize(
    ("settings", "tables", "sentence"),
    [
        ({}, {}, "в исходных данных не представлены"),
        (using("blended", repair={"fitted": True}), {}, "не удалось"),
        (using("fitted"), {"failures": [record(2025, 1, restore_h=3)]}, "1 отказ, и этого недостаточно"),
        (using("blended"), {"failures": yearly(1)}, "записей недостаточно, поэтому они не вводились"),
        (using("blended"), {"failures": BUSY}, "для всех участков равна единице"),
        (using("blended"), {"failures": yearly("", 3)}, "из них 15 без указания участка"),
        (using("blended", "markov"), {"sections": chain(failures=5)}, "за весь срок эксплуатации учтено 20 отказов"),
        (using("ageing"), {"failures": yearly(1, 8)}, "при фактической интенсивности отказов вывод был бы иным"),
        ({}, {"failures": yearly("", source="К")}, "Сведения о повреждаемости тепловых сетей не предоставлены"),
        ({"statistics": {"first_year": 2030}}, {"failures": BUSY}, "нет записей за годы"),
        (
            {"method": {"isolation": "section"}},
            {"sections": [pipe(1, "n0", "n4"), pipe(2, "n0", "n4")]},
            "отключений из-за единичных отказов не ожидается",
        ),
    ],
)
def test_the_text_follows_the_data(settings, tables, sentence):
    text = prose(volume(settings, **tables))
    assert sentence in text
    assert not re.search(r"\b(nan|None|inf)\b|<NA>", text)
