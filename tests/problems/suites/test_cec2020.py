"""RC01 to RC32 against values of the organisers' MATLAB code. tests/golden pins all of them."""

import math

import pytest

import farm
from problems.benchmark import point

# x, and then f, g and h.
VALUES = {
    "rc01": (
        "4.46783 170.071 68.3936 133.18 1893490 452.183 145.898 513.045 544.149",
        "848.788672407 118936.72628 13487152.9986 -458911.6064 352470 -869481.6064 -1665020 120.23215781 16.423065634",
    ),
    "rc08": ("0.772489 -0.505", "0.544978 1.653260744879 -1.827511"),  # The binary variable rounds to -1.
    "rc22": (  # The planets' triangle does not exist.
        "30 20 14 17 14 120 1 1 1",
        "3.94882352941 -5.625 -94 -137.75 94.5 -20.8012701892 -75.2986928012 -10.3467875173 1e6 -70 -70 1",
    ),
    "rc25": (
        "11.3878 2.88766 1.47461e-05 14.891",
        "-4404.17267084 101854.185678 -1006.14890226 -74.7045120018 0.0464007598058 -8.50014 -0.00094076959377 "
        "-5002.24071288",
    ),
    "rc27": (
        "0.00280695 0.00313942 0.00366031 0.00493559 0.000508219 0.000729 0.000398365 0.00195955 0.00486868 0.00326392",
        "775.451705381 0.180058857295 -0.151647888716 -0.0233925622332",
    ),
}
CORRECTED = {
    "rc13": "38.79193231951838 27 45 78 33",
    "rc18": "13 7 42.09844559585492 176.63659584243945",
    "rc28": "131.2 18 5 0.6 0.6 0.4015 0.6927 0.3 0.064 0.6",
    "rc30": "9 1.2230410099638072 36",
}


@pytest.mark.parametrize("name", VALUES)
def test_values_are_the_organisers(name):
    x, expected = map(point, VALUES[name])
    f, g, h = farm.get_problem(name).evaluate(x)
    assert [f, *g, *h] == pytest.approx(expected, rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("name", CORRECTED)
def test_a_corrected_best_known_value_is_reached_by_a_feasible_point(name):
    problem = farm.get_problem(name)
    f, g, _ = problem.evaluate(point(CORRECTED[name]))
    assert f == pytest.approx(problem.optimum, rel=1e-10) and max(g) < 1e-9


@pytest.mark.parametrize(("name", "hint"), [("RC33", "has rc01 to rc32"), ("cec2020", "mean 'cec2020-real-world'")])
def test_a_name_that_the_suite_lacks_gets_a_true_hint(name, hint):
    with pytest.raises(farm.InputError, match=hint):
        farm.get_problem(name)


def test_rc12_keeps_the_exponent_22_and_the_logarithm_of_zero():
    problem = farm.get_problem("rc12")
    assert problem.evaluate([3, 2, 3, 1, 1, 1, 0])[0] == 2**22
    assert problem.evaluate([3, 2, 3, 1, 1, 1, -0.505])[0] == math.inf


def test_rc22_has_a_feasible_point_below_the_organisers_record():
    f, g, h = farm.get_problem("rc22").evaluate([25, 15, 16, 19, 14, 69, 3, 3, 1])
    assert f == pytest.approx(0.52325)
    assert max(g) <= 0 and h[0] == 0


def test_rc24_keeps_the_local_search_on_which_its_record_rests():
    x = [150, 149.88276223509743, 200, 0, 150, 100.9520158497306, 2.298562596585608]
    assert farm.get_problem("rc24").evaluate(x)[0] == pytest.approx(2.5439513, rel=1e-6)
