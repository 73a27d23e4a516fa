"""Tables and pictures in a firm's own Markdown."""

import io

import docx
import pypdfium2
import pytest
from PIL import Image

from heatrel.project.messages import InputError
from heatrel.report.compose.volume import compose_template
from heatrel.report.document import Cover, Figure, PrintedTable
from heatrel.report.document.on_disk import read_document, write_document
from heatrel.report.document.outline import as_text
from heatrel.report.pdf import write_pdf
from heatrel.report.web.shell import page_templates
from heatrel.report.word.volume import write_docx

TEXT = """# Обследование

Итоги даны в таблице {{ ref("pits") }} и на рисунке {{ ref("photo") }}.

Таблица 7 – Шурфовки {{ label("pits") }}
| Место | Число |
|---|--:|
| {{ place }} | 12 |

![Камера *ТК-1* {{ label("photo") }}](Фото (1).JPG)
"""


def composed(folder, text=TEXT):
    turned = Image.Exif()
    turned[0x0112] = 6  # as a telephone stores an upright photograph
    Image.new("RGB", (192, 96), "red").save(folder / "фото (1).jpg", exif=turned)
    (folder / "a.md").write_text(text, encoding="utf-8")
    return compose_template("a.md", {"place": "a | ![b](c)"}, Cover("", "", ""), templates=folder)


def test_they_are_numbered_and_reach_every_format(tmp_path):
    write_document(composed(tmp_path), tmp_path / "document")
    document = read_document(tmp_path / "document")
    *_, table, figure = document.blocks()
    assert isinstance(table, PrintedTable) and isinstance(figure, Figure)
    assert (table.caption, table.rows, table.columns[1].align) == ("Шурфовки", [["a | ![b](c)", "12"]], "right")
    text = as_text(document).replace("\u00a0", " ")
    assert "в таблице 1.1 и на рисунке 1.1." in text and "Рисунок 1.1 – Камера ТК-1" in text
    write_docx(document, tmp_path / "a.docx", tmp_path / "figures")
    [shape] = docx.Document(tmp_path / "a.docx").inline_shapes
    assert (shape.width.mm, shape.height.mm) == pytest.approx((25.4, 50.8), abs=0.01)
    write_pdf(document, tmp_path / "a.pdf", tmp_path / "figures", tmp_path / "pages")
    with pypdfium2.PdfDocument(tmp_path / "a.pdf") as pdf:
        colours = pdf[len(pdf) - 1].render().to_pil().convert("RGB").getcolors(10**6)
    assert sum(count for count, (r, g, _) in colours if r > 240 > 20 > g) == pytest.approx(72 * 144, rel=0.05)
    page = page_templates().get_template("blocks.html").render(blocks=[figure], labels=document.labels)
    assert "data:image/jpeg;base64," in page


@pytest.mark.parametrize(
    ("typed", "cause", "row"),
    [
        ("![](../elsewhere.png)", "has no picture", 3),
        ("| a |\n|---|\n| 1 | 2 |", "more cells", 5),
        ("![](cut.png)", "damaged", None),
    ],
)
def test_a_fault_is_named(tmp_path, typed, cause, row):
    Image.effect_noise((64, 64), 50).save(whole := io.BytesIO(), "PNG")
    (tmp_path / "cut.png").write_bytes(whole.getvalue()[:-200])
    with pytest.raises(InputError, match=cause) as refusal:
        composed(tmp_path, f"# А\n\n{typed}\n")
    assert refusal.value.findings[0].row == row
