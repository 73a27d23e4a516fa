"""Which of many systems get a chapter."""

from types import SimpleNamespace

import pandas as pd

from heatrel.report.compose.sharing import with_chapters


def town(sizes, failing=()):
    """Only what the choice reads."""
    statuses = ["failed" if system in failing else "met" for system in sizes]
    systems = pd.DataFrame({"system": list(sizes), "scenario": "base", "system_probability": 0.9})
    sections = [("base", system, number) for system, size in sizes.items() for number in range(size)]
    results = {
        "sections": pd.DataFrame(sections, columns=["scenario", "system", "section"]),
        "failure_scenarios": systems.assign(listed=False),
        "verdicts": systems.assign(check="overall", status=statuses),
        "systems": systems,
        "at_risk": pd.DataFrame(columns=["system", "consumer", "load_gcal_h"]),
    }
    return SimpleNamespace(results=results)


def test_beyond_the_ten_largest_a_middling_system_gets_a_chapter_only_if_it_fails():
    sizes = {f"S{number}": 300 for number in range(1, 15)} | {"CHP": 900, "boiler": 40}
    assert with_chapters(town(sizes, failing=["S13"])) == {"CHP", "S13", *(f"S{number}" for number in range(1, 10))}


def test_every_large_system_gets_a_chapter():
    sizes = {f"S{number}": 1001 for number in range(12)}
    assert with_chapters(town(sizes | {"boiler": 200})) == set(sizes)
