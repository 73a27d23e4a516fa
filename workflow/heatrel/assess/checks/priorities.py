"""The one ranking of sections, which the norms, the categories, the accidents and the record all feed."""

import numpy as np
import pandas as pd

from heatrel.assess.checks.categories import short_of_category_1
from heatrel.assess.columns import Columns
from heatrel.assess.consumers.failure_weights import WeightsByState
from heatrel.assess.consumers.points import at_delivery_points
from heatrel.assess.sections.probability import elements
from heatrel.assess.study import State, Study, Tables, state_rows
from heatrel.method.arrays import Floats
from heatrel.method.probability import meets
from heatrel.network.graph import Flags, sums
from heatrel.project.tables.store import table_of
from heatrel.project.tables.verdicts import PRIORITIES

_MOST_UNDER_NORM, _MOST_FOR_A_REASON = 10, 5
# A section that gives less of the failing points' flow than this share of the first one's is no priority.
_LEAST_SHARE = 0.05
_KEY = ["system", "section"]


def _judged_states(study: Study) -> list[State]:
    """Each system with the user's measures done, in its worst year after the base one, which no measure can help."""
    scenario, chosen = "measures" if len(study.project.inputs["measures"]) else "base", dict[str, State]()
    for number in np.argsort(study.column("network_probability", "worst_route_probability"), kind="stable"):
        state = study.states[number]
        if state.scenario == scenario and chosen.setdefault(state.system, state).year == study.settings.base_year:
            chosen[state.system] = state
    return list(chosen.values())


def _greatest(values: Floats, most: int, least_share: float = 0) -> Flags:
    """Which values are among the `most` greatest, and over some share of the greatest."""
    flags = np.zeros(len(values), dtype=bool)
    flags[np.argsort(-values, kind="stable")[:most]] = True
    return flags & (values > least_share * values.max(initial=0))


def _short_failures(study: Study, state: State, count: int) -> Floats:
    """Each section's failures a year, times the consumers of category 1 that its failure leaves short."""
    vital = short_of_category_1(study, state)
    outages, homes = study.outages_of(state), state.layout.consumers["index"]
    behind = outages.forest.up(sums(homes, vital.astype(float), len(outages.forest.parent)))
    short = behind[outages.node] * (outages.supply < study.settings.hydraulics.full_supply)
    return (sums(outages.outage, short, outages.count)[outages.of_element] * elements(study, state)[0])[:count]


def _sections(study: Study, state: State, weights_by_state: WeightsByState) -> Columns:
    """The risk of a state's sections, and the reasons that come from the calculation."""
    count, weights = state.rows.stop - state.rows.start, weights_by_state.of(state)
    failures = elements(study, state)[0][:count]
    failing = ~meets(at_delivery_points(study, state)["probability"], study.settings.norms.network)
    loads = state.layout.consumers["load_gcal_h"]
    load = np.pad(loads.astype(float), (0, len(failing) - len(loads)))
    flow = failures * weights.of_elements(failing.astype(float))[:count]
    return {
        "risk": failures * weights.of_elements(load)[:count],
        "flow": flow,
        "under_norm": _greatest(flow, _MOST_UNDER_NORM, _LEAST_SHARE),
        "cuts_category_1": _greatest(_short_failures(study, state, count), _MOST_FOR_A_REASON),
    }


def _repeats(study: Study, sections: pd.DataFrame) -> Floats:
    """The recorded failures of the sections that fail again and again. A relaid section has left its record behind."""
    records = sections[_KEY].merge(study.tables["section_records"], how="left", on=_KEY)
    counts, expected = (records[name].fillna(0).to_numpy() for name in ("failures", "expected_failures"))
    excess = np.where((counts >= 2) & (sections["measure"] == ""), counts - expected, 0)
    chosen = [_greatest(excess[rows], _MOST_FOR_A_REASON) for rows in state_rows(sections).values()]
    return np.where(np.concatenate(chosen), counts, np.nan)


def priorities(study: Study) -> Tables:
    """`priorities`, which has no rows if no section gives cause for concern."""
    weights_by_state, states = WeightsByState(study), _judged_states(study)
    pieces = [_sections(study, state, weights_by_state) for state in states]
    if not pieces:
        return {"priorities": table_of(PRIORITIES)}
    table = study.tables["stock"].iloc[np.r_[tuple(state.rows for state in states)]]
    table = table.assign(**{name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]})
    table = table.assign(recorded_failures=_repeats(study, table))
    accidents = study.tables["failure_scenarios"]
    accidents = accidents[accidents["stays_warm"].eq(False).fillna(False) & (accidents["source"] == "")]
    # Without a table of consumers, the default building stands for them.
    accidents = accidents.assign(cold_consumers=accidents["cold_consumers"].clip(lower=1))
    works = study.tables["plan"].rename(columns={"action": "plan_action", "year": "plan_year"})
    for other, columns in ((accidents, ["cold_consumers"]), (works, ["plan_action", "plan_year"])):
        table = table.merge(other.drop_duplicates(_KEY)[[*_KEY, *columns]], how="left", on=_KEY)
    reasons = [table[name] > 0 for name in ("under_norm", "cuts_category_1", "cold_consumers", "recorded_failures")]
    table = table.assign(first=np.select(reasons, range(len(reasons)), np.nan)).dropna(subset="first")
    table = table.sort_values(["first", "risk", "flow", "recorded_failures"], ascending=[True, False, False, False])
    return {"priorities": table_of(PRIORITIES, table.assign(rank=np.arange(1, len(table) + 1)))}
