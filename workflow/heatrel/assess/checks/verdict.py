"""The one verdict: every check of every system. The terminal, the volume, the workbook and the map all read it."""

from math import nan

import numpy as np
import pandas as pd

from heatrel.assess.checks.doubts import OF_THE_RECORD, doubts
from heatrel.assess.checks.norms import Outcome, examined
from heatrel.assess.columns import take
from heatrel.assess.statistics.comparison import recorded_ratios
from heatrel.assess.study import STATE_KEY, Study, Tables, stack
from heatrel.project.tables.store import table_of
from heatrel.project.tables.verdicts import AT_RISK, VERDICTS


def categories(study: Study) -> Tables:
    """`consumer_categories`, the columns of `consumers` that the rules of the categories give."""
    pieces = []
    for system in examined(study):
        names, found = system.state.layout.consumers["consumer"], system.breaches
        columns = {"longest_cut_h": found.longest_cut_h, "breaks_category": found.first | found.second}
        pieces.append((system.state, {"consumer": names} | take(columns, slice(len(names)))))
    return {"consumer_categories": stack(pieces)}


def _at_risk(study: Study) -> pd.DataFrame:
    """The consumers that fail a check, state by state, the most pressing first."""
    consumers = pd.DataFrame(study.columns("consumer_probability") | study.columns("consumer_categories"))
    breaks = consumers["breaks_category"].astype(bool)
    state, vital = consumers.groupby(STATE_KEY, sort=False).ngroup(), breaks & (consumers["category"] == 1)
    order = np.lexsort((-consumers["load_gcal_h"], consumers["probability"], ~vital, state))
    consumers = consumers.assign(category_meets_norm=~breaks).iloc[order]
    return table_of(AT_RISK, consumers[~(consumers["meets_norm"].astype(bool) & consumers["category_meets_norm"])])


def verdicts(study: Study) -> Tables:
    """`verdicts`, and `at_risk`, the consumers that fail a check."""
    at_risk, in_doubt, ratios = _at_risk(study), doubts(study), recorded_ratios(study)
    counts, rows = at_risk.groupby(STATE_KEY).size().to_dict(), []
    for number, system in enumerate(examined(study)):
        causes, years = [name for name, states in in_doubt.items() if states[number]], system.rows("year_extremes")
        of_data = " ".join(name for name in causes if name not in OF_THE_RECORD)
        of_record = " ".join(name for name in causes if name in OF_THE_RECORD)
        share = max(years["assumed_share"], default=nan)
        worst = max((ratio[number] for ratio in ratios.values() if ratio[number] > 0), default=nan)
        data = Outcome("uncertain" if of_data else "met", share, nan, years["points_in_doubt"].sum(), of_data)
        record = Outcome("uncertain" if of_record else "met" if worst > 0 else "not_assessed", worst, cause=of_record)
        found = system.outcomes | {"data": data, "record": record}
        statuses = {outcome.status for outcome in found.values()}
        overall = next((status for status in ("failed", "uncertain") if status in statuses), "met")
        found["overall"] = Outcome(overall, objects=counts.get(system.state.key, 0))
        rows += [(*system.state.key, name, *outcome.row()) for name, outcome in found.items()]
    table = pd.DataFrame(rows, columns=[column.name for column in VERDICTS.columns])
    return {"verdicts": table_of(VERDICTS, table), "at_risk": at_risk}
