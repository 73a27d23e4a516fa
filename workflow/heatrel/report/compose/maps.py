"""The diagram of a system or of the town, described by the names of its sections and nodes."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from heatrel.method.arrays import Floats
from heatrel.plan.results.pieces import Pieces
from heatrel.plan.results.schedule import job_sections
from heatrel.project.model import Assessed
from heatrel.report.compose.markdown import as_typed
from heatrel.report.compose.view import System, pick, rows
from heatrel.report.document.drawings import Highlight, Marks, NetworkMap, Tag
from heatrel.report.figures.schematic import ASPECT, CLOSE_VIEW, SMALL_NETWORK, snug
from heatrel.report.gis.coordinates import completed, in_metres, links_of, located_nodes, with_far_ends
from heatrel.report.russian.words import russian_word

Node = tuple[str, str]
"""A system and a name."""
Group = tuple[str, Any, Iterable[str]]
"""A line of the legend, a style, and the sections or nodes that have it."""
_SPECK = 1 / 40
"""Systems whose usual size is less than this share of their town's would be mere dots on its map."""
_FULL_WIDTH_MM = 175
"""A map to scale may be this high, so that a square town fills the width of the text."""
_FAILING_NAMED = 6
_MOST_STATIONS_NAMED = 8


def _pairs(table: pd.DataFrame, column: str) -> Iterator[Node]:
    return zip(table["system"].tolist(), table[column].tolist(), strict=True)


class _Sketch:
    """The sections of one year and scenario, their nodes numbered and placed, and the marks and names on them."""

    def __init__(self, of: Assessed, scenario: str, year: int) -> None:
        self._of, self._scenario, self._year = of, scenario, year
        if isinstance(of, System):
            links, located, aliases = of.inputs["links"], of.inputs["places"], {}
        else:
            # Where all systems are drawn, a link ends at the other system's own node.
            links, located = links_of(of), located_nodes(of)
            aliases = {(link["system"], link["node"]): (link["to_system"], link["to_node"]) for link in rows(links)}
        sections = with_far_ends(self.table("sections"), links)
        self.number: dict[Node, int] = {}
        nodes = chain.from_iterable(zip(_pairs(sections, "from_node"), _pairs(sections, "to_node"), strict=True))
        numbers = [self.number.setdefault(aliases.get(node, node), len(self.number)) for node in nodes]
        self.ends = np.array(numbers, np.intp).reshape(-1, 2)
        self.edge_of = {name: edge for edge, name in enumerate(sections["section"].tolist())}
        length_m = sections["length_m"].to_numpy(float)
        whole = completed(self._at_nodes(located, ["x", "y"]), self.ends, length_m)
        metres = None if whole is None else in_metres(whole, self.ends, length_m)
        self.places, self.to_scale = whole if metres is None else metres, metres is not None
        """The nodes' coordinates, if they have them, and whether those are metres."""
        self.marks: list[Marks] = []
        self.names: dict[int, str] = {}

    def _at_nodes(self, table: pd.DataFrame, columns: list[str]) -> Floats:
        """Some columns of a table of nodes, with a row for each node here; NaN where it has none."""
        found = np.full((len(self.number) + 1, len(columns)), np.nan)
        found[[self.number.get(node, -1) for node in _pairs(table, "node")]] = table[columns].to_numpy(float)
        return found[:-1]

    def table(self, name: str) -> pd.DataFrame:
        if isinstance(self._of, System):
            return self._of.at(name, self._scenario, self._year)
        return pick(self._of.results[name], scenario=self._scenario, year=self._year)

    def mark(self, label: str, style: Any, nodes: Iterable[Node]) -> None:
        if found := tuple(dict.fromkeys(self.number[node] for node in nodes if node in self.number)):
            self.marks.append(Marks(as_typed(label), found, style))

    def name(self, named: Iterable[tuple[str, str, str]]) -> None:
        for system, node, text in named:
            if (system, node) in self.number:
                self.names.setdefault(self.number[system, node], text or node)

    def mark_sources(self, label: str, judged: bool) -> list[tuple[str, str, str]]:
        """Mark the sources, and return the system, node and name of each.

        Where `judged`, one that fails its norm or is overloaded has a symbol of its own.
        """
        now, failing = self.table("sources"), set()
        serving = dict(zip(_pairs(now, "source"), now["meets_norm"], strict=True))
        own = [row for row in rows(self._of.inputs["sources"]) if (row["system"], row["source"]) in serving]
        if judged:
            overloaded = set(pick(self.table("verdicts"), check="capacity", status="failed")["system"])
            failing = {key for key, meets in serving.items() if not meets or key[0] in overloaded}
        for words, style in ((label, "source"), (russian_word("map")["failing_source"], "failing_source")):
            chosen = [row for row in own if ((row["system"], row["source"]) in failing) == (style != "source")]
            self.mark(words, style, [(row["system"], row["node"]) for row in chosen])
        return [(row["system"], row["node"], row["source"]) for row in own]

    def mark_stations(self) -> list[tuple[str, str, str]]:
        """Mark the pump stations and substations. Return the system, node and name of each, unless they are many."""
        named = []
        for kind in ("pump", "substation"):
            table = self._of.inputs[f"{kind}s"]
            own = [row for row in rows(table) if not (row["from_year"] > self._year or row["until_year"] < self._year)]
            self.mark(russian_word("map")[kind], kind, [(row["system"], row["node"]) for row in own])
            named += [(row["system"], row["node"], row[kind]) for row in own]
        return named if len(named) <= _MOST_STATIONS_NAMED else []

    def drawing(self, places: Floats | None, value_label: str, **fields: Any) -> NetworkMap:
        """With `value_label`, each section shows the probability at its less reliable end."""
        values: tuple[float | None, ...] = ()
        if value_label:
            least = np.fmin(*self._at_nodes(self.table("nodes"), ["probability"])[self.ends, 0].T)
            values = tuple(None if math.isnan(value) else value for value in least.tolist())
        return NetworkMap(
            nodes=tuple(self.names.get(number, name) for (_, name), number in self.number.items()),
            edges=tuple(zip(*self.ends.T.tolist(), strict=True)),
            x=() if places is None else tuple(places[:, 0].tolist()),
            y=() if places is None else tuple(places[:, 1].tolist()),
            values=values,
            value_label=as_typed(value_label),
            norm=self._of.settings.norms.network if value_label else None,
            marks=tuple(self.marks),
            labelled=tuple(self.names),
            **fields,
        )


def _job_tags(system: System, sketch: _Sketch, edge_of: dict[str, int]) -> Iterator[Tag]:
    """A job's number points at its longest piece of pipe, or else at its valve, consumer or source.

    Stages that share a piece lie along it from its far end, which is where a partial relaying is taken to be.
    """
    homes = {
        kind: dict(zip(system.inputs[f"{kind}s"][kind], system.inputs[f"{kind}s"]["node"], strict=True))
        for kind in ("consumer", "source")
    }
    longest_first = system.results["plan"].sort_values(["job", "length_m"], ascending=[True, False], kind="stable")
    at_node: dict[int, list[str]] = {}
    pieces, on_edge = Pieces(sketch.table("sections"), system.inputs["sections"]), dict[int, list[int]]()
    unfinished = job_sections(system.results).assign(node="", consumer="", source="")
    for row in rows(pd.concat([longest_first, unfinished]).drop_duplicates("job").sort_values("job")):
        site = row["node"] or homes["consumer"].get(row["consumer"]) or homes["source"].get(row["source"])
        if (system.name, site) in sketch.number:
            at_node.setdefault(sketch.number[system.name, str(site)], []).append(str(int(row["job"])))
        elif own := pieces.under(system.name, row["section"], row["action"], row["year"], row["length_m"]):
            on_edge.setdefault(edge_of[max(own, key=lambda piece: piece.length_m).section], []).append(int(row["job"]))
    length_m = system.results["jobs"].set_index("job")["length_m"]
    for edge, jobs in on_edge.items():
        shares = length_m[jobs].to_numpy() / length_m[jobs].sum()
        for job, along in zip(jobs, (1 - shares.cumsum() + shares / 2).tolist(), strict=True):
            yield Tag(str(job), tuple(sketch.ends[edge].tolist()), along)
    yield from (Tag(", ".join(numbers), (node, node)) for node, numbers in at_node.items())


def system_map(
    system: System,
    scenario: str,
    year: int,
    source_label: str,
    value_label: str = "",
    layers: Iterable[Group] = (),
    marks: Iterable[Group] = (),
    labelled: Iterable[str] = (),
    zoom: bool = False,
    height_mm: float = 140,
    jobs: bool = False,
    numbered: Iterable[str] = (),
) -> NetworkMap:
    """One system. It names the sources, the stations, the nodes `labelled` and the worst of the failing consumers.

    With `value_label`, it shows the probabilities and who fails. `jobs` puts the numbers of the plan's jobs on it,
    and `numbered` the ids of some sections.
    """
    sketch, words = _Sketch(system, scenario, year), russian_word("map")
    sources, stations = sketch.mark_sources(source_label, bool(value_label)), sketch.mark_stations()
    failing = rows(sketch.table("at_risk")) if value_label else []
    sketch.mark(words["failing"], "failing", [(system.name, row["node"]) for row in failing])
    for label, style, nodes in marks:
        sketch.mark(label, style, [(system.name, node) for node in nodes])
    worst = [(system.name, row["node"], system.titles[row["consumer"]]) for row in failing[:_FAILING_NAMED]]
    wanted = [(system.name, node, node) for node in labelled]
    sketch.name([*sources, *wanted[:2], *stations, *worst, *wanted])
    # A node that the text mentions keeps its own name beside that of what stands at it.
    titles = {node: title for _, node, title in reversed([*sources, *stations, *worst]) if title}
    for _, node, _ in wanted:
        if node not in (title := titles.get(node, node)) and (system.name, node) in sketch.number:
            sketch.names[sketch.number[system.name, node]] = f"{title} ({node})"

    edge_of = sketch.edge_of
    drawn = [
        Highlight(as_typed(label), tuple(edge_of[name] for name in dict.fromkeys(own) if name in edge_of), style)
        for label, style, own in layers
    ]
    tags = [Tag(name, tuple(sketch.ends[edge_of[name]].tolist())) for name in numbered if name in edge_of]
    places, to_scale = sketch.places, sketch.to_scale
    is_large = len(sketch.number) > CLOSE_VIEW
    if len(sketch.number) > SMALL_NETWORK and not any(layer.edges and layer.style != "reduced" for layer in drawn):
        zoom = False  # there is nothing to close in on
    network = sketch.drawing(
        places,
        value_label,
        layers=tuple(layer for layer in drawn if layer.edges),
        tags=tuple(_job_tags(system, sketch, edge_of) if jobs else tags),
        tag_label=words["job" if jobs else "section"],
        in_metres=to_scale,
        zoom=bool(zoom),
        height_mm=max(height_mm, _FULL_WIDTH_MM) if to_scale and is_large and not zoom else height_mm,
    )
    return snug(network)


def _packed(places: Floats, systems: Sequence[str]) -> Floats | None:
    """Small systems that lie far apart, set side by side at one scale. None if they are better left where they are."""
    groups = (frame := pd.DataFrame(places)).groupby(np.array(systems), sort=False)
    sizes = (groups.max() - groups.min()).max(axis=1)
    if sizes.median() >= _SPECK * np.ptp(places, axis=0).max() or sizes.max() > 4 * sizes.median():
        return None
    row, column = np.divmod(groups.ngroup().to_numpy(), math.ceil(math.sqrt(len(sizes) * ASPECT)))
    centred = frame - (groups.transform("min") + groups.transform("max")) / 2
    return centred.to_numpy() + 1.1 * sizes.max() * np.column_stack([column, -row])


def town_map(
    assessed: Assessed,
    year: int,
    source_label: str,
    value_label: str,
    marks: Sequence[tuple[str, Any, Iterable[Node]]] = (),
    names: Iterable[tuple[str, str, str]] = (),
    height_mm: float = 120,
) -> tuple[NetworkMap, str]:
    """All systems without measures, and how they are placed: `true`, `packed` side by side, or `schematic`."""
    sketch = _Sketch(assessed, "base", year)
    sketch.mark_sources(source_label, judged=True)
    for label, style, nodes in marks:
        sketch.mark(label, style, nodes)
    sketch.name([*((system, node, as_typed(text)) for system, node, text in names), *sketch.mark_stations()])
    places, to_scale = sketch.places, sketch.to_scale
    packed = None if places is None else _packed(places, [system for system, _ in sketch.number])
    network = sketch.drawing(places if packed is None else packed, value_label, in_metres=to_scale, height_mm=height_mm)
    nameless = tuple(sketch.names.get(number, "") for number in range(len(network.nodes)))
    placing = "schematic" if places is None else "true" if packed is None else "packed"
    return snug(replace(network, nodes=nameless)), placing
