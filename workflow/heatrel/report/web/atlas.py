"""All that the page's scripts show, as plain data. They look things up in it, and compute no result.

A *network* is one system, or several joined ones, in one year of one scenario. A *view* is the town in that year and
scenario. A column that recurs, such as the sections' names in every year, is stored once in `columns`, and the
networks refer to it by number.
"""

import json
from collections.abc import Sequence
from typing import Any

import pandas as pd

from heatrel.assess.systems.map_data import MapState
from heatrel.project.model import Assessed
from heatrel.project.variants import VARIANT_PREFIX, repeated_systems, variant_of
from heatrel.report.compose.view import Row, consumer_titles
from heatrel.report.russian import num
from heatrel.report.web.job_cards import JobCards
from heatrel.report.web.network_columns import PageTables, Words, network_columns
from heatrel.report.web.places import placed
from heatrel.report.web.result_columns import ResultColumns
from heatrel.report.web.side_panel import STATUSES, SystemCards, grades, variant_lines


def _stored_once(networks: Sequence[PageTables]) -> dict[str, Any]:
    numbers: dict[str, int] = {}
    columns: list[list[Any]] = []

    def number(column: list[Any]) -> int:
        found = numbers.setdefault(json.dumps(column), len(columns))
        if found == len(columns):
            columns.append(column)
        return found

    refer = [{name: {key: number(one) for key, one in own.items()} for name, own in net.items()} for net in networks]
    return {"networks": refer, "columns": columns}


def _views(assessed: Assessed, sheets: Sequence[MapState], systems: pd.Index, words: Words) -> list[Row]:
    """Each scenario and year with its systems, the worst first."""
    cards, repeated = SystemCards(assessed, words), repeated_systems(assessed.inputs)
    network_of = {state.key: number for number, sheet in enumerate(sheets) for state in sheet.states}
    views: dict[tuple[str, int], list[Row]] = {}
    for scenario, year, system in list(cards.checks):
        # A system that a variant leaves as it is in another scenario was computed only there.
        computed = repeated.get((scenario, system), scenario), year, system
        card = cards.of(sheets[network_of[computed]], computed)
        views.setdefault((scenario, year), []).append(
            card | {"system": systems.get_loc(system), "network": network_of[computed]}
        )
    return [
        {"scenario": scenario, "year": year, "systems": sorted(own, key=lambda card: STATUSES.index(card["status"]))}
        for (scenario, year), own in views.items()
    ]


def atlas(assessed: Assessed, sheets: Sequence[MapState], words: Words) -> dict[str, Any]:
    """The data of the map and of the panel beside it."""
    first_sheets = {sheet.whole: sheet for sheet in reversed(sheets)}
    layouts = list(dict.fromkeys(sheet.whole for sheet in sheets))
    systems = pd.Index(list(dict.fromkeys(name for layout in layouts for name in layout.node_systems.tolist())))
    places, results, graded = placed(assessed, layouts), ResultColumns(assessed, words), grades(assessed, words)
    titles = consumer_titles(assessed)
    lasting = {layout: network_columns(first_sheets[layout], places, systems, titles, words) for layout in layouts}
    networks = []
    for sheet in sheets:
        figures = results.of(sheet)
        networks.append({name: table | figures.get(name, {}) for name, table in lasting[sheet.whole].items()})
    jobs, views = JobCards(assessed, layouts, places, titles, words), _views(assessed, sheets, systems, words)
    return _stored_once(networks) | {
        "views": views,
        "scenarios": [
            (name, words["variant"].replace("{}", variant_of(name)))
            if name.startswith(VARIANT_PREFIX)
            else (name, words["scenario_names"][name])
            for name in dict.fromkeys(view["scenario"] for view in views)
        ],
        "systems": [{"name": name, **graded.get(name, {})} for name in systems],
        "norms": {name: num(norm) for name, norm in results.norms.items()},
        "legends": results.legends(),
        "isDiagram": places.is_diagram,
        "metresPerUnit": places.metres_per_unit,
        "variants": variant_lines(assessed, words),
        "jobs": jobs.of_plan(),
        "measures": jobs.of_scheme(),
        "words": words,
    }
