"""Tables, read back from the rules on the page."""

import random
import re
from dataclasses import replace

import pytest

from heatrel.report.document import PrintedHeading, Span, TableColumn
from tests.pdf import samples
from tests.pdf.reading import assert_only_the_frame_is_in_the_margins, printed, squeezed


def body_pages(blocks, folder, **options):
    pages = printed(samples.document(blocks, **options), folder)
    assert_only_the_frame_is_in_the_margins(pages, samples.COVER)
    return pages[2:]


@pytest.mark.parametrize("seed", range(4))
def test_random_chapters_keep_every_cell_and_strand_nothing(seed, tmp_path):
    draw, blocks, tables = random.Random(seed), [], {}
    for number in (f"1.{index}" for index in range(1, 9)):
        note = (Span(f"Примечание к таблице {number}"),) * draw.randrange(2)
        table = samples.sections(number, draw.choice([1, 3, 9, 17, 30]), draw.choice([3, 5, 5, 17]), note=note)
        tables[number] = table
        blocks += [PrintedHeading(f"s{number}", 3, number, "Заголовок")] * draw.randrange(2)
        blocks += [samples.paragraph(samples.SENTENCE * draw.randrange(1, 5))] * draw.randrange(2)
        blocks.append(table)

    read = {number: [] for number in tables}
    for page in body_pages(blocks, tmp_path, frame=["gost", "plain"][seed % 2]):
        captions = [m.groups() for line in page.lines if (m := re.match(r"(Таблица|Продолжение таблицы) (\S+)", line))]
        for (word, number), (head, *rows) in zip(captions, page.tables, strict=True):
            assert (word == "Таблица") == (not read[number])
            assert head == [column.heading[0].text for column in tables[number].columns]
            assert len(rows) >= min(3, len(tables[number].rows))
            read[number] += rows
            if tables[number].note:
                assert (tables[number].note[0].text in page.lines) == (rows[-1] == tables[number].rows[-1])
        assert not page.lines[-1].endswith("Заголовок")
        assert min(char["size"] for char in page.body.chars) >= 8 - 1e-6
    assert read == {number: table.rows for number, table in tables.items()}


def test_a_long_table_begins_under_the_prose_and_fills_its_pages(tmp_path):
    blocks = [samples.paragraph("До."), samples.sections("1.1", 130, 3), samples.paragraph("После.")]
    first, middle, last = body_pages(blocks, tmp_path)
    assert first.lines[1:3] == ["До.", "Таблица 1.1 – Участки сети № 1.1"]
    assert middle.lines[0] == last.lines[0] == "Продолжение таблицы 1.1"
    assert last.lines[-1] == "После."
    for page in (first, middle):
        assert page.body.bbox[3] - max(line["bottom"] for line in page.body.lines) < 20


def test_a_row_taller_than_a_page_runs_on(tmp_path):
    words, word = [f"с{number}" for number in range(1500)], "Ж" * 400
    pages = body_pages([samples.table("1.1", [["1", " ".join(words)], ["2", word]])], tmp_path)
    rows = [row for page in pages for row in page.tables[0][1:]]
    assert len(pages) > 1
    assert " ".join(text for _, text in rows[:-1]).split() == words
    assert [rows[-1][0], squeezed(rows[-1][1])] == ["2", word]


def test_a_table_too_wide_for_a_turned_page_repeats_its_first_column(tmp_path):
    table = samples.sections("1.1", 4, 60)
    pages = body_pages([table], tmp_path)
    bands = [band[1:] for page in pages for band in page.tables]
    assert len(bands) == 3
    assert " ".join(page.text for page in pages).count("Продолжение таблицы 1.1") == 2
    for index, row in enumerate(table.rows):
        assert {band[index][0] for band in bands} == {row[0]}
        assert [cell for band in bands for cell in band[index][1:]] == row[1:]


def test_grouped_columns_share_a_header_cell(tmp_path):
    names = [("Система", ""), ("2013", "Вероятность"), ("2018", "Вероятность"), ("Вывод", "")]
    columns = tuple(TableColumn((Span(name),), group=group) for name, group in names)
    [page] = body_pages([replace(samples.table("1.1", [list("абвг")]), columns=columns)], tmp_path)
    assert page.tables == [[["Система", "Вероятность", "", "Вывод"], ["", "2013", "2018", ""], list("абвг")]]


def test_a_table_without_rows_prints_its_header(tmp_path):
    [page] = body_pages([samples.table("1.1", [], ["Участок", "Длина"])], tmp_path)
    assert page.tables == [[["Участок", "Длина"]]]


def test_failing_cells_are_bold_on_grey(tmp_path):
    [page] = body_pages([samples.table("1.1", [["0,95", "0,77"], ["0,91", "0,99"]], failing=((0, 1),))], tmp_path)
    [grey] = [rect for rect in page.body.rects if max(rect["non_stroking_color"]) < 0.9]
    cell = page.body.crop((grey["x0"], grey["top"] + 4, grey["x1"], grey["bottom"] - 4))
    assert cell.extract_text() == "0,77"
    cells = page.body.within_bbox(page.body.find_tables()[0].bbox).chars
    assert "".join(char["text"] for char in cells if char["fontname"].endswith("-bold")) == "0,77"


def test_short_tables_in_a_row_are_not_cut(tmp_path):
    tables = [samples.table(f"1.{number}", [["а", "б"]] * 16) for number in range(5)]
    pages = body_pages(tables, tmp_path)
    assert [[len(rows) for rows in page.tables] for page in pages] == [[17, 17], [17, 17], [17]]


@pytest.mark.parametrize(("heading", "first_page_tables"), [([], 1), ([PrintedHeading("s", 3, "1.1", "Далее")], 0)])
def test_a_table_under_the_same_heading_fills_the_gap_before_a_figure(heading, first_page_tables, tmp_path):
    blocks = [samples.paragraph(samples.SENTENCE * 8), samples.figure("1.1", 200), *heading]
    first, second, *_ = body_pages([*blocks, samples.sections("1.1", 4)], tmp_path)
    assert len(first.tables) == first_page_tables
    assert "Рисунок 1.1" in second.text
