"""Reserves: those that the sources need for the system's norm, and local ones for consumers of category 1."""

from collections.abc import Mapping, Sequence

import numpy as np

from heatrel.assess.study import Study
from heatrel.assess.systems.sources import BACKUPS, HeatSource, product
from heatrel.plan.measures.prices import Prices
from heatrel.plan.measures.trials import Horizons, Measure, Snapshot
from heatrel.plan.measures.years import Calendar

Reserve = tuple[str, str, str]
"""A source's system and name, and the action that gives it a reserve."""


def _lacking(sources: Sequence[HeatSource]) -> list[Reserve]:
    """The reserves that would raise a probability, the smallest source's first. Of an assumed one none is known."""
    ordered = sorted(sources, key=lambda source: source.capacity_gcal_h if source.capacity_gcal_h > 0 else 0)
    return [
        (source.system, source.name, action)
        for source in ordered
        for action, supply in BACKUPS.items()
        if source.probability(1) < 1 and source.factors[supply] < 1
    ]


def _after(sources: Sequence[HeatSource], reserves: Sequence[Reserve]) -> list[HeatSource]:
    return [
        source.after(action for *whose, action in reserves if whose == [source.system, source.name])
        for source in sources
    ]


def network_target(study: Study, sources: Sequence[HeatSource]) -> float:
    """The network's probability that both norms need once the sources have every reserve.

    Where not even a perfect network would give the system its norm, it is the network's own norm.
    """
    needed = study.settings.norms.system / product(study, _after(sources, _lacking(sources)), 1)["system_probability"]
    return max(study.settings.norms.network, needed if needed < 1 else 0)


def _needed(study: Study, sources: Sequence[HeatSource], network_probability: float) -> list[Reserve]:
    """Every lacking reserve, less those that the norms can do without."""

    def met(reserves: Sequence[Reserve]) -> tuple[bool, bool]:
        row = product(study, _after(sources, reserves), network_probability)
        return row["source_meets_norm"], row["system_meets_norm"]

    kept = _lacking(sources)
    if not met(kept)[1]:
        # The sources are not asked to make up for a network that stays under its own norm.
        network_probability = max(network_probability, network_target(study, sources))
    attainable = met(kept)
    for reserve in _lacking(sources):
        if met(rest := [other for other in kept if other != reserve]) == attainable:
            kept = rest
    return kept


def source_reserves_for(
    study: Study,
    calendar: Calendar,
    prices: Prices,
    sources: Mapping[tuple[str, int], Sequence[HeatSource]],
    network_probability: Mapping[tuple[str, int], float],
) -> list[Measure]:
    """Each reserve on the eve of the first horizon that needs it. Both mappings are by system and horizon."""
    measures: list[Measure] = []
    for (system, year), own in sorted(sources.items(), key=lambda item: item[0][::-1]):
        if year - 1 in calendar.eves:
            done = [(measure.system, measure.source, measure.action) for measure in measures if measure.year < year]
            sizes = {(source.system, source.name): source.capacity_gcal_h for source in own}
            for owner, name, action in _needed(study, _after(own, done), network_probability[system, year]):
                measures.append(prices.priced(Measure(year - 1, action, owner, source=name), sizes[owner, name]))
    return measures


def local_reserve(at: Snapshot, point: int, prices: Prices) -> Measure:
    """A consumer's own emergency source, set up in the year before a horizon."""
    reserve = Measure(at.state.year - 1, "local_reserve", at.state.system, consumer=at.consumers[point])
    return prices.priced(reserve, at.load_gcal_h[point])


def local_reserves_for(after: Horizons, calendar: Calendar, prices: Prices) -> list[Measure]:
    """One for each consumer of category 1 that the networks leave unreserved, before the first horizon that does."""
    found: dict[tuple[str, str], Measure] = {}
    for at in (at for own in after.values() for at in own if at.state.year - 1 in calendar.eves):
        for point in np.flatnonzero(at.unreserved & ("local_reserve" in calendar.settings.plan.actions)).tolist():
            found.setdefault((at.state.system, at.consumers[point]), local_reserve(at, point, prices))
    return list(found.values())
