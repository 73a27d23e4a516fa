"""What the results call for: reserves for sources, and the sections that take most from failing routes."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from heatrel.assess.consumers.failure_weights import WeightsByState
from heatrel.assess.consumers.points import at_delivery_points
from heatrel.assess.sections.probability import elements, working_with
from heatrel.assess.sections.rates import initial_rate, renewed_factor
from heatrel.assess.study import State, Study, Tables, stack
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

    if_relaid, renewed = [], initial_rate(study) * renewed_factor(study, np.array([state.system]))[0]
    for section in element[order]:
        # A renewed pipe is taken past its running-in, at wear 1.
        failures[section] = min(failures[section], renewed * sections["length_m"][section] / 1000)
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


def _weak_sections(study: Study, state: State, weights_by_state: WeightsByState) -> Iterator[dict[str, Any]]:
    """One list for each failing path, and for the least reliable delivery point."""
    steps, points = study.rows("paths", state), at_delivery_points(study, state)
    paths = {node: path for path, node in dict(zip(steps["path"], steps["node"], strict=True)).items()}
    for node in dict.fromkeys([*paths, points["node"][points["probability"].argmin()]]):
        probability = np.where(points["node"] == node, points["probability"], np.inf)
        if not meets(probability.min(), study.settings.norms.network):
            row = {"node": node, "path": paths.get(node, ""), "probability": probability.min()}
            yield row | _weakest(study, state, *weights_by_state.of(state).on(int(probability.argmin())))


def recommendations(study: Study) -> Tables:
    """`reserves` and `weak_sections`, for what is left once the user's own measures are done."""
    scenario = "measures" if len(study.project.inputs["measures"]) else "base"
    sources, weights_by_state, reserves, weak = sources_by_state(study), WeightsByState(study), [], []
    for state, network in zip(study.states, study.column("network_probability", "network_probability"), strict=True):
        if state.scenario == scenario:
            reserves += [(state, row) for row in _reserve_options(study, sources[state.key], network)]
            weak += [(state, rows) for rows in _weak_sections(study, state, weights_by_state)]
    return {
        "reserves": stack(reserves, [*_RESERVE_COLUMNS, "source_meets_norm", "system_meets_norm"]),
        "weak_sections": stack(weak, [*_WEAK_COLUMNS, "meets_norm"]),
    }
