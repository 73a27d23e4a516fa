"""Whatever the data, no text is clipped or lies on other text, and axes tell the truth."""

import csv
import math
import random
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pytest
from matplotlib.text import Text
from matplotlib.transforms import Affine2D

from heatrel.project.resources import ROOT
from heatrel.report.compose.volume import compose
from heatrel.report.document import Figure
from heatrel.report.document.drawings import (
    WIDTH_MM,
    Chart,
    Highlight,
    Level,
    Marks,
    NetworkMap,
    Panels,
    Ranges,
    Series,
)
from heatrel.report.figures.draw import as_pdf, drawn
from heatrel.report.figures.schematic import snug
from tests.volume.proofreading import blocks

pytestmark = pytest.mark.filterwarnings("error")
SPANS = [
    (0, 1),
    (0.9999, 1),
    (0, 1e-300),
    (1e-320, 1e-310),
    (-1e308, 1e308),
    (5, 5),
    (0, 0),
    (1, 1),
    (-35, 8),
    (1e9, 1e9 + 3),
]
WORDS = [
    "ТК-1",
    "Котельная № 1",
    "2,26·10⁻⁵",
    "$x_{",
    "Ж" * 70,
    "очень длинное название " * 12,
    "",
    "中\n\x00✓",
]


def lettered(drawing):
    """Each text that is printed, and its box in millimetres."""
    found, draw = {}, Text.draw

    def recorded(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text().strip():
            box = text.get_window_extent(renderer).transformed(Affine2D().scale(25.4 / 72))
            found[text] = (text.get_text().replace("\n", " "), box)

    with pytest.MonkeyPatch.context() as patch, drawn(drawing) as figure:
        patch.setattr(Text, "draw", recorded)
        assert as_pdf(figure).startswith(b"%PDF")
    return list(found.values())


def readable(drawing):
    """The texts of a drawing, once it is known that each is whole on the sheet and clear of the rest."""
    texts = lettered(drawing)
    for text, box in texts:
        assert min(box.x0, box.y0, WIDTH_MM - box.x1, drawing.height_mm - box.y1) > -0.01, text
    for (one, a), (other, b) in combinations(texts, 2):
        across, up = min(a.x1, b.x1) - max(a.x0, b.x0), min(a.y1, b.y1) - max(a.y0, b.y0)
        # A box includes the leading, of which a little may be shared.
        assert min(across, up) < 0.35, (one, other)
    return [text for text, _ in texts]


def side_labels(*values, **options):
    """The labels of a chart's vertical axis, from below."""
    with drawn(Chart("", "", (Series("", values),), **options)) as figure:
        return [label.get_text() for label in figure.axes[0].get_yticklabels()]


def value_of(label):
    plain = label.translate(str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹,−", "-0123456789.-", "\u00a0"))
    return float(plain.replace("·10", "e"))


def values(chance, count, span):
    shares = (chance.random() for _ in range(count))
    return tuple(span[0] * (1 - share) + span[1] * share for share in shares)


def random_chart(chance, count):
    span, x = chance.choice(SPANS), tuple(sorted(values(chance, count, chance.choice(SPANS))))
    series = tuple(
        Series(
            chance.choice(WORDS),
            tuple(chance.choice([None, math.nan, math.inf, *[y] * 20]) for y in values(chance, count, span)),
            x,
            chance.choice(["line", "marked", "steps", "points", "bars"]),
        )
        for _ in range(chance.choice([0, 1, 1, 3, 12]))
    )
    levels = tuple(Level(chance.choice(WORDS), 0.9) for _ in range(chance.randrange(3)))
    labels = chance.choices(WORDS, k=2)
    return Chart(*labels, series, levels, chance.choice([None, 1]))


@pytest.mark.parametrize("seed", range(45))
def test_any_chart_is_readable(seed):
    chance = random.Random(seed)
    count = chance.choice([0, 1, 2, 7, 40, 400])
    if seed % 5 == 0:
        drawing = Panels(tuple(random_chart(chance, count) for _ in range(chance.randint(2, 6))))
    elif seed % 5 == 1:
        span, names = chance.choice(SPANS), tuple(chance.choices(WORDS, k=6))
        drawing = Ranges(
            chance.choice(WORDS), names, values(chance, 6, span), values(chance, 6, span), ("+0,0012",) * 6
        )
    else:
        drawing = random_chart(chance, count)
    assert len(readable(drawing)) >= 2


@pytest.mark.parametrize("span", SPANS)
@pytest.mark.parametrize("height_mm", [25, 45, 85])
def test_an_axis_holds_its_values_and_each_label_is_its_tick(span, height_mm):
    with drawn(Chart("", "", (Series("", span),), height_mm=height_mm)) as figure:
        (axes,) = figure.axes
        (low, high), shown = axes.get_ylim(), axes.lines[0].get_ydata()
        labels = [label.get_text() for label in axes.get_yticklabels()]
    assert low <= shown.min() and shown.max() <= high
    assert len(set(labels)) == len(labels) >= 2
    assert list(map(value_of, labels)) == pytest.approx(axes.get_yticks(), rel=0, abs=(high - low) * 1e-6)


def test_axes_are_written_the_russian_way():
    assert side_labels(0.99991, 1, y_max=1, height_mm=35) == ["0,99990", "0,99995", "1,00000"]
    assert side_labels(-20, 10, height_mm=45) == ["−20", "−10", "0", "10"]
    assert side_labels(0, 2.26e-5, height_mm=35) == ["0", "1·10⁻⁵", "2·10⁻⁵", "3·10⁻⁵"]
    assert side_labels(1, 1, y_max=1)[-1] == "1,00"
    assert readable(Chart("", "", (Series("", (1, 1), (2024, 2025)),)))[:2] == ["2024", "2025"]


def test_a_far_norm_is_shown_without_flattening_the_probabilities():
    chart = Chart("", "", (Series("", (1, 0.99991), (1, 2)),), levels=(Level("", 0.9),), y_max=1)
    assert {"0,9", "0,99992", "1,00000"} <= set(readable(chart))


def test_every_figure_of_an_example_is_readable(assessed):
    figures = [found for name in ("district", "stations") for found in blocks(compose(assessed(name)), Figure)]
    assert {figure.drawing.kind for figure in figures} >= {"chart", "piezometric", "map"}
    for figure in figures:
        assert readable(figure.drawing)


def example_map(name, system=0):
    with (ROOT / "inputs" / name / "sections.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    chosen = list(dict.fromkeys(row["system"] for row in rows))[system]
    pairs = [(row["from_node"], row["to_node"]) for row in rows if row["system"] == chosen]
    nodes = tuple(dict.fromkeys(node for pair in pairs for node in pair))
    edges = tuple((nodes.index(start), nodes.index(end)) for start, end in pairs)
    return NetworkMap(nodes, edges, layers=(Highlight("Путь", (0, 1, 2), "route"),), marks=(Marks("", (0,), "source"),))


@pytest.mark.parametrize(("name", "system"), [("kyshtym", 0), ("kyshtym", 1), ("arkhangelsk", 0), ("volzhsky", 0)])
def test_the_nodes_asked_for_in_a_published_network_are_named(name, system):
    whole = example_map(name, system)
    asked = (0, len(whole.nodes) - 1)
    network = snug(replace(whole, labelled=(*asked, *range(len(whole.nodes)))))
    assert network.height_mm < 120
    named = set(network.nodes) & set(readable(network))
    assert len(named) >= 8 and {network.nodes[node] for node in asked} <= named


@pytest.mark.parametrize("seed", range(20))
def test_any_map_is_readable(seed):
    chance = random.Random(seed)
    count = chance.choice([1, 2, 12, 60, 700])
    edges = [(chance.randrange(max(0, node - 9), node), node) for node in range(1, count)]
    edges += [(chance.randrange(count), chance.randrange(count)) for _ in range(chance.choice([0, 2, 9]))]
    span = chance.choice(SPANS)
    x, y = (values(chance, count * (seed % 2), span) for _ in "xy")
    network = NetworkMap(
        tuple(f"{node} {chance.choice(WORDS)}" for node in range(count)),
        tuple(edges),
        x,
        y,
        values=tuple(chance.choice([None, chance.random()]) for _ in edges),
        value_label=chance.choice(WORDS),
        norm=chance.choice([None, 0.9, 0.3, 1]),
        layers=(Highlight(chance.choice(WORDS), tuple(range(count - 1))[-1:], "failed"),),
        marks=(Marks("Источник", (0,), "source"), Marks("Задвижки", (count - 1,), "valve")),
        labelled=(count - 1, *range(count)),
        zoom=chance.random() < 0.5,
    )
    assert any(text.split(" ")[0] == str(count - 1) for text in readable(network))


def test_a_value_just_under_the_norm_is_in_a_class_under_it():
    def classes(value):
        return readable(NetworkMap(("", ""), ((0, 1),), values=(value,), norm=0.97))

    assert classes(math.nextafter(0.97, 0)) == ["от 0,94 до 0,97"]
    assert classes(0.97) == ["от 0,97 до 0,985"]


def test_coordinates_keep_their_aspect():
    square = NetworkMap(
        tuple("АААА"), tuple(pairwise([0, 1, 2, 3, 0])), (0, 900, 900, 0), (0, 0, 900, 900), labelled=(0, 1, 2, 3)
    )
    corners = np.array([box.p0 for _, box in lettered(square)])
    assert np.ptp(corners[:, 0]) == pytest.approx(np.ptp(corners[:, 1]), rel=0.05)
