"""Heat that consumers and systems go without in a season."""

import numpy as np

from heatrel.assess.climate import conditions_of, season_of
from heatrel.assess.consumers.failure_weights import down_share
from heatrel.assess.sections.probability import elements
from heatrel.assess.study import STATE_KEY, Study, Tables
from heatrel.method import markov, path
from heatrel.method.arrays import Floats


def _with_totals(study: Study, column: str, by_state: list[Floats]) -> Tables:
    """Both tables with one column: each consumer's figure, and their sum for each system."""
    consumers = study.tables["consumer_probability"][[*STATE_KEY, "consumer"]]
    totals = [own.sum() if len(own) else np.nan for own in by_state]
    return {
        "consumer_underdelivery": consumers.assign(**{column: np.concatenate(by_state)}),
        "system_underdelivery": study.tables["system_product"][STATE_KEY].assign(**{column: totals}),
    }


def _markov_tables(study: Study) -> Tables:
    conditions, by_state = conditions_of(study.project), []
    for state in study.states:
        consumers, outages = state.layout.consumers, study.outages_of(state)
        lost_share = outages.at_nodes(down_share(study, state), 1 - outages.supply)[consumers["index"]]
        by_state.append(
            markov.underdelivery_gcal(consumers["heating_gcal_h"], consumers["indoor_temp_c"], lost_share, conditions)
        )
    return _with_totals(study, "underdelivery_gcal", by_state)


def _path_tables(study: Study) -> Tables:
    season_h, by_state = season_of(study.project).season_h, []
    for state in study.states:
        own = state.layout.consumers
        cut_off_h = study.outages_of(state).at_nodes(path.downtime_h(*elements(study, state), season_h))
        by_state.append(path.expected_underdelivery_gcal(own["load_gcal_h"], cut_off_h[own["index"]]))
    tables = _with_totals(study, "expected_underdelivery_gcal", by_state)

    consumers, systems = study.tables["consumer_probability"], study.tables["system_product"]
    whole = study.settings.method.underdelivery == "system"
    probability = systems["system_probability"] if whole else study.tables["network_probability"]["network_probability"]
    tables["system_underdelivery"]["underdelivery_gcal"] = path.underdelivery_gcal(
        systems["load_gcal_h"], season_h, probability
    )
    tables["consumer_underdelivery"]["underdelivery_gcal"] = path.underdelivery_gcal(
        consumers["load_gcal_h"], season_h, consumers["probability"]
    )
    return tables


def underdelivery(study: Study) -> Tables:
    """`consumer_underdelivery` and `system_underdelivery`, in the columns that the method in force prints.

    A system without loads has none to show.
    """
    return _markov_tables(study) if study.method is markov else _path_tables(study)
