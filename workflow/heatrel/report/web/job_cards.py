"""The cards of the plan's jobs and of the scheme's own measures: what, where, at what cost and why."""

from collections.abc import Sequence
from typing import Any

from heatrel.assess.networks.layout import Layout
from heatrel.assess.study import Study
from heatrel.plan.measures.prices import Prices
from heatrel.plan.results.costs import measure_costs
from heatrel.plan.results.pieces import Pieces
from heatrel.plan.results.schedule import job_sections
from heatrel.project.model import Assessed
from heatrel.project.variants import VARIANT_PREFIX, described_measures, variant_names
from heatrel.report.compose.view import Row, pick
from heatrel.report.russian import du, fixed, known
from heatrel.report.web.network_columns import Titles, Words
from heatrel.report.web.places import MapPlaces, node_keys
from heatrel.report.web.side_panel import money


class JobCards:
    """Words the jobs, and finds each on the map in whichever year and scenario has its pipe."""

    def __init__(
        self, assessed: Assessed, layouts: Sequence[Layout], places: MapPlaces, titles: Titles, words: Words
    ) -> None:
        self._assessed, self._titles, self._words, self._points = assessed, titles, words, places.points
        consumers, sources = assessed.inputs["consumers"], assessed.inputs["sources"]
        self._homes = consumers.set_index(["system", "consumer"])["node"].to_dict()
        self._outlets = sources.groupby(["system", "source"])["node"].agg(list).to_dict()
        self._lines: dict[tuple[str, str], dict[str, list[Any]]] = {}
        self._pieces: dict[str, Pieces] = {}
        for layout in layouts:
            points, own = [places.points[key] for key in node_keys(layout)], layout.sections
            for system, name, part_of, (start, end) in zip(
                own["system"], own["section"], own["part_of"], layout.network.ends.tolist(), strict=True
            ):
                for called in {name, part_of or name}:
                    self._lines.setdefault((system, called), {})[name] = [points[start], points[end]]

    def _pipe(self, job: Row, section: str, scenario: str) -> list[list[Any]]:
        """The lines of a job on one section: those of its own piece, if it relays only a part."""
        system, assessed, length_m = job["system"], self._assessed, job.get("lengths_m", {}).get(section)
        if scenario not in self._pieces:
            last = pick(assessed.results["sections"], scenario=scenario, year=max(assessed.settings.horizons))
            self._pieces[scenario] = Pieces(last, assessed.inputs["sections"])
        own = self._pieces[scenario].under(system, section, job["action"], job["year"], length_m or job["length_m"])
        lines = [[self._points.get((system, node)) for node in (piece.from_node, piece.to_node)] for piece in own]
        if lines and all(point is not None for line in lines for point in line):
            return lines
        return list(self._lines.get((system, section), {}).values())

    def _card(self, job: Row, sections: list[str], scenario: str) -> Row:
        words, system = self._words, job["system"]
        consumer = self._titles.get((system, job["consumer"]), job["consumer"])
        ends = job["from_node"] and f"{job['from_node']} – {job['to_node']}"
        place = consumer or job["source"] or job["node"] or ends or job.get("name", "")
        sizes = [du(job[name]) for name in ("least_diameter_m", "diameter_m") if known(job.get(name))]
        facts = {
            "job_sections": ", ".join(sections),
            "length": fixed(job["length_m"]) if known(job["length_m"]) else "",
            "du": "–".join(dict.fromkeys(sizes)),
            "cost": money(job["cost"], words) if known(job["cost"]) else words["unpriced"],
            "helped": fixed(job["consumers_helped"]) if known(job.get("consumers_helped")) else "",
        }
        nodes = [
            job["node"],
            self._homes.get((system, job["consumer"])),
            *self._outlets.get((system, job["source"]), ()),
        ]
        horizons = self._assessed.settings.horizons
        return {
            "title": f"{job['year']:.0f}, {words['action'][job['action']]}" + f": {place}" * bool(place),
            "system": system,
            "note": "; ".join(
                filter(None, (system, facts["length"] and f"{facts['length']} {words['m']}", facts["cost"]))
            ),
            "facts": [(words[name], text) for name, text in facts.items() if text],
            "scenario": scenario,
            "years": [year for year in horizons if year >= job["year"]] or [max(horizons)],
            "lines": [line for name in sections for line in self._pipe(job, name, scenario)],
            "points": [self._points[system, node] for node in nodes if (system, node) in self._points],
        }

    def of_plan(self) -> list[Row]:
        results, words, cards = self._assessed.results, self._words, []
        sections = job_sections(results).groupby("job")["section"].agg(list).to_dict()
        lengths_m: dict[Any, dict[str, float]] = {}
        for number, section, length_m in results["plan"][["job", "section", "length_m"]].to_numpy():
            lengths_m.setdefault(number, {})[section] = length_m
        for job in results["jobs"].to_dict("records"):
            job["lengths_m"] = lengths_m.get(job["job"], {})
            if self._assessed.inputs["prices"].empty:
                job["cost"] = None  # it is a length times a diameter, and no money
            card = self._card(job, sections.get(job["job"], []), "plan")
            card["title"] = f"№ {job['job']:.0f}. {card['title']}"
            card["reason"] = f"{words['job_reason']}: {job['reason_ru']}." if job["reason_ru"] else ""
            if job["check_first"]:
                data = ", ".join(words["check_data"][name] for name in job["check_data"].split(", "))
                where = job["check_sections"] and f" ({words['job_sections'].lower()} {job['check_sections']})"
                card["checkFirst"] = f"{words['check_first']}: {data}{where}. {words['check_first_why']}"
            cards.append(card)
        return cards

    def of_scheme(self) -> dict[str, list[Row]]:
        """The user's measures, by scenario. Those that have no cost of their own are priced as the variants' are."""
        inputs, study, found = self._assessed.inputs, Study(self._assessed), {}
        for scenario in ["measures", *(VARIANT_PREFIX + name for name in variant_names(inputs))]:
            measures = described_measures(inputs, scenario)
            rows = measures.assign(cost=measure_costs(study, Prices(study), measures)).to_dict("records")
            found[scenario] = [self._card(row, [row["section"]] * bool(row["section"]), scenario) for row in rows]
        return found
