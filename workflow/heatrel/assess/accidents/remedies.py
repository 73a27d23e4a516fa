"""Each system's worst accidents and their remedies, as it is today and once all the measures and the plan are done."""

from collections.abc import Callable, Iterator

import numpy as np

from heatrel.assess.networks.layout import Columns, take
from heatrel.assess.study import SCENARIOS, State, Study, Tables, stack
from heatrel.project.tables.scenarios import REMEDIES, WORST_ACCIDENTS
from heatrel.project.tables.store import typed


def _first_and_last(study: Study) -> Iterator[tuple[State, bool]]:
    """Each system's first state and its last, with whether it is the last."""
    states = [state for state in study.states if state.scenario in SCENARIOS]
    first = {state.system: state for state in reversed(states)}
    for system, last in {state.system: state for state in states}.items():
        if first[system] is not last:
            yield first[system], False
        yield last, True


def remedies(study: Study, accidents_in: Callable[[State], Columns]) -> Tables:
    """`worst_accidents` and `remedies`. `accidents_in` gives all of a state's accidents, the worst first."""
    worst, severe = [], []
    for state, remains in _first_and_last(study):
        every = accidents_in(state)
        first_of_kind = np.sort(np.unique(every["element_kind"], return_index=True)[1])
        worst.append((state, take(every, first_of_kind) | {"remains": remains, "worst": first_of_kind == 0}))
        harms = ~every["stays_warm"] | ~np.isnan(every["freezes_after_h"])
        severe.append((state, take(every, harms) | {"remains": remains, "rank": np.arange(harms.sum()) + 1}))
    return {
        table.name: typed(stack(pieces)[[column.name for column in table.columns]])
        for table, pieces in ((WORST_ACCIDENTS, worst), (REMEDIES, severe))
    }
