"""The links that a plan may build."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count, islice

import numpy as np

from heatrel.assess.study import Study
from heatrel.network.graph import Flags, Ints
from heatrel.plan.measures.prices import Prices
from heatrel.plan.measures.trials import Horizons, Measure, Snapshot
from heatrel.plan.measures.years import Calendar

_ENDS = ["system", "from_node", "to_system", "to_node"]


@dataclass(frozen=True)
class Candidate:
    """A link, as its measure in each year in which it may be built, the earliest first."""

    choices: tuple[Measure, ...]
    batch: int | None = None
    """Links with one number here lie far apart, and one calculation of the network shows what each of them does."""


def closed_ring(at: Snapshot, link: Measure) -> Ints:
    """The sections on the routes to a link's two ends, from where those routes part."""
    layout = at.state.layout
    ends = [link.from_node] if link.to_system else [link.from_node, link.to_node]
    routes = [[step[0] for step in layout.routes.to(layout.node_index.get(end, -1))] for end in ends]
    return np.setxor1d(routes[0], routes[1:]).astype(np.int64)


def ends_of(system: str, from_node: str, to_system: str, to_node: str) -> frozenset[tuple[str, str]]:
    return frozenset({(system, from_node), (to_system or system, to_node)})


def built_links(study: Study) -> set[frozenset[tuple[str, str]]]:
    """The ends of the links that the user's own measures build."""
    own = study.project.inputs["measures"]
    return {ends_of(*row) for row in own.loc[own["action"] == "link", _ENDS].to_numpy()}


def free_names(study: Study, system: str, after_candidates: bool = False) -> Iterator[str]:
    """П-1, П-2… but for the ids that are taken. A system's candidates get the first of them, in their order."""
    inputs = study.project.inputs
    own = inputs["measures"][(inputs["measures"]["system"] == system) & inputs["measures"]["row"].notna()]
    taken = {*inputs["sections"]["section"], *own["section"]}
    names = (name for number in count(1) if (name := f"П-{number}") not in taken)
    return islice(names, int((inputs["candidates"]["system"] == system).sum()) * after_candidates, None)


def years_for(link: Measure, before: Horizons, calendar: Calendar) -> list[int]:
    """The years in which a link may be built: the eves of the horizons from which both of its nodes are in service."""
    last, absent = before[link.system][-1].state.year, 0
    for system, node in ends_of(link.system, link.from_node, link.to_system, link.to_node):
        present = {at.state.year for at in before.get(system, ()) if node in at.state.layout.node_index}
        absent = max([absent, *(year for year in calendar.horizons if year <= last and year not in present)])
    return [year for year in calendar.eves if absent <= year < last]


def candidate(link: Measure, years: Sequence[int], at: Snapshot, prices: Prices, batch: int | None = None) -> Candidate:
    """A link with its cost. That includes a valve at each end, unless every section is taken to have them."""
    settings, per_m = at.study.settings.plan, float(prices.per_m(np.array([link.diameter_m]), np.array([""]))[0])
    valves_m = 2 * settings.valve_cost_m * (at.isolation != "section")
    link = link._replace(cost=(link.length_m + valves_m) * per_m, fixed=settings.job_cost_m * per_m)
    return Candidate(tuple(link._replace(year=year) for year in years), batch)


def candidates_of(
    study: Study, system: str, before: Horizons, calendar: Calendar, prices: Prices
) -> Iterator[Candidate]:
    """One system's candidates, named П-1, П-2… Those that the user's own measures build are left out."""
    table = study.project.inputs["candidates"]
    rows = table.loc[table["system"] == system, [*_ENDS, "length_m", "diameter_m"]].to_numpy().tolist()
    for (_, from_node, to_system, to_node, *size), name in zip(rows, free_names(study, system), strict=False):
        link = Measure(0, "link", system, name, *size)
        link = link._replace(from_node=from_node, to_node=to_node, to_system=to_system * (to_system != system))
        years = years_for(link, before, calendar)
        if years and ends_of(system, from_node, to_system, to_node) not in built_links(study):
            yield candidate(link, years, before[system][0], prices)


def same_elements(before: Snapshot, after: Snapshot) -> Ints:
    """The number that each element has once something is built."""
    return np.asarray(after.element_names.get_indexer(before.element_names))


def part_of_batch(link: Measure, old: Snapshot, new: Snapshot) -> tuple[Flags, Flags]:
    """Where several links are tried at once: the present elements that this one backs up, and those that it adds."""
    seen = link if link.system == old.state.system else link._replace(from_node=link.to_node)
    outage, section, elements = old.outages.of_element, old.state.layout.elements.section, new.state.layout.elements
    changed = np.isin(outage, outage[closed_ring(old, seen)])
    changed |= np.append(changed[: len(old.sections("section"))], False)[section]
    own = elements.of_kind("section") & (elements.name == link.section) & (elements.system == link.system)
    return changed, own | np.isin(elements.section, np.flatnonzero(own))
