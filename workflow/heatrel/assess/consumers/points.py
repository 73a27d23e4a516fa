"""The probability at every node and consumer, and the network's as a whole."""

from typing import Any

import numpy as np

from heatrel.assess.columns import Columns, take
from heatrel.assess.consumers.failure_weights import (
    Points,
    WeightsByState,
    availability_at_nodes,
    default_building_at,
    delivery_points,
    probability_at,
)
from heatrel.assess.networks.layout import Layout
from heatrel.assess.sections.probability import exposure, working
from heatrel.assess.study import State, Study, Tables, stack
from heatrel.method.arrays import Floats
from heatrel.method.probability import meets
from heatrel.project.settings import Norms


def verdicts(norms: Norms, probability: Floats, availability: Floats | None) -> dict[str, np.ndarray]:
    """The indicators of some points with their verdicts, as columns. Availability is the Markov method's."""
    reliable = meets(probability, norms.network)
    columns = {"probability": probability, "probability_meets_norm": reliable, "meets_norm": reliable}
    if availability is not None:
        ready = meets(availability, norms.availability)
        columns |= {"availability": availability, "availability_meets_norm": ready, "meets_norm": reliable & ready}
    return columns


def _nodes_then_delivery_points(study: Study, layout: Layout) -> Points:
    nodes, points = default_building_at(study, np.arange(layout.network.node_count)), delivery_points(study, layout)
    return Points(np.concatenate([nodes.node, points.node]), np.concatenate([nodes.building, points.building]))


def _consumers(state: State, judged: dict[str, np.ndarray]) -> dict[str, Any]:
    own = {name: state.layout.consumers[name] for name in ("consumer", "name", "node", "load_gcal_h", "category")}
    return own | {name: column[: len(own["consumer"])] for name, column in judged.items()}


def _path_network_probability(study: Study, state: State, worst_route: float) -> float:
    """The figure that `method.network` chooses to stand for the whole network."""
    if (choice := study.settings.method.network) == "worst_route":
        return worst_route
    failures, repair_h = study.column("rates", "failures_per_year"), study.column("repair", "repair_h")
    flow = failures[state.rows] * exposure(study, repair_h[state.rows])
    if choice == "weakest_section":
        return float(study.method.probability(flow.max(), 1))
    cut_nodes = study.outages_of(state).cut_off(np.ones(state.layout.network.node_count))[: len(flow)]
    return min(worst_route, float(study.method.probability(flow[cut_nodes > 0].sum(), 1)))


def _network(study: Study, state: State, nodes: np.ndarray, judged: dict[str, np.ndarray]) -> dict[str, Any]:
    worst = int(judged["probability"].argmin())
    least, norms = float(judged["probability"][worst]), study.settings.norms
    load = state.layout.consumers["load_gcal_h"]
    failing = ~judged["meets_norm"][: len(load)]
    probability = _path_network_probability(study, state, least) if study.method.NETWORK_BY_SETTING else least
    row = {
        "network_probability": probability,
        "network_meets_norm": meets(probability, norms.network),
        "worst_route_probability": least,
        "worst_route_meets_norm": meets(least, norms.network),
        "worst_node": state.layout.node_names[nodes[worst]],
        "consumers": len(load),
        "failing_consumers": failing.sum(),
        "failing_load_gcal_h": load[failing].sum(),
    }
    if study.method.HAS_AVAILABILITY:
        row["working_probability"] = working(study, state)
        row["availability"] = judged["availability"].min()
        row["availability_meets_norm"] = judged["availability_meets_norm"].all()
    return row


def point_probability(study: Study) -> Tables:
    """`nodes`, `consumer_probability` and `network_probability`."""
    weights_by_state, norms = WeightsByState(study, _nodes_then_delivery_points), study.settings.norms
    nodes, consumers, networks = [], [], []
    for state in study.states:
        layout = state.layout
        count, points = layout.network.node_count, layout.delivery_nodes
        probability = probability_at(study, state, weights_by_state.of(state))
        availability = availability_at_nodes(study, state)
        judged = verdicts(norms, probability[count:], None if availability is None else availability[points])
        consumers.append((state, _consumers(state, judged)))
        networks.append((state, _network(study, state, points, judged)))

        # A delivery point shows its least reliable consumer, so that a map agrees with the verdicts.
        at_nodes = probability[:count].copy()
        at_nodes[points] = 1
        np.minimum.at(at_nodes, points, judged["probability"])
        columns = {"node": layout.node_names, "delivery_point": np.bincount(points, minlength=count) > 0}
        nodes.append((state, columns | verdicts(norms, at_nodes, availability)))
    return {"nodes": stack(nodes), "consumer_probability": stack(consumers), "network_probability": stack(networks)}


def at_delivery_points(study: Study, state: State) -> Columns:
    """What `point_probability` found at a state's consumers, and then at its delivery points that have none."""
    own, bare = study.rows("consumer_probability", state), take(study.rows("nodes", state), state.layout.bare_points)
    bare["consumer"] = np.full(len(bare["node"]), "", dtype=object)
    return {name: np.append(own[name], bare[name]) for name in ("consumer", "node", "probability", "meets_norm")}
