"""How good each system's data are. The grade never changes a status, and its bounds are heatrel's own.

Each reason has its words in the block `reason_NAME` of messages/catalogue/24-checks.toml.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from heatrel.assess.checks.doubts import NOT_GIVEN, by_state, coverage
from heatrel.assess.statistics.shaping import table_of
from heatrel.assess.study import Study, Tables
from heatrel.method.probability import meets
from heatrel.project.tables.verdicts import DATA_GRADES

MOST_ASSUMED_YEARS = 0.2
_LOW = ("no_record", "many_years")


def _unconfirmed(study: Study) -> pd.Series:
    """The systems whose status the record's interval leaves open in some year without measures.

    It confirms a pass only at all of the points, and a failure at any one.
    """
    found = by_state(study, "intervals").query("scenario == 'base'")
    in_doubt = found["unsettled_points"] + found["contradicted_points"] > 0
    passes = meets(found["probability"], study.settings.norms.network)
    return found["system"][np.where(passes, in_doubt, found["confirmed_failing"] == 0)]


def _reasons(study: Study) -> dict[str, Iterable[str]]:
    """For each reason, the systems that it holds for."""
    inputs, tables, record = study.project.inputs, study.tables, study.tables["fit"].iloc[0]
    systems, recorded = tables["record_comparison"]["system"], tables["record_comparison"]["exposure_km_years"] > 0
    sections = inputs["sections"][inputs["sections"]["network"] != "hot_water"]
    assumed_m, whole_m = (
        own.groupby(sections["system"]).sum()
        for own in (sections["length_m"] * sections["latest_year"].notna(), sections["length_m"])
    )
    share, assumed = assumed_m / whole_m, tables["assumptions"]
    flips = tables["sensitivity"][tables["sensitivity"]["flips_verdict"]]
    stations = pd.concat([inputs[name][["system", "failures_per_year"]] for name in ("pumps", "substations")])
    doubted = tables["verdicts"][(tables["verdicts"]["scenario"] == "base") & (tables["verdicts"]["check"] == "data")]
    return {
        "no_record": systems[~recorded],
        "many_years": share.index[share > MOST_ASSUMED_YEARS],
        "not_given": doubted["system"][[not NOT_GIVEN.isdisjoint(cause.split()) for cause in doubted["cause"]]],
        "years": share.index[(share > 0) & (share <= MOST_ASSUMED_YEARS)],
        "valves": [name for name in systems if study.project.isolation_of(name) != "valves"],
        "schedule": assumed["system"][assumed["code"] == "schedule_assumed"],
        "short_record": systems[recorded & np.isnan(record["fitted_per_km_year"])],
        "interval": _unconfirmed(study),
        "passport": systems[~systems.isin(coverage(study).dropna().index)],
        "category": inputs["consumers"]["system"][inputs["consumers"]["category"].isna()],
        "stations": stations["system"][stations["failures_per_year"].isna()],
        "building": set(flips["system"][flips["assumption"] == "beta"])
        & set(inputs["consumers"]["system"][inputs["consumers"]["beta_h"].isna()]),
        "repair_formula": flips["system"][
            (flips["assumption"] == "repair") & ~tables["repair_lines"]["repair_records"].any()
        ],
    }


def data_grades(study: Study) -> Tables:
    """`data_grades`. Any reason makes a grade `medium`, and no record or many unknown years make it `low`."""
    reasons, rows = {name: set(systems) for name, systems in _reasons(study).items()}, []
    for system in study.tables["record_comparison"]["system"]:
        own = [name for name, systems in reasons.items() if system in systems]
        grade = "high" if not own else "medium" if set(own).isdisjoint(_LOW) else "low"
        rows.append({"system": system, "grade": grade, "reasons": " ".join(own)})
    return {"data_grades": table_of(DATA_GRADES, pd.DataFrame(rows))}
