"""`plan.confidence`: the chance, given the failure record, that all the points of a system meet the norm at once."""

import math

import numpy as np

from heatrel.assess.statistics.intervals import drawn_flows
from heatrel.assess.statistics.posterior import Posterior
from heatrel.assess.study import Study
from heatrel.network.graph import Floats
from heatrel.plan.measures.trials import Snapshot
from heatrel.plan.programme.demands import flow_limit


def risk(study: Study, at: Snapshot, confidence: float) -> Floats:
    """By point, its greatest −ln P in the best share `confidence` of the record's draws, over what the norm allows.

    The draws are ranked by their worst point, so the system has the confidence just when no risk is over 1.
    `study` is of the whole project, whose record all the systems share.
    """
    drawn = Posterior(Study(study.project, at.study.tables, at.study.store)).failures_per_year(at.state)
    flows = drawn_flows(at.study, at.state, at.weights, drawn)
    best = np.argsort(flows.max(axis=0), kind="stable")[: math.ceil(confidence * flows.shape[1] - 1e-9)]
    return flows[:, best].max(axis=1).astype(float) / flow_limit(study.settings.norms.network)
