"""The sources' connected loads, brought up to the new base year.

A connected load is that of the base year. The check of capacity goes on counting the load of a source that closes
later, and adds the consumers that are built later. Once the base year has passed those changes, they must stand in
the rows of the sources that are left.
"""

from collections.abc import Mapping
from typing import Any

from heatrel.assess.networks.layout import Layout
from heatrel.assess.networks.loads import declared_loads, loads_of
from heatrel.assess.sections.in_service import sections_in_service
from heatrel.assess.study import Study
from heatrel.project.messages import Text
from heatrel.project.messages.log import wording
from heatrel.project.model import Project
from heatrel.project.tables.inputs import USER_TABLES
from heatrel.project.tables.store import from_records, in_natural_order
from heatrel.versions.diff.pairing import Named, Record, grouped, name_of, serves

Outlets = list[Record]
"""The rows of one source."""


_SAME_GCAL_H, _PROBE_GCAL_H = 1e-6, 1e5


def _networks(project: Project, rows: Mapping[str, list[Record]], base_year: int, year: int) -> list[Layout]:
    """The networks of one year, from the inventory with the finished work written in."""
    inputs = dict(project.inputs)
    for name in ("sections", "sources"):
        table = USER_TABLES[name]
        inputs[name] = in_natural_order(from_records(rows[name], [*table.names, "row"]), table.order)
    settings = project.settings.model_copy(update={"base_year": base_year, "horizons": [year]})
    study = Study(Project(settings, inputs), scenarios=("base",))
    study.tables.update(sections_in_service(study))
    return list(dict.fromkeys(state.layout.whole for state in study.states))


def _parts(whole: Layout) -> dict[Named, int]:
    """The part of the network that each source at work feeds."""
    names = zip(whole.outlets["system"], whole.outlets["source"], strict=True)
    return dict(zip(names, loads_of(whole).part[whole.outlets["index"]].tolist(), strict=True))


def _balances(networks: list[Layout]) -> dict[Named, float]:
    """For each source at work, the load of its part of the network."""
    return {name: loads_of(whole).of_part[part] for whole in networks for name, part in _parts(whole).items()}


def _declared(source: Outlets) -> float:
    return float(max(row["load_gcal_h"] or 0 for row in source))


def _add(source: Outlets, load_gcal_h: float) -> None:
    total = round(_declared(source) + float(load_gcal_h), 9)
    for row in [row for row in source if row["load_gcal_h"] is not None] or source[:1]:
        row["load_gcal_h"] = total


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


def _take_over(whole: Layout, sources: Mapping[Named, Outlets], base_year: int) -> list[Outlets]:
    """Add the closed sources' loads to others. Returns the source that takes them in each part of the network."""
    parts, takers = _parts(whole), []
    closed = [row for name, own in sources.items() for row in own if name not in parts and serves(row, base_year)]
    for part, systems in declared_loads(whole, loads_of(whole).part).items():
        at_work = [sources[name] for name in parts if parts[name] == part]
        at_work = _nearest_first(whole, at_work, [row for row in closed if row["system"] in systems], base_year)
        own = {system: [source for source in at_work if source[0]["system"] == system] for system in systems}
        moved = {system: now - sum(map(_declared, own[system])) for system, (_, now) in systems.items()}
        for system in (system for system in systems if moved[system] > _SAME_GCAL_H):
            _add((own[system] or at_work)[0], moved[system])
        takers.append(next((source for source in at_work if _declared(source)), at_work[0]))
    return takers


def hand_over_loads(project: Project, rows: Mapping[str, list[Record]], year: int) -> list[Text]:
    """Change the loads in `rows`, next year's inventory, so that the balance of `year` stays. Says what was changed."""
    base_year = project.settings.base_year
    if all(serves(row, base_year) == serves(row, year) for row in (*rows["sources"], *rows["consumers"])):
        return []
    sources: dict[Any, Outlets] = grouped(rows["sources"], lambda row: name_of(row, "source"))
    given = {name: _declared(source) for name, source in sources.items()}
    networks = _networks(project, rows, base_year, year)
    due = _balances(networks)
    takers = {name_of(one[0], "source"): one for whole in networks for one in _take_over(whole, sources, base_year)}
    # The listed consumers count in a balance too. Under a load far above theirs, it shows just what is still lacking.
    moved = _balances(_networks(project, rows, year, year))
    if short := [name for name in takers if abs(due[name] - moved[name]) > _SAME_GCAL_H]:
        for name in short:
            _add(takers[name], _PROBE_GCAL_H)
        probed = _balances(_networks(project, rows, year, year))
        for name in short:
            _add(takers[name], max(due[name] - probed[name], -_declared(takers[name])))
    return [
        wording("actualise.load_moved", name=name[1], was=given[name] or "—", now=_declared(source))
        for name, source in sources.items()
        if _declared(source) != given[name]
    ]
