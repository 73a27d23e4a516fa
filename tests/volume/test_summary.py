"""The verdict, and the first pages that give it."""

import re
from dataclasses import replace
from functools import cache

import docx
import pypdfium2
import pytest

from heatrel.assess.pipeline import assess
from heatrel.project.tables.verdicts import CHECKS
from heatrel.report.compose.volume import compose
from heatrel.report.document import Part, PrintedHeading
from heatrel.report.document.outline import as_text
from heatrel.report.pdf import write_pdf
from heatrel.report.word.volume import write_docx
from tests.helpers import project_of
from tests.plan.towns import line
from tests.volume.failing_towns import town_failing
from tests.volume.proofreading import block, cells, chapter, proofread

SAID = {
    "source": r"работы источника .*?ниже норматива .*?нет резервного (электро|водо)снабжения",
    "network": r"работы тепловой сети .*?ниже норматива",
    "system": r"работы системы в целом .*?ниже норматива",
    "availability": r"коэффициент готовности .*?ниже норматива",
    "category_1": r"не выполнено требование для первой категории \(«Больница",
    "category_2": r"потребителей второй категории .*?при допустимых 54 ч",
    "capacity": r"дефицит мощности источников",
    "reserve": r"резервные связи не пропускают нужного расхода",
    "pipes": r"диаметры участков не соответствуют нагрузке \(«n2 – n3",
    "data": r"исходных данных недостаточно: .*?неизвестных лет прокладки",
    "record": r"расчёт расходится со статистикой отказов",
}
UNCERTAIN = ("reserve", "pipes", "data", "record")


def assessed_town(settings, tables):
    return assess(project_of(settings, **tables))


def first_pages(document):
    """The document with its body cut down to a heading for each thing that the first pages refer to."""
    front = [part for part in document.parts if part.front]
    own = {getattr(one, "id", "") for part in front for one in part.blocks}
    referred = set(re.findall(r"target='([^']+)'", repr(front))) - own
    body = Part(tuple(PrintedHeading(name, 2, "1", "Раздел") for name in sorted(referred)))
    return replace(document, parts=(*front, body) if referred else tuple(front))


def flat(text):
    return " ".join(re.sub(r"[\ufffe\x02\xad]\s*", "", text).split())


def statuses(assessed):
    table = assessed.results["verdicts"]
    return dict(zip(table["check"], table["status"], strict=True))


@cache
def many_systems():
    """Three systems for each check that the Markov method has. The record is the whole town's, so it is left out."""
    tables = {}
    checks = [check for check in CHECKS if check not in ("reserve", "record")]
    for seed, check in enumerate(checks * 3):
        for name, rows in town_failing(check, seed, f"№ {seed + 1}")[1].items():
            tables.setdefault(name, []).extend(rows)
    return checks, compose(assessed_town({"horizons": [2026, 2031]}, tables))


def printed(document, folder):
    """The text of the first pages in the PDF and in Word, and how many pages they take."""
    front = first_pages(document)
    write_pdf(front, folder / "volume.pdf", folder, folder / "pages")
    write_docx(front, folder / "volume.docx", folder)
    with pypdfium2.PdfDocument((folder / "volume.pdf").read_bytes()) as pdf:
        pages = [flat(page.get_textpage().get_text_range()) for page in pdf][1:]
    pages = pages[: next((n for n, text in enumerate(pages) if "Содержание" in text), None)]
    word = flat(" ".join(paragraph.text for paragraph in docx.Document(folder / "volume.docx").paragraphs))
    return " ".join(pages), word, len(pages)


def test_a_sound_town_meets_every_check():
    town = assessed_town(*town_failing("nothing", 0))
    assert {check for check, status in statuses(town).items() if status != "met"} == {"record"}
    text = flat(as_text(compose(town)))
    assert "Требования надёжности выполняются" in text
    assert not [check for check, words in SAID.items() if re.search(words, text)]


@pytest.mark.parametrize("check", CHECKS)
def test_each_check_decides_the_verdict_and_is_said_in_words(check, tmp_path):
    town = assessed_town(*town_failing(check, CHECKS.index(check)))
    status = "uncertain" if check in UNCERTAIN else "failed"
    # An unknown year counts as worn, and so that town fails until the year is known.
    assert (statuses(town)[check], statuses(town)["overall"]) == (status, "failed" if check == "data" else status)
    document = compose(town)
    proofread(document)
    assert re.search(SAID[check], flat(chapter(document, "Система теплоснабжения")))
    if check == "reserve":
        for text in printed(document, tmp_path)[:2]:
            assert "надёжность оценена частично" in text
            assert "Требования надёжности выполняются" not in text


def test_a_local_reserve_meets_the_first_category():
    settings, tables = town_failing("category_1", 1)
    measures = [{"year": 2027, "action": "local_reserve", "consumer": "3"}]
    table = assessed_town(settings | {"horizons": [2028]}, tables | {"measures": measures}).results["verdicts"]
    assert table[table["check"] == "category_1"][["scenario", "status"]].to_numpy().tolist() == [
        ["base", "failed"],
        ["measures", "met"],
    ]


@pytest.mark.parametrize(("diameter_m", "status"), [(0.3, "met"), (0.05, "failed")])
def test_a_ring_serves_the_first_category_only_if_it_carries_the_load(diameter_m, status):
    settings, tables = town_failing("category_1", 2)
    closing = {"section": "4", "from_node": "n3", "to_node": "n0", "diameter_m": diameter_m}
    tables["sections"].append(tables["sections"][0] | closing)
    assert statuses(assessed_town(settings | {"method": {"isolation": "section"}}, tables))["category_1"] == status


def test_a_record_that_differs_but_changes_nothing_is_no_doubt():
    settings, tables = town_failing("record", 4)
    tables["history"] = [row | {"heating_failures_per_km": 0.02} for row in tables["history"]]
    assert statuses(assessed_town(settings, tables))["record"] == "met"


def test_what_is_not_known_is_not_assessed():
    _, tables = town_failing("nothing", 5)
    bare = {"sections": tables["sections"], "sources": [{"source": "К", "node": "n0"}]}
    found = statuses(assessed_town({"method": {"name": "path"}}, bare))
    unknown = {"source", "availability", "category_1", "capacity", "pipes", "record"}
    assert {check for check, status in found.items() if status == "not_assessed"} == unknown


def test_a_town_of_many_systems_keeps_its_first_pages_to_two_and_gives_every_system_its_cause(tmp_path):
    checks, document = many_systems()
    proofread(document)
    assert printed(document, tmp_path)[2] <= 2
    causes = cells(block(document, "all-verdicts"), "Причина")
    assert len(causes) == 3 * len(checks) and "—" not in causes


def test_the_least_probability_has_its_year_and_a_job_says_whom_it_lifts():
    """The money brings the near consumer up by 2031, and the far one only by 2036."""
    town = line(1300.0, 1300.0, 10.0)
    town["consumers"].append({"consumer": "near", "node": "n1", "heating_gcal_h": 1.0})
    plan = {"actions": ["duplicate"], "budget_per_year": 4e7}
    settings = {"horizons": [2026, 2031, 2036], "plan": plan, "norms": {"network": 0.99, "system": 0.1}}
    assessed = assessed_town(settings, town | {"prices": [{"diameter_m": 0.5, "cost_per_m": 1e5}]})
    failing = assessed.results["plan_effect"].set_index("year")["failing_consumers"]
    text = " ".join(as_text(compose(assessed)).split())
    assert failing.to_dict() == {2031: 1, 2036: 0}
    assert re.search(r"за расчётные годы, когда она отвечает нормативу, равна [\d,]+ \(в 2036 году\)", text)
    assert "Благодаря этой работе норматива достигает 1 потребитель" in text
