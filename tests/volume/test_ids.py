"""Blocks keep their ids from year to year, and computed figures are marked."""

from heatrel.assess.pipeline import assess
from heatrel.report.compose.volume import compose
from heatrel.report.document import Items, Paragraph, plain
from tests.helpers import project_of
from tests.volume.failing_towns import town_failing
from tests.volume.proofreading import block, blocks
from tests.volume.test_form import composed


def volume_of(year, *systems):
    tables = {}
    for seed, (name, check) in enumerate(systems):
        for table, rows in town_failing(check, seed, name)[1].items():
            tables.setdefault(table, []).extend(rows)
    return compose(assess(project_of({"base_year": year, "horizons": [year, year + 5]}, **tables)))


def test_ids_outlast_a_year_a_new_system_and_a_flipped_verdict():
    old = volume_of(2026, ("Б", "nothing"), ("В", "nothing"))
    new = volume_of(2027, ("А", "source"), ("Б", "category_1"), ("В", "nothing"))
    gone = {found.id for found in blocks(old)} - {found.id for found in blocks(new)}
    assert {name.partition("/")[2] for name in gone} <= {"worked"}, "only the least reliable consumer has moved"
    verdict = next(
        found for found in blocks(old, Paragraph) if found.id.startswith("verdict-s") and found.id.endswith("/verdict")
    )
    assert "не выполняются" not in plain(verdict.spans)
    assert "не выполняются" in plain(block(new, verdict.id).spans)


def test_what_is_computed_is_marked_and_the_authors_words_are_not():
    source = '{% set a = {"p": 0.5, "name": "@х"} %}\n# Глава {{ label("h") }}\n\n'
    source += '@one {{ a.name|quoted }}: {{ "до " ~ a.p|fixed(2) if a.p else "нет" }} и {{ a.p }}.'
    found = block(composed(source), "h/one")
    assert [(span.text, span.value) for span in found.spans] == [
        ("«@х»", "a.name"), (": до ", ""), ("0,50", "a.p"), (" и ", ""), ("0,5", "a.p~2"), (".", ""),
    ]  # fmt: skip


def test_a_block_with_no_name_keeps_its_id_when_its_figures_or_its_place_change():
    text = "## Итог\n\nОтказов {{ n }}:\n\n- первый {{ n }};\n- @last второй."
    first = composed("{% set n = 1 %}\n# Глава\n\n" + text)
    second = composed("{% set n = 2 %}\n# Новая\n\nТекст.\n\n# Глава\n\n## Раньше\n\nТекст.\n\n" + text)
    assert [found.id for found in blocks(first)[-3:]] == [found.id for found in blocks(second)[-3:]]
    assert blocks(first, Items)[0].keys == blocks(second, Items)[0].keys
    assert blocks(first, Items)[0].keys[1] == "last"
