"""The bound volume: frame, contents, links, bookmarks and text."""

import re
from dataclasses import replace

import pytest
from pypdf import PdfReader

from heatrel.report.document import Formula, Items, PrintedHeading, Span
from heatrel.report.pdf import write_pdf
from tests.pdf import samples
from tests.pdf.reading import MM, assert_only_the_frame_is_in_the_margins, printed, squeezed


@pytest.fixture(scope="module", params=["gost", "plain"])
def volume(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("volume")
    return printed(samples.volume(frame=request.param), folder), PdfReader(folder / "volume.pdf")


def page_of(pages, line):
    [number] = [number for number, page in enumerate(pages, 1) if line in page.lines]
    return number


def links(pages, reader):
    """The words under each link, and the line at the place that it leads to."""
    numbers = {page.indirect_reference.idnum: index for index, page in enumerate(reader.pages)}
    for page, source in zip(pages, reader.pages, strict=True):
        for link in (annotation.get_object() for annotation in source.get("/Annots", [])):
            left, bottom, right, top = map(float, link["/Rect"])
            middle = page.whole.height - (top + bottom) / 2
            words = page.whole.within_bbox((left - 1, middle - 9, right + 1, middle + 12)).extract_text()
            target = pages[numbers[link["/Dest"][0].idnum]].body
            y = target.root_page.height - float(link["/Dest"][3])
            yield words, [line["text"] for line in target.extract_text_lines() if line["bottom"] > y]


def test_only_the_frame_and_the_page_number_are_in_the_margins(volume):
    pages, _ = volume
    assert {page.landscape for page in pages} == {False, True}
    assert_only_the_frame_is_in_the_margins(pages, samples.COVER)


def test_the_border_is_20_mm_from_the_left_and_5_from_the_other_edges(volume):
    for page in volume[0]:
        long = [line for line in page.whole.lines if line["height"] > 190 * MM and line["linewidth"] > 1]
        width, height = round(page.whole.width / MM), round(page.whole.height / MM)
        sides = sorted(tuple(round(line[key] / MM) for key in ("x0", "top", "bottom")) for line in long)
        assert sides == ([(20, 5, height - 5), (width - 5, 5, height - 5)] if page.frame == "gost" else [])


def test_the_lists_give_the_page_where_each_thing_is(volume):
    pages, _ = volume
    entries = [match.groups() for line in pages[1].lines if (match := re.fullmatch(r"(.+?)(?: +\.)+ (\d+)", line))]
    assert len(entries) == 4 + 3 + 2
    for words, number in entries:
        assert page_of(pages, words) == int(number)


def test_links_lead_to_what_they_name(volume):
    found = list(links(*volume))
    for words, below in found[:9]:
        assert words.split(" .")[0].strip() in below
    references = [(words, below[0]) for words, below in found[9:]]
    assert [words for words, _ in references] == ["2.2", "1.1", "1.1", "(1.1)"]
    assert references[0][1] == "Таблица 2.2 – Участки сети № 2.2"
    assert "Рисунок 1.1 – Вероятность вдоль пути" in found[10][1]
    assert [line for _, line in references[2:]] == ["1.1 Исходные данные", "(1.1)"]


def test_bookmarks_follow_the_headings(volume):
    pages, reader = volume

    def titles(outline):
        for mark in outline:
            if isinstance(mark, list):
                yield list(titles(mark))
            else:
                assert reader.get_destination_page_number(mark) + 1 == page_of(pages, mark.title)
                yield mark.title

    assert list(titles(reader.outline)) == [
        *("Содержание", "Перечень таблиц", "Перечень рисунков"),
        *("1 Глава о системе 1", ["1.1 Исходные данные"]),
        *("2 Глава о системе 2", ["2.1 Широкая таблица", ["2.1.1 Участки", ["2.1.1.1 По годам"]]]),
    ]


def test_a_wide_table_takes_its_headings_to_the_turned_page(volume):
    pages, _ = volume
    page = pages[page_of(pages, "Таблица 2.2 – Участки сети № 2.2") - 1]
    assert page.landscape
    assert page.lines[0] == "2.1 Широкая таблица"


def test_text_is_found_in_the_order_of_reading(volume):
    text = squeezed(volume[1].pages[2].extract_text())
    wanted = [samples.SENTENCE, "Жирный № 1, курсив −5 °C", "Таблица 1.1", "У1.1/5", "Выделены", "На рисунке"]
    places = [text.index(squeezed(words)) for words in wanted]
    assert places == sorted(places)


def test_figures_and_formulas_are_vectors_within_the_margins(volume):
    pages, _ = volume
    assert not any(page.whole.images for page in pages)
    assert len(pages[2].body.curves) > 15
    for caption in ("Рисунок 1.1", "Рисунок 2.1"):
        page = pages[page_of(pages, f"{caption} – Вероятность вдоль пути") - 1]
        [axis], [below] = (page.body.search(words) for words in ("Длина, м", caption))
        assert 0 < below["top"] - axis["top"] < 25 * MM


def test_all_fonts_are_embedded_and_none_is_the_machines(volume):
    fonts = [font.get_object() for page in volume[1].pages for font in page["/Resources"]["/Font"].values()]
    for font in fonts:
        assert "Heatrel" in font["/BaseFont"]
        assert "/FontFile2" in font.get("/DescendantFonts", [font])[0].get_object()["/FontDescriptor"]


def test_metadata_names_the_volume_and_has_no_date(volume):
    metadata = volume[1].metadata
    assert metadata.title.startswith("Схема теплоснабжения. Кыштымский городской округ. Глава 11.")
    assert not any("Date" in key for key in metadata)


@pytest.mark.parametrize(
    "words",
    ["=1+1 <script> {{ 7*7 }} $x_{ *a* #1", "&amp; \"a\" (b\\) </p> 5% 'c'", "Қазақ Ø ≥ ∅ ₽ H₂O 10⁻¹²"],
)
def test_users_text_is_printed_as_typed(words, tmp_path):
    blocks = [
        PrintedHeading('a "b" <c>', 2, "1.1", words),
        samples.paragraph(words, Span(words, bold=True, italic=True, target='a "b" <c>')),
        Items(((Span(words),),)),
        samples.table("1.1", [[words, words]], [words, "Имя"], failing=((0, 1),), note=(Span(words),)),
    ]
    cover = replace(samples.COVER, customer=words, code=words)
    pages = printed(samples.document(blocks, cover=cover), tmp_path)
    assert [squeezed(page.text).count(squeezed(words)) for page in pages] == [2, 1, 8]
    assert_only_the_frame_is_in_the_margins(pages, cover)


def test_what_no_font_has_is_marked_and_control_characters_are_dropped(tmp_path):
    words = "до\u00adм\n\x00и\u0306 水"
    page = printed(samples.document([samples.paragraph(words), samples.table("1", [[words]])]), tmp_path)[2]
    assert squeezed(page.text).count("домй\ufffd") == 2


@pytest.mark.parametrize("frame", ["gost", "plain"])
def test_long_names_are_never_clipped(frame, tmp_path):
    word, name = "Ш" * 150, "Муниципальное унитарное предприятие " * 7
    cover = replace(
        samples.COVER,
        place=name,
        customer=name,
        code="0123456789." * 20,
        signatures=((name[:80], word[:40]),) * 6,
    )
    marked = samples.paragraph("Система «", Span(word, bold=True), "» и ", Span(word, target="h"), ".")
    formula = Formula("e", "1.1", " + ".join(["x_i"] * 60))
    blocks = [PrintedHeading("h", 2, "1.1", word), samples.paragraph(word), marked, formula]
    pages = printed(samples.document(blocks, cover=cover, frame=frame), tmp_path)
    assert len(pages) == 3
    assert squeezed(pages[2].text).count(word) == 4
    assert len(pages[2].body.curves) == len(pages[2].whole.curves) > 60
    assert_only_the_frame_is_in_the_margins(pages, cover)


def test_lists_of_several_pages_count_themselves(tmp_path):
    blocks = [PrintedHeading(f"s{number}", 2, f"1.{number}", "Путь") for number in range(70)]
    pages = printed(
        samples.document([b for heading in blocks for b in (heading, samples.paragraph("Текст."))]), tmp_path
    )
    last = re.fullmatch(r"1\.69 Путь[ .]+(\d+)", pages[2].lines[-1])
    assert int(last[1]) == page_of(pages, "1.69 Путь") == len(pages)
    assert all(page.lines[-1] == "Текст." for page in pages[3:])


def test_a_reference_to_nothing_leaves_no_file(tmp_path):
    document = samples.document([samples.paragraph(Span("4.2", target="absent"))])
    with pytest.raises(LookupError, match="absent"):
        write_pdf(document, tmp_path / "volume.pdf", tmp_path, tmp_path)
    assert not (tmp_path / "volume.pdf").exists()


def test_a_reference_at_the_end_of_a_line_neither_breaks_nor_empties_the_line(tmp_path):
    opening = "При наличии резерва показатель равен единице, без резерва он принят"
    blocks = [
        samples.paragraph(f"{opening}{'!' * count} по таблице\u00a0", Span("А.1", target="h1"), ". Далее слова.")
        for count in range(28)
    ]
    lines = [line for page in printed(samples.document(blocks), tmp_path)[2:] for line in page.lines]
    assert sum(line.startswith(opening.removesuffix(" принят")) for line in lines) == len(blocks)
    assert sum("таблице А.1." in line for line in lines) == len(blocks)


def test_a_formula_stays_with_the_words_before_and_after_it(tmp_path):
    where = tuple((Span(f"x – величина {number}"),) for number in range(3))
    blocks = []
    for number in range(24):
        blocks += [samples.paragraph("Ещё строка.")] * (number % 5)
        blocks += [samples.paragraph("По формуле"), Formula(f"e{number}", f"1.{number}", "x", where)]
    pages = printed(samples.document(blocks), tmp_path)[2:]
    assert len(pages) > 3
    assert {page.lines[-1] for page in pages} <= {"Ещё строка.", "x – величина 2"}
