"""The Kyshtym volume, printed and read back."""

import re
from collections import defaultdict

import pdfplumber
import pypdfium2
import pytest

from heatrel.report.compose.view import pick
from heatrel.report.document import PrintedHeading, PrintedTable, plain
from tests.volume.proofreading import block, blocks, value

MM = 72 / 25.4
LEADERS = ". . . . ."


def squeezed(text):
    return re.sub(r"[\s\x02\ufffe-]", "", text)


@pytest.fixture(scope="module")
def pdf(built):
    return built("kyshtym") / "volume.pdf"


@pytest.fixture(scope="module")
def pages(pdf):
    return [page.get_textpage().get_text_range().replace("\u00a0", " ") for page in pypdfium2.PdfDocument(pdf)]


@pytest.fixture(scope="module")
def front(pages):
    """The number of pages before the first chapter."""
    return max(number for number, text in enumerate(pages, 1) if LEADERS in text)


def printed_rows(pdf, pages, front, table):
    """A table's rows as the rules on its pages bound them, by their first cell."""
    caption = re.compile(rf"(Таблица|Продолжение таблицы) {re.escape(table.number)}(?!\d)")
    numbers = [number for number, text in enumerate(pages, 1) if number > front and caption.search(text)]
    rows = defaultdict(list)
    with pdfplumber.open(pdf, pages=numbers) as opened:
        for page in opened.pages:
            inside = page.crop((22 * MM, 8 * MM, page.width - 7 * MM, page.height - 22 * MM))
            for row in (row for found in inside.extract_tables() for row in found):
                if len(row) == len(table.columns):
                    rows[(row[0] or "").replace("\n", " ")].append(row)
    return rows


def test_consumers_figures_equal_the_result_table(assessed, volume, pdf, pages, front):
    table = block(volume("kyshtym"), "consumers")
    own = pick(assessed("kyshtym").results["consumers"], scenario="base", year=2012)
    place = [plain(column.heading) for column in table.columns].index("2012")
    printed = [row[place] for rows in printed_rows(pdf, pages, front, table).values() for row in rows]
    figures = sorted(value(cell) for cell in printed if cell and "," in cell)
    assert figures == pytest.approx(sorted(own["probability"]), abs=1e-4)


def test_a_paths_figures_equal_the_result_table(assessed, volume, pdf, pages, front):
    steps = pick(assessed("kyshtym").results["paths"], scenario="base", year=2012, path="Тепломагистраль № 1")
    steps = pick(steps, system="Центральный район")
    tables = (table for table in blocks(volume("kyshtym"), PrintedTable) if table.id.startswith("steps-"))
    table = next(table for table in tables if [row[0] for row in table.rows] == steps["node"].tolist())
    rows = printed_rows(pdf, pages, front, table)
    printed = [next(row[6] for row in rows[own[0]] if row[1] == own[1]) for own in table.rows]
    assert list(map(value, printed)) == pytest.approx(steps["probability"].tolist(), abs=1e-4)
    assert printed[-1] == "0,7028"


def test_every_reference_has_its_caption(pages, front):
    text = " ".join(" ".join(page for page in pages if LEADERS not in page).split())
    for stem, word in [("таблиц", "Таблица"), ("рисун", "Рисунок")]:
        referred = set(re.findall(rf"{stem}\w+ (\w+\.\d+)", text))
        assert len(referred) >= 3
        assert referred <= set(re.findall(rf"{word} (\w+\.\d+) –", text))


def test_the_contents_give_the_right_pages(volume, pages, front):
    document = volume("kyshtym")
    listed, body = squeezed("".join(pages[:front])), list(map(squeezed, pages))
    in_body = [found for part in document.parts if not part.front for found in part.blocks]
    titles = {found.title: found.lines for found in in_body if isinstance(found, PrintedHeading) and found.level <= 2}
    for title, lines in titles.items():
        printed = squeezed("".join(lines))
        (number,) = (
            number for number, text in enumerate(body, 1) if printed in text and LEADERS not in pages[number - 1]
        )
        assert re.search(rf"{re.escape(squeezed(title))}\.*{number}", listed), title


def test_the_appendices_start_by_page_40_and_no_page_is_nearly_empty(pages):
    assert next(number for number, text in enumerate(pages, 1) if re.search(r"^Приложение А\s*$", text, re.M)) <= 40
    stamps = len("Изм. Кол.уч. Лист № док. Подп. Дата Лист Инв. № подл. Подп. и дата Взам. инв. №")
    assert [n for n, text in enumerate(pages[1:], 2) if len(text) - stamps < 250 and "Рисунок" not in text] == []


def test_nothing_runs_past_the_frame(pdf):
    for page in pypdfium2.PdfDocument(pdf):
        text, width = page.get_textpage(), page.get_width()
        boxes = [text.get_rect(index) for index in range(text.count_rects())]
        assert max(right for _, _, right, _ in boxes) < width - 5 * MM
