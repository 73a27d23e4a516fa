"""The search, made again with each promising set of links in place.

A link closes a ring. Valves and other links then help where they did not, and the repair of a ring pipe with no valves
shuts a chamber that was safe on a dead end. The programme for the network as it stands knows none of that.
"""

from collections.abc import Sequence
from dataclasses import replace

from heatrel.plan.measures.trials import Measure, adopted, cost_of, joined_to, narrowed, survey, wary
from heatrel.plan.search.rounds import Found, search
from heatrel.plan.search.town import Town

# The most sets of links that are tried, and how many sections each unit of effort pays for in searching again.
_MOST_SETS, _SECTIONS_PER_EFFORT = 3, 0.4


def _names(links: Sequence[Measure]) -> frozenset[tuple[str, str]]:
    return frozenset((link.system, link.section) for link in links)


def _with_links(town: Town, group: Sequence[str], links: Sequence[Measure], effort: float) -> Found:
    """The cheapest plan that has these links."""
    study = adopted(town.study, links)
    systems = [system for system in joined_to(study, group) if system in town.before]
    found = survey(narrowed(study, town.calendar.horizons, systems), ())
    before = {**town.before, **{system: list(map(wary, own)) for system, own in found.items()}}
    others = [link for link in town.links if _names(link.choices).isdisjoint(_names(links))]
    rest = search(replace(town, study=study, before=before, links=others), systems, effort)
    measures = [own for job in town.jobs.of([*links, *rest.measures]) for own in job]
    gap, link_sets = rest.gap * cost_of(rest.measures) / cost_of(measures), [(*links, *own) for own in rest.link_sets]
    return rest._replace(measures=measures, gap=gap, estimated=True, link_sets=link_sets)


def around_links(town: Town, group: Sequence[str], effort: float) -> Found:
    """The plan of a group of systems. The links of the best plan so far are tried first."""

    def rank(found: Found) -> tuple[int, float]:
        after = town.after(group, found.measures).values()
        short = sum(int((town.needy(at) & ~at.unreserved).sum()) for at in after)
        return short, cost_of(found.measures) + found.reserves_cost

    best = search(town, group, effort)
    # The user's own candidates are tried even if no plan took them: one may pay only once its ring has valves.
    given = (link.choices[0] for link in town.links if link.batch is None and link.choices[0].system in group)
    if not any(waiting := [*best.link_sets, *((link,) for link in sorted(given, key=lambda link: link.total))]):
        return best
    sections = sum(len(town.before[system][-1].worn) for system in group)
    most = min(_MOST_SETS, max(1, _SECTIONS_PER_EFFORT * effort // sections))
    best_rank, tried = rank(best), {_names(())}
    while len(tried) <= most and (links := next((own for own in waiting if _names(own) not in tried), ())):
        tried.add(_names(links))
        found = _with_links(town, group, links, effort)
        if (own_rank := rank(found)) < best_rank:
            best, best_rank, waiting = found, own_rank, [*found.link_sets, *waiting]
        else:
            waiting += found.link_sets
    return best
