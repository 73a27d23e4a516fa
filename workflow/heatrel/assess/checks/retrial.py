"""Whether a pass stands when the town is computed again under a stricter assumption."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from heatrel.assess.checks.norms import CHECKS, failures
from heatrel.assess.sections.rates import alpha, rates
from heatrel.assess.sections.repairs import repair
from heatrel.assess.statistics.fit import fit
from heatrel.assess.study import Study, Tables
from heatrel.assess.what_if import what_if
from heatrel.network.graph import Flags


@dataclass
class Passes:
    """The checks that a study passes, to be held against those of the same town under stricter assumptions."""

    study: Study

    @cached_property
    def _failed(self) -> Flags:
        return failures(self.study)

    @cached_property
    def of_network(self) -> Flags:
        """The states whose network meets its norm. Where it does not, no assumption has passed it."""
        return ~self._failed[:, list(CHECKS).index("network")]

    def lost(self, settings: dict[str, Any], tables: Tables | None = None, checks: Iterable[str] = CHECKS) -> Flags:
        """The states that fail one more of some checks under other settings, or with other tables."""
        if not self.of_network.any():
            return self.of_network
        project = replace(self.study.project, settings=self.study.settings.changed(settings))
        redone = [fit, alpha, rates, repair] if tables is None else []
        newly = failures(what_if(self.study, project, tables or {}, redone)) & ~self._failed
        return self.of_network & newly[:, np.isin(list(CHECKS), list(checks))].any(axis=1)


def each_section(study: Study, by_state: Iterable[Any]) -> np.ndarray:
    """A value of each state, repeated for its rows of `stock`."""
    return np.repeat(list(by_state), [state.rows.stop - state.rows.start for state in study.states])
