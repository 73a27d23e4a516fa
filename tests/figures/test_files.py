"""Figures as files: their size, their text, their bytes and their cache."""

import os
import subprocess
import sys

import numpy as np
import pdfplumber
import pytest
from PIL import Image

from heatrel.report.document.drawings import (
    DRAWING_JSON,
    WIDTH_MM,
    Chart,
    Level,
    Marks,
    NetworkMap,
    Panels,
    Ranges,
    Series,
)
from heatrel.report.figures import PICTURE_DPI, figure_file, picture_file

TYPED = "=1+1 <b> {{7*7}} $x_{ $a^2$ №ё 2·10⁻⁵"
CHART = Chart(TYPED, "Вероятность", (Series("Путь", (0.99, 0.8), (2020, 2021)),), levels=(Level("Норма", 0.9),))
KINDS = [
    CHART,
    Panels((CHART, CHART), 150),
    Ranges(TYPED, ("Было", "Стало"), (0, 0.7), (0.7, -0.2), ("+", "−")),
    NetworkMap(("ТЭЦ", TYPED[:12], "ТК"), ((0, 1), (1, 2)), marks=(Marks(TYPED, (0,), "source"),)),
]
DRAW = """
import sys
from pathlib import Path
from heatrel.report.document.drawings import DRAWING_JSON
from heatrel.report.figures import figure_file
for line in sys.stdin.buffer:
    figure_file(DRAWING_JSON.validate_json(line), Path(sys.argv[1]))
print("matplotlib" in sys.modules)
"""


def drawn_elsewhere(folder, **environment):
    """Whether another process needed matplotlib to give every kind of figure."""
    lines = b"\n".join(map(DRAWING_JSON.dump_json, KINDS))
    command = [sys.executable, "-c", DRAW, folder]
    done = subprocess.run(command, input=lines, capture_output=True, check=True, env=os.environ | environment)
    return done.stdout.strip() == b"True"


@pytest.mark.parametrize("drawing", KINDS, ids=lambda drawing: drawing.kind)
def test_a_figure_is_one_vector_page_of_its_size_with_its_text_as_typed(drawing, tmp_path):
    with pdfplumber.open(figure_file(drawing, tmp_path)) as pdf:
        (page,) = pdf.pages
        assert (page.width, page.height) == pytest.approx((WIDTH_MM / 25.4 * 72, drawing.height_mm / 25.4 * 72))
        assert TYPED in "".join(letter["text"] for letter in page.chars)
        assert not page.images


def test_bytes_depend_on_neither_matplotlibrc_nor_the_clock_nor_the_hash_seed(tmp_path):
    settings = tmp_path / "matplotlibrc"
    settings.write_text(
        "pdf.fonttype: 42\npdf.compression: 0\ntext.usetex: True\nfont.family: monospace\nhatch.color: red\n"
        "savefig.bbox: tight\nfigure.autolayout: True\npath.simplify: False\npath.sketch: 1, 100, 2\n",
        encoding="utf-8",
    )
    assert drawn_elsewhere(tmp_path / "there", MATPLOTLIBRC=str(settings), PYTHONHASHSEED="7", SOURCE_DATE_EPOCH="5")
    for drawing in reversed(KINDS):
        here = figure_file(drawing, tmp_path / "here")
        assert here.read_bytes() == (tmp_path / "there" / here.name).read_bytes()


def test_a_figure_that_is_there_is_not_drawn_again(tmp_path):
    paths = [figure_file(drawing, tmp_path) for drawing in KINDS]
    paths[0].write_bytes(b"kept")
    assert not drawn_elsewhere(tmp_path)
    assert paths[0].read_bytes() == b"kept"
    assert sorted(tmp_path.iterdir()) == sorted(paths)


def test_a_picture_shows_the_norm_where_its_tick_is(tmp_path):
    with pdfplumber.open(figure_file(CHART, tmp_path)) as pdf:
        letters = pdf.pages[0].chars
        tick = letters["".join(letter["text"] for letter in letters).index("0,90")]
        baseline_mm = CHART.height_mm - tick["matrix"][5] / 72 * 25.4
    pixels = np.asarray(Image.open(picture_file(CHART, tmp_path)).convert("RGB"), int)
    assert pixels.shape[1] == pytest.approx(WIDTH_MM / 25.4 * PICTURE_DPI, abs=1)
    reddest_row = (pixels[..., 0] - pixels[..., 2] > 100).sum(axis=1).argmax()
    assert reddest_row / PICTURE_DPI * 25.4 == pytest.approx(baseline_mm - 1, abs=0.5)
