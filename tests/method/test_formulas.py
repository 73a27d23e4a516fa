import numpy as np
import pytest
from scipy.integrate import solve_ivp

from heatrel.method import ageing, cooling


def test_wear_at_known_ages():
    ages = np.array([1.0, 4, 17, 25, 41, 51])
    wear = ageing.wear(ages, ageing.alpha(ages, 17, 20, {}))
    assert wear == pytest.approx([1.58, 1, 1, 1.98, 58.5, 6660], rel=0.01)


@pytest.mark.parametrize("seed", range(10))
def test_the_season_curve_gives_back_the_mean_temperature(seed):
    rng = np.random.default_rng(seed)
    design_c = rng.uniform(-45, -18)
    mean_c = design_c / 4 + rng.uniform(0, 3)
    curve = cooling.SeasonCurve(rng.uniform(4000, 6500), design_c, mean_c, design_c - rng.uniform(8, 16), 50)
    outdoor_c, hours = curve.rows()
    assert hours.sum() == pytest.approx(curve.season_h)
    assert np.average(outdoor_c, weights=hours) == pytest.approx(mean_c, abs=0.5)


def test_a_table_counts_the_rows_that_are_strictly_colder_and_no_more_than_a_season():
    table = cooling.SeasonTable(250, np.array([-20.0, -10, 0]), np.array([50.0, 100, 150]))
    assert table.hours_colder(np.array([-30, -20, -19.9, 0, 5])).tolist() == [0, 0, 50, 150, 250]


def test_exposure_is_at_most_one():
    shares = cooling.exposure_shares(np.array([100.0]), np.array([5.0, 9]), np.array([300.0, 900]), 1000, False)
    assert shares.tolist() == [[0.25, 0.75]]


@pytest.mark.parametrize("supply", [0, 0.4])
def test_a_building_just_lasts_at_the_critical_temperature(supply):
    """Against the heat balance β·dt/dτ = t_out + q·(t_in − t_design) − t, integrated numerically."""
    outdoor_c = cooling.critical_outdoor_c(20.0, supply, 40, 18, 12, -32)
    solved = solve_ivp(lambda _, t: (outdoor_c + supply * 50 - t) / 40, (0, 20), [18], rtol=1e-9)
    assert solved.y[0, -1] == pytest.approx(12, abs=1e-4)
    assert cooling.indoor_after_c(20.0, supply, outdoor_c, 40, 18, -32) == pytest.approx(12)
