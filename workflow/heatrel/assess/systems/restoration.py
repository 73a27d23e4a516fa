"""Each system as a restorable whole, and its required reliability shared among its elements."""

from typing import Any

import numpy as np

from heatrel.assess.accidents.incident import design_outdoor_c
from heatrel.assess.sections.probability import elements
from heatrel.assess.study import State, Study, Tables, stack
from heatrel.method import restoration as formulas
from heatrel.method.arrays import YEAR_H, Floats
from heatrel.method.cooling import cooling_h
from heatrel.method.probability import failure_free, meets
from heatrel.network.graph import Flags
from heatrel.project.messages import Text
from heatrel.project.tables.statistics import ALLOCATION, RESTORATION
from heatrel.project.tables.store import table_of


def _allowed_downtime(study: Study) -> dict[str, float]:
    """The default building's cooling time at the design temperature, or else in the coldest climate row."""
    outdoor_c, building = design_outdoor_c(study.project), study.settings.buildings
    if study.settings.climate.design_temp_c is None:
        shown = Text(f"{outdoor_c:g}", f"{outdoor_c:g}".replace(".", ",").replace("-", "−"))
        study.add("design_temperature_assumed", {"table": "config"}, outdoor_c=shown)
    time_h = cooling_h(np.array([outdoor_c]), building.beta_h, building.indoor_temp_c, building.min_temp_c)
    return {"outdoor_temp_c": outdoor_c, "allowed_downtime_h": time_h[0]}


def _cutting(study: Study, state: State, count: int) -> Flags:
    """Which of the first `count` elements cut off a delivery point when they fail."""
    points = np.bincount(state.layout.delivery_nodes, minlength=state.layout.network.node_count)
    return study.outages_of(state).cut_off(points.astype(float))[:count] > 0


def _indicators(flow_per_h: Floats, repair_h: Floats, season_h: float, allowed_h: float) -> dict[str, Any]:
    """The indicators of some elements in series, which may be down for `allowed_h` at a time."""
    flow, down = flow_per_h.sum(), (flow_per_h * repair_h).sum()
    expected = flow * season_h
    row = {
        "availability": 1 / (1 + down),
        "season_probability": failure_free(expected),
        "normal_functioning": failure_free(expected) / (1 + down),
    }
    if flow == 0:
        unknown = ("restore_h", "downtime_ratio", "restored_in_time", "restored_in_time_exponential")
        row |= dict.fromkeys(unknown, np.nan) | {"probability_with_restoration": 1.0}
        return row | dict.fromkeys(("between_failures_h", "between_late_failures_h"), np.inf)
    margin = allowed_h * flow / down
    late = formulas.restored_late(margin)
    return row | {
        "between_failures_h": 1 / flow,
        "restore_h": down / flow,
        "downtime_ratio": margin,
        "restored_in_time": 1 - late,
        "restored_in_time_exponential": formulas.restored_in_time_exponential(margin),
        "probability_with_restoration": failure_free(late * expected),
        "between_late_failures_h": 1 / (flow * late) if flow * late > 1e-300 else np.inf,
    }


def _allocation(study: Study, state: State, expected: Floats, cutting: Flags) -> tuple[dict[str, Any], dict[str, Any]]:
    """The allocation's columns of `restoration`, and the rows of `allocation`. `expected` is by element."""
    level, names = study.settings.restoration.technical_level, state.layout.sections["section"]
    allowed = formulas.allowed_failures(expected[cutting].sum(), level)
    each = float(formulas.failure_probability(allowed / cutting.sum())) if cutting.any() else np.nan
    own = formulas.failure_probability(expected[: len(names)])
    over = np.flatnonzero(cutting[: len(names)] & ~meets(1 - own, 1 - each))
    over = over[np.argsort(-own[over], kind="stable")]
    return {
        "technical_level": level,
        "failure_probability": formulas.failure_probability(expected[cutting].sum()),
        "required_failure_probability": formulas.failure_probability(allowed),
        "series_elements": cutting.sum(),
        "allowed_failure_probability": each,
        "allowed_for_each_cause": each / 2,
        "sections_over_allowance": len(over),
    }, {"section": names[over], "failure_probability": own[over], "times_allowed": own[over] / each}


def restoration(study: Study) -> Tables:
    """`restoration` for each state, and `allocation` for each system's first one."""
    season_h, downtime = float(study.column("season", "season_h")[0]), _allowed_downtime(study)
    systems = []
    sections: dict[str, tuple[State, dict[str, Any]]] = {}
    for state in study.states:
        failures, repair_h = elements(study, state)
        flow_per_h, cutting = failures / YEAR_H, _cutting(study, state, len(failures))
        row = _indicators(flow_per_h[cutting], repair_h[cutting], season_h, downtime["allowed_downtime_h"])
        shares, over = _allocation(study, state, flow_per_h * season_h, cutting)
        systems.append((state, row | downtime | shares))
        sections.setdefault(state.system, (state, over))
    return {
        "restoration": table_of(RESTORATION, stack(systems)),
        "allocation": table_of(ALLOCATION, stack(sections.values())),
    }
