"""Seeded towns with any mix of methods, options, measures and gaps in the data."""

import numpy as np

from heatrel.project.variants import split_by_adoption
from tests.helpers import pipe, project_of, random_tables


def random_system(rng, name, last_year):
    def chance(share=0.5):
        return rng.random() < share

    tables = random_tables(
        rng, int(rng.integers(3, 10)), int(rng.integers(3)), int(rng.integers(1, 3)), rng.choice([0, 0.4])
    )
    sections, far = tables["sections"], tables["consumers"][-1]["node"]
    for section in sections:
        section |= {"failures": int(rng.integers(4)), "laying": rng.choice(["", "channel", "overground"])}
        section["repair_h"] = 70 if chance(0.1) else None
    for source in tables["sources"] if chance() else []:
        source |= {"capacity_gcal_h": 30, "backup_power": chance(), "backup_water": chance(), "backup_fuel": True}
    for consumer in tables["consumers"]:
        consumer["category"] = int(rng.integers(1, 4)) if chance(0.3) else None
    if chance(0.4):
        sections.append(pipe("new", far, "later", year_laid=last_year, from_year=last_year, failures=0))
        tables["consumers"].append({"consumer": "new", "node": "later", "heating_gcal_h": 1, "from_year": last_year})
        far = "later"
    measures = [
        {"action": "relay", "section": "1"},
        {"action": "duplicate", "section": "2"},
        {"action": "link", "from_node": "n0", "to_node": "n2", "length_m": 50, "diameter_m": 0.3},
        {"action": "backup_source", "source": tables["sources"][0]["source"]},
    ]
    tables["measures"] = [measure | {"year": last_year} for measure in measures if chance(0.25)]
    if name == "С0" and chance(0.4):
        tables["measures"] = [
            measure | {"year": last_year, "variant": variant} for measure, variant in zip(measures, "АБ", strict=False)
        ]
    tables["paths"] = [{"path": "Главный", "to_node": far}] if chance() else []
    if chance(0.3):
        tables["consumers"] = []
    return {table: [row | {"system": name} for row in rows] for table, rows in tables.items()}


def random_project(seed):
    rng = np.random.default_rng(seed)

    def one_of(*options):
        return options[rng.integers(len(options))]

    horizons = one_of([2026], [2026, 2031], [2030, 2035], list(range(2026, 2032)))
    systems = [random_system(rng, f"С{number}", horizons[-1]) for number in range(one_of(1, 1, 2, 2, 3))]
    method = {
        "name": ("path", "markov")[seed % 2],
        "rate": {
            "model": one_of("ageing", "observed", "fitted", "blended"),
            "age_cap": one_of(25, None),
            "initial_per_km_year": one_of(0.01, 0.1, 1),
        },
        "repair": {"spacing": one_of("valves", "section"), "overground": one_of(None, {"offset_h": 1})},
        "isolation": one_of(None, "section", "chamber"),
        "exposure": one_of("weighted", "full"),
        "network": one_of("worst_route", "all_sections", "weakest_section"),
        "underdelivery": one_of("network", "system"),
    }
    settings = {
        "horizons": horizons,
        "method": method,
        "norms": one_of({}, {"network": 0.95, "availability": 0.999}),
        "plan": {"actions": one_of([], ["relay"], ["relay", "duplicate", "local_reserve"])},
        "report": {"detail": ("auto", "full", "summary")[seed // 3 % 3]},
    }
    tables = {name: [row for own in systems for row in own[name]] for name in systems[0]}
    tables |= split_by_adoption(project_of({}, **tables).inputs["measures"], None)
    prices = one_of([], *[[{"diameter_m": size, "cost_per_m": 2e5 * size} for size in (0.1, 0.2, 0.3, 0.5)]] * 2)
    return project_of(settings, prices=prices, **tables)
