"""What the results call for: reserves for sources, and the sections that take most from failing routes."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from heatrel.assess.consumers.failure_weights import WeightsByState, delivery_points, probability_at
from heatrel.assess.sections.probability import elements, working_with
from heatrel.assess.sections.rates import initial_rate
from heatrel.assess.study import State, Study, Tables, stack, state_rows
from heatrel.assess.systems.sources import BACKUP_SOURCE, BACKUPS, HeatSource, product, sources_by_state
from heatrel.method.probability import meets
from heatrel.network.graph import Floats, Ints

_MOST_SECTIONS = 10
_RESERVE_COLUMNS = ("source", "action", "probability", "source_probability", "system_probability")
_WEAK_COLUMNS = ("node", "rank", "path", "section", "share", "probability", "probability_if_relaid")


def _reserve_options(study: Study, sources: list[HeatSource], network_probability: float) -> Iterator[dict[str, Any]]:
    norm = study.settings.norms.source
    for source in sources:
        if source.assumed or source.probability(norm) == 1:
            continue
        lacking = [action for action, supply in BACKUPS.items() if source.factors[supply] < 1]
        options = {action: [action] for action in lacking}
        if len(lacking) > 1:
            options["all"] = lacking
        for name, actions in {**options, BACKUP_SOURCE: [BACKUP_SOURCE]}.items():
            improved = source.after(actions)
            together = [improved if other is source else other for other in sources]
            row = {"source": source.name, "action": name, "probability": improved.probability(norm)}
            yield row | product(study, together, network_probability)


def _weakest(study: Study, state: State, element: Ints, weight: Floats) -> dict[str, Any]:
    """The heaviest sections on one point, down to the one whose relaying would bring it to the norm."""
    failures, repair_h = elements(study, state)
    sections, norm = state.layout.sections, study.settings.norms.network
    flow = failures[element] * weight
    order = np.lexsort((element, -flow))
    order = order[(element[order] < len(sections["section"])) & (flow[order] > 0)][:_MOST_SECTIONS]

    def probability() -> float:
        weighted = (failures[element] * weight).sum()
        return float(study.method.probability(weighted, working_with(study, failures, repair_h)))

    if_relaid = []
    for section in element[order]:
        # A renewed pipe is taken past its running-in, at wear 1.
        failures[section] = min(failures[section], initial_rate(study) * sections["length_m"][section] / 1000)
        if_relaid.append(probability())
        if meets(if_relaid[-1], norm):
            break
    order = order[: len(if_relaid)]
    return {
        "rank": np.arange(1, len(order) + 1),
        "section": sections["section"][element[order]],
        "share": flow[order] / flow.sum(),
        "probability_if_relaid": np.array(if_relaid),
        "meets_norm": meets(np.array(if_relaid), norm),
    }


def _weak_sections(
    study: Study, state: State, weights_by_state: WeightsByState, paths: dict[str, str]
) -> Iterator[dict[str, Any]]:
    """One list for each failing path, and for the least reliable delivery point."""
    weights = weights_by_state.of(state)
    probability = probability_at(study, state, weights)
    names = state.layout.node_names[delivery_points(study, state.layout).node]
    for node in dict.fromkeys([*paths, names[probability.argmin()]]):
        here = np.flatnonzero(names == node)
        if len(here) and not meets(probability[here].min(), study.settings.norms.network):
            point = int(here[probability[here].argmin()])
            row = {"node": node, "path": paths.get(node, ""), "probability": probability[point]}
            yield row | _weakest(study, state, *weights.on(point))


def recommendations(study: Study) -> Tables:
    """`reserves` and `weak_sections`, for what is left once the user's own measures are done."""
    scenario = "measures" if len(study.project.inputs["measures"]) else "base"
    sources, weights_by_state, paths = sources_by_state(study), WeightsByState(study), study.tables["paths"]
    path_rows = state_rows(paths)
    reserves, weak = [], []
    for state, network in zip(study.states, study.tables["network_probability"].itertuples(), strict=True):
        if state.scenario != scenario:
            continue
        reserves += [(state, row) for row in _reserve_options(study, sources[state.key], network.network_probability)]
        if not network.worst_route_meets_norm:
            ends = paths.iloc[path_rows.get(state.key, slice(0, 0))].drop_duplicates("path", keep="last")
            named = dict(zip(ends["node"], ends["path"], strict=True))
            weak += [(state, rows) for rows in _weak_sections(study, state, weights_by_state, named)]
    return {
        "reserves": stack(reserves, [*_RESERVE_COLUMNS, "source_meets_norm", "system_meets_norm"]),
        "weak_sections": stack(weak, [*_WEAK_COLUMNS, "meets_norm"]),
    }
