import numpy as np
import pytest

from heatrel.report import russian
from tests.volume.proofreading import value


@pytest.mark.parametrize(
    ("printed", "expected"),
    [
        (russian.fixed(-6.54, 1), "−6,5"),
        (russian.fixed(-0.001, 1), "0,0"),
        (russian.fixed(5232), "5232"),
        (russian.fixed(259009.34, 1), "259\u00a0009,3"),
        (russian.fixed(float("nan"), 2), "—"),
        (russian.sig(0.0000226), "2,26·10⁻⁵"),
        (russian.sig(0.09996), "0,100"),
        (russian.sci(9.996e-5), "1,00·10⁻⁴"),
        (russian.num(0.97), "0,97"),
        (russian.num(150.0), "150"),
        (russian.num(2e-7), "2·10⁻⁷"),
        (russian.prob(0.77146, 0.9), "0,7715"),
        (russian.prob(0.89996, 0.9), "0,8999"),
        (russian.prob(0.9, 0.9), "0,9000"),
        (russian.prob(0.999996), "0,9999"),
        (russian.prob(1), "1,0000"),
        (russian.prob(2.3e-9), "2,3·10⁻⁹"),
        (russian.percent(0.9996), "99,96\u00a0%"),
        (russian.listed("abc"), "a, b и c"),
        (russian.listed("abcdef", 2), "a, b и ещё\u00a04"),
        (russian.in_years(range(2012, 2018)), "2012–2017\u00a0годах"),
        (russian.in_years([2012]), "2012\u00a0году"),
        (russian.in_years([2012, 2017]), "2012 и 2017\u00a0годах"),
    ],
)
def test_printed_forms(printed, expected):
    assert printed == expected


def test_words_agree_with_their_numbers():
    forms = {"участок": [1, 21, 101, 1001], "участка": [2, 4, 23, 102, 0.8], "участков": [0, 5, 11, 12, 14, 111, 20]}
    for form, counts in forms.items():
        assert {russian.agree(count, *forms) for count in counts} == {form}


def test_a_printed_probability_is_on_the_same_side_of_its_norm_and_of_the_bounds():
    rng = np.random.default_rng(1)
    for norm in (0.9, 0.97, 0.86, 0.99995):
        near = rng.choice([norm, 0, 1], 2000) + rng.choice([-1, 1], 2000) * 10 ** rng.uniform(-12, -2, 2000)
        for probability in near[(near > 0) & (near < 1)]:
            read = value(russian.prob(probability, norm))
            assert (read >= norm) == (probability >= norm)
            assert 0 < read < 1
            assert abs(read - probability) <= 1e-4


def test_significant_digits_survive_at_any_size():
    for number in 10 ** np.random.default_rng(2).uniform(-12, 15, 500):
        assert value(russian.sig(number)) == pytest.approx(number, rel=5e-3)
