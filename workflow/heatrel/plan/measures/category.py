"""Consumers of category 1, whose supply may never be interrupted: a second feed for each, or else a local reserve."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import repeat

import numpy as np

from heatrel.assess.checks.categories import short_of_category_1
from heatrel.network.graph import Ints
from heatrel.plan.measures.jobs import Jobs
from heatrel.plan.measures.links import closed_ring
from heatrel.plan.measures.options import first_years, missing_valves
from heatrel.plan.measures.prices import Prices
from heatrel.plan.measures.trials import Measure, Snapshot, cost_of
from heatrel.plan.measures.years import Calendar

Horizons = Mapping[str, Sequence[Snapshot]]

LONGEST_FEED_M = 300
"""Where a local reserve has no price, a second feed is preferred to it up to this length. It is an assumption."""


def unreserved(at: Snapshot) -> Ints:
    """The category 1 consumers that a single failure leaves short, and that have no local reserve."""
    return np.flatnonzero(short_of_category_1(at.study, at.state))


def _first_needs(horizons: Sequence[Snapshot], calendar: Calendar) -> dict[str, tuple[Snapshot, int]]:
    """Each unreserved consumer, with the first horizon by which it can be helped and its number there."""
    needs: dict[str, tuple[Snapshot, int]] = {}
    for at in horizons:
        for point in unreserved(at).tolist() if at.state.year - 1 in calendar.eves else ():
            needs.setdefault(at.consumers[point], (at, point))
    return needs


def _local_reserve(at: Snapshot, point: int, prices: Prices) -> Measure:
    reserve = Measure(at.state.year - 1, "local_reserve", at.state.system, consumer=at.consumers[point])
    return reserve._replace(cost=prices.of_reserve(reserve, at.load_gcal_h[point]))


def own_reserves(after: Horizons, calendar: Calendar, prices: Prices) -> list[tuple[Measure, float]]:
    """A local reserve for each consumer that the networks still leave without a second feed, with its load."""
    needs = (need for horizons in after.values() for need in _first_needs(horizons, calendar).values())
    return [(_local_reserve(at, point, prices), float(at.load_gcal_h[point])) for at, point in needs]


def _duplicates(at: Snapshot, sections: Ints, jobs: Jobs) -> list[Measure] | None:
    """Duplicates of some sections and, where a job would be too short, of their neighbours; None if none may be."""
    runs, names, year = jobs.runs(at.state.system), at.sections("section"), at.state.year - 1
    free = (at.sections("reserve") == 0) & ~(first_years(at, names) > year)
    if not free[sections].all():
        return None
    in_runs = runs.numbers(repeat(at.state.system), names)
    wanted = runs.padded(in_runs[sections], np.isin(np.arange(len(runs.names)), in_runs[free]))
    own = np.flatnonzero(np.isin(in_runs, wanted))
    metres = at.sections("length_m")[own] + missing_valves(at)[own].sum(axis=1) * at.study.settings.plan.valve_cost_m
    described = (at.sections(column)[own] for column in ("section", "length_m", "diameter_m", "from_node", "to_node"))
    measures = [
        Measure(year, "duplicate", at.state.system, name, length_m, diameter_m, cost, "", start, end)
        for name, length_m, diameter_m, start, end, cost in zip(
            *described, metres * runs.price_of(in_runs[own]), strict=True
        )
    ]
    return measures if jobs.long_enough(measures) else None


def _feeds(at: Snapshot, point: int, links: Sequence[Measure], jobs: Jobs) -> Iterator[list[Measure]]:
    """The ways to back up a consumer's only route: by duplicates alone, or by a link and duplicates for the rest."""
    layout = at.state.layout
    route = np.array([step[0] for step in layout.routes.to(int(at.nodes[point]))], dtype=np.int64)
    route = route[~layout.network.on_ring[route]]
    for built in ([], *([link] for link in links if link.year == at.state.year - 1)):
        left = np.setdiff1d(route, closed_ring(at, built[0])) if built else route
        if (len(left) < len(route) if built else len(left)) and (rest := _duplicates(at, left, jobs)) is not None:
            yield [*built, *rest]


def _worth_building(feed: Sequence[Measure], cost: float, instead: Measure | None) -> bool:
    if instead is None:
        return True
    if math.isnan(instead.cost):
        return sum(measure.length_m for measure in feed) <= LONGEST_FEED_M
    return cost <= instead.cost


def _joined(feeds: Mapping[tuple[str, str], Sequence[Measure]]) -> list[Measure]:
    """The measures of some feeds. One that two of them share is done once, in the earlier year."""
    latest_first = sorted((measure for feed in feeds.values() for measure in feed), key=lambda measure: -measure.year)
    return list({(measure.system, measure.section): measure for measure in latest_first}.values())


def second_feeds(
    before: Horizons,
    calendar: Calendar,
    jobs: Jobs,
    prices: Prices,
    links: Callable[[str], Sequence[Measure]],
    survey: Callable[[Sequence[Measure]], Horizons],
) -> list[Measure]:
    """The cheapest second feed for each consumer, where it is better than a local reserve and is found to do.

    `links` gives a system's possible links in each of their years, and `survey` the horizons after some measures.
    """
    actions = calendar.settings.plan.actions
    feeds: dict[tuple[str, str], Sequence[Measure]] = {}
    for system, horizons in before.items():
        for name, (at, point) in _first_needs(horizons, calendar).items():
            ways = (
                feed
                for feed in _feeds(at, point, links(system), jobs)
                if "duplicate" in actions or all(measure.action == "link" for measure in feed)
            )
            instead = _local_reserve(at, point, prices) if "local_reserve" in actions else None
            costs = ((cost_of(jobs.charged(feed)), feed) for feed in ways)
            cost, feed = min(costs, key=lambda way: way[0], default=(0, []))
            if feed and _worth_building(feed, cost, instead):
                feeds[system, name] = feed
    while feeds:
        after = survey(_joined(feeds))
        failed = {(system, name) for system, own in after.items() for name in _first_needs(own, calendar)}
        if not failed & feeds.keys():
            break
        feeds = {key: feed for key, feed in feeds.items() if key not in failed}
    return _joined(feeds)
