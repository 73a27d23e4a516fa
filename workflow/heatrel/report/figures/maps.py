"""The diagram of a network: pipes by probability, highlighted layers, symbols and names."""

from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from heatrel.method.arrays import Floats
from heatrel.report.document.drawings import Marks, NetworkMap
from heatrel.report.figures.axes import numbers
from heatrel.report.figures.bearings import STRIP_MM, draw_bearings
from heatrel.report.figures.legend import Key, add_legend
from heatrel.report.figures.lettering import MM_PER_PT
from heatrel.report.figures.looks import Stroke, Symbol
from heatrel.report.figures.map_sheet import MapSheet, Rect
from heatrel.report.figures.node_names import TAG, Name, draw_names
from heatrel.report.figures.schematic import CLOSE_VIEW, SMALL_NETWORK, Indexes, is_close_up, is_turned, positions
from heatrel.report.russian import num
from heatrel.report.russian.words import russian_word

MOST_NAMES, MOST_TAGS = 20, 60
"""More names or numbers than this would hide the network."""
NAMES_APART_MM = 9
MOST_SYMBOLS = 1500
"""A kind of mark with more nodes in view than this would hide the pipes, and is left out."""
PLAIN = Stroke("#808080", 0.9)
# From the worst class to the best. The worse the class, the wider its line, which holds in black and white.
BELOW_NORM = ((Stroke("#7f0000", 3.4),), (Stroke("#e31a1c", 3.0), Stroke("white", 0.9, (2, 2))))
ABOVE_NORM = ((Stroke("#d9a400", 2.0),), (Stroke("#1f5fa8", 1.1),))
LAYERS = {
    "reduced": (Stroke("#e08214", 2.2, (3, 1.6)),),
    "cut_off": (Stroke("#b2182b", 2.4),),
    "route": (Stroke("#14467d", 2.8),),
    "relaid": (Stroke("#1b7837", 3.0),),
    "duplicated": (Stroke("#762a83", 3.8), Stroke("white", 1.3)),
    "new": (Stroke("#0b7f96", 2.6, (1.6, 1.4)),),
    "failed": (Stroke("black", 5.0), Stroke("#ffd92f", 1.8)),
}
"""In the order of drawing."""
SYMBOLS = {
    "consumer": Symbol("^", 5, "white"),
    "failing": Symbol("^", 7, "#e31a1c"),
    "substation": Symbol("D", 6, "white"),
    "pump": Symbol("p", 9, "#7fc7e8"),
    "valve": Symbol(((-1, -0.7), (-1, 0.7), (1, -0.7), (1, 0.7), (-1, -0.7)), 7.5, "#ffd92f"),
    "end": Symbol("o", 6.5, "#ffd92f"),
    "source": Symbol("s", 8.5, "black", "white"),
    "failing_source": Symbol("s", 8.5, "#e31a1c"),
}
NODE = Symbol("o", 2.6, "white", "#222222")


def draw_map(figure: Figure, network: NetworkMap) -> None:
    """Fill the figure with the map and, under it, the legend."""
    if not network.nodes:
        return
    sheet = MapSheet(figure)
    edges = np.array(network.edges, np.intp).reshape(-1, 2)
    places = _places(network)
    shown = places[_in_view(network, places, edges)]
    # What is drawn depends on how full the map is, and so does the legend: judge that without the legend.
    in_view = _inside(_fitted(places, shown, sheet.box), sheet.box)
    weight = float(np.clip((250 / in_view.sum()) ** 0.3, 0.25, 1))
    classes = _classes(network, crowded=weight < 0.5)
    layers = [layer for style in LAYERS for layer in network.layers if layer.style == style and layer.edges]
    marks = [
        mark
        for style in SYMBOLS
        for mark in network.marks
        if mark.style == style and 0 < in_view[list(mark.nodes)].sum() <= MOST_SYMBOLS
    ]
    keys = [Key(layer.label, LAYERS[layer.style]) for layer in reversed(layers)]
    keys += [Key(mark.label, symbol=SYMBOLS[mark.style]) for mark in reversed(marks)]
    keys += [Key(network.tag_label, fill=TAG)] if network.tags else []
    most_mm, legend_mm = max(sheet.box.height / 4, min(18, sheet.box.height / 2)), 0.5
    for group, title in ((keys, ""), ([key for key, _ in classes], network.value_label)):
        share = 0.6 if classes and keys else 1
        above = (0.5, legend_mm / sheet.box.height)
        legend_mm += add_legend(figure, group, most_mm * share, title, loc="lower center", bbox_to_anchor=above)

    frame = Rect(0.5, legend_mm + 1.5, sheet.box.right - 0.5, sheet.box.top - 0.5)
    has_scale = network.in_metres and _has_coordinates(network)
    window = frame._replace(bottom=frame.bottom + STRIP_MM * has_scale)
    points = _fitted(places, shown, window)
    pipes, owner = _pipes(points, edges, window)
    plain = np.ones(len(edges), bool)
    for _, chosen in classes:
        plain[chosen] = False
    _draw_pipes(sheet, window, pipes[plain[owner]], (PLAIN,), max(weight, 0.45))
    for key, chosen in reversed(classes):
        _draw_pipes(sheet, window, pipes[np.isin(owner, chosen)], key.strokes, weight)
    kept_clear = np.zeros(len(pipes), bool)
    for layer in layers:
        own, few = np.isin(owner, layer.edges), len(layer.edges) <= 300
        _draw_pipes(sheet, window, pipes[own], LAYERS[layer.style], max(weight, 0.8) if few else weight)
        kept_clear |= own & few
    if has_scale or not _inside(points, window).all():
        corners = np.array(frame)[[0, 1, 2, 1, 2, 3, 0, 3, 0, 1]].reshape(-1, 2)
        sheet.segments(list(pairwise(corners)), Stroke())
    if has_scale:
        draw_bearings(sheet, frame, _span(places) / _span(points), is_turned(network))
    names = _draw_nodes(sheet, network, marks, points, _inside(points, window))
    draw_names(sheet, window, names, pipes, pipes[kept_clear])


def _draw_nodes(
    sheet: MapSheet, network: NetworkMap, marks: list[Marks], points: Floats, seen: NDArray[np.bool_]
) -> list[Name]:
    """Draw the dots and symbols, and return the names that should stand beside them."""
    radius_mm = np.full(len(points), 0.7)
    if seen.sum() <= SMALL_NETWORK:
        sheet.symbols(points[seen], NODE)
    for mark in marks:
        nodes = [node for node in mark.nodes if seen[node]]
        symbol = SYMBOLS[mark.style].scaled(float(np.clip((25 / max(len(nodes), 1)) ** 0.35, 0.3, 1)))
        sheet.symbols(points[nodes], symbol)
        radius_mm[nodes] = np.maximum(radius_mm[nodes], symbol.size_pt * MM_PER_PT / 2)
    crowded = bool(seen.sum() > SMALL_NETWORK)
    marked = {node for mark in marks for node in mark.nodes}
    middles = ((tag.text, tag.ends, (1 - tag.along, tag.along) @ points[list(tag.ends)]) for tag in network.tags)
    names = [
        Name(text, x, y, radius_mm[start] if start == end else 1, in_crowd=True, framed=True)
        for text, (start, end), (x, y) in middles
        if seen[start] or seen[end]
    ][:MOST_TAGS]
    taken: list[int] = []
    for node in (node for node in dict.fromkeys(network.labelled) if seen[node] and network.nodes[node].strip()):
        text, away_mm = network.nodes[node], np.hypot(*(points - points[node]).T)
        # A plain node close to one that is named already, as along a route, needs no name of its own.
        if len(taken) < MOST_NAMES and (node in marked or len(taken) < 2 or away_mm[taken].min() >= NAMES_APART_MM):
            taken.append(node)
            along_several = len(text) > 8 and bool((away_mm < 7).sum() > 2)
            names.append(Name(text, points[node, 0], points[node, 1], radius_mm[node], crowded or along_several))
    return names


def _span(points: Floats) -> float:
    return float(np.ptp(points, axis=0).max())


def _inside(points: Floats, box: Rect) -> NDArray[np.bool_]:
    x, y = points.T
    return (box.left <= x) & (x <= box.right) & (box.bottom <= y) & (y <= box.top)


def _classes(network: NetworkMap, crowded: bool) -> list[tuple[Key, Indexes]]:
    """The classes of probability that occur, worst first, and their edges. Crowded lines are solid."""
    words, shown = russian_word("classes"), [num(bound, 12) for bound in network.class_bounds]
    between = [words["between"].format(low, high) for low, high in pairwise(shown)]
    labels = [words["lowest"].format(shown[0]), *between, words["highest"].format(shown[-1])]
    index = np.array(network.classes, int)
    return [
        (Key(label, strokes[:1] if crowded else strokes), np.flatnonzero(index == turn))
        for turn, (label, strokes) in enumerate(zip(labels, BELOW_NORM + ABOVE_NORM, strict=True))
        if (index == turn).any()
    ]


@lru_cache(maxsize=2)
def _laid_out(node_count: int, edges: tuple[tuple[int, int], ...], sources: tuple[int, ...]) -> Floats:
    """Kept, since one network is drawn again for each of its routes and failures."""
    return np.column_stack(positions(node_count, edges, sources))


def _has_coordinates(network: NetworkMap) -> bool:
    places = np.column_stack([numbers(network.x), numbers(network.y)])
    return len(places) == len(network.nodes) and not np.isnan(places).any() and bool(np.ptp(places, axis=0).any())


def _places(network: NetworkMap) -> Floats:
    """The nodes' own coordinates if they all have them, or else the automatic layout."""
    if not _has_coordinates(network):
        return _laid_out(len(network.nodes), network.edges, network.sources)
    x, y = numbers(network.x), numbers(network.y)
    return np.column_stack([-y, x] if is_turned(network) else [x, y])


def _in_view(network: NetworkMap, places: Floats, edges: Indexes) -> Indexes:
    """The nodes that the map must show."""
    # A reduced supply may reach across the whole town, and would leave the accident itself a speck.
    focus = edges[[edge for layer in network.layers if layer.style != "reduced" for edge in layer.edges]].ravel()
    if not (is_close_up(network) and len(focus)):
        return np.arange(len(places))
    pointed = [node for mark in network.marks if mark.style in ("valve", "end") for node in mark.nodes]
    focus = np.r_[focus, pointed, [node for tag in network.tags for node in tag.ends]].astype(np.intp)
    # With the nearest nodes, so that one short section is still seen in its surroundings.
    centre = (places[focus].min(axis=0) + places[focus].max(axis=0)) / 2
    return np.r_[focus, np.argsort(np.hypot(*(places - centre).T), kind="stable")[: CLOSE_VIEW // 2]]


def _fitted(places: Floats, shown: Floats, window: Rect) -> Floats:
    """Each place on the sheet, at one scale both ways: the largest at which those `shown` fit the window."""
    low, high = shown.min(axis=0), shown.max(axis=0)
    margin_mm = min(9 if len(places) <= SMALL_NETWORK else 6, window.height / 5)
    room = np.array([window.width, window.height]) - 2 * margin_mm
    units_per_mm = ((high - low) / room).max() or 1.0
    middle = (np.array(window[:2]) + window[2:]) / 2
    return middle + (places - (low + high) / 2) / units_per_mm


def _pipes(points: Floats, edges: Indexes, window: Rect) -> tuple[Floats, Indexes]:
    """Straight pieces near the window, and the edge of each. A pipe that would lie on another bows aside."""
    pairs = np.sort(edges, axis=1)
    keys = pairs[:, 0] * len(points) + pairs[:, 1]
    order = np.argsort(keys, kind="stable")
    turn = np.empty(len(edges), np.intp)
    turn[order] = np.arange(len(edges)) - np.searchsorted(keys[order], keys[order])
    if len(points) <= SMALL_NETWORK:
        turn += _through_a_node(points, pairs)
    ends, bowed = points[pairs], np.flatnonzero(turn)
    start, end = ends[bowed, 0], ends[bowed, 1]
    step = end - start
    aside = step[:, ::-1] * (1, -1) / np.maximum(np.hypot(*step.T), 4)[:, None]
    aside *= (1.5 * ((turn[bowed] + 1) // 2) * (-1) ** turn[bowed])[:, None]
    corners = [start, start + step / 4 + aside, end - step / 4 + aside, end]
    pieces = np.concatenate([ends[turn == 0], *(np.stack(pair, axis=1) for pair in pairwise(corners))])
    owner = np.r_[np.flatnonzero(turn == 0), np.tile(bowed, 3)]
    near = ((pieces.max(axis=1) >= window[:2]) & (pieces.min(axis=1) <= window[2:])).all(axis=1)
    return pieces[near], owner[near]


def _through_a_node(points: Floats, pairs: Indexes) -> NDArray[np.bool_]:
    """Whether each edge runs straight through a node that it does not serve."""
    places = points[:, 0] + 1j * points[:, 1]
    starts = places[pairs[:, :1]]
    steps = places[pairs[:, 1:]] - starts
    along = (places - starts) * np.exp(-1j * np.angle(steps))
    return ((abs(along.imag) < 0.01) & (along.real > 0.5) & (along.real < abs(steps) - 0.5)).any(axis=1)


def _draw_pipes(sheet: MapSheet, window: Rect, pipes: Floats, strokes: tuple[Stroke, ...], weight: float) -> None:
    """`weight` thins the lines of a full map, or a city would be one blot."""
    for stroke in strokes:
        sheet.segments(pipes, replace(stroke, width_pt=stroke.width_pt * weight), window)
