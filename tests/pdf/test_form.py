"""The front part, the large title block, appendices, and how full pages and cells are."""

from dataclasses import replace

import pytest

from heatrel.report.document import Labels
from tests.pdf import samples
from tests.pdf.reading import MM, printed, squeezed

COVER = replace(
    samples.COVER,
    period="на период до 2040 года",
    city="Челябинск",
    approval=("Глава округа", "А. А. Андреев"),
    stage="П",
    staff=("Иванов", "Петров", "Сидоров", "Фёдоров"),
)


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    volume = samples.with_front(samples.document([samples.paragraph("Текст.")], cover=COVER))
    return printed(volume, tmp_path_factory.mktemp("form"))


def test_the_title_page_has_the_firms_the_approval_the_period_and_the_place(pages):
    wanted = ["Теплопроект", "Администрация", "УТВЕРЖДАЮ", "Андреев", "до 2040 года", COVER.code, "Челябинск, 2013"]
    places = [pages[0].text.index(words) for words in wanted]
    assert places == sorted(places)


def test_the_front_part_stands_before_the_contents_and_is_not_in_them(pages):
    assert [page.lines[0] for page in pages[1:4]] == ["Аннотация", "Продолжение таблицы 1", "Содержание"]
    entries = [squeezed(line).replace(".", "") for line in pages[3].lines]
    assert entries[1:3] == ["1Главаосистеме15", "ПриложениеА(справочное)Таблицыучастков6"]
    assert entries[-1].endswith("№12")


def test_the_first_sheet_has_the_large_title_block_clear_of_the_text(pages):
    stamp = pages[1].margin_text
    assert "Разраб.ИвановПров.ПетровН.контр.СидоровУтв.Фёдоров" in stamp
    assert f"СтадияЛистЛистовП{len(pages)}ООО«Теплопроект»2" in stamp
    assert "Разраб." not in pages[2].margin_text
    table_rules = [line["bottom"] for line in pages[1].whole.lines if line["linewidth"] < 1]
    assert 235 * MM < max(table_rules) <= 247 * MM


def test_an_appendix_is_headed_on_three_centred_lines(pages):
    lines = pages[-1].body.extract_text_lines()[:3]
    assert [line["text"] for line in lines] == ["Приложение А", "(справочное)", "Таблицы участков"]
    assert [(line["x0"] + line["x1"]) / 2 for line in lines] == pytest.approx([112.5 * MM] * 3, abs=0.5)


def test_five_names_of_columns_give_the_other_standards_stamp(tmp_path):
    labels = Labels(title_block=("Изм.", "Лист", "№ докум.", "Подп.", "Дата"))
    page = printed(samples.document([samples.paragraph("Текст.")], labels=labels), tmp_path)[2]
    edges = {round(line["x0"] / MM) for line in page.whole.lines if line["width"] < 1 and line["top"] > 276 * MM}
    assert edges == {20, 27, 37, 60, 75, 85, 195}


@pytest.mark.parametrize("stylesheet", ["", samples.STANDARD_BY_WEASYPRINT])
def test_no_chapter_ends_on_a_nearly_empty_page(stylesheet, tmp_path):
    """Each would run over its page by a few lines."""
    line = samples.paragraph("Строка.")
    chapters = [[line] * 40, [line] * 43, [samples.sections("3.1", 47, 3)], [samples.sections("4.1", 45, 3), line]]
    pages = printed(samples.document(*chapters, stylesheet=stylesheet), tmp_path)[2:]
    assert min(len(page.lines) for page in pages) >= 6
    assert sum(page.text.count("Строка.") for page in pages) == 84


def test_no_figure_in_a_crowded_table_comes_within_a_millimetre_of_a_rule(tmp_path):
    page = printed(samples.document([samples.sections("1.1", 4, 60, failing=((1, 5),))]), tmp_path)[2]
    band = page.body.find_tables()[0].bbox
    rules = {line["x0"] for line in page.body.crop(band).lines if line["width"] < 0.1}
    digits = [char for char in page.body.within_bbox(band).chars if char["text"].isdigit()]
    assert digits and {round(char["size"]) for char in digits} == {8}
    assert min(abs(char[side] - x) for char in digits for side in ("x0", "x1") for x in rules) > 1 * MM
