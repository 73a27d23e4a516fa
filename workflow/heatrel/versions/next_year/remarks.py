"""What the user is told: the measures that fell due, and what is left to do by hand."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from heatrel.project.messages import Finding, Text
from heatrel.project.messages.log import table_title, wording
from heatrel.project.model import Project
from heatrel.project.settings import Settings
from heatrel.project.tables.inputs import ACTIONS, OTHER_WORK
from heatrel.versions.diff.pairing import Record
from heatrel.versions.diff.progress import acts_on

# Findings about what a file holds and the program does not read.
_UNREAD = ("column_ignored", "column_passed_over", "heading_doubt", "unknown_sheet", "hidden_sheet", "relaying_ahead")


def described(measure: Record, consumers: Mapping[Any, str]) -> Text:
    """A measure in a few words. `consumers` has their names, by system and id."""
    ends, action = " – ".join(filter(None, (measure["from_node"], measure["to_node"]))), measure["action"]
    pipe = f"{measure['section']} ({ends})" if measure["section"] and ends else measure["section"] or ends
    source = measure["source"] if acts_on(action) == "source" else ""
    consumer = consumers.get((measure["system"], measure["consumer"])) or measure["consumer"]
    what = (measure["name"] if action == OTHER_WORK else "") or source or consumer or pipe
    said = {"year": measure["year"], "action": Text(action, ACTIONS[action]), "what": what}
    case = "actualise.planned_measure" if measure.get("scenario") == "plan" else "actualise.measure"
    return wording(case, system=f"; {measure['system']}" * bool(measure["system"]), **said)


def table_reminders(project: Project, findings: Sequence[Finding], year: int) -> Iterator[Text]:
    """What the tables need now that they are a year old. `findings` may name what clean tables leave behind."""
    base_year, inputs = project.settings.base_year, project.inputs
    if inputs["sections"]["failures"].notna().any():
        yield wording("actualise.add_counts", year=base_year)
    for name in (name for name in ("failures", "history") if len(inputs[name])):
        yield wording("actualise.add_year", table=table_title(name))
    for name in ("sections", "consumers", "sources"):
        table, years = inputs[name], range(base_year + 1, year + 1)
        if count := int((table["from_year"].isin(years) | (table["until_year"] + 1).isin(years)).sum()):
            yield wording("actualise.check_life", table=table_title(name), year=year, count=count)
    for finding in (finding for finding in findings if finding.code in _UNREAD):
        place = Text(finding.place("en"), finding.place("ru"))
        yield wording("actualise.left_behind", place=place, message=finding.message)


def config_reminders(settings: Settings, year: int) -> Iterator[Text]:
    """The settings that still speak of the old year."""
    if (last := settings.statistics.last_year) and last < year - 1:
        yield wording("actualise.last_year", year=last)
    if settings.title.date:
        yield wording("actualise.date_cleared", date=settings.title.date, year=year)
    for key, value in settings.title:
        if key != "date" and isinstance(value, str) and str(settings.base_year) in value:
            yield wording("actualise.old_year", key=key, year=settings.base_year)
