"""Flipped verdicts, the forecast, and the progress of measures."""

import pytest

from tests.changes.versions import NEXT_YEAR, PATH, changes, cut, listed, street, version
from tests.helpers import pipe


def test_every_flipped_verdict_is_listed():
    old_settings = PATH | {"horizons": [2026, 2030, 2040]}
    before = version(old_settings, street()).results["consumers"].set_index(["year", "consumer"])["probability"]
    norm = float(before[2030, "2"] + before[2026, "2"]) / 2
    later = {"base_year": 2027, "horizons": [2027, 2030, 2041], "norms": {"network": norm}}
    old_settings["norms"] = {"network": 0.01}
    found = changes(street(), street(), old_settings, later)["change_verdicts"]

    after = version(old_settings | later, street()).results["consumers"]
    failing = listed(after[~after["meets_norm"]], "year", "consumer")
    assert len(failing) > 0 and listed(found[found["object"] == "consumer"], "new_year", "new_id") == failing
    assert listed(found, "old_year", "new_year") == {(2026, 2027), (2030, 2030), (2040, 2041)}
    assert not found["meets_norm"].any()
    assert (found["new_figure"] < norm).all()


def test_the_forecast_is_the_old_version_at_the_new_year():
    old = street() | {"measures": [{"year": 2027, "action": "relay", "section": "1"}]}
    new = street() | {
        "failures": [{"date": day, "period": "heating"} for day in ("2026-01-05", "2026-02-05", "2027-01-05")]
    }
    unfitted = NEXT_YEAR | {"method": {"name": "path", "rate": {"model": "ageing"}}}
    found = changes(old, new, new_settings=unfitted)["change_forecast"].set_index("scenario")
    printed = version(PATH | {"horizons": [2026, 2027]}, old).results
    foreseen = printed["systems"].query("year == 2027").set_index("scenario")["network_probability"]
    assert found["forecast_probability"].to_dict() == pytest.approx(foreseen.to_dict())
    assert found["new_probability"].tolist() == pytest.approx([foreseen["base"]] * 2)
    expected = printed["sections"].query("year == 2026 and scenario == 'base'")["failures_per_year"].sum()
    assert found.loc["base", ["forecast_failures", "logged_failures"]].tolist() == pytest.approx([expected, 2])


def test_what_became_of_each_measure():
    def measure(year, action, section="", **more):
        return {"year": year, "action": action, "section": section} | more

    link = {"from_node": "c", "to_node": "d", "length_m": 50.0, "diameter_m": 0.1}
    old, new = street(), street()
    old["measures"] = [
        *(measure(2027, "relay", name) for name in "123"),
        measure(2027, "link", **link),
        measure(2030, "duplicate", "1"),
        measure(2031, "relay", "4"),
        measure(2032, "backup_fuel", source="Котельная"),
        measure(2050, "relay", "1"),
    ]
    new["sections"][0].update(section="10", year_laid=2026)
    cut(new, new["sections"][1], "x", 0.5)[0]["year_laid"] = 2027
    new["sections"].append(pipe(9, year_laid=2027, **link))
    new["measures"] = [
        measure(2029, "relay", "3"),
        measure(2033, "duplicate", "10"),
        measure(2035, "duplicate", "4"),
        measure(2032, "backup_fuel", source="Котельная"),
        measure(2050, "relay", "10"),
    ]
    found = changes(old, new)["change_measures"].fillna({"new_year": 0})
    assert listed(found, "action", "section", "progress", "new_year") == {
        ("relay", "10", "done", 2026),
        ("relay", "2a", "partly_done", 2027),
        ("relay", "3", "not_done", 2029),
        ("link", "", "done", 2027),
        ("duplicate", "10", "moved", 2033),
        ("relay", "4", "dropped", 0),
        ("backup_fuel", "", "pending", 2032),
        ("relay", "10", "pending", 2050),
        ("duplicate", "4", "new", 2035),
    }
    assert changes(old, old, new_settings={})["change_measures"].empty


def test_measures_follow_a_renumbered_consumer_and_a_renamed_node():
    def with_measures(consumer, node):
        tables = street()
        tables["consumers"][0]["consumer"] = consumer
        tables["sections"][1]["to_node"] = tables["sections"][2]["from_node"] = node
        reserve = {"year": 2030, "action": "local_reserve", "consumer": consumer}
        return tables | {"measures": [reserve, {"year": 2030, "action": "valve", "section": "2", "node": node}]}

    found = changes(with_measures("1", "b"), with_measures("7", "ТК-9"))["change_measures"]
    assert listed(found, "action", "progress") == {("local_reserve", "pending"), ("valve", "pending")}
