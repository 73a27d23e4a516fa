"""A Russian message has no English name of a table or a column, unless the user must type it as it stands."""

import re

import pytest

from heatrel.assess.preflight import preflight
from heatrel.ingest.load import load_project
from heatrel.ingest.words.vocabulary import readable_columns
from heatrel.project.messages import InputError
from heatrel.project.messages.log import catalogue
from heatrel.project.tables.inputs import READ_TABLES
from tests.helpers import ROOT
from tests.ingest.support import SECTIONS

NAMES = {*READ_TABLES, *(name for table in READ_TABLES for name in readable_columns(table))}
# A blank; what is to be typed: in backticks, in braces, a flag, a dotted key; a file's name; the user's own words.
EXEMPT = re.compile(r"`.*?`|(columns: )?\{.*\}|--[\w-]+|[\w/-]+(\.\w+)+|«[^»]*»|\[\w+\]")


def english(text):
    return NAMES & set(re.findall(r"[a-z_]{2,}", EXEMPT.sub("", re.sub(r"(?<!\{)\{\w+\}", "", text))))


def test_the_whole_catalogue():
    assert english("заполните year_laid в {table} sections") == {"year_laid", "sections"}
    texts = {name: entry["ru"] + " " + entry.get("assumed", {}).get("ru", "") for name, entry in catalogue().items()}
    assert {name: found for name, text in texts.items() if (found := english(text))} == {}


def said(config):
    try:
        project, findings = load_project(config)
        findings += preflight(project)
    except InputError as error:
        findings = error.findings
    # A heading that the user wrote in English is his own word.
    lines = (found.line("ru").replace(f"столбец {found.heading}" if found.heading else "\0", "") for found in findings)
    return [line for line in lines if english(line)]


@pytest.mark.parametrize("case", ["log-names-its-source", "two-utilities", "programme-in-words", "own-laying-code"])
def test_what_is_said_of_a_russian_project(case):
    assert said(ROOT / "tests" / "field" / "cases" / case / "config.yaml") == []


@pytest.mark.parametrize(
    "files",
    [
        {"sections": "Начало;Конец\nа;б"},
        {"sections": "раз\nдва"},
        {"sections": None},
        {"sections": SECTIONS, "consumers": "Узел;Нагрузка отопления, Гкал/ч;Катигория\nТК-9;;7"},
        {"measures": "Год;Мероприятие\n2030;перкладка\n2030;перекладка"},
        {"settings": "columns: {sections: {Мой: длинна}}"},
    ],
)
def test_what_is_said_of_faults(town, files):
    assert [line for line in said(town.write(**files)) if "параметр columns." not in line] == []
