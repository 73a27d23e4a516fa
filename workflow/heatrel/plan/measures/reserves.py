"""The sources' part in the system's norm: what they leave to the network, and the reserves that they need."""

from collections.abc import Mapping, Sequence

from heatrel.assess.study import Study
from heatrel.assess.systems.sources import BACKUPS, HeatSource, product
from heatrel.plan.measures.trials import Measure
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


def reserves_for(
    study: Study,
    calendar: Calendar,
    sources: Mapping[tuple[str, int], Sequence[HeatSource]],
    network_probability: Mapping[tuple[str, int], float],
) -> list[Measure]:
    """Each reserve on the eve of the first horizon that needs it. Both mappings are by system and horizon."""
    measures: list[Measure] = []
    for (system, year), own in sorted(sources.items(), key=lambda item: item[0][::-1]):
        if year - 1 in calendar.eves:
            done = [(measure.system, measure.source, measure.action) for measure in measures if measure.year < year]
            needed = _needed(study, _after(own, done), network_probability[system, year])
            measures += [Measure(year - 1, action, owner, source=name) for owner, name, action in needed]
    return measures
