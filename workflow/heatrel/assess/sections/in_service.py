"""Which sections are in service in each scenario and year, and when each was laid."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from heatrel.assess.networks.layout import BySystem, Columns, in_service, take
from heatrel.assess.study import SECTION_KEY, Study, Tables
from heatrel.messages.log import wording
from heatrel.network.graph import Flags, reached
from heatrel.tables.inputs import DUPLICATE_SUFFIX
from heatrel.tables.store import in_natural_order, typed

_KEPT = ["from_node", "to_node", "length_m", "diameter_m", "laying", "valve_spacing_m", "repair_h", "row"]
# `added` is 1 for a section that a measure built. `reserve` is 1 for those and for the ones that they double.
_COLUMNS = [*SECTION_KEY, *_KEPT, "year_laid", "failures", "measure", "added", "reserve"]


def scenario_measures(study: Study) -> dict[str, pd.DataFrame]:
    """The measures of each scenario in force."""
    own, plan = study.project.inputs["measures"], study.tables.get("plan", ())
    measures = {"base": own.iloc[:0]}
    if len(own):
        measures["measures"] = own
    if len(plan):
        measures["plan"] = typed(pd.concat([own, study.tables["plan"].reindex(columns=own.columns)]))
    return {name: table for name, table in measures.items() if name in study.scenarios}


def _built(sections: pd.DataFrame, measures: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """The sections that links and duplicates add. `twin` is the section that a duplicate doubles."""
    building = measures[measures["action"].isin(["link", "duplicate"])]
    doubled = sections[sections["section"].isin(building["section"])].to_dict("records")
    known = {(section["system"], section["section"]): section for section in doubled}
    taken = set(zip(sections["system"].tolist(), sections["section"].tolist(), strict=True))
    for measure in building.sort_values(["year", "action"], ascending=[True, False], kind="stable").to_dict("records"):
        system, name = measure["system"], measure["section"]
        if measure["action"] == "link":
            section = {column: measure.get(column) for column in _KEPT} | {"row": None}
            name = name or " – ".join(sorted((measure["from_node"], measure["to_node"])))
        else:
            section = known[system, name] | {"twin": name}
            name += DUPLICATE_SUFFIX
        while (system, name) in taken:
            name += "′"
        taken.add((system, name))
        first_year = np.fmax(measure["year"], section.get("from_year") or np.nan)
        known[system, name] = section | {
            "system": system,
            "section": name,
            "year_laid": first_year,
            "from_year": first_year,
            "failures": np.nan,
            "measure": measure["action"],
            "added": 1,
        }
        yield known[system, name]


def _all_sections(sections: pd.DataFrame, measures: pd.DataFrame) -> pd.DataFrame:
    sections = sections.assign(measure="", added=0, twin="")
    if not (built := list(_built(sections, measures))):
        return sections
    both = pd.concat([sections, pd.DataFrame(built)], ignore_index=True)
    both = typed(both.drop(columns="twin")).assign(twin=both["twin"].fillna(""))
    return in_natural_order(both, ["system", "section"])


def _in_year(sections: Columns, relays: Columns, year: int) -> Columns:
    """One system's sections in service, with the relayings that have been done by then."""
    now = take(sections, in_service(sections, year))
    done = take(relays, relays["year"] <= year)
    if len(done["year"]):
        latest = dict(sorted(zip(done["section"], done["year"], strict=True)))
        relaid_in = np.array([latest.get(name, -np.inf) for name in now["section"]])
        relaid = relaid_in >= now["year_laid"]
        now["year_laid"] = np.where(relaid, relaid_in, now["year_laid"])
        now["failures"] = np.where(relaid, np.nan, now["failures"])
        now["measure"][relaid & (now["added"] == 0)] = "relay"
    doubled = set(now["twin"][now["added"] == 1])
    now["reserve"] = (now["added"] == 1) | np.array([name in doubled for name in now["section"]], dtype=bool)
    return now


class _Reach:
    """Drops what no source reaches in some year, and reports each row once."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._sources = BySystem(study.project.inputs["sources"])
        self._consumers = BySystem(study.project.inputs["consumers"])
        self._reported: set[tuple[str, str, str]] = set()

    def sections(self, system: str, year: int, sections: Columns) -> Flags:
        outlets, consumers = self._sources[system], self._consumers[system]
        outlets, consumers = take(outlets, in_service(outlets, year)), take(consumers, in_service(consumers, year))
        groups = [sections["from_node"], sections["to_node"], outlets["node"], consumers["node"]]
        codes, names = pd.factorize(np.concatenate(groups))
        first, second, sources, homes = np.split(codes, np.cumsum([len(group) for group in groups[:-1]]))
        fed = reached(len(names), np.column_stack([first, second]), sources)
        self._report("section", system, year, take(sections, ~fed[first]))
        self._report("consumer", system, year, take(consumers, ~fed[homes]))
        return fed[first]

    def _report(self, kind: str, system: str, year: int, stranded: Columns) -> None:
        code = "excluded.in_year" if self._study.settings.on_disconnected == "exclude" else "disconnected_in_year"
        for name, row in zip(stranded[kind], stranded["row"], strict=True):
            if (kind, system, name) not in self._reported:
                self._reported.add((kind, system, name))
                place = {"table": f"{kind}s", "row": row}
                self._study.add(code, place, year=year, kind=wording(f"a_{kind}"), name=name, system=system)


def sections_in_service(study: Study) -> Tables:
    """The table `stock`: a row for each section in service, for each scenario, year and system."""
    inventory = study.project.inputs["sections"]
    reach = _Reach(study)
    pieces = []
    for scenario, measures in scenario_measures(study).items():
        everything = _all_sections(inventory, measures)
        sections, relays = BySystem(everything), BySystem(measures[measures["action"] == "relay"])
        for year in study.settings.horizons:
            for system in everything["system"].unique():
                now = _in_year(sections[system], relays[system], year)
                now = take(now, reach.sections(system, year, now))
                count = len(now["section"])
                pieces.append(now | {"scenario": np.full(count, scenario, object), "year": np.full(count, year)})
    table = pd.DataFrame({name: np.concatenate([piece[name] for piece in pieces]) for name in _COLUMNS})
    if table.empty and not study.findings:
        study.add("nothing_in_service", {"table": "sections"})
    return {"stock": typed(table.assign(material_m2=2 * table["diameter_m"] * table["length_m"]))}
