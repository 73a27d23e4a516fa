"""Towns with pump stations, substations, limited sources and links."""

import numpy as np

from heatrel.assess.sections.in_service import sections_in_service
from heatrel.assess.study import Study
from tests.helpers import pipe, random_tables

RATED = {"failures_per_year": 0.1, "repair_h": 10.0}


def study_of(project):
    return Study(project).run([sections_in_service])


def homes(**loads):
    return [{"consumer": node, "node": node, "heating_gcal_h": float(load)} for node, load in loads.items()]


def in_system(system, tables):
    return {name: [row | {"system": system} for row in rows] for name, rows in tables.items()}


def together(*towns):
    names = dict.fromkeys(name for town in towns for name in town)
    return {name: [row for town in towns for row in town.get(name, [])] for name in names}


def random_system(rng, pumps, sources):
    """Sources that have little to spare, pumps that face either way, and a substation with a ring behind it."""
    tables = random_tables(rng, 12, rings=int(rng.integers(1, 4)), sources=sources, valve_share=0.7)
    for section in tables["sections"]:
        section["diameter_m"] = float(rng.choice([0.125, 0.15, 0.2]))
    behind = [("n7", "t0"), ("t0", "t1"), ("t1", "t2"), ("t2", "t0"), ("t2", "t3")]
    pumped = [tables["sections"][k] for k in rng.choice(len(tables["sections"]), pumps, replace=False)]
    tables["sections"] += [pipe(f"t{k}", *ends, diameter_m=0.1) for k, ends in enumerate(behind)]
    tables["consumers"] += homes(t1=1.0, t3=0.8)
    load = sum(consumer["heating_gcal_h"] for consumer in tables["consumers"])
    for source in tables["sources"]:
        source["capacity_gcal_h"] = round(load * rng.uniform(0.7, 1.5) / sources, 2)
    if sources == 3:
        tables["sources"][2] = tables["sources"][1] | {"node": tables["sources"][2]["node"]}
    tables["substations"] = [{"substation": "ЦТП", "node": "t0", **RATED}]
    tables["pumps"] = [
        {"pump": f"p{k}", "section": row["section"], "node": row[rng.choice(["from_node", "to_node"], p=[0.8, 0.2])]}
        | {"head_m": float(rng.choice([0.5, 2, 8])), **RATED}
        for k, row in enumerate(pumped)
    ]
    return tables


def random_town(seed, link=True):
    """Two systems that share their nodes' names, with a closed link between them."""
    rng = np.random.default_rng(100 + seed)
    town = together(in_system("A", random_system(rng, 3, 2 + seed % 2)), in_system("B", random_system(rng, 1, 1)))
    if link:
        town["sections"].append(pipe("link", "n11", "n3", diameter_m=0.125, system="B", to_system="A"))
    return town


def town_of_quarters(seed):
    """The same with a substation behind another, and two closed links that leave a secondary network."""
    rng, town = np.random.default_rng(seed), random_town(seed)
    town["substations"].append({"substation": "ЦТП-2", "node": "t3", "system": "A", **RATED})
    town["sections"].append(pipe("t5", "t3", "t4", diameter_m=0.1, system="A"))
    town["consumers"].append(homes(t4=0.5)[0] | {"system": "A"})
    for name in ("q0", "q1"):
        near, far = rng.choice(["t0", "t1", "t2", "t4"]), rng.choice(["t1", "t3", "n5", "n9"])
        to_system = rng.choice(["B", "B", ""]) if far.startswith("n") else "B"
        link = pipe(name, near, far, diameter_m=0.1, system="A", to_system=to_system, normally_closed=True)
        town["sections"].append(link)
    return town
