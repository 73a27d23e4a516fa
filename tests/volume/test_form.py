"""The front part, the book's chapter number, omitted parts, abbreviations and sources."""

import re
from typing import get_args

import pytest

from heatrel.ingest.rules.checks.title import title_findings
from heatrel.project.messages import InputError
from heatrel.project.settings import OptionalPart, Settings
from heatrel.report.compose.charts import chart, series, worth_drawing
from heatrel.report.compose.library import Library
from heatrel.report.compose.manuscript import Manuscript
from heatrel.report.compose.sandbox import Sandbox
from heatrel.report.compose.volume import compose
from heatrel.report.document import Cover, Document, Figure, Formula, PrintedHeading, PrintedTable
from heatrel.report.document.outline import as_text
from tests.helpers import BASE
from tests.volume.proofreading import assert_reads_cleanly, block, blocks, cells, chapter, proofread, with_report

DROPPED = """

# Статистика {{ label("statistics") }}

{% call formula("rate") %}x{% endcall %}

## Подробности {{ label("inner") }}

Текст.
"""
LONG = "Слово за словом. " * 90


def composed(source, omit=(), book_chapter=""):
    library = Library(None)
    draft, sandbox = Manuscript(library, omit), Sandbox(library)
    text = sandbox.from_string(source).render(draft.calls())
    return Document(Cover("", "", ""), draft.parts(text, "Приложение", book_chapter), chapter=book_chapter)


@pytest.mark.parametrize(
    ("written", "left"),
    [
        ("Отказов 5 (раздел @). Это мало.", "Отказов 5. Это мало."),
        ("Ремонт длится 5 ч. Подробности в разделе @. Это **долго**.", "Ремонт длится 5 ч. Это долго."),
        ("Дом на ул. Ленина описан в разделе @. Конец.", "Конец."),
        ("Начало. Узел «Гор. Больница» описан в разделе @.", "Начало."),
        ('Поток равен 2. Он найден по формуле ({{ ref("rate") }}).', "Поток равен 2."),
        ('Поток (см. формулу ({{ ref("rate") }})) равен 2.', "Поток равен 2."),
        ("Всего 5 Гкал; подробности даны в разделе @. Конец.", "Всего 5 Гкал. Конец."),
        ('Итоги даны в главе {{ ref("own") }}, а подробности, если нужны, — в разделе @.', "Итоги даны в главе 1."),
        ("Есть два вывода:\n\n- первый;\n- второй дан в разделе @.", "Есть два вывода:\n\n– первый."),
        ("Всё учтено. Смотрите также:\n\n- раздел @.", "Всё учтено."),
        ('Текст.\n\n{% if not omitted("statistics") %}Без ссылки.{% endif %}', "Текст."),
    ],
)
def test_what_refers_to_an_omitted_part_goes_with_it(written, left):
    source = '# Глава {{ label("own") }}\n\n' + written.replace("@", '{{ ref("inner") }}') + DROPPED
    assert as_text(composed(source, ["statistics"])).replace("\u00a0", " ") == f"# 1 Глава\n\n{left}"
    assert "Подробности" in as_text(composed(source))


def test_a_cell_loses_only_the_clause_that_refers_to_an_omitted_part():
    rows = '[{"at": "Раздел " ~ ref("inner") ~ ", глава " ~ ref("own")}, {"at": "Раздел " ~ ref("inner")}]'
    source = '# Глава {{ label("own") }}\n\n{{ table("t", "Где", ' + rows + ', [column("at", "Где")]) }}' + DROPPED
    assert cells(block(composed(source, ["statistics"]), "t"), "Где") == ["Глава 1", "—"]


def test_a_misspelt_part_is_refused_and_so_is_a_reference_to_what_never_was():
    with pytest.raises(InputError, match="statistcs"):
        composed('{{ omitted("statistcs") }}')
    with pytest.raises(InputError, match="absent"):
        composed('См. {{ ref("absent") }}.' + DROPPED, ["statistics"])


@pytest.mark.parametrize("part", [part for part in get_args(OptionalPart) if part != "changes"])
def test_each_optional_part_can_be_omitted_and_leaves_no_dangling_reference(part, assessed, volume):
    name = "volzhsky" if part == "plan" else "rings-log"
    whole, short = volume(name, "full"), compose(with_report(assessed(name), detail="full", omit=[part]))
    assert len(blocks(short, PrintedHeading)) < len(blocks(whole, PrintedHeading))
    proofread(short)


def test_all_optional_parts_can_be_omitted_at_once(assessed):
    assert_reads_cleanly(compose(with_report(assessed("volzhsky"), omit=list(get_args(OptionalPart)))))


def test_the_books_chapter_goes_before_every_number(assessed, volume):
    plain, within = volume("volzhsky"), compose(with_report(assessed("volzhsky"), chapter=11))
    proofread(within)
    numbered = PrintedHeading | PrintedTable | Figure | Formula
    expected = [re.sub(r"(\S+)$", r"11.\1", found.number) for found in blocks(plain, numbered)]
    assert [found.number for found in blocks(within, numbered)] == expected
    assert "Приложение 11.А" in expected


def test_a_front_part_is_unnumbered_and_comes_first_wherever_it_is_written():
    table = '{{ table("ID", "Итоги", [{"a": 1}], [column("a", "А")]) }}'
    source = (
        f"# Глава\n\n{table.replace('ID', 'body')}\n\n# Аннотация {{{{ label(front=true) }}}}\n\n## Итог\n\n{table}"
    )
    document = composed(source)
    assert [part.front for part in document.parts] == [True, False]
    assert [found.number for found in blocks(document)] == ["", "", "1", "1", "1.1"]


def test_a_very_short_chapter_runs_on_but_an_appendix_starts_a_page():
    appendix = '# Данные {{ label(appendix="обязательное") }}\n\nМало.'
    document = composed(f"# Раз\n\n{LONG}\n\n# Два\n\nМало.\n\n# Три\n\n{LONG}\n\n{appendix}")
    assert [part.blocks[0].lines for part in document.parts] == [
        ("1 Раз",),
        ("3 Три",),
        ("Приложение А", "(обязательное)", "Данные"),
    ]


def test_only_the_abbreviations_that_are_used_are_listed():
    text = as_text(composed("# Глава\n\nУзел ТК-1, Ду200, ВТЭЦ и СПО. Дуб.\n\n{{ abbreviations() }}"))
    assert re.findall(r"^(\w+)\s—", text, re.M) == ["Ду", "ТК"]


def test_the_volume_lists_its_abbreviations_and_sources(volume):
    assert "ВБР — вероятность безотказной работы." in chapter(volume("rings-log"), "Перечень сокращений")
    markov, path = (chapter(volume(name), "Список использованных источников") for name in ("rings-log", "kyshtym"))
    assert "СП 124.13330" in markov and "СП 124.13330" in path
    assert "Газпром промгаз" in markov and "Газпром промгаз" not in path


def test_what_the_title_lacks_is_named_in_one_note():
    person = {"role": "Директор", "name": "И. И. Иванов"}
    title = dict.fromkeys(["place", "contractor", "customer", "code", "period", "city"], "Есть")
    title |= {"approval": person, "signatures": [person]}
    [note] = title_findings(Settings.model_validate(BASE | {"title": title | {"code": "", "stage": "П"}}))
    named = re.findall(r"title\.(\w+)", note.message.ru)
    assert named == ["code", "developer", "checker", "norm_controller", "approver"]
    assert title_findings(Settings.model_validate(BASE | {"title": title, "report": {"frame": "plain"}})) == []


@pytest.mark.parametrize(
    ("y", "style", "worth"),
    [
        ([0, 1], "marked", False),
        ([1, 0.9, None, 0.7], "line", False),
        ([1, 0.9, 0.5, 0.45], "line", True),
        ([0, 1, 0, 2, 0], "bars", False),
        ([0.3, 0.3, 0.3], "bars", False),
        ([12, 20, 15], "bars", True),
    ],
)
def test_a_straight_line_or_a_few_counts_are_not_worth_a_figure(y, style, worth):
    assert worth_drawing(chart("", "", [series("", y, style=style)])) is worth
