"""The diagram of a network: pipes by probability, highlighted layers, symbols and names."""

from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from heatrel.report.drawings import NetworkMap
from heatrel.report.figures.layout import SMALL_NETWORK, positions
from heatrel.report.figures.legend import Key, Legend
from heatrel.report.figures.lettering import MM_PER_PT
from heatrel.report.figures.names import Name, draw_names
from heatrel.report.figures.scales import numbers, written
from heatrel.report.figures.sheet import Box, Floats, Pen, Sheet, Symbol

MOST_NAMES = 30
"""On a larger map, more names than this would hide the network."""
PLAIN = Pen("#8a8a8a", 0.9)
# From the worst class to the best. The worse the class, the darker and wider its line, in grey as in colour.
BELOW_NORM = ((Pen("#7f0000", 3.4),), (Pen("#e6550d", 3.0), Pen("white", 0.9, (2, 2))))
ABOVE_NORM = ((Pen("#1f5fa8", 1.9),), (Pen("#3f9fc4", 1.3),), (Pen("#6dbb7a", 0.9),))
LAYERS = {
    "reduced": (Pen("#e08214", 2.2, (3, 1.6)),),
    "cut_off": (Pen("#b2182b", 2.4),),
    "route": (Pen("#14467d", 2.8),),
    "relaid": (Pen("#1b7837", 3.0),),
    "duplicated": (Pen("#762a83", 3.8), Pen("white", 1.3)),
    "new": (Pen("#0b7f96", 2.6, (1.6, 1.4)),),
    "failed": (Pen("black", 5.0), Pen("#ffd92f", 1.8)),
}
"""In the order of drawing."""
SYMBOLS = {
    "consumer": Symbol("^", 5, "white"),
    "valve": Symbol(((-1, -0.7), (-1, 0.7), (1, -0.7), (1, 0.7), (-1, -0.7)), 7.5, "#ffd92f"),
    "end": Symbol("o", 6.5, "#ffd92f"),
    "source": Symbol("s", 8.5, "black", "white"),
}
NODE = Symbol("o", 2.6, "white", "#222222")
Indexes = NDArray[np.intp]


def draw_map(sheet: Sheet, network: NetworkMap) -> None:
    """Fill the sheet with the map and, under it, the legend."""
    edges = np.array(network.edges, np.intp).reshape(-1, 2)
    classes = _classes(network)
    layers = sorted(
        (one for one in network.layers if one.edges), key=lambda one: list(LAYERS).index(one.style)
    )
    marks = sorted(
        (one for one in network.marks if one.nodes), key=lambda one: list(SYMBOLS).index(one.style)
    )
    scale = [Key(network.value_label), *(key for key, _ in classes)] if classes else []
    keys = [Key(layer.label, LAYERS[layer.style]) for layer in reversed(layers)]
    keys += [Key(mark.label, symbol=SYMBOLS[mark.style]) for mark in reversed(marks)]
    legend = Legend([scale, keys], sheet.box.width - 2, sheet.box.height / 4)
    legend.draw(sheet, 1, 1)
    if not network.nodes:
        return

    window = Box(0.5, legend.height_mm + 3, sheet.box.right - 0.5, sheet.box.top - 0.5)
    points = _fitted(network, edges, window)
    seen = ((points >= window[:2]) & (points <= window[2:])).all(axis=1)
    pipes, owner = _pipes(points, edges, window)
    # Lines thin out as the map fills up, or a city would be one blot.
    weight = float(np.clip((250 / max(seen.sum(), 1)) ** 0.3, 0.25, 1))

    sheet.window = window
    classed = np.concatenate([np.zeros(0, np.intp), *(chosen for _, chosen in classes)])
    _draw_pipes(sheet, pipes[~np.isin(owner, classed)], (PLAIN,), weight)
    for key, chosen in reversed(classes):
        _draw_pipes(sheet, pipes[np.isin(owner, chosen)], key.pens, weight)
    kept_clear = np.zeros(len(pipes), bool)
    for layer in layers:
        chosen, few = np.isin(owner, layer.edges), len(layer.edges) <= 300
        _draw_pipes(sheet, pipes[chosen], LAYERS[layer.style], max(weight, 0.8) if few else weight)
        kept_clear |= chosen & few
    sheet.window = None
    if not seen.all():
        sheet.line(np.array(window)[[0, 1, 2, 1, 2, 3, 0, 3, 0, 1]], Pen("#8a8a8a", 0.4))

    radius_mm = np.full(len(points), 0.7)
    small = seen.sum() <= SMALL_NETWORK
    if small:
        sheet.symbols(points[seen], NODE)
    for mark in marks:
        nodes = [node for node in mark.nodes if seen[node]]
        symbol = SYMBOLS[mark.style].scaled(float(np.clip((25 / max(len(nodes), 1)) ** 0.3, 0.16, 1)))
        sheet.symbols(
            points[nodes], symbol if len(nodes) <= 1000 else replace(symbol, fill="#444444", edge="none")
        )
        radius_mm[nodes] = np.maximum(radius_mm[nodes], symbol.size_pt * MM_PER_PT / 2)
    named = [node for node in dict.fromkeys(network.labelled) if seen[node]]
    named = list(dict.fromkeys([*named, *np.flatnonzero(seen).tolist()])) if small else named[:MOST_NAMES]
    names = [
        Name(network.nodes[node], *points[node].tolist(), radius_mm[node], wanted=small or turn < 12)
        for turn, node in enumerate(named)
        if network.nodes[node].strip()
    ]
    draw_names(sheet, window, names, pipes, pipes[kept_clear], may_turn=bool(small))


def _classes(network: NetworkMap) -> list[tuple[Key, Indexes]]:
    """The classes of probability that occur, the worst first, each with its edges."""
    values = numbers(network.values)
    norm = network.norm if network.norm is not None and 0 < network.norm < 1 else 0.9
    risk = 1 - norm
    bounds = [float(f"{bound:.12g}") for bound in (max(norm - risk, norm / 2), 1 - risk / 2, 1 - risk / 10)]
    bounds.insert(1, norm)
    labels = [f"от {written(low)} до {written(high)}" for low, high in pairwise(bounds)]
    labels = [f"менее {written(bounds[0])}", *labels, f"{written(bounds[-1])} и более"]
    index = np.where(np.isnan(values), -1, np.searchsorted(bounds, values, side="right"))
    return [
        (Key(label, pens), np.flatnonzero(index == turn))
        for turn, (label, pens) in enumerate(zip(labels, BELOW_NORM + ABOVE_NORM, strict=True))
        if (index == turn).any()
    ]


@lru_cache(maxsize=2)
def _laid_out(node_count: int, edges: tuple[tuple[int, int], ...], sources: tuple[int, ...]) -> Floats:
    """Kept, since one network is drawn again for each of its routes and failures."""
    return np.column_stack(positions(node_count, edges, sources))


def _fitted(network: NetworkMap, edges: Indexes, window: Box) -> Floats:
    """Each node's place on the sheet, at one scale both ways."""
    points = np.column_stack([numbers(network.x), numbers(network.y)])
    if len(points) != len(network.nodes) or np.isnan(points).any() or not np.ptp(points, axis=0).any():
        sources = tuple(node for mark in network.marks if mark.style == "source" for node in mark.nodes)
        points = _laid_out(len(network.nodes), network.edges, sources)
    focus = edges[[edge for layer in network.layers for edge in layer.edges]].ravel()
    shown = points
    if network.zoom and len(focus) and len(points) > SMALL_NETWORK:
        # With the nearest few dozen nodes, so that one short section is still seen in its surroundings.
        centre = (points[focus].min(axis=0) + points[focus].max(axis=0)) / 2
        shown = points[np.r_[focus, np.argsort(np.hypot(*(points - centre).T), kind="stable")[:30]]]
    low, high = shown.min(axis=0), shown.max(axis=0)
    margin_mm = np.minimum(9 if len(points) <= SMALL_NETWORK else 5, window.height / 5)
    room = np.array([window.width, window.height]) - 2 * margin_mm
    units_per_mm = ((high - low) / room).max() or 1.0
    middle = (np.array(window[:2]) + window[2:]) / 2
    return middle + (points - (low + high) / 2) / units_per_mm


def _pipes(points: Floats, edges: Indexes, window: Box) -> tuple[Floats, Indexes]:
    """Straight pieces in or near the window, and the edge of each. A pipe that would lie on another bows aside."""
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


def _draw_pipes(sheet: Sheet, pipes: Floats, pens: tuple[Pen, ...], weight: float) -> None:
    for pen in pens:
        sheet.segments(pipes, replace(pen, width_pt=pen.width_pt * weight))
