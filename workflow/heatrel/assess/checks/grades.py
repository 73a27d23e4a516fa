"""How good each system's data are. The grade never changes a status, and its bounds are heatrel's own.

Each reason has its words in the block `reason_NAME` of messages/catalogue/24-checks.toml.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from heatrel.assess.checks.doubts import NOT_GIVEN, assumed, coverage
from heatrel.assess.columns import BySystem, take
from heatrel.assess.statistics.fit import has_estimates
from heatrel.assess.study import Study, Tables
from heatrel.method.probability import meets
from heatrel.project.tables.store import table_of
from heatrel.project.tables.verdicts import DATA_GRADES

MOST_ASSUMED_YEARS = 0.2
_LOW = ("no_record", "short_record", "many_years")


def _unconfirmed(study: Study) -> Iterable[str]:
    """The systems whose status the record's interval leaves open in some year without measures.

    It confirms a pass only at all of the points, and a failure at any one.
    """
    found = take(study.columns("intervals"), study.column("intervals", "scenario") == "base")
    in_doubt = found["unsettled_points"] + found["contradicted_points"] > 0
    passes = meets(found["probability"], study.settings.norms.network)
    return found["system"][np.where(passes, in_doubt, found["confirmed_failing"] == 0)]


def _reasons(study: Study) -> dict[str, Iterable[str]]:
    """For each reason, the systems that it holds for."""
    comparison, sections, consumers = study.columns("record_comparison"), *map(study.given, ("sections", "consumers"))
    systems, recorded = comparison["system"], comparison["exposure_km_years"] > 0
    share = {
        system: own["length_m"][~np.isnan(own["latest_year"])].sum() / own["length_m"].sum()
        for system, own in BySystem(take(sections, sections["network"] != "hot_water")).items()
    }
    flips = take(study.columns("sensitivity"), study.column("sensitivity", "flips_verdict"))
    checks, by_default_building = study.columns("verdicts"), set(consumers["system"][np.isnan(consumers["beta_h"])])
    lacks = [not NOT_GIVEN.keys().isdisjoint(cause.split()) for cause in checks["cause"]]
    stations = [study.given(name) for name in ("pumps", "substations")]
    by_formula = not study.column("repair_lines", "repair_records").any()
    return {
        "no_record": systems[~recorded],
        "many_years": [system for system in share if share[system] > MOST_ASSUMED_YEARS],
        "not_given": checks["system"][(checks["scenario"] == "base") & lacks],
        "years": [system for system in share if 0 < share[system] <= MOST_ASSUMED_YEARS],
        "valves": [system for system in systems if study.project.isolation_of(system) != "valves"],
        "schedule": assumed(study, "schedule_assumed")["system"],
        "short_record": systems[recorded & (not has_estimates(study))],
        "interval": _unconfirmed(study),
        "passport": set(systems) - coverage(study).keys(),
        "category": consumers["system"][np.isnan(consumers["category"])],
        "stations": [system for own in stations for system in own["system"][np.isnan(own["failures_per_year"])]],
        "building": by_default_building.intersection(flips["system"][flips["assumption"] == "beta"]),
        "repair_formula": flips["system"][(flips["assumption"] == "repair") & by_formula],
    }


def data_grades(study: Study) -> Tables:
    """`data_grades`. Any reason makes a grade `medium`, and too little record or many unknown years make it `low`."""
    reasons, rows = {name: set(systems) for name, systems in _reasons(study).items()}, []
    for system in study.tables["record_comparison"]["system"]:
        own = [name for name, systems in reasons.items() if system in systems]
        grade = "high" if not own else "medium" if set(own).isdisjoint(_LOW) else "low"
        rows.append({"system": system, "grade": grade, "reasons": " ".join(own)})
    return {"data_grades": table_of(DATA_GRADES, pd.DataFrame(rows))}
