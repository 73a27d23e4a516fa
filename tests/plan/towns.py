"""Small towns that fail a norm, and a plan's tables for them."""

from itertools import groupby, permutations

from heatrel.assess.indicators import INDICATORS
from heatrel.assess.study import Study
from heatrel.plan.results.outcome import outcome
from heatrel.plan.stage import plan
from tests.helpers import pipe, project_of

COLD = [{"outdoor_temp_c": t, "hours": 5232 / 5} for t in (-35, -25, -15, -5, 5)]


BY_SECTION = {"actions": ["relay", "duplicate"], "job_cost_m": 0, "min_job_m": 0, "valve_cost_m": 0}


def planned(settings, **tables):
    """`planned_in_jobs`, with sections taken one by one unless the settings say otherwise."""
    return planned_in_jobs(settings | {"plan": BY_SECTION | settings.get("plan", {})}, **tables)


def planned_in_jobs(settings, first=(), last=(), **tables):
    """The study, with the plan chosen and recomputed, between some other stages."""
    project = project_of({"horizons": [2031]} | settings, **({"climate": COLD} | tables))
    return Study(project).run([*first, plan, *INDICATORS, outcome, *last])


def line(*lengths_m, **more):
    """Worn pipes in a row from the source at n0, with a consumer at the end."""
    worn = {"diameter_m": 0.5, "year_laid": 1990} | more
    return {
        "sections": [pipe(n + 1, f"n{n}", f"n{n + 1}", length_m=m, **worn) for n, m in enumerate(lengths_m)],
        "sources": [{"source": "К", "node": "n0"}],
        "consumers": [{"consumer": "c", "node": f"n{len(lengths_m)}", "heating_gcal_h": 1.0}],
    }


def leaves_a_gap(sections, doubled):
    """Whether some duplicates leave single pipe that the rules forbid: between two of them, or at a main's head."""
    routes = {"n0": []}
    for _ in sections:
        for section in sections:
            for here, there in permutations((section["from_node"], section["to_node"])):
                if here in routes and (there not in routes or metres([*routes[here], section]) < metres(routes[there])):
                    routes[there] = [*routes[here], section]
    for last in doubled:
        route = [*min((routes[last["from_node"]], routes[last["to_node"]]), key=metres), last]
        *above, twin = (list(own) for _, own in groupby(route, key=doubled.__contains__))
        if len(above) > 1:
            one_main = all(s["diameter_m"] >= 0.75 * above[-2][-1]["diameter_m"] for s in [*above[-1], twin[0]])
            if metres(above[-1]) < (1000 if one_main else 100):
                return True
        at_head = len(above) == 1 and all(s["diameter_m"] >= 0.75 * route[0]["diameter_m"] for s in route)
        if at_head and metres(above[0]) < min(1000, metres(twin)):
            return True
    return False


def metres(sections):
    return sum(section["length_m"] for section in sections)


def steps(study):
    return list(study.tables["plan"][["year", "action", "section"]].itertuples(index=False, name=None))


def search(study):
    return study.tables["plan_search"].iloc[0]


def all_met(study):
    return bool(study.tables["plan_effect"]["meets_norm"].all())


def forked(rng):
    """A worn main that forks into an old branch and a newer one, with a link from the newer that could be built."""
    sections, consumers = [], []

    def lay(name, node, sizes, length_m, year, load):
        for n, size in enumerate(sizes, 1):
            sections.append(pipe(end := f"{name}{n}", node, end, length_m=length_m, diameter_m=size, year_laid=year))
            consumers.append({"consumer": (node := end), "node": end, "heating_gcal_h": load})

    main_m, old_m, new_m = (float(50 * rng.integers(4, 11)) for _ in range(3))
    lay("A", "S", [0.5] * 4 + [0.4] * 4 + [0.3] * 2, main_m, int(rng.integers(1980, 1996)), 3)
    lay("N", "A10", [0.25] * 3 + [0.2] * 2 + [0.15], old_m, int(rng.integers(1985, 2000)), 1.6)
    lay("B", f"A{rng.integers(3, 7)}", [0.2] * 4 + [0.15] * 2, new_m, int(rng.integers(2000, 2016)), 1.2)
    link = {"from_node": "B4", "to_node": f"A{rng.integers(8, 11)}", "length_m": 700.0, "diameter_m": 0.2}
    source = {"source": "ТЭЦ", "node": "S", "head_m": 80.0, "supply_temp_c": 130.0}
    return {"sections": sections, "consumers": consumers, "sources": [source], "candidates": [link]}
