"""The one verdict: every check of every system. The terminal, the volume, the workbook and the map all read it."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from heatrel.assess.checks.doubts import OF_THE_RECORD, by_state, doubts
from heatrel.assess.checks.norms import CHECKS, Outcome, examined
from heatrel.assess.statistics.comparison import recorded_ratios
from heatrel.assess.statistics.shaping import table_of
from heatrel.assess.study import STATE_KEY, Study, Tables
from heatrel.project.tables.verdicts import AT_RISK, VERDICTS


def _of_causes(causes: Iterable[str], otherwise: str, **figures: float) -> Outcome:
    cause = " ".join(causes)
    return Outcome("uncertain" if cause else otherwise, cause=cause)._replace(**figures)  # type: ignore[arg-type]


def _at_risk(study: Study) -> pd.DataFrame:
    """The consumers that fail a check, state by state, the most pressing first."""
    consumers = study.tables["consumer_probability"].assign(
        **study.tables["consumer_categories"].drop(columns=STATE_KEY)
    )
    breaks = consumers["breaks_category"].astype(bool)
    state, vital = consumers.groupby(STATE_KEY, sort=False).ngroup(), breaks & (consumers["category"] == 1)
    order = np.lexsort((-consumers["load_gcal_h"], consumers["probability"], ~vital, state))
    consumers = consumers.assign(category_meets_norm=~breaks).iloc[order]
    return table_of(AT_RISK, consumers[~(consumers["meets_norm"].astype(bool) & consumers["category_meets_norm"])])


def verdicts(study: Study) -> Tables:
    """`verdicts`, and `at_risk`, the consumers that fail a check."""
    at_risk, in_doubt, years = (
        _at_risk(study),
        doubts(study),
        by_state(study, "year_extremes").fillna({"points_in_doubt": 0}),
    )
    counts, ratios, rows = at_risk.groupby(STATE_KEY).size(), recorded_ratios(study), []
    for number, system in enumerate(examined(study)):
        found = {name: test(system) for name, test in CHECKS.items()}
        causes = [name for name, states in in_doubt.items() if states[number]]
        known = [ratio[number] for ratio in ratios.values() if ratio[number] > 0]
        found["data"] = _of_causes(
            (name for name in causes if name not in OF_THE_RECORD),
            "met",
            value=years["assumed_share"].iloc[number],
            objects=years["points_in_doubt"].iloc[number],
        )
        found["record"] = _of_causes(
            (name for name in causes if name in OF_THE_RECORD),
            "met" if known else "not_assessed",
            value=max(known, default=np.nan),
        )
        statuses = {outcome.status for outcome in found.values()}
        overall = next((status for status in ("failed", "uncertain") if status in statuses), "met")
        found["overall"] = Outcome(overall, objects=counts.get(system.state.key, 0))
        rows += [(*system.state.key, name, *outcome.row()) for name, outcome in found.items()]
    table = pd.DataFrame(rows, columns=[column.name for column in VERDICTS.columns])
    return {"verdicts": table_of(VERDICTS, table), "at_risk": at_risk}
