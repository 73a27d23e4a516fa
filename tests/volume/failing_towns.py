"""Seeded towns, each of which fails one check of the verdict or leaves it in doubt."""

import numpy as np

from tests.helpers import pipe

RESERVES = {"backup_power": True, "backup_water": True, "backup_fuel": True}
UNKNOWN_YEAR = {"year_laid": 2001, "latest_year": 2026}


def sound_town(rng, system="S"):
    """Three short sections in a row, a consumer at the end of each, and a source with every reserve."""
    own = {"system": system}
    return {
        "sections": [
            pipe(n, f"n{n - 1}", f"n{n}", length_m=float(rng.integers(40, 120)), year_laid=2015, **own)
            for n in (1, 2, 3)
        ],
        "sources": [{"source": f"Котельная {system}", "node": "n0", "capacity_gcal_h": 10.0, **RESERVES, **own}],
        "consumers": [
            {
                "consumer": str(n),
                "name": f"Дом {system}-{n}",
                "node": f"n{n}",
                "heating_gcal_h": rng.uniform(1, 2),
                **own,
            }
            for n in (1, 2, 3)
        ],
    }


def town_failing(check, seed, system="S"):
    """The settings and the tables of a town in which this check is not met."""
    rng = np.random.default_rng(seed)
    tables, settings = sound_town(rng, system), {}
    head, source, last = tables["sections"][0], tables["sources"][0], tables["consumers"][-1]
    if check == "source":
        source[str(rng.choice(["backup_power", "backup_water"]))] = False
    elif check in ("network", "system"):
        head.update(length_m=rng.uniform(6000, 9000), year_laid=1990)
    elif check == "availability":
        head.update(length_m=9000.0, year_laid=1990, repair_h=rng.uniform(300, 400))
    elif check == "category_1":
        last.update(category=1, name=f"Больница {system}")
    elif check == "category_2":
        head["repair_h"] = rng.uniform(55, 70)
    elif check == "capacity":
        source["capacity_gcal_h"] = rng.uniform(1.5, 2.9)
    elif check == "reserve":
        settings = {"method": {"name": "path"}}
        tables["sections"].append(pipe(4, "n3", "n0", length_m=900.0, diameter_m=0.025, system=system))
    elif check == "pipes":
        tables["sections"][-1].update(length_m=1.0, diameter_m=0.02)
    elif check == "data":
        head.update(length_m=rng.uniform(2000, 2400), **UNKNOWN_YEAR)
    elif check == "record":
        settings = {"method": {"rate": {"model": "ageing"}}}
        head["length_m"] = 900.0
        rate = rng.uniform(2, 3)
        tables["history"] = [
            {"year": year, "system": system, "network": "total", "heating_failures_per_km": rate}
            for year in range(2021, 2026)
        ]
    return settings, tables
