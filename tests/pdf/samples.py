"""Small documents for the PDF tests."""

import random
from dataclasses import replace

from heatrel.report.document import (
    Cover,
    Document,
    Figure,
    Formula,
    Items,
    Paragraph,
    Part,
    PrintedHeading,
    PrintedTable,
    Span,
    TableColumn,
)
from heatrel.report.document.drawings import Chart, Series

STANDARD_BY_WEASYPRINT = "/* A firm's stylesheet that changes nothing. */"
COVER = Cover(
    scheme="Схема теплоснабжения",
    place="Кыштымский городской округ",
    volume="Глава 11. Оценка надёжности теплоснабжения",
    subtitle="Обосновывающие материалы",
    customer="Администрация округа",
    contractor="ООО «Теплопроект»",
    code="75.ОМ-ПСТ.011.000",
    date="2013",
    signatures=(("Генеральный директор", "И. И. Иванов"), ("Главный инженер проекта", "П. П. Петров")),
)
SENTENCE = (
    "Вероятность безотказной работы тепловой сети определена как произведение вероятностей безотказной "
    "работы последовательно соединённых участков при интенсивности отказов 2,26·10⁻⁵ на километр в час. "
)


def paragraph(*spans):
    return Paragraph(tuple(Span(span) if isinstance(span, str) else span for span in spans))


def table(number, rows, headings=None, **options):
    headings = headings or [f"Графа {column}" for column in range(len(rows[0]))]
    columns = tuple(TableColumn((Span(heading),)) for heading in headings)
    return PrintedTable(f"t{number}", str(number), f"Участки сети № {number}", columns, rows, **options)


def sections(number, count, columns=7, **options):
    """A table whose first column names each row uniquely."""
    draw = random.Random(f"{number} {count}")
    rows = [
        [
            f"У{number}/{row}",
            draw.choice(["ТК-12", "Котельная № 2", "ул. Ленина, д. 14, корпус 2, детский сад «Ёлочка»"]),
            f"{draw.uniform(1, 9):.2f}·10⁻⁵".replace(".", ","),
            *(f"{draw.random():.5f}".replace(".", ",") for _ in range(columns - 3)),
        ]
        for row in range(count)
    ]
    headings = ["Участок", "Начало участка", "Интенсивность отказов, 1/(км·ч)"]
    return table(number, rows, headings + [f"{2013 + year} год" for year in range(columns - 3)], **options)


def figure(number, height_mm=85):
    chart = Chart("Длина, м", "Вероятность", (Series("2013", (1, 0.9, 0.8), (0, 1, 2)),), height_mm=height_mm)
    return Figure(f"f{number}", str(number), "Вероятность вдоль пути", chart)


def document(*parts, **options):
    """Each part is a list of blocks, and gets a heading."""
    chapters = (
        Part((PrintedHeading(f"h{number}", 1, str(number), f"Глава о системе {number}"), *blocks))
        for number, blocks in enumerate(parts, 1)
    )
    return Document(options.pop("cover", COVER), tuple(chapters), **options)


def volume(**options):
    """A little of everything."""
    where = (
        (Span("λ", italic=True), Span("0", script="sub"), Span(" – начальная интенсивность, 1/(км·год);")),
        (Span("τ", italic=True), Span(" – срок эксплуатации, лет.")),
    )
    return document(
        [
            paragraph(SENTENCE * 3, "См. таблицу ", Span("2.2", target="t2.2"), "."),
            paragraph(
                Span("Жирный № 1, ", bold=True),
                Span("курсив −5 °C, ", italic=True),
                "м",
                Span("3", script="sup"),
            ),
            Formula(
                "e1",
                "1.1",
                r"\lambda(t) = \lambda_0 (0{,}1\tau)^{\alpha - 1} + \frac{z_{в}}{\sqrt{d}}",
                where,
            ),
            Items(((Span(SENTENCE),), (Span("второй пункт."),))),
            Items(((Span("первый шаг;"),), (Span("второй шаг."),)), numbered=True),
            PrintedHeading("h1.1", 2, "1.1", "Исходные данные"),
            sections("1.1", 6, failing=((1, 4), (2, 5)), totals=(5,), note=(Span("Выделены значения ниже нормы."),)),
            paragraph("На рисунке ", Span("1.1", target="f1.1"), " показан путь."),
            figure("1.1"),
        ],
        [
            paragraph(SENTENCE),
            sections("2.1", 90),
            paragraph(SENTENCE * 2),
            PrintedHeading("h2.1", 2, "2.1", "Широкая таблица"),
            PrintedHeading("h2.1.1", 3, "2.1.1", "Участки"),
            PrintedHeading("h2.1.1.1", 4, "2.1.1.1", "По годам"),
            paragraph("См. раздел ", Span("1.1", target="h1.1"), " и формулу ", Span("(1.1)", target="e1"), "."),
            sections("2.2", 45, columns=18),
            paragraph(SENTENCE * 12),
            figure("2.1", 200),
        ],
        **options,
    )


def with_front(volume):
    """With an unnumbered part of more than a page before the contents, and an appendix at the end."""
    front = Part(
        (PrintedHeading("front", 1, "", "Аннотация"), paragraph(SENTENCE * 5), sections("1", 48, 3)), front=True
    )
    appendix = PrintedHeading("appendix", 1, "Приложение А", "Таблицы участков", status="справочное")
    return replace(volume, parts=(front, *volume.parts, Part((appendix, paragraph(SENTENCE)))))
