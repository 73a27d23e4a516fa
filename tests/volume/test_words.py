"""The volume is in the profession's words, and says only what its data bear."""

import re
from dataclasses import replace

import pytest

from heatrel.assess.pipeline import assess
from heatrel.ingest.formats.settings_rows import setting_rows
from heatrel.project.messages.log import wording
from heatrel.project.resources import examples
from heatrel.project.tables.catalogue import result_tables
from heatrel.project.tables.inputs import INPUTS
from heatrel.report.chapters.settings import without_names
from heatrel.report.compose.volume import compose
from heatrel.report.document import Figure, Formula
from heatrel.report.document.drawings import NetworkMap
from heatrel.versions.diff import compare
from tests.helpers import project_of
from tests.volume.failing_towns import town_failing
from tests.volume.proofreading import block, blocks, cells, chapter, proofread, text_of, with_report

NOT_THE_TRADES = (
    r"[Шш]анс|точ\w+ поставки|[Дд]ублирован|[Кк]оэффициент\w* износа|закон\w* старения|худш\w+ здани|апостериор"
    r"|теплот[аыуе]\b|(?<!араметр )\b[Пп]оток отказов|[Дд]иаметр, м(?= \||\n)"
    r"|решател|HiGHS|SHA-|\w\.(csv|xlsx|yaml|json)\b"
)


def programs_names():
    tables = {**INPUTS, **result_tables()}
    names = {*tables, *(column.name for table in tables.values() for column in table.columns)}
    for key, row in setting_rows().items():
        names |= {*key.split("."), *row.choices}
    return {name for name in names if len(name) > 2}


def leaks(document):
    """The program's own names and turns of phrase that stand in the text, outside the formulas' LaTeX."""
    text = text_of(document)
    for formula in blocks(document, Formula):
        text = text.replace(formula.latex, "")
    latin = set(re.findall(r"[A-Za-z][a-z_]+", text))
    return sorted({*(latin & programs_names()), *(found[0] for found in re.finditer(NOT_THE_TRADES, text))})


@pytest.mark.parametrize("name", examples())
def test_no_setting_column_file_or_solver_is_named(volume, name):
    assert leaks(volume(name)) == []


@pytest.mark.parametrize("name", ["district", "kyshtym", "rings-log"])
def test_nor_with_full_detail(volume, name):
    proofread(volume(name, "full"))
    assert leaks(volume(name, "full")) == []


def test_a_firms_leak_would_be_found(assessed, tmp_path):
    (tmp_path / "own").mkdir()
    (tmp_path / "own" / "data.md").write_text("Задано age_cap в config.yaml.", encoding="utf-8")
    assert leaks(compose(assessed("volzhsky"), tmp_path)) == ["age_cap", "g.yaml"]


def test_the_chapter_on_changes_names_none_either_and_can_be_omitted():
    settings, tables = town_failing("network", 1)
    old = assess(project_of(settings | {"base_year": 2025, "horizons": [2025]}, **tables))
    tables["sections"][1]["year_laid"] = 2025
    new = assess(project_of(settings | {"buildings": {"beta_h": 30}, "method": {"isolation": "chamber"}}, **tables))
    new = replace(new, results={**new.results, **compare(old, new)})
    whole, short = compose(new), compose(with_report(new, omit=["changes"]))
    assert leaks(whole) == []
    assert len(short.parts) < len(whole.parts)
    proofread(short)


def test_a_remark_names_a_setting_in_russian_and_keeps_what_the_user_wrote():
    assert without_names("принят 1990 год из настройки assume.year_laid") == (
        "принят 1990 год из настройки «Неизвестный год прокладки»"
    )
    assert without_names("столбец «from_year» (from_year) пуст") == "столбец «from_year» пуст"
    assert "design_temp_c" not in without_names(wording("design_temperature_assumed", outdoor_c=-38).ru)


def test_no_document_is_cited_in_a_volume_dated_before_it(assessed, volume):
    assert "№ 212" in text_of(volume("volzhsky")) and "пункту 73" in text_of(volume("volzhsky"))
    for name in ("kyshtym", "arkhangelsk"):
        assert not re.search("№ 212|пункту 73", text_of(volume(name)))
    old = assessed("arkhangelsk")
    title = old.settings.title.model_copy(update={"date": "март 2020 г."})
    assert "№ 212" in text_of(compose(replace(old, settings=old.settings.model_copy(update={"title": title}))))


def test_a_subject_that_was_not_computed_is_not_listed_as_answered(volume):
    for name, answered in [("volzhsky", False), ("rings-log", True)]:
        subjects = dict(block(volume(name), "subjects").rows)
        assert subjects["Недоотпуск тепловой энергии"].startswith("Раздел") == answered


def test_a_route_is_not_called_the_network(volume):
    assert "одно направление, и выводы относятся только к нему" in chapter(volume("volzhsky"), "Система теплоснабжения")
    assert "(18 % паспортной)" in chapter(volume("kyshtym"), "Центральный район")
    maps = [found.id for found in blocks(volume("volzhsky"), Figure) if isinstance(found.drawing, NetworkMap)]
    assert not [name for name in maps if name.startswith(("town-map", "plan-map", "map-"))]


@pytest.mark.parametrize("check", ["category_1", "capacity"])
def test_a_systems_chapter_does_not_pass_what_the_verdict_fails(check):
    settings, tables = town_failing(check, 2)
    document = compose(assess(project_of(settings, **tables)))
    assert "Требования надёжности не выполняются" in chapter(document, "Система теплоснабжения")
    assert cells(block(document, "indicators"), "Вывод") == ["не выполнено"]


def test_the_first_page_gives_each_system_its_own_cause(volume):
    table = block(volume("district"), "verdicts")
    causes = dict(zip(cells(table, "Система"), cells(table, "Причина"), strict=True))
    marks = {"Центральная": "Районная больница", "Заводская": "неизвестных лет", "Школьная": "электроснабжения"}
    for system, mark in marks.items():
        assert [name for name, cause in causes.items() if mark in cause] == [system]


def test_doubtful_counts_and_failures_in_tests_are_remarked_on(volume):
    assert re.search(r"длиной 6,5 м указано отказов: 14", chapter(volume("kyshtym"), "Исходные данные"))
    assert "(59 % всех) учтены наравне" in chapter(volume("district"), "Статистика")  # 19 of 32


def test_a_name_that_several_share_comes_with_its_address_and_no_pipe_is_a_double(volume):
    settings, tables = town_failing("", 0)
    tables["consumers"] = [row | {"name": "Жилой дом"} for row in tables["consumers"]]
    names = cells(block(compose(assess(project_of(settings, **tables))), "consumers"), "Потребитель")
    assert names == [f"Жилой дом (n{n})" for n in (1, 2, 3)]
    assert "дубль" not in text_of(volume("district", "full"))
