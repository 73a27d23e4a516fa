"""What the old version foresaw for the new year, beside what came about."""

from collections.abc import Iterable, Iterator

from heatrel.assess.indicators import INDICATORS
from heatrel.assess.networks.outage_store import OutageStore
from heatrel.assess.sections.in_service import sections_in_service
from heatrel.assess.sections.rates import alpha, rates
from heatrel.assess.statistics.log import read_log
from heatrel.assess.study import Study, Tables
from heatrel.project.messages import RunError
from heatrel.project.model import Assessed, Project
from heatrel.versions.diff.intermediate import at_years
from heatrel.versions.diff.matching import Matching
from heatrel.versions.diff.pairing import Record, records


def _logged(new: Assessed, years: range) -> dict[str, int]:
    """Each system's failures in some years, where the log covers them all."""
    log = read_log(Study(new))
    if not set(years) <= set(log.years):
        return {}
    systems = log.of_networks["system"][[year in years for year in log.of_networks["year"].tolist()]]
    return {system: int((systems == system).sum()) for system in log.systems}


def forecasts(matching: Matching, old_fit: Tables, store: OutageStore) -> Iterator[Record]:
    """A row for each system and old scenario; none unless the new version is of a later year."""
    old, new, year = matching.old, matching.new, matching.new_year
    between = range(old.settings.base_year, new.settings.base_year)
    if not between or year != new.settings.base_year:
        return

    def at(years: Iterable[int]) -> Study:
        """The old version, with its plan, at other horizons."""
        plan = {"plan": old.results["plan"]} if "plan" in old.results else {}
        return Study(Project(at_years(old.settings, years), old.inputs), old_fit | plan, store)

    try:
        is_printed = year in old.settings.horizons
        foreseen = old.results["systems"] if is_printed else at([year]).run(INDICATORS).tables["network_probability"]
        flows = at(between).run([sections_in_service, alpha, rates]).tables["rates"]
    except RunError:
        return  # the old version does not describe a network that works in these years
    failures, logged = flows.groupby(["scenario", "system"])["failures_per_year"].sum(), _logged(new, between)
    actual = new.results["systems"].set_index(["scenario", "year", "system"])["network_probability"]
    for row in records(foreseen[foreseen["year"] == year]):
        if (key := ("base", year, matching.systems.get(row["system"], ""))) in actual.index:
            yield {
                "system": key[2],
                "scenario": row["scenario"],
                "year": year,
                "forecast_probability": row["network_probability"],
                "new_probability": actual[key],
                "forecast_printed": is_printed,
                "forecast_failures": failures.get((row["scenario"], row["system"])),
                "logged_failures": logged.get(key[2]),
            }
