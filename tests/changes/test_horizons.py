"""`diff` over every scenario and year, with the verdicts first and no noise."""

from dataclasses import replace

import pandas as pd
import pytest

from heatrel.cli.diff_summary import summary_lines
from heatrel.project.tables.catalogue import result_tables
from heatrel.report.compose.volume import compose_changes
from heatrel.report.document import Figure, PrintedHeading
from heatrel.versions.diff import compare
from tests.changes.versions import PATH, listed, street, version
from tests.helpers import pipe
from tests.volume.proofreading import blocks, text_of

YEARS = PATH | {"horizons": [2026, 2031, 2036]}
NO_REVISIONS = pd.DataFrame(columns=[column.name for column in result_tables()["change_volume"].columns])


def relaying(section, **more):
    return street() | {"measures": [{"year": 2030, "action": "relay", "section": section} | more]}


def compared(old, new):
    return compare(old, new) | {"change_volume": NO_REVISIONS}


def test_two_variants_that_differ_only_in_later_years():
    old, new = (version(YEARS, relaying(section)) for section in "41")
    norm = float(new.results["systems"].query("scenario == 'measures'")["network_probability"].iloc[1:].min()) - 1e-4
    old, new = (version(YEARS | {"norms": {"network": norm, "system": 0.1}}, relaying(section)) for section in "41")
    tables = compared(old, new)
    rows = tables["change_horizons"]
    assert listed(rows, "scenario", "year") == {(s, y) for s in ("base", "measures") for y in YEARS["horizons"]}
    for side, stored in (("old", old), ("new", new)):
        assert rows[f"{side}_probability"].tolist() == stored.results["systems"]["network_probability"].tolist()
    flipped = rows[rows["old_status"] != rows["new_status"]]
    assert listed(flipped, "scenario", "year", "old_status", "new_status") == {
        ("measures", year, "failed", "met") for year in (2031, 2036)
    }
    lines = list(summary_lines(tables, "en"))
    assert lines[0].startswith("Verdicts that flipped") and lines[1] == "  S, measures, 2031: failed → met"
    assert "Other scenarios and years:" in lines
    assert blocks(compose_changes(new, tables), PrintedHeading)[1].id == "changes-verdicts"


def test_only_common_years_are_set_side_by_side_and_a_system_may_come_or_go():
    old, new = street(), street()
    old["sections"].append(pipe(1, "Л", "м", system="Старая"))
    old["sources"].append({"system": "Старая", "source": "Л", "node": "Л"})
    for tables in (old, new):
        for row in (row for rows in tables.values() for row in rows):
            row.setdefault("system", "А" if tables is old else "Б")
    rows = compare(version(YEARS, old), version(PATH | {"horizons": [2026, 2033]}, new))["change_horizons"]
    assert listed(rows, "year", "system") == {(2026, "Б"), (2026, "Старая")}
    assert rows["old_probability"].notna().all() and rows["new_probability"].isna().tolist() == [False, True]


def test_a_check_beyond_the_norms_flips_the_verdict():
    same = version(PATH, street())
    state = {"scenario": "base", "year": 2026, "system": "S"}

    def judged(status):
        rows = [state | {"check": check, "status": status} for check in ("category_1", "overall")]
        return replace(same, results={**same.results, "verdicts": pd.DataFrame(rows)})

    tables = compared(judged("met"), judged("failed"))
    assert list(summary_lines(tables, "en"))[:2] == [
        "Systems whose verdict changed:",
        "  S, base, 2026: met → failed (category 1)",
    ]
    assert "потребители первой категории | выполняется | не выполняется" in text_of(compose_changes(same, tables))
    without_it = replace(same, results={**same.results, "verdicts": judged("met").results["verdicts"][1:]})
    assert "  S, base, 2026: met → failed (category 1)" in summary_lines(compared(without_it, judged("failed")), "en")


@pytest.mark.parametrize(("longer_m", "counted", "charts"), [(0.001, False, 0), (5, True, 0), (300, True, 1)])
def test_noise_is_neither_counted_nor_charted(longer_m, counted, charts):
    new = street()
    new["sections"][0]["length_m"] += longer_m
    new = version(PATH, new)
    tables = compared(version(PATH, street()), new)
    assert tables["change_systems"]["by_data"].min() < 0
    document = compose_changes(new, tables)
    assert len(blocks(document, Figure)) == charts
    assert ("снизилась у 2" in text_of(document)) is counted
    assert any("S, network" in line for line in summary_lines(tables, "en")) is counted


def test_a_measure_with_another_diameter_is_a_change():
    tables = compare(*(version(YEARS, relaying("2", diameter_m=size)) for size in (0.3, 0.4)))
    assert listed(tables["change_measures"], "section", "progress") == {("2", "revised")}


@pytest.mark.parametrize(("horizons", "year"), [([2027, 2031, 2036], 2031), ([2027, 2032, 2037], 2032)])
def test_an_old_forecast_is_not_compared_with_an_earlier_year(horizons, year):
    old = version(PATH | {"horizons": [2031, 2036]}, street())
    found = compare(old, version(PATH | {"base_year": 2027, "horizons": horizons}, street()))
    assert listed(found["change_summary"], "old_year", "new_year") == {(2031, year)}
    assert (found["change_systems"]["by_ageing"] <= 0).all()
