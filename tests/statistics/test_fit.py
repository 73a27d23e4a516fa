import numpy as np
import pytest
from pytest import approx
from scipy import stats
from statsmodels.api import OLS, add_constant
from statsmodels.stats.rates import confint_poisson

from heatrel.assess.statistics.fit import fit
from tests.helpers import pipe
from tests.statistics.towns import calculated, chain, codes, logged_town, record, run, using, wear, yearly

DEFAULT_RATE = 1.14e-5 * 8760


def fitted(settings, **tables):
    study = run([fit], settings, **tables)
    return study.tables["fit"].iloc[0], study


def test_rate_is_failures_over_exposure_counted_year_by_year():
    town = logged_town(1)
    exposure = sum(
        wear(year - section["year_laid"]) * section["length_m"] / 1000
        for section in town["sections"]
        for year in range(2021, 2026)
        if year > section["year_laid"]
    )
    found, study = fitted(using("fitted"), **town)
    assert found["initial_per_km_year"] == approx(len(town["failures"]) / exposure, rel=1e-12)
    exact = confint_poisson(len(town["failures"]), exposure, method="exact-c", alpha=0.1)
    assert (found["poisson_low"], found["poisson_high"]) == approx(exact, rel=1e-9)
    assert found["fitted_low"] < found["poisson_low"] < found["poisson_high"] < found["fitted_high"]
    assert not study.findings


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_k_is_where_an_independent_likelihood_peaks(seed):
    found, study = fitted(using("blended"), **logged_town(seed))
    records = study.tables["section_records"].query("exposure_km_years > 0")
    counts, expected, k = records["failures"].to_numpy(), records["expected_failures"].to_numpy(), found["shape_k"]
    grid = k * np.geomspace(0.25, 4, 401)
    assert grid[
        np.argmax([stats.nbinom.logpmf(counts, shape, shape / (shape + expected)).sum() for shape in grid])
    ] == approx(k, rel=1e-6)
    assert records["record_factor"].to_numpy() == approx((k + counts) / (k + expected))


@pytest.mark.parametrize("name", ["path", "markov"])
def test_blending_raises_a_bad_record_lowers_a_clean_one_and_forgets_a_relaid_one(name):
    settings = using("blended", name) | {"horizons": [2026, 2031]}
    relay = [{"year": 2027, "action": "relay", "section": "1"}]
    rates = calculated(settings, failures=yearly(1, 4), measures=relay).tables["rates"]
    rate = rates.set_index(["scenario", "year", "section"])["rate_per_km_year"]
    assert 0 < rate["base", 2026, "2"] < 2 < rate["base", 2026, "1"] < 8
    assert rate["measures", 2031, "1"] == approx(2)


def test_sections_that_fail_alike_are_not_blended():
    found, study = fitted(using("blended"), failures=[row for n in range(1, 5) for row in yearly(n)])
    assert found["shape_k"] == np.inf
    assert study.tables["section_records"]["record_factor"].tolist() == [1] * 4
    assert found["fitted_high"] == found["poisson_high"]


def test_records_from_before_the_laying_belong_to_the_old_pipe():
    sections = [*chain(1), pipe(2, "n1", "n2", year_laid=2023)]
    found, _ = fitted(using("fitted"), sections=sections, failures=yearly(1) + yearly(2))
    assert (found["failures"], found["replaced_failures"]) == (7, 3)
    assert found["exposure_km_years"] == approx(0.5 * (5 + wear(1) + wear(2)))


def test_records_without_a_section_raise_the_rate_and_leave_the_factors_alone():
    known = yearly(1, 3) + yearly(2)
    (whole, plain), (more, study) = (fitted(using("blended"), failures=log) for log in (known, known + yearly("", 2)))
    assert (whole["initial_per_km_year"], more["initial_per_km_year"]) == approx((2, 3))
    factors = [each.tables["section_records"]["record_factor"].tolist() for each in (plain, study)]
    assert factors[0] == approx(factors[1])
    assert codes(study) == {"record_without_section"}


def test_only_the_chosen_periods_and_years_count():
    chosen = {"statistics": {"periods": ["heating"], "first_year": 2022, "last_year": 2025}}
    found, study = fitted(using("fitted") | chosen, failures=yearly(1, 2) + yearly(2, period="test"))
    assert found["initial_per_km_year"] == approx(8 / (2 * 4))
    assert codes(study) == {"outside_log_years"}


def test_lifetime_counts_serve_where_the_log_is_too_short():
    sections = [pipe(1, "n0", "n1", failures=9, year_laid=1996), pipe(2, "n1", "n2", failures=0), pipe(3, "n2", "n3")]
    found, _ = fitted(using("fitted"), sections=sections, failures=[record(2025, 1)])
    exposure = 0.5 * (sum(map(wear, range(1, 31))) + sum(map(wear, range(1, 17))))
    assert (found["record_basis"], found["initial_per_km_year"]) == ("lifetime", approx(9 / exposure))


@pytest.mark.parametrize("failures", [[], yearly("", source="К")])
@pytest.mark.parametrize("model", ["fitted", "blended"])
def test_too_few_records_fall_back_on_the_ageing_law_by_name(model, failures):
    study = calculated(using(model), failures=failures)
    assert study.tables["rates"]["rate_per_km_year"].tolist() == approx([DEFAULT_RATE] * 4)
    (finding,) = study.findings
    assert finding.code == "too_few_records"
    assert "`ageing`" in finding.message.en


def test_a_short_log_is_fitted_but_not_blended():
    found, study = fitted(using("blended"), failures=yearly(1))
    assert (found["rate_model"], codes(study)) == ("fitted", {"too_few_to_blend"})
    assert study.tables["section_records"]["record_factor"].tolist() == [1] * 4


@pytest.mark.parametrize(("assumed", "expected"), [(0.1, {"rate_disagrees"}), (1.0, set())])
def test_an_assumed_rate_is_held_against_the_record(assumed, expected):
    settings = {"method": {"rate": {"model": "ageing", "initial_per_km_year": assumed}}}
    found, study = fitted(settings, failures=yearly(1) + yearly(2))
    assert (found["initial_per_km_year"], codes(study)) == (assumed, expected)


def test_a_system_that_the_log_leaves_out_does_not_dilute_the_rate():
    sections = chain(system="S") + chain(system="T")
    found, study = fitted(using("fitted"), sections=sections, failures=yearly(1, 2))
    assert (found["initial_per_km_year"], codes(study)) == (approx(1), {"system_not_in_log"})


def test_a_system_yet_to_be_built_is_not_missed_in_the_log():
    sections = chain(system="S") + chain(system="T", from_year=2030)
    found, study = fitted(using("fitted"), sections=sections, failures=yearly(1, 2))
    assert (found["initial_per_km_year"], codes(study)) == (approx(1), set())


def test_a_log_that_stops_in_mid_year_is_noticed():
    months = [record(year, 1, f"{month:02}-10") for year in (2024, 2025) for month in range(1, 13)]
    assert "part_of_a_year" in codes(fitted(using("fitted"), failures=months[:14])[1])
    assert not fitted(using("fitted"), failures=months)[1].findings


@pytest.mark.parametrize("name", ["path", "markov"])
def test_repair_times_follow_the_least_squares_line(name):
    town = logged_town(4)
    diameter = {section["section"]: section["diameter_m"] for section in town["sections"]}
    sizes = [diameter[row["section"]] ** 1.2 for row in town["failures"]]
    a_h, b_h = OLS([row["restore_h"] for row in town["failures"]], add_constant(sizes)).fit().params
    tables = calculated(using("fitted", name, repair={"fitted": True}), **town).tables
    line_h, scatter = a_h + b_h * tables["stock"]["diameter_m"] ** 1.2, tables["repair_lines"]["scatter_factor"].item()
    assert tables["repair"]["repair_h"].tolist() == approx((line_h * scatter).tolist()) and 1 <= scatter < 1.05


def repaired_in(times_h):
    sections = [pipe(n, f"n{n - 1}", f"n{n}", diameter_m=d) for n, d in enumerate([0.4, 0.5, 0.02, 1.2], 1)]
    log = [row for n, time_h in enumerate(times_h, 1) for row in yearly(n, restore_h=time_h)]
    return calculated(using("fitted", repair={"fitted": True}), sections=sections, failures=log)


def test_a_steep_line_stays_positive_for_small_pipes():
    assert stats.linregress(np.array([0.4, 0.5]) ** 1.2, [2, 30]).intercept < 0
    study = repaired_in([2, 30])
    assert study.tables["repair"]["repair_h"].min() > 0
    assert not study.findings


def formula_h(diameter_m):
    return 2.91 * (1 + (20.89 - 1.88) * diameter_m**1.2)


@pytest.mark.parametrize("times_h", [[30, 2], [16, 16]])
def test_times_that_do_not_grow_are_their_mean_and_go_on_as_the_formula_beyond_the_logs_diameters(times_h):
    beyond = [16 * formula_h(0.02) / formula_h(0.4), 16 * formula_h(1.2) / formula_h(0.5)]
    assert repaired_in(times_h).tables["repair"]["repair_h"].tolist() == approx([16, 16, *beyond], rel=0.011)


@pytest.mark.parametrize("times_h", [[4], [4, 0], [4, np.nan]])
def test_under_ten_timed_repairs_leave_the_formula(times_h):
    study = repaired_in(times_h)
    assert (study.tables["fit"]["repair_fallback"][0], codes(study)) == ("few", {"repair_not_fitted"})
    assert study.tables["repair"]["repair_h"][0] == approx(formula_h(0.4))


def with_silent_systems(times, section=1, **tables):
    """S has all the records. T is as long as S, and U so short that it might have had no failure by chance."""
    lengths = {"S": 500, "T": 500, "U": 5}
    sections = [row | {"length_m": m} for name, m in lengths.items() for row in chain(system=name)]
    sources = [{"source": name, "node": "n0", "system": name} for name in lengths]
    relay = [{"year": 2027, "action": "relay", "section": "1", "system": name} for name in "TU"]
    log = yearly(section, times, system="S")
    return {"sections": sections, "sources": sources, "failures": log, "measures": relay} | tables


@pytest.mark.parametrize("section", [1, ""])
@pytest.mark.parametrize(("usual", "worse"), [(0.1, 1), (3, 3)])
def test_a_silent_system_has_the_worse_of_the_usual_rate_and_the_others(section, usual, worse):
    settings = {"horizons": [2026, 2031], "method": {"rate": {"initial_per_km_year": usual}}}
    study = calculated(settings, **with_silent_systems(2, section))
    assert study.tables["fit"]["initial_per_km_year"][0] == approx(10 / (2 * 5))
    rates = study.tables["rates"].assign(wear=study.column("alpha", "wear")).query("system != 'S'")
    assert (rates["rate_per_km_year"] / rates["wear"]).tolist() == approx([worse] * 32)
    said = [one for one in study.findings if one.code in ("system_not_in_log", "without_record")]
    assert len(said) == 2 and all(f"λ0 = {worse}," in one.message.en for one in said)


def test_a_system_whose_totals_say_that_nothing_failed_has_the_others_rate():
    history = [{"year": 2025, "system": "U", "network": "total", "heating_failures": 0}]
    study = calculated({"method": {"rate": {"initial_per_km_year": 3}}}, **with_silent_systems(2, history=history))
    assert study.tables["rates"].query("system == 'U' and year == 2026")["rate_per_km_year"].max() == approx(1)
    assert [one.code for one in study.findings].count("system_not_in_log") == 1
