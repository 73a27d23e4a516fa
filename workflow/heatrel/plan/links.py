"""The links that a plan may build, and what each of them alone would change."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np
import pandas as pd
from scipy import sparse

from heatrel.assess.study import Study
from heatrel.network.graph import Floats
from heatrel.plan.demands import Demands
from heatrel.plan.prices import Prices
from heatrel.plan.trials import Measure, Snapshot
from heatrel.plan.years import Calendar


@dataclass(frozen=True)
class Candidate:
    """A link, as its measure in each year in which it may be built, the earliest first."""

    choices: tuple[Measure, ...]


def candidates_of(study: Study, horizons: Sequence[Snapshot], calendar: Calendar, prices: Prices) -> list[Candidate]:
    """One system's candidates, named П-1, П-2… Those that the user's own measures build are left out."""
    system, inputs = horizons[0].state.system, study.project.inputs
    table = inputs["candidates"][inputs["candidates"]["system"] == system]
    if table.empty:
        return []
    own = inputs["measures"][inputs["measures"]["system"] == system]
    built = {frozenset(ends) for ends in own.loc[own["action"] == "link", ["from_node", "to_node"]].to_numpy()}
    taken = {*inputs["sections"]["section"], *own["section"]}
    names = (name for number in count(1) if (name := f"П-{number}") not in taken)
    found = []
    for link, name in zip(table.to_dict("records"), names, strict=False):
        ends, length_m, diameter_m = (
            (link["from_node"], link["to_node"]),
            link["length_m"],
            link["diameter_m"],
        )
        absent = [at.state.year for at in horizons if not at.state.layout.node_index.keys() >= set(ends)]
        years = [year for year in calendar.eves if max(absent, default=0) < year < horizons[-1].state.year]
        if years and frozenset(ends) not in built:
            cost = length_m * float(prices.per_m(np.array([diameter_m]), np.array([""]))[0])
            measure = Measure(0, "link", system, name, length_m, diameter_m, cost, "", *ends)
            found.append(Candidate(tuple(measure._replace(year=year) for year in years)))
    return found


@dataclass(frozen=True)
class LinkEffect:
    """The rows of all the horizons once a link is built."""

    candidate: Candidate
    weights: sparse.csr_array
    """The weights of the present elements, where the link lowers them; else as they are."""
    added: Floats
    """What its own failures, and the weights that it raises, add to each row."""


def _element_names(snapshot: Snapshot) -> pd.Index:
    valves = snapshot.state.layout.valve_names.tolist() if snapshot.study.method.VALVES_FAIL else ()
    return pd.Index([*(f"s{name}" for name in snapshot.sections("section")), *(f"v{name}" for name in valves)])


def link_effect(
    candidate: Candidate, before: Sequence[Snapshot], after: Sequence[Snapshot], demands: Sequence[Demands]
) -> LinkEffect:
    lowered, added = [], []
    for old, new, rows in zip(before, after, demands, strict=True):
        weights = rows.watched.rows(new)
        same = _element_names(new).get_indexer(_element_names(old))
        lowered.append(weights[:, same].minimum(rows.weights))
        brought = new.failures.copy()
        brought[same] = 0
        added.append(weights @ brought + (weights[:, same] - lowered[-1]) @ old.failures)
    return LinkEffect(candidate, sparse.block_diag(lowered, format="csr"), np.concatenate(added))
