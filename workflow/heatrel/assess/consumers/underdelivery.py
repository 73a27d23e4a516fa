"""Heat that consumers and systems go without in a season."""

import numpy as np

from heatrel.assess.climate import season_of
from heatrel.assess.consumers.failure_weights import down_share
from heatrel.assess.sections.probability import elements
from heatrel.assess.study import STATE_KEY, State, Study, Tables
from heatrel.method.arrays import Floats
from heatrel.method.probability import downtime_h, prescribed_underdelivery_gcal, season_heat_gcal


def _markov_gcal(study: Study, state: State, season_h: float, mean_c: float) -> Floats:
    consumers, outages = state.layout.consumers, study.outages(state)
    design_c = study.settings.climate.design_temp_c
    assert design_c is not None
    heat_gcal = season_heat_gcal(consumers["heating_gcal_h"], consumers["indoor_temp_c"], mean_c, design_c, season_h)
    return heat_gcal * outages.at_nodes(down_share(study, state), 1 - outages.supply)[consumers["index"]]


def _expected_gcal(study: Study, state: State, season_h: float) -> Floats:
    consumers = state.layout.consumers
    without_heat_h = study.outages(state).at_nodes(downtime_h(*elements(study, state), season_h))
    return consumers["load_gcal_h"] * without_heat_h[consumers["index"]]


def underdelivery(study: Study) -> Tables:
    """`consumer_underdelivery` and `system_underdelivery`. A system without loads has none to show."""
    season = season_of(study.project)
    if study.markov:
        name = "underdelivery_gcal"
        by_state = [_markov_gcal(study, state, season.season_h, season.mean_c) for state in study.states]
    else:
        name = "expected_underdelivery_gcal"
        by_state = [_expected_gcal(study, state, season.season_h) for state in study.states]
    judged, product = study.tables["consumer_probability"], study.tables["system_product"]
    consumers = judged[[*STATE_KEY, "consumer"]].assign(**{name: np.concatenate(by_state)})
    systems = product[STATE_KEY].assign(**{name: [own.sum() if len(own) else np.nan for own in by_state]})
    if not study.markov:
        whole = study.settings.method.underdelivery == "system"
        probability = (
            product["system_probability"] if whole else study.tables["network_probability"]["network_probability"]
        )
        systems["underdelivery_gcal"] = prescribed_underdelivery_gcal(
            product["load_gcal_h"], season.season_h, probability
        )
        consumers["underdelivery_gcal"] = prescribed_underdelivery_gcal(
            judged["load_gcal_h"], season.season_h, judged["probability"]
        )
    return {"consumer_underdelivery": consumers, "system_underdelivery": systems}
