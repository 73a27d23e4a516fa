"""A short volume with every kind of block, and a reader for Word files."""

import base64
import io
import re
from zipfile import ZipFile

from lxml import etree
from PIL import Image

from heatrel.project.resources import TEMPLATES
from heatrel.report import document as model
from heatrel.report.document import (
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

AWKWARD = ("=1+1", "<script>", "{{ 7*7 }} $x_{", "*a* #1 & \"b\" | 'c'")
NAMESPACES = {
    "w": "http://schemas.openxmlformats.org/wordprocessingml/2006/main",
    "m": "http://schemas.openxmlformats.org/officeDocument/2006/math",
}
CHART = Chart("Год", "Вероятность", (Series("Путь 1", (0.99, 0.95, 0.87), (2020, 2025, 2030)),), y_max=1)
PROSE = "Надёжность теплоснабжения оценивается вероятностью безотказной работы тепловой сети. " * 5


def find(node, path):
    return node.xpath(path, namespaces=NAMESPACES)


def text_of(node):
    return "".join(find(node, ".//w:t/text()"))


def xml_parts(path):
    with ZipFile(path) as archive:
        names = [name for name in archive.namelist() if name.endswith((".xml", ".rels"))]
        return {name: etree.fromstring(archive.read(name)) for name in names}


def table(name, number, rows, columns, **more):
    heads = [TableColumn((Span("Участок"),), "left")]
    heads += [
        TableColumn((Span("P", italic=True), Span(str(at), script="sub")), group=f"Группа {at // 3}")
        for at in range(columns - 1)
    ]
    cells = [
        [f"{name} ТК-{row}", *(f"{row % 9 + 1},{at:02d}·10⁻⁵" for at in range(columns - 1))] for row in range(rows)
    ]
    return PrintedTable(name, number, f"Показатели {name}", tuple(heads), cells, **more)


def logo():
    picture = io.BytesIO()
    Image.new("RGB", (600, 150), "#14467d").save(picture, "PNG")
    return base64.b64encode(picture.getvalue()).decode()


def volume(frame="gost"):
    targets = {"long": "1.1", "second": "2.2", "chart": "2.1", "sum": "1.1", "method": "1.1", "extra": "А"}
    pointing = [span for name, number in targets.items() for span in (Span(" см. "), Span(number, target=name))]
    where = ((Span("λ", italic=True), Span(" — интенсивность отказов;")), (Span(PROSE),))
    steps = Items(((Span("первое;"),), (Span("второе."),)), numbered=True)
    awkward = PrintedTable(
        "awkward", "А.1", AWKWARD[1], (TableColumn((Span(AWKWARD[0]),)),), [[one] for one in AWKWARD]
    )
    parts = [
        [
            PrintedHeading("summary", 1, "", "Аннотация"),
            Paragraph((Span(PROSE), *pointing)),
            steps,
            Paragraph((Span(PROSE),)),
            steps,
        ],
        [
            PrintedHeading("general", 1, "1", "Общие положения"),
            PrintedHeading("method", 2, "1.1", "Методика"),
            Items(((Span(PROSE),), (Span("жирный", bold=True),))),
            Formula("sum", "1.1", r"P_j = \exp\left(-p_0 \sum_{f \in F_j} \omega_f\,T_{j,f}\right)", where),
            Formula("root", "1.2", r"q = \min\left(1;\ \sqrt{\bar{H}_{\mathrm{ав}} / 0{,}5}\right)"),
            Formula("ratio", "1.3", r"z = \beta\,\ln\frac{t_{\mathrm{в}}}{(1 + d)^{1{,}2}}, \qquad \Delta Q"),
            table("long", "1.1", 90, 7, failing=((1, 2),), totals=(89,), note=(Span("Примечание."),)),
        ],
        [
            PrintedHeading("system", 1, "2", AWKWARD[2]),
            PrintedHeading("deep", 2, "2.1", "Источник"),
            table("first", "2.1", 3, 3),
            Figure("chart", "2.1", AWKWARD[3], CHART),
            Paragraph((Span(PROSE),)),
            table("second", "2.2", 40, 14),
        ],
        [PrintedHeading("wide", 2, "2.2", "Широкая таблица"), table("banded", "2.3", 2, 31)],
        [
            PrintedHeading("extra", 1, "Приложение А", "Имена"),
            PrintedHeading("names", 2, "А.1", "Как набрано"),
            awkward,
        ],
    ]
    signatures = (("Генеральный директор", "И. И. Иванов"), ("Главный инженер проекта", "П. П. Петров"))
    cover = model.Cover(
        "Схема теплоснабжения", "города Энска", "Оценка надёжности", "Глава 11", "Администрация",
        "ООО «Тепло & К»", "123-СТ.11", "2026", signatures, logo(),
    )  # fmt: skip
    return model.Document(cover, tuple(Part(tuple(blocks)) for blocks in parts), frame)


def template_formulas():
    """The LaTeX of every formula in the templates, under any settings: a number stands for each value."""
    found = []
    for path in sorted(TEMPLATES.glob("*.md")):
        for call in re.findall(r"call formula\(.*?%}(.*?){%-? endcall", path.read_text("utf-8"), re.DOTALL):
            lines = re.sub(r"{%.*?%}", "", re.sub(r"{{ .*? }}", "2", call)).strip().splitlines()
            found += [line.strip() for line in lines if line.strip() and "$" not in line and " — " not in line]
    assert len(found) > 20
    return found
