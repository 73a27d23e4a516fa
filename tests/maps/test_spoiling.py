"""A map that is drawn badly never gives a more reliable town than its table does."""

import random

import numpy as np
import pytest

from heatrel.assess.collect import collect
from heatrel.assess.indicators import INDICATORS
from heatrel.assess.study import Study
from heatrel.project.messages import InputError
from tests.ingest.support import Town, as_csv
from tests.maps.drawing import house, line, load_map, ring_count, source

STEP = 700


def tree(rng):
    """Old pipes along a street grid, as pairs of crossings, each leading away from the source at (0, 0)."""
    reached, pipes = [(0, 0)], []
    while len(pipes) < 12:
        x, y = start = rng.choice(reached[-4:] if rng.random() < 0.7 else reached)
        end = rng.choice([(x + STEP, y), (x, y + STEP), (x, y - STEP), (x - STEP, y)])
        if end not in reached and end[0] > 0:
            reached.append(end)
            pipes.append([start, end])
    return pipes


def nudged(rng, point, least, most):
    angle, distance = rng.uniform(0, 2 * np.pi), rng.uniform(least, most)
    return point[0] + distance * np.cos(angle), point[1] + distance * np.sin(angle)


def run_on(rng, lines):
    """Draw two pipes in a row as one line, so that their branches start in mid-line."""
    for first, second in rng.sample([(a, b) for a in lines for b in lines], len(lines) ** 2):
        if first[-1] == second[0] and first in lines and second in lines and rng.random() < 0.5:
            first += second[1:]
            lines.remove(second)


def gaps(rng, lines):
    for points in rng.sample(lines[1:], min(3, len(lines) - 1)):
        points[0] = nudged(rng, points[0], 0.3, 0.9)


def doubled(rng, lines):
    lines += [list(points[: rng.randint(2, len(points))]) for points in rng.sample(lines, 2)]


def near_rings(rng, lines):
    """New lines that would close rings, but stop short."""
    start, end = rng.sample(sorted({points[-1] for points in lines}), 2)
    # The last leg comes from the gap's side. One that ran over the node would truly touch it.
    lines.append([start, (start[0] + 71, start[1] + 113), (end[0] + 90, end[1] + 80), (end[0] + 0.9, end[1] + 0.8)])


def slivers(rng, lines):
    x, y = spot = rng.choice(lines)[-1]
    lines += [[spot, nudged(rng, spot, 0.01, 0.15)], [spot, (x + 5, y + 3), (x + 3, y + 5), spot]]


def reversed_lines(rng, lines):
    for points in rng.sample(lines, len(lines) // 2):
        points.reverse()


SPOILERS = (run_on, gaps, doubled, near_rings, slivers, reversed_lines)


def probabilities(project):
    consumers = collect(Study(project).run(INDICATORS).tables, [])["consumers"]
    return dict(zip(consumers["name"], consumers["probability"], strict=True))


@pytest.mark.parametrize("seed", range(24))
def test_a_spoilt_map_gains_nothing(tmp_path, seed):
    rng = random.Random(seed)
    pipes = tree(rng)
    leaves = sorted({end for _, end in pipes} - {start for start, _ in pipes})
    name = "у{0[0]}_{0[1]}".format
    (tmp_path / "clean").mkdir()
    clean = Town(tmp_path / "clean").load(
        sections=as_csv(
            [
                ["from_node", "to_node", "length_m", "diameter_m", "year_laid"],
                *([name(a), name(b), STEP, 0.2, 1980] for a, b in pipes),
            ]
        ).replace("_-", "_м"),
        sources="source,node\nКотельная,у0_0\n",
        consumers=as_csv(
            [["name", "node", "heating_gcal_h"], *([f"Дом {i}", name(leaf), 0.2] for i, leaf in enumerate(leaves))]
        ).replace("_-", "_м"),
    )
    right = probabilities(clean.project)
    assert min(right.values()) < 0.9
    points = [source(), *(house(*leaf, f"Дом {i}") for i, leaf in enumerate(leaves))]
    together = [spoiler for spoiler in SPOILERS if rng.random() < 0.7]
    for spoilers in ([SPOILERS[seed // 3 % len(SPOILERS)]], together):
        lines = [list(pipe) for pipe in pipes]
        for spoil in spoilers:
            spoil(rng, lines)
        names = {"from_node": "уз", "to_node": "уз"} if rng.random() < 0.3 else {}
        try:
            town = load_map(Town(tmp_path), *(line(*own, **names) for own in lines), *points)
        except InputError:
            assert len(spoilers) > 1, "each fault alone can be mended"
            continue
        assert ring_count(town.project) == 0
        spoilt = probabilities(town.project)
        # A nudged end makes its pipe up to a metre shorter.
        assert all(1 - spoilt[own] >= (1 - right[own]) * 0.99 for own in right if near_rings not in spoilers)
        assert min(spoilt.values()) < min(right.values()) + 0.005
