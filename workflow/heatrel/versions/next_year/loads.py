"""The connected load of the sources that have closed, handed to those that now feed their consumers.

While a source closes after the base year, the check of capacity goes on counting its load. Once the base year has
passed the closure, the source is no longer looked at, so its load must stand in the row of another.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from heatrel.assess.networks.layout import Layout
from heatrel.assess.networks.loads import declared_loads, loads_of
from heatrel.assess.sections.in_service import sections_in_service
from heatrel.assess.study import Study
from heatrel.project.messages import Text
from heatrel.project.messages.log import wording
from heatrel.project.model import Project
from heatrel.project.tables.inputs import USER_TABLES
from heatrel.project.tables.store import from_records, in_natural_order
from heatrel.versions.diff.matching import name_of
from heatrel.versions.diff.pairing import Record, serves

Outlets = list[Record]
"""The rows of one source."""


def _study(project: Project, rows: Mapping[str, list[Record]], year: int) -> Study:
    """The network of one year, from the inventory with the finished work written in."""
    inputs = dict(project.inputs)
    for name in ("sections", "sources"):
        table = USER_TABLES[name]
        inputs[name] = in_natural_order(from_records(rows[name], [*table.names, "row"]), table.order)
    study = Study(Project(project.settings.model_copy(update={"horizons": [year]}), inputs), scenarios=("base",))
    study.tables.update(sections_in_service(study))
    return study


def _declared(source: Outlets) -> float:
    return max((row["load_gcal_h"] for row in source if row["load_gcal_h"] is not None), default=np.nan)


def _declare(source: Outlets, load_gcal_h: float) -> None:
    for row in [row for row in source if row["load_gcal_h"] is not None] or source[:1]:
        row["load_gcal_h"] = None if np.isnan(load_gcal_h) else round(float(load_gcal_h), 9)


def _nearest_first(whole: Layout, sources: list[Outlets], closed: list[Record], base_year: int) -> list[Outlets]:
    """A source that was built to take over comes first, then the one nearest to a closed source."""
    nodes = {place: node for node, place in enumerate(zip(whole.node_systems, whole.node_names, strict=True))}
    left = (nodes[name_of(row, "node")] for row in closed if name_of(row, "node") in nodes)
    starts = {steps[0][1] if (steps := whole.routes.to(node)) else node for node in left}
    return sorted(
        sources,
        key=lambda source: (
            any(serves(row, base_year) for row in source),
            starts.isdisjoint(nodes.get(name_of(row, "node")) for row in source),
        ),
    )


def _due_loads(study: Study, whole: Layout, rows: list[Record]) -> Iterator[tuple[list[Outlets], float]]:
    """The sources of one system that share a network, with the load that they must declare between them."""
    year, base_year, part = study.settings.horizons[0], study.settings.base_year, loads_of(whole).part
    connected = {(at, name): now for at, own in declared_loads(whole, part).items() for name, (_, now) in own.items()}
    consumers, outlets = whole.consumers, whole.outlets
    labels = dict(zip(zip(outlets["system"], outlets["source"], strict=True), part[outlets["index"]], strict=True))
    closed = [row for row in rows if serves(row, base_year) and name_of(row, "source") not in labels]

    def borne(label: int, system: str) -> float:
        """A system's connected load, or the sum of its listed consumers if that is greater."""
        listed = consumers["load_gcal_h"][(part[consumers["index"]] == label) & (consumers["system"] == system)]
        return float(np.fmax(listed.sum() if len(listed) else np.nan, connected[label, system]))

    for label in sorted(set(labels.values())):
        at_work = [
            [row for row in rows if name_of(row, "source") == name and (serves(row, year) or serves(row, base_year))]
            for name in labels
            if labels[name] == label
        ]
        systems = [system for at, system in connected if at == label]
        at_work = _nearest_first(whole, at_work, [row for row in closed if row["system"] in systems], base_year)
        own = {system: [source for source in at_work if source[0]["system"] == system] for system in systems}
        left_without = [system for system in systems if not own[system]]
        for system in (system for system in systems if own[system]):
            if left_without and system == at_work[0][0]["system"]:
                yield own[system], sum(borne(label, name) for name in (system, *left_without))
            else:
                yield own[system], connected[label, system]


def hand_over_loads(project: Project, rows: Mapping[str, list[Record]], year: int) -> list[Text]:
    """Change the loads in `rows`, next year's inventory, so that the balance of `year` stays. Says what was changed."""
    base_year, notes = project.settings.base_year, []
    if not any(serves(row, base_year) and not serves(row, year) for row in rows["sources"]):
        return []
    study = _study(project, rows, year)
    for whole in dict.fromkeys(state.layout.whole for state in study.states):
        for (taker, *others), due in list(_due_loads(study, whole, rows["sources"])):
            was, rest = _declared(taker), [_declared(source) for source in others]
            if np.isclose(was + sum(rest), due, rtol=0, atol=1e-9, equal_nan=True):
                continue
            _declare(taker, np.maximum(0, due - np.nansum(rest)))
            for source in (source for source in others if np.isnan(_declared(source))):
                _declare(source, 0)
            case = "actualise.load_unknown" if np.isnan(due) else "actualise.load_moved"
            notes.append(
                wording(case, name=taker[0]["source"], was="—" if np.isnan(was) else was, now=_declared(taker))
            )
    return notes
