"""The terminal's summary of a build."""

import math
import re

import pytest

from heatrel.assess.pipeline import assess
from heatrel.cli.listing import SCREEN_COLUMNS, SCREEN_ROWS, on_one_screen
from heatrel.cli.verdict_lines import verdict_parts
from heatrel.project.tables.store import write_table
from tests.helpers import pipe, project_of


@pytest.mark.parametrize("count", [2, 40])
def test_any_number_of_systems_fit_one_screen_and_none_is_lost(tmp_path, count):
    names = [f"Котельная № {n} муниципального унитарного предприятия «Тепловые сети»" for n in range(count)]
    results = assess(
        project_of(
            {},
            sections=[
                pipe(1, "К", "а", system=name, length_m=2000.0 + 100 * n, year_laid=1970, repair_h=40.0)
                for n, name in enumerate(names)
            ],
            sources=[{"source": name, "node": "К", "system": name} for name in names],
            consumers=[{"consumer": "Дом", "node": "а", "heating_gcal_h": 0.1, "system": name} for name in names],
        )
    ).results
    for name in ("verdicts", "data_grades", "at_risk"):
        write_table(results[name], tmp_path / f"{name}.csv")
    lines = on_one_screen(verdict_parts(tmp_path, "ru"), "ru")
    assert sum(math.ceil(len(line) / SCREEN_COLUMNS) for line in lines) <= SCREEN_ROWS
    assert f"0 из {count}; не отвечают: {count};" in lines[0] and lines[1].startswith(f"  {names[-1]} — нарушены")
    assert f"{results['systems']['network_probability'].min():.4f}".replace(".", ",") in lines[1]
    shown = sum("P сети" in line for line in lines)
    rest = re.fullmatch(r"  и ещё (\d+), см. лист «Все проверки»", lines[1 + shown])
    assert shown + (int(rest[1]) if rest else 0) == count and ".csv" not in "".join(lines)


def test_unknown_years_are_asked_of_the_system_that_has_them(tmp_path):
    town = {"sections": [pipe(1, "К", "а", system=name) for name in "AB"]}
    town["sources"] = [{"source": name, "node": "К", "system": name} for name in "AB"]
    results = assess(project_of({}, **town)).results
    doubted = results["verdicts"].eval("system == 'A' and check == 'network'")
    results["verdicts"].loc[doubted, ["status", "cause"]] = "uncertain", "years"
    for name in ("verdicts", "data_grades", "at_risk"):
        write_table(results[name], tmp_path / f"{name}.csv")
    (tmp_path / "data_requests.csv").write_text("system,column,decides\nB,year_laid,true\n", encoding="utf-8")
    [asked] = [line for line in on_one_screen(verdict_parts(tmp_path, "en"), "en") if "unknown years" in line]
    assert asked.endswith("(B)")
