"""The volume is in the profession's words, and says only what its data bear."""

import re
from dataclasses import replace

import pytest

from heatrel.assess.pipeline import assess
from heatrel.ingest.forms.settings_rows import setting_rows
from heatrel.project.messages.log import wording
from heatrel.project.resources import examples
from heatrel.project.tables.catalogue import result_tables
from heatrel.project.tables.inputs import INPUTS
from heatrel.report.chapters.settings import without_names
from heatrel.report.compose.volume import compose
from heatrel.report.document import Figure, Formula
from heatrel.report.document.drawings import NetworkMap
from heatrel.versions.comparison import all_changes
from tests.helpers import project_of
from tests.volume.failing_towns import town_failing
from tests.volume.proofreading import block, blocks, cells, chapter, proofread, text_of
from tests.volume.test_form import with_report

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


def test_a_firms_leak_would_be_found(assessed, tmp_path):
    (tmp_path / "own").mkdir()
    (tmp_path / "own" / "data.md").write_text("Задано age_cap в config.yaml.", encoding="utf-8")
    assert leaks(compose(assessed("volzhsky"), tmp_path)) == ["age_cap", "g.yaml"]


def test_the_chapter_on_changes_names_none_either_and_can_be_omitted():
    settings, tables = town_failing("network", 1)
    old = assess(project_of(settings | {"base_year": 2025, "horizons": [2025]}, **tables))
    tables["sections"][1]["year_laid"] = 2025
    new = assess(project_of(settings | {"buildings": {"beta_h": 30}, "method": {"isolation": "chamber"}}, **tables))
    new = replace(new, results={**new.results, **all_changes(old, new)})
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
        assert subjects["Оценка недоотпуска тепловой энергии"].startswith("Раздел") == answered
        assert ("Состав сведений отвечает" in text_of(volume(name))) == answered


def test_a_route_is_not_called_the_network(volume):
    assert "Это одно направление, а не вся сеть" in chapter(volume("volzhsky"), "Система теплоснабжения")
    assert "18 % паспортной протяжённости сети (26 573 м)" in chapter(volume("kyshtym"), "Центральный район")
    maps = [found.id for found in blocks(volume("volzhsky"), Figure) if isinstance(found.drawing, NetworkMap)]
    assert not [name for name in maps if name.startswith(("route-", "map-"))]


def test_a_parallel_pipe_is_not_counted_as_more_route(assessed, volume):
    laid, whole = assessed("volzhsky").results["plan"], assessed("volzhsky").inputs["sections"]
    share = laid["length_m"][laid["action"] == "duplicate"].sum() / whole["length_m"].sum()
    assert cells(block(volume("volzhsky"), "backing"), "Доля зарезервированной трассы, %") == [f"{100 * share:.0f}"]


@pytest.mark.parametrize("check", ["category_1", "capacity"])
def test_a_systems_chapter_does_not_pass_what_the_verdict_fails(check):
    settings, tables = town_failing(check, 2)
    document = compose(assess(project_of(settings, **tables)))
    assert "требованиям надёжности не отвечает" in chapter(document, "Система теплоснабжения")
    assert cells(block(document, "product-s1"), "Все требования выполнены") == ["нет"]


def test_the_first_pages_give_each_system_its_own_years_and_name_the_schemes_measures(volume):
    first = chapter(volume("district"), "Аннотация")
    assert "в системе «Заводская» в 2026 и 2031 годах исходных данных недостаточно" in first
    assert "местный резервный источник («Районная больница», 2028 год)" in first
    assert 'первой категории («МОУ "Детский дом"»' in chapter(volume("kyshtym"), "Аннотация")


def test_the_priorities_ask_for_no_building_that_the_plan_does_without(assessed, volume):
    asked = cells(block(volume("district"), "priorities"), "Что сделать")
    building = [what for what in asked if re.search("роложить|ереложить|арезервировать", what)]
    assert len(building) == len(assessed("district").results["jobs"])
