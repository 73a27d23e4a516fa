"""Each delivery point's 90 % interval for P, and the chance that it meets the norm."""

from typing import Any

import numpy as np
from scipy import sparse

from heatrel.assess.consumers.failure_weights import FailureWeights, WeightsByState
from heatrel.assess.consumers.points import at_delivery_points
from heatrel.assess.sections.probability import elements
from heatrel.assess.statistics.fit import has_estimates
from heatrel.assess.statistics.posterior import Posterior
from heatrel.assess.study import State, Study, Tables, stack
from heatrel.method.arrays import Floats
from heatrel.method.estimation import TAILS
from heatrel.method.probability import failure_free, meets
from heatrel.project.tables.statistics import CONSUMER_INTERVALS, DOUBTFUL, INTERVALS
from heatrel.project.tables.store import table_of

INTERVAL = ("probability_low", "probability_high", "chance_meets_norm")


def drawn_flows(study: Study, state: State, weights: FailureWeights, drawn: np.ndarray) -> np.ndarray:
    """−ln P at each point in each draw of the sections' rates. Valves keep their given rate."""
    failures, repair_h = elements(study, state)
    count = len(drawn)
    shape = len(weights.slots.parent), weights.element_count
    matrix = sparse.csr_array((weights.weight, (weights.slot, weights.element)), shape=shape)
    flows = matrix[:, :count].astype(drawn.dtype) @ drawn
    flows += (matrix[:, count:] @ failures[count:])[:, None]
    for level in weights.slots.levels[1:]:
        flows[level] += flows[weights.slots.parent[level]]
    # A sparse product, because a dense one would sum in an order that depends on the number of cores.
    down_h = (sparse.csr_array(repair_h[None, :count].astype(drawn.dtype)) @ drawn)[0]
    working = study.method.all_working(study.method.downtime(1, down_h + (failures * repair_h)[count:].sum()))
    return study.method.supply_failures(flows[weights.slot_of_point], working).astype(drawn.dtype, copy=False)


def _interval(study: Study, flows: np.ndarray, probability: Floats) -> dict[str, Floats]:
    flows.sort(axis=1)
    # Of n sorted draws, the one numbered (n + 1)·p has the share p of the law below it.
    least, greatest = (round((flows.shape[1] + 1) * tail) - 1 for tail in TAILS)
    low, high = (failure_free(flows[:, place].astype(float)) for place in (greatest, least))
    if study.column("fit", "rate_model")[0] != "ageing":
        # The other models' figure is itself an estimate from the record, such as P = 1 from no failures.
        low, high = np.minimum(low, probability), np.maximum(high, probability)
    chance = (flows <= -np.log(study.settings.norms.network)).mean(axis=1)
    return dict(zip(INTERVAL, (low, high, chance), strict=True))


def _judged(study: Study, columns: dict[str, Floats]) -> tuple[dict[str, Any], dict[str, Any]]:
    """A state's row of `intervals`, and its rows of `doubtful`."""
    norm = study.settings.norms.network
    verdict = meets(columns["probability"], norm)
    surely, possibly = meets(columns["probability_low"], norm), meets(columns["probability_high"], norm)
    unsettled, contradicted = possibly & ~surely, np.where(verdict, ~possibly, surely)
    named = {name: column for name, column in columns.items() if name != "meets_norm"}
    worst = columns["probability"].argmin()
    summary = {name: column[worst] for name, column in named.items()} | {
        "confirmed_meeting": (verdict & surely).sum(),
        "confirmed_failing": (~verdict & ~possibly).sum(),
        "unsettled_points": unsettled.sum(),
        "contradicted_points": contradicted.sum(),
    }
    named |= {"probability_meets_norm": verdict, "contradicted": contradicted}
    return summary, {name: column[unsettled | contradicted] for name, column in named.items()}


def intervals(study: Study) -> Tables:
    """`consumer_intervals`, `intervals` and `doubtful`, which have no rows unless the record gives estimates."""
    tables = CONSUMER_INTERVALS, INTERVALS, DOUBTFUL
    if not has_estimates(study):
        return {table.name: table_of(table) for table in tables}
    posterior, weights_by_state, found = Posterior(study), WeightsByState(study), {}
    for state in sorted(study.states, key=lambda state: state.system):
        points, names = at_delivery_points(study, state), state.layout.consumers["consumer"]
        flows = drawn_flows(study, state, weights_by_state.of(state), posterior.failures_per_year(state))
        all_meet = (flows.max(axis=0) <= -np.log(study.settings.norms.network)).mean()
        points |= _interval(study, flows, points["probability"])
        summary, in_doubt = _judged(study, points)
        found[state] = {
            "consumer_intervals": {name: points[name][: len(names)] for name in ("consumer", *INTERVAL)},
            "intervals": summary | {"chance_all_meet": all_meet},
            "doubtful": in_doubt,
        }
    return {one.name: table_of(one, stack((state, found[state][one.name]) for state in study.states)) for one in tables}
