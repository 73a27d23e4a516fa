"""Towns whose data are whole, and their verdicts."""

from heatrel.assess.pipeline import assess
from tests.helpers import pipe, project_of

RESERVES = {"backup_power": True, "backup_water": True, "backup_fuel": True}
SOURCE = {"source": "К", "node": "S", "capacity_gcal_h": 20.0} | RESERVES
BY_SECTION = {"method": {"isolation": "section"}}


def home(node, load=2.0, **more):
    return {"consumer": node, "node": node, "heating_gcal_h": load, "category": 2} | more


def results_of(settings=None, **tables):
    """One short young pipe to one building, unless other tables are given."""
    town = {"sections": [pipe(1, "S", "a")], "sources": [SOURCE], "consumers": [home("a")]} | tables
    return assess(project_of(settings or {}, **town)).results


def checks(results, system="S"):
    return results["verdicts"].query("scenario == 'base' and system == @system").set_index("check")


def verdict(settings=None, **tables):
    """The overall status, followed by the checks that fail and by all that is in doubt."""
    found = checks(results_of(settings, **tables))
    named = [cause or check for check, cause in found["cause"][found["status"].isin(["failed", "uncertain"])].items()]
    return " ".join([found["status"]["overall"], *named[:-1]])
