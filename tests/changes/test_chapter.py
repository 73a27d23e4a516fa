"""The chapter on changes, and the list of what changed in the volume."""

from dataclasses import replace

import pytest

from heatrel.assess.pipeline import assess
from heatrel.project.tables.changes import PARTS
from heatrel.report.compose.changes import compose_changes
from heatrel.report.compose.volume import compose
from heatrel.report.document import Cover, Document, Figure, Paragraph, Part, PrintedHeading, PrintedTable, Span
from heatrel.report.document.outline import as_text
from heatrel.report.document.revisions import revisions
from heatrel.versions.comparison import all_changes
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
    return after, all_changes(before, after)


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
    tables = compare(version(PATH, street()), after) | {"change_volume": revisions(document(), document(), {})}
    text = as_text(compose_changes(after, tables)).replace("\u00a0", " ")
    assert "работы системы «S» в целом повысилась" in text and text.count("Рисунок") == 1


def test_the_volume_has_the_same_chapter_and_the_numbers_that_it_lists(busy_year):
    new, tables = busy_year
    both = replace(new, results={**new.results, **tables})
    whole = {block.id: block for block in blocks(compose(with_report(both, detail="full")))}
    alone = blocks(compose_changes(new, tables))
    assert all(whole[block.id].rows == block.rows for block in alone if isinstance(block, PrintedTable))
    inside = {block.id: block for block in blocks(compose(both)) if isinstance(block, PrintedTable)}
    assert "changes-sections" in inside and "changes-consumers" not in inside
    revised = tables["change_volume"].query("block == 'table' and change != 'removed'")
    assert len(revised) > 3
    assert listed(revised, "new_number", "caption") <= {(table.number, table.caption) for table in inside.values()}


def test_one_year_on_all_of_the_change_is_ageing(assessed):
    """Kyshtym's rates come from counts over a life, so they depend on the base year too."""
    old = assessed("kyshtym")
    settings = old.settings.model_validate(old.settings.as_data() | {"base_year": 2013, "horizons": [2013]})
    found = compare(old, assess(replace(old, settings=settings)))
    assert not sections(found) and found["change_objects"].empty
    assert len(found["change_consumers"]) == 349
    assert causes(found) == causes(found, "change_systems") == {"ageing"}


def document(*items):
    return Document(Cover("", "", ""), (Part(items),))


def test_only_the_blocks_that_differ_are_listed():
    def table(number, caption, cell):
        return PrintedTable(f"t{number}", number, caption, (), [[cell]])

    def text(words, number=""):
        return Paragraph((Span(words), Span(number, target="t")))

    old = document(
        PrintedHeading("a", 1, "1", "Система «А»"),
        text("См. таблицу ", "1.1"),
        table("1.1", "Участок 2", "0,9"),
        text("Вероятность равна 0,9."),
        table("1.2", "Итоги в 2026 году", "1"),
        PrintedHeading("b", 1, "2", "Лишнее"),
        text("Текст."),
    )
    new = document(
        PrintedHeading("a", 1, "1", "Система «А»"),
        table("1.1", "Участок 1", "0,7"),
        text("См. таблицу ", "1.2"),
        table("1.2", "Участок 2", "0,9"),
        text("Вероятность равна 0,8."),
        table("1.3", "Итоги в 2027 году", "2"),
    )
    assert listed(revisions(old, new, {}), "block", "old_number", "new_number", "change", "caption") == {
        ("table", "", "1.1", "added", "Участок 1"),
        ("text", "", "", "edited", "Вероятность равна 0,8.…"),
        ("table", "1.2", "1.3", "edited", "Итоги в 2027 году"),
        ("heading", "2", "", "removed", "Лишнее"),
    }
