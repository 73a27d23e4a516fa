"""The chapter on changes."""

import json
from dataclasses import replace

import pandas as pd
import pytest

from heatrel.assess.pipeline import assess
from heatrel.cli.diff_summary import summary_lines
from heatrel.ingest.load import load_project
from heatrel.project.tables.changes import PARTS
from heatrel.report.compose.volume import compose, compose_changes
from heatrel.report.document import Figure, PrintedTable
from heatrel.report.document.outline import as_text
from heatrel.versions.diff import compare
from tests.changes.versions import NEXT_YEAR, PATH, causes, cut, listed, sections, street, version
from tests.helpers import project_of
from tests.volume.proofreading import with_report

ODD = "=1+1 <script> {{ 7*7 }} $x_{ *a* #1"


@pytest.fixture(scope="module")
def busy_year():
    old, new = street(), street()
    old["measures"] = [{"year": 2027, "action": "relay", "section": name} for name in "12"]
    new["sections"][0].update(year_laid=2027, laying="overground")
    cut(new, new["sections"][2], ODD, 0.5)[0]["length_m"] += 30
    new["consumers"][1]["name"] = ODD
    before = assess(project_of(PATH, **old))
    after = assess(project_of(PATH | NEXT_YEAR | {"norms": {"network": 0.5}}, **new))
    return after, compare(before, after)


@pytest.fixture
def version_read(tmp_path):
    """A version whose tables go through the reader's rules."""

    def read(tables, year):
        (folder := tmp_path / str(year)).mkdir()
        for name, rows in tables.items():
            pd.DataFrame(rows).to_csv(folder / f"{name}.csv", index=False)
        climate = {"season_days": 223, "design_temp_c": -32, "mean_temp_c": -5, "min_temp_c": -45}
        (folder / "config.yaml").write_text(json.dumps(PATH | {"base_year": year, "climate": climate}))
        return assess(*load_project(folder / "config.yaml"))

    return read


def blocks(document):
    return [block for part in document.parts for block in part.blocks]


def test_the_chapter_says_what_happened(busy_year):
    text = as_text(compose_changes(*busy_year)).replace("\u00a0", " ")
    for words in (
        "год прокладки: 2001 → 2027; тип прокладки: не задано → надземная",
        "установлено предположительно",
        f"наименование: Баня → {ODD}",
        "Норматив для тепловой сети | 0,9 | 0,5",
        "основная причина — перекладка участков",
        "выполнено — 1; не выполнено — 1",
        "новых нарушений нет",
        "Изменились и сами нормативы",
    ):
        assert words in text


def test_the_waterfall_runs_from_the_old_figure_to_the_new(busy_year):
    [figure] = [block for block in blocks(compose_changes(*busy_year)) if isinstance(block, Figure)]
    row = busy_year[1]["change_systems"].set_index("indicator").loc["network"]
    bars = figure.drawing
    assert bars.starts[0] == row["old_probability"] and bars.starts[1:5] == bars.ends[:4]
    assert [end - start for start, end in zip(bars.starts, bars.ends, strict=True)][:5] == pytest.approx(
        list(row[list(PARTS)])
    )
    assert bars.ends[4] == pytest.approx(row["new_probability"])


def test_a_new_reserve_gets_the_waterfall_of_the_whole_system():
    new = street()
    new["sources"][0]["backup_source"] = True
    after = version(PATH, new)
    tables = compare(version(PATH, street()), after)
    text = as_text(compose_changes(after, tables)).replace("\u00a0", " ")
    assert "работы системы «S» в целом повысилась" in text and text.count("Рисунок") == 1


def test_the_volume_has_the_whole_chapter_only_in_full_detail(busy_year):
    new, tables = busy_year
    both = replace(new, results={**new.results, **tables})
    whole = {block.id: block for block in blocks(compose(with_report(both, detail="full")))}
    alone = blocks(compose_changes(new, tables))
    assert all(whole[block.id].rows == block.rows for block in alone if isinstance(block, PrintedTable))
    assert [block.id for block in blocks(compose(both)) if block.kind == "table" and "changes" in block.id] == [
        "changes-measures"
    ]


def test_the_short_chapter_tells_each_event_once():
    old, new = street(), street()
    old["measures"] = [
        {"year": 2027, "action": "relay", "section": "1"},
        {"year": 2027, "action": "backup_power", "source": "Котельная"},
    ]
    new["sections"][0]["year_laid"] = 2027
    new["sections"][3]["section"] = "40"
    old["sources"][0]["backup_power"], new["sources"][0]["backup_power"] = False, True
    before, after = assess(project_of(PATH, **old)), assess(project_of(PATH | NEXT_YEAR, **new))
    volume = as_text(compose(replace(after, results={**after.results, **compare(before, after)})))
    text = volume.replace("\u00a0", " ").partition("Настоящая редакция (")[2].partition("\n# ")[0]
    assert "Переложено 900 м сетей: К – a." in text and text.count("К – a") == 1
    assert "На источнике «Котельная» введено резервное электроснабжение." in text and text.count("электроснабж") == 1
    assert "a – d" not in text and "Таблица" not in text


def test_a_year_that_is_assumed_is_no_event(version_read):
    old, new = street(), street()
    for row in (old["sections"][0], new["sections"][0], old["sections"][1]):
        del row["year_laid"]
    found = compare(*(version_read(tables, year) for tables, year in ((old, 2026), (new, 2027))))
    assert listed(found["change_sections"], "new_section", "edits") == {("2", "year_laid:  → 2002")}


def test_a_section_that_was_relaid_early_is_not_relaid_again(version_read):
    town = street()
    for row in town["sections"][:3]:
        row.update(year_laid=2026, diameter_m=0.207)
    town["measures"] = [
        {"year": 2028, "action": "relay", "section": "1", "diameter_m": 0.2},
        {"year": 2028, "action": "relay", "section": "2", "diameter_m": 0.3},
        {"year": 2046, "action": "relay", "section": "3"},
        {"year": 2028, "action": "relay", "section": "4"},
    ]
    assert sorted(version_read(town, 2027).inputs["measures"]["section"]) == ["2", "3", "4"]


def test_one_year_on_all_of_the_change_is_ageing(assessed):
    """Kyshtym's rates come from counts over a life, so they depend on the base year too."""
    old = assessed("kyshtym")
    settings = old.settings.model_validate(old.settings.as_data() | {"base_year": 2013, "horizons": [2013]})
    found = compare(old, assess(replace(old, settings=settings)))
    assert not sections(found) and found["change_objects"].empty
    assert len(found["change_consumers"]) == 349
    assert causes(found) == causes(found, "change_systems") == {"ageing"}


@pytest.mark.parametrize(("laid", "is_said"), [(2015, True), (1980, False)])
def test_a_relaying_that_lowers_the_probability_is_explained(laid, is_said):
    old, new = street(), street()
    old["sections"][0]["year_laid"], new["sections"][0]["year_laid"] = laid, 2027
    after = assess(project_of(PATH | NEXT_YEAR, **new))
    tables = compare(assess(project_of(PATH, **old)), after)
    assert (tables["change_systems"]["by_relaying"].min() < 0) == is_said
    for document in (compose_changes(after, tables), compose(replace(after, results={**after.results, **tables}))):
        assert ("новые трубы проходят приработку" in as_text(document)) == is_said


def test_a_way_of_computing_that_the_data_have_switched_is_told():
    log = [{"date": f"{2022 + n % 4}-01-15", "section": str(n % 2 + 1), "restore_h": 9.0 + n} for n in range(12)]
    new = street() | {"failures": log, "valves": [{"valve": "1", "section": "2", "node": "a"}]}
    auto = PATH | {"method": {"name": "path", "rate": {"model": "auto"}, "repair": {"fitted": True}, "isolation": None}}
    before, after = assess(project_of(auto, **street())), assess(project_of(auto | NEXT_YEAR, **new))
    tables = compare(before, after)
    assert listed(tables["change_methods"], "method_part", "old_method", "new_method") == {
        ("rate_model", "ageing", "blended"),
        ("repair_times", "formula", "log"),
        ("isolation", "chamber", "valves"),
    }
    for document in (compose_changes(after, tables), compose(replace(after, results={**after.results, **tables}))):
        text = as_text(document).replace("\u00a0", " ")
        assert "интенсивность отказов: было «по сроку эксплуатации», стало «по общей статистике с поправкой" in text
        assert "время восстановления: было «по формуле», стало «по журналу отказов»" in text
    assert "Repair times, under the same settings: by the formula → by the log of failures" in summary_lines(
        tables | {"change_volume": pd.DataFrame()}, "en"
    )
    stated = {
        "method": {"name": "path", "rate": {"model": "ageing"}, "repair": {"fitted": False}, "isolation": "section"}
    }
    assert compare(after, after)["change_methods"].empty
    assert compare(version(PATH | stated, new), after)["change_methods"].empty
