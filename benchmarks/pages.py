"""Pages a second on a long table: Typst, the peer, and this program's PDF writer.

python -m benchmarks.pages [--rows 2000]
"""

import argparse
import io
import json
import random
import tempfile
import time
from pathlib import Path

import matplotlib
import typst
from pypdf import PdfReader

from heatrel.report.document import Cover, Document, Part, PrintedHeading, PrintedTable, Span, TableColumn
from heatrel.report.pdf import write_pdf

HEADINGS = [
    *("Участок", "Начало", "Конец", "Длина, м", "Диаметр, м", "Год прокладки", "Срок службы, лет"),
    *("Время ремонта, ч", "Доля времени", "Отказов в год", "Поток отказов", "P, 2025", "P, 2030", "P, 2035"),
]
TYPST_SOURCE = """
#set page(paper: "a4", flipped: true, numbering: "1")
#set page(margin: (top: 11mm, right: 10mm, bottom: 24mm, left: 25mm))
#set text(font: "STIXGeneral", size: 8pt, lang: "ru")
#let (headings, ..rows) = json("table.json")
#table(
  columns: (1fr,) * headings.len(), align: center + horizon, stroke: 0.5pt, inset: 4pt,
  table.header(..headings), ..rows.flatten(),
)
"""


def table_rows(count: int) -> list[list[str]]:
    """Rows like those of a city's list of sections, nearly all of whose figures differ."""
    draw = random.Random(count)

    def figure(low: float, high: float, digits: int) -> str:
        return f"{draw.uniform(low, high):.{digits}f}".replace(".", ",")

    return [
        [
            *(str(row + 1), f"ТК-{row}", f"ТК-{row + 1}", figure(5, 400, 1), figure(0.05, 1, 3)),
            *(figure(1960, 2020, 0), figure(1, 60, 0), figure(4, 40, 1)),
            *(figure(0, 1, 5) for _ in range(6)),
        ]
        for row in range(count)
    ]


def typst_pages_per_second(rows: int = 2000) -> float:
    """Typst's rate, by the clock, on a table of 14 columns in the volume's font on landscape A4."""
    fonts = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
    with tempfile.TemporaryDirectory() as name:
        source = Path(name) / "table.typ"
        source.write_text(TYPST_SOURCE, encoding="utf-8")
        source.with_suffix(".json").write_text(json.dumps([HEADINGS, *table_rows(rows)]), encoding="utf-8")
        start = time.perf_counter()
        pdf = typst.compile(str(source), font_paths=[str(fonts)], ignore_system_fonts=True)
        seconds = time.perf_counter() - start
    return len(PdfReader(io.BytesIO(pdf)).pages) / seconds


def own_pages_per_second(rows: int = 2000) -> float:
    """The writer's rate on the same table in one process, with start-up, title page, contents and frame."""
    columns = tuple(TableColumn((Span(heading),)) for heading in HEADINGS)
    part = Part(
        (PrintedHeading("h", 1, "1", "Участки"), PrintedTable("t", "1.1", "Участки", columns, table_rows(rows)))
    )
    document = Document(Cover("Схема теплоснабжения", "города", "Надёжность"), (part,))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        start = time.perf_counter()
        write_pdf(document, folder / "volume.pdf", folder, folder)
        seconds = time.perf_counter() - start
        return len(PdfReader(folder / "volume.pdf").pages) / seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=2000)
    rows = parser.parse_args().rows
    own, peer = own_pages_per_second(rows), typst_pages_per_second()
    print(f"Typst, 2000 rows: {peer:.1f} pages a second")
    print(f"heatrel, {rows} rows: {own:.1f} pages a second, {own / peer:.1f} times Typst's rate")


if __name__ == "__main__":
    main()
