"""The engineer's own texts on the screen «Том», after a recalculation."""

from heatrel.report.document import Cover
from tests.edits.desk import Desk, dated, find, type_after

TEMPLATE = """
# Выводы {{ label("end") }}

@fuel Резервное топливо есть.

@least Наименьшая ВБР равна {{ p|fixed(4) }}.
"""


def test_one_button_confirms_the_texts_to_reread_and_leaves_the_sharper_item(small, tmp_path):
    def build(p):
        desk.build(dated("few.md", {"p": p, "year": 2026}, Cover("Схема", "Город", "Глава"), tmp_path))

    def buttons():
        return small.load("volume").xpath("//form[button = 'Всё перечитано, оставить']")

    (tmp_path / "few.md").write_text(TEMPLATE, "utf-8")
    desk = Desk(small.config.parent)
    build(0.8192)
    word = desk.open()
    for text in ("У крайнего дома она 0,82.", "Нарушений нет.", "Запаса хватает."):
        type_after(word, find(word, "топливо"), text)
    desk.take(word)
    build(0.904)
    first, *routine = small.load("volume").find_class("review")
    assert "0,82" in first.text_content() and len(routine) == 2
    small.press(*buttons())
    (left,) = small.load("volume").find_class("review")
    assert "0,82" in left.text_content() and not buttons()
