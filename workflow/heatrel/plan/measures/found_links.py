"""`links: nearby`: the links that the map suggests, named, sized and priced as candidates."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from heatrel.assess.study import Study
from heatrel.plan.measures.links import Candidate, candidate, free_names, years_for
from heatrel.plan.measures.nearby import LinkDraft, Map, in_batches
from heatrel.plan.measures.prices import Prices
from heatrel.plan.measures.sizing import sized
from heatrel.plan.measures.trials import Horizons, Snapshot, narrowed
from heatrel.plan.measures.years import Calendar

# Each batch costs about five calculations of the network, so a larger network gets fewer and fuller ones.
_MOST_BATCHES, _BATCHES_TIMES_SECTIONS, _MOST_IN_A_BATCH = 6, 20_000, 40


def _ends(proposal: LinkDraft) -> tuple[str, str, str]:
    return proposal.link.from_node, proposal.link.to_system, proposal.link.to_node


def _batches(found: Map, at: Snapshot, needy: np.ndarray) -> list[list[LinkDraft]]:
    system = at.state.system
    count = int(np.clip(_BATCHES_TIMES_SECTIONS // len(at.sections("section")), 1, _MOST_BATCHES))
    batches = in_batches(at, found.for_weak_points(system, needy), count, _MOST_IN_A_BATCH)
    if at.unreserved.any():
        known = {_ends(proposal) for batch in batches for proposal in batch}
        others = [proposal for proposal in found.for_category_1(system) if _ends(proposal) not in known]
        batches += in_batches(at, others, math.ceil(count / 2), _MOST_IN_A_BATCH)
    return batches


def _candidates(
    study: Study, calendar: Calendar, prices: Prices, before: Horizons, batches: Sequence[Sequence[LinkDraft]]
) -> Iterator[Candidate]:
    at = before[batches[0][0].link.system][-1]
    names = free_names(study, at.state.system, after_candidates=True)
    for number, batch in enumerate(batches):
        years = [years_for(proposal.link, before, calendar) for proposal in batch]
        links = [own.link._replace(year=calendar.eves[-1], section=next(names)) for own in batch]
        systems = {at.state.system, *(link.to_system for link in links if link.to_system)}
        diameters_m = sized(narrowed(study, [at.state.year], systems), at, batch, links).tolist()
        for link, own, diameter_m in zip(links, years, diameters_m, strict=True):
            if own and not math.isnan(diameter_m):
                yield candidate(link._replace(diameter_m=diameter_m), own, at, prices, number)


def found_links(
    study: Study, calendar: Calendar, prices: Prices, before: Horizons, needy: Mapping[str, np.ndarray]
) -> dict[str, list[Candidate]]:
    """The links for the systems of `needy`, which flags the points that want help at each one's last horizon."""
    last = {system: own[-1] for system, own in before.items() if own[-1].state.year == calendar.horizons[-1]}
    on_map, found = Map(last), {}
    for system in (system for system in needy if system in last):
        if not on_map.is_drawn(system):
            study.add("links_need_a_map", {"table": "nodes"}, system=system)
        elif batches := _batches(on_map, last[system], needy[system]):
            found[system] = list(_candidates(study, calendar, prices, before, batches))
    return found
