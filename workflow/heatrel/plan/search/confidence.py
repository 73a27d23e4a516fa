"""A plan that is sufficient with a stated confidence, given what the failure record leaves open.

The chance of meeting the norm is not linear in the sections' failures, so the search cannot hold it as a row. It is
shown each section's mean rate over the record's draws instead, and each point is allowed only a share of the norm's
flow, its leeway. Once a plan is found the draws are made for it, and they say what the leeway should have been.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from heatrel.assess.consumers.failure_weights import FailureWeights
from heatrel.assess.statistics.intervals import drawn_flows
from heatrel.assess.statistics.posterior import Posterior
from heatrel.assess.study import Study
from heatrel.network.graph import Flags, Floats
from heatrel.network.outages import Outages
from heatrel.plan.measures.trials import Snapshot
from heatrel.plan.programme.demands import flow_limit, point_flow_limit

# A point that is still short after the first trials is given this much less leeway than the draws ask for.
_STRICTER = 0.99


def _worn_km(at: Snapshot) -> Floats:
    return at.study.column("alpha", "wear")[at.state.rows] * at.sections("length_m") / 1000


class Caution:
    """What the record says of some systems, and the leeway of their points. `study` is of the whole project."""

    def __init__(self, study: Study, targets: Mapping[tuple[str, int], float]) -> None:
        self._study, self._targets = study, targets
        self._rates: dict[str, dict[str, float]] = {}
        self._needed: dict[Snapshot, Floats] = {}
        self.leeway: dict[tuple[str, int], Floats] = {}
        fit = study.tables["fit"].iloc[0]
        self.new_per_km_year = max(
            fit["initial_per_km_year"], fit["fitted_per_km_year"] * (fit["rate_model"] != "observed")
        )

    def _draws(self, at: Snapshot) -> np.ndarray:
        return Posterior(Study(self._study.project, at.study.tables, at.study.store)).failures_per_year(at.state)

    def flow_with_confidence(self, at: Snapshot) -> Floats:
        """By point, the −ln P that is not exceeded in the share `plan.confidence` of the draws."""
        if at not in self._needed:
            drawn, confidence = self._draws(at), self._study.settings.plan.confidence
            assert confidence is not None
            own = at.sections("measure") == ""
            means = drawn[: len(own)].mean(axis=1, dtype=float) / np.minimum(_worn_km(at), 1e20)
            known = self._rates.setdefault(at.state.system, {})
            known |= dict(zip(at.sections("section")[own], means[own].tolist(), strict=True))
            flows = drawn_flows(at.study, at.state, at.weights, drawn)
            place = math.ceil(confidence * flows.shape[1] - 1e-9) - 1
            self._needed[at] = np.partition(flows, place, axis=1)[:, place].astype(float)
        return self._needed[at]

    def short(self, at: Snapshot) -> Flags:
        """The points whose chance of meeting the norm is under the confidence."""
        return self.flow_with_confidence(at) > flow_limit(at.study.settings.norms.network)

    def mean_failures(self, at: Snapshot) -> Floats:
        """By section. One that has been renewed, or that the record does not know, has the rate of a new pipe."""
        rate = pd.Series(at.sections("section")).map(self._rates[at.state.system]).to_numpy(dtype=float)
        return np.where(np.isnan(rate) | (at.sections("measure") != ""), self.new_per_km_year, rate) * _worn_km(at)

    def view(self, at: Snapshot) -> Snapshot:
        return _Cautious(at.study, at.state, at.influences, at, self, wary=at.wary)

    def learn(self, horizons: Sequence[Snapshot], only_stricter: bool = False) -> float:
        """Set the leeway from a system's horizons under some plan. Returns the greatest change in it, as a share."""
        change = 0.0
        for at in horizons:
            key = at.state.system, at.state.year
            stricter = point_flow_limit(at, self._targets[key]) / flow_limit(at.study.settings.norms.network)
            needed = np.maximum(at.flow, self.flow_with_confidence(at) * stricter)
            old = self.leeway.get(key, np.ones(len(needed)))
            seen = self.view(at).flow
            new = np.divide(seen, needed, out=old.copy(), where=(needed > 0) & (seen > 0) & np.isfinite(needed))
            if only_stricter:
                new = np.where(self.short(at) | at.failing, np.minimum(old, new) * _STRICTER, old)
            self.leeway[key], change = new, max(change, float(np.abs(new / old - 1).max(initial=0)))
        return change


@dataclass(frozen=True, eq=False)
class _Cautious(Snapshot):
    """A snapshot as the search sees it under a confidence."""

    plain: Snapshot
    caution: Caution

    @property
    def new_per_km_year(self) -> float:
        return float(self.caution.new_per_km_year)

    @property
    def leeway(self) -> Floats:
        return self.caution.leeway[self.state.system, self.state.year]

    @cached_property
    def outages(self) -> Outages:
        return self.plain.outages

    @cached_property
    def weights(self) -> FailureWeights:
        return self.plain.weights

    @cached_property
    def failures(self) -> Floats:
        own, mean = self.plain.failures, self.caution.mean_failures(self.plain)
        return np.maximum(own, np.pad(mean, (0, len(own) - len(mean))))
